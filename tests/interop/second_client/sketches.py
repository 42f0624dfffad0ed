"""docs/sketches.md, "Encoding"."""

import secrets
from abc import abstractmethod
from collections.abc import Sequence

from nacl import bindings

from .accountant import coin_epsilon
from .encoding import Encoding
from .errors import require
from .items import Item
from .keys import number
from .messages import Message
from .prefixes import PrefixRows


def mixed_words(item: bytes, key: bytes, rows: int) -> list[int]:
    """The page's `mixed` for each row."""
    hashed = bindings.crypto_shorthash_siphashx24(item, key)
    start, step = number(hashed[:8]), number(hashed[8:])
    words = ((start + row * step) % 2**64 for row in range(rows))
    return [(word ^ word >> 32) * 0x9E3779B97F4A7C15 % 2**64 for word in words]


def bucket_of(mixed: int, width: int) -> int:
    return (mixed >> 40) % width


class _Coins(Encoding):
    """Sends one bucket of each row as biased coins."""

    def __init__(self, plan: Message, rows: int, width: int, coins: Message) -> None:
        super().__init__(plan)
        self._signed = plan.HasField("count_sketch")
        self._rows, self._width = rows, width
        self._trials, self._theta = coins.trials, coins.theta
        size = rows * width
        require(0 < plan.delta < 1 and 0 < coins.theta < 2**31, "delta or theta is out of range")
        require(width >= 2 and width.bit_count() == 1, "the width is no power of two")
        require(1 <= coins.trials <= 1024, "the trials are out of range")
        require(size <= 2**22 and size * coins.trials <= 2**26, "the sketch is too large")
        self.cells = size if self._signed else size - rows
        self.modulus = 1 << (plan.clients * coins.trials).bit_length()

    def cost(self) -> tuple[float, float]:
        delta = self.plan.delta
        coins = self._trials * self._rows * self._width // (1 if self._signed else 2)
        return coin_epsilon(self._theta / 2**32, coins, self.honest, delta), delta

    @abstractmethod
    def _places(self, item: Item) -> list[tuple[int, int]]:
        """Each row's bucket and sign."""

    def _random_places(self) -> list[tuple[int, int]]:
        signs = 2 if self._signed else 1
        return [
            (secrets.randbelow(self._width), secrets.randbelow(signs)) for _ in range(self._rows)
        ]

    def _inputs(self, places: list[tuple[int, int]]) -> list[int]:
        """For each cell, +1 if its coins are high and -1 if they are low."""
        return [
            -1 if (sign + (bucket & c).bit_count()) % 2 else 1
            for bucket, sign in places
            for c in range(0 if self._signed else 1, self._width)
        ]

    def encode(self, picks: Sequence[Item]) -> list[int]:
        cells = []
        for value in self._inputs(self._places(picks[0]) if picks else self._random_places()):
            chance = 2**31 + value * self._theta
            draws = memoryview(secrets.token_bytes(4 * self._trials)).cast("I")
            cells.append(sum(draw < chance for draw in draws))
        return cells


class Sketch(_Coins):
    def __init__(self, plan: Message) -> None:
        shape = getattr(plan, plan.WhichOneof("encoding"))
        require(not plan.domain.max_item_bytes, "a sketch cannot count all strings")
        require(1 <= shape.rows <= 64, "the rows are out of range")
        super().__init__(plan, shape.rows, shape.width, shape)

    def _places(self, item: Item) -> list[tuple[int, int]]:
        return [
            (bucket_of(mixed, self._width), mixed >> 63 if self._signed else 0)
            for mixed in mixed_words(item.text, self.plan.round_id, self._rows)
        ]


class PrefixSketch(_Coins):
    cuts = True

    def __init__(self, plan: Message) -> None:
        self._prefixes = PrefixRows(plan.prefix_sketch.rows, plan.domain, plan.round_id)
        super().__init__(plan, self._prefixes.rows, self._prefixes.width, plan.prefix_sketch)

    def _places(self, item: Item) -> list[tuple[int, int]]:
        return [(bucket, 0) for bucket in self._prefixes.buckets(item.text)]
