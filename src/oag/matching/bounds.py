"""The guarantees of Ranking-DTB. docs/guarantees.md says why ours are lower than the paper's."""

import math

from oag.model.guarantee import Theorem


def ratio(size: int, trust: float, beta: float) -> float:
    """Return Ranking-DTB's proved competitive ratio on the whole input.

    It is max{1/2, τ(1−β)}, or Ranking's own 1 − 1/e at τ = 0.
    """
    return 1 - 1 / math.e if trust == 0 else max(0.5, trust * (1 - beta))


def anytime(size: int, trust: float, beta: float) -> float:
    """Return the competitive ratio that holds on every interval: 1/2, because the matching is always maximal."""
    return 0.5


def published(size: int, trust: float, beta: float) -> float:
    """Return the competitive ratio that the paper states for Ranking-DTB.

    It is max{1/2, (1−βτ)(1 − e^−(1−τ)) / (1−τ)}, and the limit of that at τ = 1.
    """
    gain = 1.0 if trust == 1 else -math.expm1(trust - 1) / (1 - trust)
    return max(0.5, (1 - beta * trust) * gain)


THEOREM = Theorem(
    "ranking",
    True,
    bound=ratio,
    anytime=anytime,
    published=published,
    additive=lambda size: 0.0,
    name="Ranking-DTB",
    printed=("(1 − e^(τ−1))/(1−τ)", "max{1/2, 1 − e^(τ−1)}"),
    proved=("max{1/2, τ}", "1/2"),
)
