"""Python's values as the binding reads them. It knows NumPy and pandas, and imports neither."""

import decimal
import json
import numbers
import os
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ._errors import InvalidError


def _is_missing(value: object) -> bool:
    if isinstance(value, decimal.Decimal):
        return value.is_nan()
    if isinstance(value, numbers.Real):
        return value != value
    return value is None or any(
        value is getattr(sys.modules.get(module), name, None)
        for module, name in (("pandas", "NA"), ("pandas", "NaT"), ("numpy.ma", "masked"))
    )


def _is_numpy_bool(value: object) -> bool:
    return isinstance(value, getattr(sys.modules.get("numpy"), "bool_", ()))


def _is_list(value: object) -> bool:
    if isinstance(value, str | bytes):
        return False
    return isinstance(value, Iterable) and getattr(value, "ndim", 1) > 0


def _is_table(value: object) -> bool:
    return isinstance(value, Mapping) or hasattr(value, "columns")


def _entries(values: Any, keyword: str) -> Iterable[Any]:
    if _is_table(values) or not _is_list(values):
        raise InvalidError(f"`{keyword}` must be a list or a column, not {type(values).__name__}")
    # A pandas column's own iterator widens a float32, and 0.7 would fall below the edge 0.7.
    entries: Iterable[Any] = (
        values.array if hasattr(values, "to_frame") and hasattr(values, "array") else values
    )
    return entries


def _text(value: Any, keyword: str) -> str | None:
    """The item that a value stands for, if any."""
    if isinstance(value, str):
        return value
    if _is_missing(value):
        return None
    if isinstance(value, bytes):
        return value.decode(errors="surrogateescape")
    if isinstance(value, numbers.Real | decimal.Decimal):
        # One missing value turns a column of integers into floats.
        return str(value).removesuffix(".0")
    if _is_numpy_bool(value):
        return str(value)
    raise InvalidError(f"`{keyword}` must hold text or numbers, not {type(value).__name__}")


def texts(values: object, keyword: str) -> list[str]:
    """The items in one value or a list of them, less those that are missing."""
    entries = _entries(values, keyword) if _is_list(values) else [values]
    return [text for value in entries if (text := _text(value, keyword)) is not None]


def _column(table: Any, name: str | None, keyword: str) -> Iterable[Any]:
    if name is None:
        raise InvalidError(f"`items` is a table, so name its `{keyword}`")
    if name not in table:
        raise InvalidError(f"`{keyword}`: the table has no column {name!r}")
    return _entries(table[name], keyword)


def clients(items: object, column: str | None, client_column: str | None) -> dict[str, object]:
    """A simulation's clients: as `items` if each has just one, and otherwise as `baskets`."""
    if _is_table(items):
        rows = _column(items, column, "column")
    elif column is None and client_column is None:
        rows = _entries(items, "items")
    else:
        raise InvalidError("`column` and `client_column` need a table for `items`")
    baskets = [texts(row, "items") for row in rows]

    if client_column is not None:
        names = [_text(n, "client_column") for n in _column(items, client_column, "client_column")]
        if len(names) != len(baskets) or None in names:
            raise InvalidError("`client_column` must name a client in every row")
        merged: dict[str | None, list[str]] = {}
        for name, basket in zip(names, baskets, strict=True):
            merged.setdefault(name, []).extend(basket)
        baskets = list(merged.values())
    elif all(len(basket) == 1 for basket in baskets):
        return {"items": [item for (item,) in baskets]}
    return {"baskets": baskets} if baskets else {"items": []}


def _plain(value: object) -> object:
    """For what json cannot write by itself."""
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if _is_numpy_bool(value):
        return bool(value)
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real | decimal.Decimal):
        return float(str(value))
    if isinstance(value, Iterable) and _is_list(value):
        return list(value)
    raise TypeError


def _prepare(keyword: str, value: Any) -> object:
    match keyword:
        case "dictionary":
            return texts(_entries(value, keyword), keyword)
        case "bins" if not isinstance(value, str):
            return ",".join(_text(edge, keyword) or "nan" for edge in _entries(value, keyword))
        case "quantiles" if not _is_list(value):
            return [value]
        case "tls_ca" | "tls_cert" | "tls_key":
            try:
                return Path(value).read_text("utf-8")
            except OSError as error:  # Whose text is left out, lest `value` be the key itself.
                problem = error.strerror
            except (TypeError, ValueError):
                problem = "not a file of text"
            raise InvalidError(f"`{keyword}` must be the path of a PEM file: {problem}")
    return value


def encode(keywords: Mapping[str, object]) -> bytes:
    """A JSON object of the keywords that are not None. No error shows a value."""
    fields = []
    for keyword, value in keywords.items():
        if value is None:
            continue
        prepared = _prepare(keyword, value)
        try:
            text = json.dumps(prepared, ensure_ascii=False, allow_nan=False, default=_plain)
            fields.append(f'"{keyword}":{text}'.encode())
        except UnicodeError:
            raise InvalidError(f"`{keyword}` has text that is not valid Unicode") from None
        except ValueError:
            raise InvalidError(f"`{keyword}` must be finite") from None
        except TypeError:
            raise InvalidError(f"`{keyword}` cannot be this {type(value).__name__}") from None
    return b"{%b}" % b",".join(fields)
