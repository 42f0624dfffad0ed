"""docs/protocol.md, "Bins"."""

import re
from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise

MINUS = "\u2212"
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,4})?")
_EDGE = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]*[1-9])?")


def are_sound(edges: Sequence[str]) -> bool:
    return (
        1 <= len(edges) <= 4096
        and all(len(edge) <= 32 and _EDGE.fullmatch(edge) and edge != "-0" for edge in edges)
        and all(low < high for low, high in pairwise(map(Decimal, edges)))
    )


def bin_of(text: str, edges: Sequence[str]) -> int | None:
    """None if the text is no number. Decimal rounds neither as it reads nor as it compares."""
    text = text.replace(MINUS, "-")
    if not _NUMBER.fullmatch(text):
        return None
    return sum(Decimal(edge) <= Decimal(text) for edge in edges)
