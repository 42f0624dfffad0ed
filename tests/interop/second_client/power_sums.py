"""docs/exact.md, "The encoding, to the byte"."""

import math
import struct
from collections.abc import Sequence

from .encoding import Encoding
from .errors import require
from .items import Item
from .keys import digest, number
from .messages import Message
from .vectors import cells_for_40_bits

# Miller-Rabin with these bases is exact below 2^64.
_BASES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37)


def _is_prime(p: int) -> bool:
    if any(p % base == 0 for base in _BASES):
        return p in _BASES
    twos = ((p - 1) & (1 - p)).bit_length() - 1
    odd = (p - 1) >> twos
    return all(
        pow(base, odd, p) == 1 or any(pow(base, odd << i, p) == p - 1 for i in range(twos))
        for base in _BASES
    )


class PowerSums(Encoding):
    needs_dictionary = True

    def __init__(self, plan: Message) -> None:
        super().__init__(plan)
        self.modulus = p = plan.power_sums.prime
        self._capacity: int = plan.power_sums.capacity
        size = plan.domain.integers or plan.domain.dictionary.size or 2**60
        require(max(2, plan.clients, size) < p < 2**61 and _is_prime(p), "the prime is unfit")
        require(1 <= self._capacity <= min(plan.clients, size), "the capacity is out of range")
        self._no_item_has_tags = not (
            plan.domain.HasField("dictionary") and self._capacity == min(plan.clients, size)
        )
        self._powers: int = min(plan.clients, 2 * self._capacity)
        longest: int = plan.domain.max_item_bytes
        self._limbs = 8 * longest // 60 + 1 if longest else 0
        self.cells = self._powers + self._limbs * self._capacity + cells_for_40_bits(p)

    def cost(self) -> tuple[float, float]:
        return math.inf, 0

    def _point(self, item: Item) -> int:
        if item.place is None:
            return 1 + number(digest("power-sum-point", self.plan.round_id + item.text)) % 2**60
        unlisted = not self.plan.domain.integers and item.place == self.plan.domain.dictionary.size
        return 0 if unlisted else item.place + 1

    def encode(self, picks: Sequence[Item]) -> list[int]:
        x, text = (self._point(picks[0]), picks[0].text) if picks else (0, b"")
        powers = [pow(x, j + 1, self.modulus) for j in range(self._powers)]
        cells = list(powers)
        for i in range(self._limbs):
            y = (number(text + b"\1") >> 60 * i) % 2**60
            cells += [y * power for power in powers[: self._capacity]]
        for i in range(cells_for_40_bits(self.modulus)):
            tag = digest("power-sum-tag", self.plan.round_id + struct.pack("<QI", x, i))
            cells.append(number(tag[:16]) if picks or self._no_item_has_tags else 0)
        return cells
