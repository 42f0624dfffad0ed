"""docs/small-domains.md."""

import math
from collections.abc import Sequence
from secrets import randbelow

from .encoding import Encoding
from .errors import require
from .items import Item, one_hot_cells
from .keys import digest, number
from .messages import Message


class OneHot(Encoding):
    needs_dictionary = True

    def __init__(self, plan: Message) -> None:
        super().__init__(plan)
        require(not plan.domain.max_item_bytes, "one-hot cannot count all strings")
        self._decay: int = getattr(plan, plan.WhichOneof("encoding")).decay
        if plan.HasField("one_hot_of_several"):
            self.max_items = plan.one_hot_of_several.max_items
            require(2 <= self.max_items <= 256, "max_items is out of range")
        self.cells = one_hot_cells(plan.domain)
        room, rest = 0, 2**32 - self._decay
        if self._decay:
            require(self.cells * 2**33 // rest <= 2**28, "the noise takes too long to draw")
            room = 3 * (64 + -(-plan.clients // self.honest)) * 2**31 // rest
        self.modulus = 1 << (plan.clients + 2 * room).bit_length()

    def cost(self) -> tuple[float, float]:
        return -2 * self.max_items * math.log(self._decay / 2**32) if self._decay else math.inf, 0

    def _polya(self) -> int:
        left = kept = 0
        while randbelow(2**32) < self._decay:
            left += 1
        while left > 0:
            cycle = 1 + randbelow(left)
            if randbelow(self.honest) == 0:
                kept += cycle
            left -= cycle
        return kept

    def encode(self, picks: Sequence[Item]) -> list[int]:
        places = {item.place for item in picks}
        return [(c in places) + self._polya() - self._polya() for c in range(self.cells)]


class DistinctSketch(Encoding):
    def __init__(self, plan: Message) -> None:
        super().__init__(plan)
        self._shape = shape = plan.distinct_sketch
        require(1 <= shape.levels <= 32 and 1 <= shape.buckets <= 2**16, "the sketch is too large")
        require(1 <= shape.flip < 2**31, "flip is out of range")
        require(
            0 < shape.next_epsilon < math.inf
            and 0 <= shape.next_delta < 1
            and 1 <= shape.next_max_vector_bytes <= 2**24,
            "the second round's limits are out of range",
        )
        self.cells = shape.levels * shape.buckets
        self.modulus = 2

    def cost(self) -> tuple[float, float]:
        """Of both rounds."""
        bias = (1 - self._shape.flip / 2**31) ** self.honest
        return 2 * math.atanh(bias) + self._shape.next_epsilon, self._shape.next_delta

    def _cell_of(self, item: Item) -> int:
        hashed = digest("distinct", self.plan.round_id + item.text)
        u, v = number(hashed[:8]), number(hashed[8:16])
        zeros = (u & -u).bit_length() - 1 if u else 64
        return int(
            min(zeros, self._shape.levels - 1) * self._shape.buckets + v % self._shape.buckets
        )

    def encode(self, picks: Sequence[Item]) -> list[int]:
        cells = [int(randbelow(2**32) < self._shape.flip) for _ in range(self.cells)]
        for item in picks:
            cells[self._cell_of(item)] ^= randbelow(2)
        return cells
