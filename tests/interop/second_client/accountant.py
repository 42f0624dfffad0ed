"""An upper bound on a sketch's epsilon, from the coins of docs/privacy.md.

It takes Rényi divergences straight from the distribution of a sum of coins. That is simpler than
the product's envelope and looser, so it refuses a plan that comes close to the policy's limit.
"""

import math
from functools import cache
from itertools import accumulate, pairwise

_BLOCKS = 64
_ORDERS = [1 + 1.25**power for power in range(-12, 32)]


def _log_sum(logs: list[float]) -> float:
    top = max(logs)
    return top + math.log(sum(math.exp(log - top) for log in logs))


def _ratios(high: int, low: int, p: float, count: int) -> list[float]:
    """f(k + 1) / f(k) for k below `count`, where f is the distribution of the coins' sum."""
    q, ratios = 1 - p, [math.inf]
    for k in range(count):
        own = (p * p * (high - k) + q * q * (low - k)) / (p * q)
        ratios.append((own + (high + low - k + 1) / ratios[-1]) / (k + 1))
    return ratios[1:]


def _outcomes(high: int, low: int, p: float) -> list[tuple[float, float]]:
    """For each sum with one more coin: ln P if that coin is high, and the privacy loss."""
    q = 1 - p
    turn = round((p * p * high + q * q * low) / (p * p + q * q))
    from_top = _ratios(low, high, p, high + low - turn)
    ratios = _ratios(high, low, p, turn) + [1 / ratio for ratio in reversed(from_top)]
    log_f = list(accumulate(map(math.log, ratios), initial=high * math.log(q) + low * math.log(p)))
    outcomes = [(log_f[0] + math.log(q), math.log(q / p))]
    for log, ratio in zip(log_f, [*ratios, 0.0], strict=True):
        outcomes.append(
            (log + math.log(p + q * ratio), math.log((p + q * ratio) / (q + p * ratio)))
        )
    return outcomes


@cache
def coin_epsilon(theta: float, coins: int, honest: int, delta: float) -> float:
    """Epsilon when `coins` coins change, each seen only in a sum of `honest`."""
    p, blocks = 0.5 + theta, min(honest, _BLOCKS)
    edges = [honest * block // blocks for block in range(blocks + 1)]
    cases = [_outcomes(first, honest - end, p) for first, end in pairwise(edges)]
    best = coins * math.log(p / (1 - p))
    for order in _ORDERS:
        moment = max(_log_sum([log + (order - 1) * loss for log, loss in case]) for case in cases)
        conversion = math.log(1 - 1 / order) - math.log(order * delta) / (order - 1)
        best = min(best, coins * moment / (order - 1) + conversion)
    return max(best, 0)
