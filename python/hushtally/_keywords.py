"""The keywords of each function. Their defaults and limits are the C++ library's."""

import difflib
import os
from collections.abc import Iterable, Mapping
from typing import Any, Literal, Required, TypedDict

FilePath = str | os.PathLike[str]


class Task(TypedDict, total=False):
    epsilon: float | None
    exact: bool
    delta: float | None
    dictionary: Iterable[object] | None
    domain_size: int | None
    max_item_bytes: int | None
    bins: str | Iterable[float] | None
    max_items: int | None
    fold_case: bool
    max_dropout: float | None
    max_collusion: float | None
    encoding: str | None
    distinct: int | Literal["auto"] | None
    max_vector_bytes: int | None
    rows: int | None
    width: int | None
    trials: int | None


class Listing(TypedDict, total=False):
    all: bool
    min_count: float | None


class Plan(Task, total=False):
    clients: Required[int]
    holders: int | None


class Simulate(Task, Listing, total=False):
    holders: int | None
    dropout: float | None
    drop_at: Literal["share", "upload", "unmask", "any"] | None
    liars: float | None
    seed: int | None
    title: str | None


class Query(Listing, total=False):
    dictionary: Iterable[object] | None
    quantiles: float | Iterable[float] | None


class Endpoint(TypedDict, total=False):
    server: Required[str]
    tls_ca: FilePath | None
    insecure: bool


class Guarantee(TypedDict, total=False):
    max_epsilon: float | None
    max_delta: float | None


class Delivery(Endpoint, total=False):
    token: str | None
    timeout: float | None


class Flush(Delivery):
    state_dir: FilePath


class Submit(Delivery, Guarantee, total=False):
    holders: Iterable[str] | None
    outside: Literal["refuse", "join"] | None
    state_dir: FilePath | None
    budget: float | None
    budget_delta: float | None
    min_honest: int | None
    min_collusion: float | None
    min_survival: float | None
    allow_exact: bool


class Hold(Endpoint, Guarantee):
    name: str
    state_dir: FilePath


class Service(Task, Listing, total=False):
    clients: Required[int]
    min_clients: int | None
    listen: str | None
    tls_cert: FilePath | None
    tls_key: FilePath | None
    insecure: bool
    max_connections: int | None
    metrics: str | None
    state_dir: FilePath | None
    require_token: bool
    title: str | None


class Serve(Service, total=False):
    rounds: int | None
    join_timeout: float | None
    step_timeout: float | None


class Collect(Service, total=False):
    name: Required[str]
    holders: Required[Iterable[str]]
    batches: int | None
    batch_time: float | None
    grace: float | None
    max_waiting: int | None
    database: str | None
    http: str | None
    allow_origins: Iterable[str] | None


def check(function: str, declared: Any, given: Mapping[str, object]) -> None:
    """Fails as Python does for a function that spells out its keywords."""
    known = declared.__required_keys__ | declared.__optional_keys__
    for name in given:
        if name not in known:
            hint = "".join(
                f". Did you mean {n!r}?" for n in difflib.get_close_matches(name, known, 1)
            )
            raise TypeError(f"{function}() got an unexpected keyword argument {name!r}{hint}")
    for name in sorted(declared.__required_keys__):
        if given.get(name) is None:
            raise TypeError(f"{function}() needs the keyword argument {name!r}")
