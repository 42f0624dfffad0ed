import json
from collections.abc import Iterable
from typing import Unpack

from . import _keywords, _values
from ._call import LOG, run
from ._errors import spell
from ._results import Plan, Result, plan_of, result_of


def plan(**keywords: Unpack[_keywords.Plan]) -> Plan:
    """Says, with no network, what a round would cost and how accurate it would be.

    Give `clients`, `epsilon` or `exact=True`, and one of `dictionary`, `domain_size`,
    `max_item_bytes` and `bins`. With a number of `holders` it plans a collection's batch.

        print(hushtally.plan(epsilon=1, domain_size=100, clients=1000))
    """
    _keywords.check("plan", _keywords.Plan, keywords)
    made = run("plan", keywords)
    for warning in made["warnings"]:
        LOG.warning("%s", spell(warning))
    return plan_of(json.loads(made["json"]), made["text"])


def simulate(
    items: Iterable[object],
    *,
    column: str | None = None,
    client_column: str | None = None,
    progress: bool | None = None,
    **keywords: Unpack[_keywords.Simulate],
) -> Result:
    """Runs a real round on this machine, or with a number of `holders` a real collection.

    `items` has an entry for each client: an item, a list of items, or a missing value for none.
    Or it is a table with the items in `column`, whose rows `client_column` may group into clients.
    Say what to count as for `plan`.

        hushtally.simulate(words, epsilon=1, dictionary=vocabulary)
    """
    _keywords.check("simulate", _keywords.Simulate, keywords)
    clients = _values.clients(items, column, client_column)
    return result_of(run("simulate", {**keywords, **clients}, progress))


def submit(
    items: object, *, progress: bool | None = None, **keywords: Unpack[_keywords.Submit]
) -> None:
    """Sends one client's item, list of items, or None, to the `server` at HOST:PORT.

    With the keys of `holders` it reports to a collection, and returns once the report is stored.
    Without, it joins a round, and returns once it is counted. A call that fails or is interrupted
    may have spent its epsilon all the same, so set `budget` and `state_dir` if you call again.

        hushtally.submit("segfault", server="stats.example:7465", holders=[key], tls_ca="ca.pem")
    """
    _keywords.check("submit", _keywords.Submit, keywords)
    run("submit", {**keywords, "items": _values.texts(items, "items")}, progress)


def flush(*, progress: bool | None = None, **keywords: Unpack[_keywords.Flush]) -> None:
    """Sends `server` the reports that are kept in `state_dir`."""
    _keywords.check("flush", _keywords.Flush, keywords)
    run("flush", keywords, progress)


def identity(state_dir: _keywords.FilePath) -> str:
    """Makes a key holder's identity if the folder has none, and gives its public key."""
    return str(run("identity", {"state_dir": state_dir}))
