"""A result as bars in SVG, which notebooks show with no script and no plotting library."""

import html
import textwrap
import unicodedata
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._results import Count, Result

_MOST_ROWS = 50
_LABEL_COLUMNS = 44
_NOTE_COLUMNS = 100
# In pixels.
_WIDTH, _LINE, _COLUMN, _EDGE, _FIGURES = 760, 20, 7.3, 10, 140


def caption(result: "Result") -> str:
    plan = result.plan
    privacy = (
        "exact" if plan.epsilon is None else f"epsilon {plan.epsilon:.3g}, delta {plan.delta:.3g}"
    )
    return f"{result.included:,} clients counted; {privacy}"


def _visible(text: str) -> str:
    """Strangers choose the items, which must not hide or reorder anything."""
    return "".join(c if c.isprintable() else f"<U+{ord(c):04X}>" for c in text)


def _columns(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)


def _label(row: "Count") -> str:
    whole = _visible(row.item)
    label = whole[:_LABEL_COLUMNS]
    while _columns(label) > _LABEL_COLUMNS:
        label = label[:-1]
    return label + "…" * (row.prefix or label != whole)


def _text(x: float, line: int, text: str, style: str = "") -> str:
    return f'<text x="{x:.0f}" y="{(line + 1) * _LINE}" {style}>{html.escape(text)}</text>'


def _notes(result: "Result") -> list[str]:
    rows = result.histogram
    notes = [caption(result) + "." + " Lines show 95% intervals." * any(r.margin for r in rows)]
    if not rows:
        notes.append("No item is listed.")
    if len(rows) > _MOST_ROWS:
        notes.append(f"These are the first {_MOST_ROWS} of {len(rows):,} rows.")
    notes += [f"Quantile {q.q:g}: {q.value:g} ({q.low:g} to {q.high:g})." for q in result.quantiles]
    notes += [f"Warning: {warning}" for warning in result.warnings]
    return [line for note in notes for line in textwrap.wrap(_visible(note), _NOTE_COLUMNS)]


def svg(result: "Result") -> str:
    rows = result.histogram[:_MOST_ROWS]
    labels = [_label(row) for row in rows]
    left = 2 * _EDGE + _COLUMN * max(map(_columns, labels), default=0)
    scale = (_WIDTH - _FIGURES - left) / max([1, *(row.count + row.margin for row in rows)])
    heading = textwrap.wrap(_visible(result.title), _NOTE_COLUMNS)
    parts = [_text(_EDGE, line, text, 'font-weight="bold"') for line, text in enumerate(heading)]
    for line, (row, label) in enumerate(zip(rows, labels, strict=True), len(heading)):
        low, end, high = (max(row.count + side * row.margin, 0) * scale for side in (-1, 0, 1))
        top = line * _LINE + 9
        figures = f"{round(row.count):,}" + (f" ± {row.margin:,.0f}" if row.margin else "")
        parts += [
            _text(left - _EDGE, line, label, 'text-anchor="end"'),
            f'<rect x="{left:.0f}" y="{top}" width="{end:.1f}" height="14" fill="#7fb0e0"/>',
            f'<rect x="{left + low:.1f}" y="{top + 6}" width="{high - low:.1f}" height="1.5"/>',
            _text(left + high + _EDGE, line, figures),
        ]
    notes = _notes(result)
    first = len(heading) + len(rows)
    parts += [_text(_EDGE, line, note, 'fill="#566373"') for line, note in enumerate(notes, first)]
    height = (first + len(notes)) * _LINE + _EDGE
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH}" height="{height}" '
        f'viewBox="0 0 {_WIDTH} {height}" font-family="monospace" font-size="12" fill="#1c2530">'
        f'<rect width="100%" height="100%" fill="white"/>{"".join(parts)}</svg>'
    )
