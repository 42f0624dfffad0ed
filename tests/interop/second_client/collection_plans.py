"""docs/collection-protocol.md, "The plan", "Cells" and "Noise and epsilon"."""

import math
import re
import struct
from collections.abc import Sequence

from google.protobuf.message import DecodeError  # type: ignore[import]

from . import bins
from .collection_keys import digest
from .errors import Refused, require
from .items import Item, one_hot_cells
from .messages import Message, parse
from .prefixes import PrefixRows
from .sketches import bucket_of, mixed_words

WIRES = 64


def _varint(value: int) -> bytes:
    return bytes([value]) if value < 128 else bytes([value % 128 + 128]) + _varint(value >> 7)


def _number(tag: int, value: int) -> bytes:
    return bytes([tag]) + _varint(value) if value else b""


def _bytes(tag: int, data: bytes) -> bytes:
    return bytes([tag]) + _varint(len(data)) + data


def spell(plan: Message) -> bytes:
    """The one spelling, by the page's table and without Protobuf's writer."""
    domain = _number(0x10, plan.domain.integers) + _number(0x18, plan.domain.max_item_bytes)
    if plan.domain.HasField("dictionary"):
        named = plan.domain.dictionary
        domain = _bytes(0x0A, _bytes(0x0A, named.digest) + _number(0x10, named.size))
    domain += _number(0x20, int(plan.domain.fold_case))
    if plan.domain.HasField("bins"):
        edges = (_bytes(0x0A, edge.encode()) for edge in plan.domain.bins.edges)
        domain += _bytes(0x2A, b"".join(edges))
    fields = [
        _bytes(0x0A, plan.name.encode()),
        _bytes(0x12, plan.batch_id),
        _bytes(0x1A, domain),
        _number(0x20, plan.clients),
        _number(0x28, plan.max_items),
        *(_bytes(0x32, holder) for holder in plan.holders),
        _number(0x38, plan.expires),
        _bytes(0x42, plan.verify_key_hash),
    ]
    if plan.HasField("laplace"):
        exponent = _number(0x08, plan.laplace.numerator) + _number(0x10, plan.laplace.denominator)
        fields.append(_bytes(0x4A, exponent))
    else:
        delta = b"\x11" + struct.pack("<d", plan.gaussian.delta)
        fields.append(_bytes(0x52, _number(0x08, plan.gaussian.variance) + delta))
    if plan.HasField("one_hot"):
        fields.append(_bytes(0x5A, b""))
    elif plan.HasField("prefix_sketch"):
        rows = plan.prefix_sketch
        by_length = _bytes(0x0A, b"".join(map(_varint, rows.by_length)))
        shape = by_length + _number(0x10, rows.whole) + _number(0x18, rows.width)
        fields.append(_bytes(0x6A, shape))
    else:
        shape = _number(0x08, plan.row_sketch.rows) + _number(0x10, plan.row_sketch.width)
        fields.append(_bytes(0x62, shape))
    return b"".join(fields)


def gaussian_epsilon(variance: int, moved: int, delta: float) -> float:
    summed = moved * variance
    reach = math.ceil(math.sqrt(2 * summed * (40 - math.log(delta))))

    def delta_at(epsilon: float) -> float:
        first = max(math.floor(epsilon * variance - moved / 2) + 1, -reach)
        terms = (
            math.exp(-s * s / (2 * summed)) * -math.expm1(epsilon - (s + moved / 2) / variance)
            for s in range(first, reach + 1)
        )
        return math.fsum(terms) / math.sqrt(2 * math.pi * summed)

    low, high = 0.0, (reach + moved / 2) / variance
    for _ in range(48):
        middle = (low + high) / 2
        low, high = (low, middle) if delta_at(middle) <= delta * (1 - 1e-8) else (middle, high)
    return high


class Batch:
    """A sound plan, and what follows from it. Any other bytes are refused."""

    def __init__(self, plan_bytes: bytes) -> None:
        try:
            self.plan = plan = parse("BatchPlan", plan_bytes)
        except (DecodeError, UnicodeDecodeError):
            raise Refused("the plan cannot be parsed") from None
        self.plan_bytes, self.digest = plan_bytes, digest("plan", plan_bytes)
        self._check_fields()
        self.is_sketch: bool = plan.HasField("row_sketch")
        self.cuts: bool = plan.HasField("prefix_sketch")
        self.needs_dictionary: bool = plan.domain.HasField("dictionary") and not self.is_sketch
        self.rows: int = 1
        self.width = one_hot_cells(plan.domain)
        if self.is_sketch:
            self.rows, self.width = plan.row_sketch.rows, plan.row_sketch.width
            require(1 <= self.rows <= 64, "the rows are out of range")
            require(self.width >= 2 and self.width.bit_count() == 1, "the width is no power of two")
        if self.cuts:
            self._prefixes = PrefixRows(plan.prefix_sketch, plan.domain, plan.batch_id)
            self.rows, self.width = self._prefixes.rows, self._prefixes.width
        self.row_cells: int = self.width + plan.max_items
        self.check_start = self.rows * self.row_cells
        require(self.check_start + 2 <= 262144, "the report is too large")
        self.wire_length = -(-(self.check_start + 2) // WIRES)
        self.cells = WIRES * self.wire_length
        self.moved: int = 2 * self.rows * plan.max_items
        self._check_noise()
        require(spell(plan) == plan_bytes, "the plan has another spelling")

    def _check_fields(self) -> None:
        plan, domain = self.plan, self.plan.domain
        require(re.fullmatch(r"[A-Za-z0-9_.-]{1,64}", plan.name), "the name is malformed")
        require(len(plan.batch_id) == 16, "the batch's id is not 16 bytes")
        require(
            1 <= domain.integers <= 2**60
            or (1 <= domain.dictionary.size <= 2**60 and len(domain.dictionary.digest) == 32)
            or (domain.max_item_bytes and plan.HasField("prefix_sketch"))
            or (bins.are_sound(domain.bins.edges) and plan.HasField("one_hot")),
            "the domain is out of range",
        )
        require(1 <= plan.clients <= 15_000_000, "the clients are out of range")
        require(1 <= plan.max_items <= 256, "max_items is out of range")
        require(1 <= len(set(plan.holders)) == len(plan.holders) <= 255, "the holders are unsound")
        require(
            all(len(field) == 32 for field in [*plan.holders, plan.verify_key_hash]),
            "a key or a hash is not 32 bytes",
        )
        require(plan.expires <= 2**33, "the expiry is out of range")
        require(plan.WhichOneof("noise"), "the plan has no noise")
        require(plan.WhichOneof("encoding"), "the encoding is unknown")

    def _check_noise(self) -> None:
        holders = len(self.plan.holders)
        if self.plan.HasField("laplace"):
            numerator, denominator = self.plan.laplace.numerator, self.plan.laplace.denominator
            in_range = numerator <= 2**32 and 1 <= denominator <= 2**40
            fits = 3 * (65 + holders) * denominator <= 2**20 * numerator
        else:
            variance, delta = self.plan.gaussian.variance, self.plan.gaussian.delta
            in_range = 1e-100 <= delta < 1 and variance >= 4 and self.moved * variance <= 2**36
            fits = 144 * holders * variance <= 2**38
        require(in_range and fits, "the noise is out of range")

    def cost(self) -> tuple[float, float]:
        """Epsilon and delta."""
        laplace, gaussian = self.plan.laplace, self.plan.gaussian
        if self.plan.HasField("laplace"):
            return self.moved * laplace.numerator / laplace.denominator, 0
        return gaussian_epsilon(gaussian.variance, self.moved, gaussian.delta), gaussian.delta

    def _buckets(self, item: Item) -> list[int]:
        if self.is_sketch:
            words = mixed_words(item.text, self.plan.batch_id, self.rows)
            return [bucket_of(word, self.width) for word in words]
        if self.cuts:
            return self._prefixes.buckets(item.text)
        assert item.place is not None
        return [item.place]

    def encode(self, items: Sequence[Item]) -> list[int]:
        buckets = [self._buckets(item) for item in items]
        x: list[int] = []
        for row in range(self.rows):
            cells = [0] * self.row_cells
            for i in range(self.plan.max_items):
                is_free = i < len(items) and not cells[buckets[i][row]]
                cells[buckets[i][row] if is_free else self.width + i] = 1
            x += cells
        x += [0] * (self.cells - len(x))
        return x if not items or self.sums(x) == self.valid_sums() else self.encode([])

    def _rows(self, cells: Sequence[int]) -> list[Sequence[int]]:
        starts = range(0, self.check_start, self.row_cells)
        return [cells[start : start + self.row_cells] for start in starts]

    def sums(self, cells: Sequence[int]) -> list[int]:
        """Each row's, and then the check row's."""
        return [sum(row) for row in [*self._rows(cells), cells[self.check_start :]]]

    def valid_sums(self) -> list[int]:
        return [self.plan.max_items for _ in range(self.rows)] + [0]

    def released(self, cells: Sequence[int]) -> list[int]:
        """The counted cells, and then the check row."""
        counted = [cell for row in self._rows(cells) for cell in row[: self.width]]
        return [*counted, *cells[self.check_start :]]
