import dataclasses
import json
import os
import secrets
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from . import _chart, _keywords, _values
from ._call import run
from ._errors import InvalidError, spell

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, kw_only=True)
class Count:
    """A row of a histogram. A client may have chosen `item`: escape it before you show it."""

    item: str
    count: float
    stderr: float
    margin: float = 0.0
    """For 95% of items, `count` is within this distance of the truth."""
    prefix: bool = False
    """Whether it counts the strings that begin with `item` and were cut."""


@dataclass(frozen=True, kw_only=True)
class Quantile:
    """`low` and `high` bound a 95% interval. What lies beyond the edges is infinite."""

    q: float
    value: float
    low: float
    high: float


@dataclass(frozen=True, kw_only=True)
class Simulation:
    """What only a simulation knows. None of it is private."""

    excluded: tuple[int, ...] = field(repr=False)
    """The positions of the clients that dropped out or lied."""
    bytes_up: float
    bytes_down: float
    left_out: int = 0
    """How many items `max_items` left out."""
    best_max_items: int | None = None


@dataclass(frozen=True, kw_only=True, repr=False)
class Plan:
    """The fields of `hushtally plan --json`. One that does not apply is None."""

    encoding: str
    clients: int
    vector_bytes: int
    max_items: int = 1
    epsilon: float | None = None
    delta: float | None = None
    min_survivors: int | None = None
    honest_clients: int | None = None
    neighbours: int | None = None
    threshold: int | None = None
    rows: int | None = None
    width: int | None = None
    trials: int | None = None
    theta: float | None = None
    lower_bound_bytes: int | None = None
    holders: int | None = None
    variance: float | None = None
    decay: float | None = None
    report_bytes: int | None = None
    _text: str = field(default="", compare=False)

    def __repr__(self) -> str:
        shown = (f"{k}={v!r}" for k, v in vars(self).items() if v is not None and k != "_text")
        return f"Plan({', '.join(shown)})"

    def __str__(self) -> str:
        return self._text or repr(self)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """The counts of a round or a batch, or of several. A notebook shows it as a chart."""

    histogram: tuple[Count, ...]
    """What stands out from the noise, largest first; or every bin, in order."""
    included: int
    """The clients in the sum."""
    rejected: int
    """The reports whose proofs failed."""
    unlisted: float | None
    """The clients outside the dictionary, where the encoding counts them."""
    plan: Plan
    quantiles: tuple[Quantile, ...]
    warnings: tuple[str, ...]
    title: str
    round: int | None
    """The number of the round or batch, where the server counts them."""
    simulation: Simulation | None
    _files: Mapping[str, str] = field(compare=False)

    def query(self, items: object = None, **keywords: Unpack[_keywords.Query]) -> "Result":
        """Decodes the sum again, as `hushtally.query` does."""
        return query([self], items, **keywords)

    def to_pandas(self) -> "pandas.DataFrame":
        """The histogram, with a column for each field of `Count`."""
        import pandas

        types = {column.name: column.type for column in dataclasses.fields(Count)}
        rows = [vars(row) for row in self.histogram]
        return pandas.DataFrame(rows, columns=list(types)).astype(types)

    def save(self, path: _keywords.FilePath) -> None:
        """Writes a .json, .csv or .html file, whole or not at all. `read` needs the .json."""
        text = self._files.get(Path(path).suffix.lower())
        if text is None:
            raise InvalidError("`path` must end in .json, .csv or .html")
        target = Path(path).resolve()
        draft = target.with_name(f".hushtally-{secrets.token_hex(8)}")
        try:
            with draft.open("xb") as file:
                if target.exists():
                    draft.chmod(target.stat().st_mode)
                file.write(text.encode())
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        except OSError as error:
            raise OSError(error.errno, error.strerror, os.fspath(path)) from None
        finally:
            draft.unlink(missing_ok=True)
        # A server's clients will not send their items again, so the name must outlast a crash too.
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)

    def __repr__(self) -> str:
        return f"<Result with {len(self.histogram):,} rows: {_chart.caption(self)}>"

    def _repr_svg_(self) -> str:
        return _chart.svg(self)


def _known(kind: Any, saved: Mapping[str, Any]) -> dict[str, Any]:
    """A format may gain fields."""
    return {f.name: saved[f.name] for f in dataclasses.fields(kind) if f.name in saved}


def plan_of(saved: Mapping[str, Any], text: str = "") -> Plan:
    return Plan(**_known(Plan, saved), _text=spell(text))


def result_of(made: Mapping[str, Any]) -> Result:
    saved = json.loads(made["json"])
    simulation = saved.get("simulation")
    if simulation is not None:
        simulation |= {"excluded": tuple(simulation["excluded"]), **made.get("advice", {})}
    return Result(
        histogram=tuple(Count(**_known(Count, row)) for row in saved["histogram"]),
        included=saved["included"],
        rejected=saved.get("rejected", 0),
        unlisted=saved.get("unlisted"),
        plan=plan_of(saved["plan"]),
        quantiles=tuple(
            Quantile(**{name: float(text) for name, text in quantile.items()})
            for quantile in made["quantiles"]
        ),
        warnings=tuple(map(spell, made["warnings"])),
        title=saved.get("title", ""),
        round=saved.get("round"),
        simulation=simulation and Simulation(**_known(Simulation, simulation)),
        _files={f".{kind}": made[kind] for kind in ("json", "csv", "html")},
    )


def _saved(source: Result | _keywords.FilePath) -> str:
    if isinstance(source, Result):
        return source._files[".json"]
    return Path(source).read_text("utf-8-sig", errors="replace")


def query(
    results: Iterable[Result | _keywords.FilePath],
    items: object = None,
    **keywords: Unpack[_keywords.Query],
) -> Result:
    """Adds up results, or files of them, and decodes them again at no cost in privacy.

    It lists `items` however small their counts, or else whatever stands out among `dictionary`,
    which defaults to what was counted. Results with bins have `quantiles`, such as 0.5.

        hushtally.query([monday, "tuesday.json"], ["segfault"])
    """
    _keywords.check("query", _keywords.Query, keywords)
    if isinstance(results, Result | str | os.PathLike):
        raise InvalidError("`results` must be a list")
    asked = None if items is None else _values.texts(items, "items")
    sums = [_saved(source) for source in results]
    return result_of(run("query", {**keywords, "results": sums, "items": asked}))


def read(path: _keywords.FilePath) -> Result:
    """Reads a result that was saved as JSON, and lists what stands out in it."""
    return query([path])
