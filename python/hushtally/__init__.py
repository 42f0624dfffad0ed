"""Private histograms by secure aggregation. Keywords are named after the command's flags."""

from ._errors import AbortedError, Error, FailedError, InvalidError, KeptError, RefusedError
from ._functions import flush, identity, plan, simulate, submit
from ._results import Count, Plan, Quantile, Result, Simulation, query, read
from ._services import Holder, Server, collect, hold, serve

__all__ = [
    "AbortedError",
    "Count",
    "Error",
    "FailedError",
    "Holder",
    "InvalidError",
    "KeptError",
    "Plan",
    "Quantile",
    "RefusedError",
    "Result",
    "Server",
    "Simulation",
    "collect",
    "flush",
    "hold",
    "identity",
    "plan",
    "query",
    "read",
    "serve",
    "simulate",
    "submit",
]
