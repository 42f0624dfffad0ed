"""Checks a plan: docs/protocol.md, "The graph", "What a client does" and "Limits"."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from . import bins
from .encoding import Encoding
from .errors import require
from .items import MAX_BYTES
from .messages import Message
from .power_sums import PowerSums
from .sketches import PrefixSketch, Sketch
from .small_domains import DistinctSketch, OneHot
from .vectors import upload_bytes

_ENCODINGS: dict[str, Callable[[Message], Encoding]] = {
    "mean_sketch": Sketch,
    "count_sketch": Sketch,
    "prefix_sketch": PrefixSketch,
    "one_hot": OneHot,
    "one_hot_of_several": OneHot,
    "power_sums": PowerSums,
    "distinct_sketch": DistinctSketch,
}


def graph_is_safe(plan: Message) -> bool:
    n, k, t, c = plan.clients, plan.neighbours, plan.threshold, plan.max_colluders
    if k == n - 1:
        return bool(c < t < plan.min_survivors)
    if k % 2 or not 1 <= t <= k < n - 1:
        return False

    def chance(marked: int, counts: range) -> Fraction:
        ways = sum(math.comb(marked, i) * math.comb(n - 1 - marked, k - i) for i in counts)
        return Fraction(ways, math.comb(n - 1, k))

    leak = chance(c, range(t, k + 1)) + (1 - Fraction(plan.min_survivors - c, n)) ** (k // 2)
    failure = chance(plan.min_survivors - 1, range(t))
    return bool(n * leak <= 2**-40 and n * failure <= 2**-30)


def encoding_of(plan: Message) -> Encoding:
    """Refuses a plan that no client may accept, whatever its policy."""
    domain = plan.domain
    require(len(plan.round_id) == 16, "the round's id is not 16 bytes")
    require(2 <= plan.clients <= 10**6 and plan.neighbours <= 2048, "the cohort is out of range")
    require(plan.max_colluders + 2 <= plan.min_survivors <= plan.clients, "the cohort is unsound")
    require(0 <= plan.delta < 1, "delta is out of range")
    require(graph_is_safe(plan), "the graph is not safe")
    require(
        1 <= domain.integers <= 2**60
        or 1 <= domain.max_item_bytes <= MAX_BYTES
        or (domain.dictionary.size and len(domain.dictionary.digest) == 32)
        or bins.are_sound(domain.bins.edges),
        "the domain is out of range",
    )
    require(plan.WhichOneof("encoding"), "the encoding is unknown")
    kind = _ENCODINGS[plan.WhichOneof("encoding")]
    require(kind is OneHot or not domain.HasField("bins"), "bins need one-hot")
    encoding = kind(plan)
    require(
        encoding.cells <= 2**22 and upload_bytes(encoding.cells, encoding.modulus) <= 2**24,
        "the vector is too large",
    )
    return encoding


@dataclass(frozen=True)
class Policy:
    max_epsilon: float = 2
    max_delta: float = 1e-5
    min_honest: int = 10
    min_collusion: Fraction = Fraction(1, 20)
    min_colluders: int = 0
    allow_exact: bool = False
    max_vector_bytes: int = 2**24

    def admit(self, plan: Message) -> Encoding:
        encoding = encoding_of(plan)
        require(encoding.honest >= self.min_honest, "too few clients are honest")
        colluders = max(math.floor(self.min_collusion * plan.clients), self.min_colluders)
        require(plan.max_colluders >= colluders, "the plan allows for too few colluders")
        size = upload_bytes(encoding.cells, encoding.modulus)
        require(size <= self.max_vector_bytes, "the vector is over the limit")
        epsilon, delta = encoding.cost()
        if math.isinf(epsilon):
            require(self.allow_exact, "the plan is exact")
        else:
            require(epsilon <= self.max_epsilon, f"epsilon {epsilon:.3g} is over the limit")
            require(delta <= self.max_delta, f"delta {delta:.3g} is over the limit")
        return encoding
