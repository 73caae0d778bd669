"""The guarantee of Marking-DTB, which we state as the paper does."""

from oag.model.guarantee import Theorem, harmonic, over


def ratio(size: int, trust: float, beta: float) -> float:
    """Return the competitive ratio of Marking-DTB: min{2 / (τ(1−β)), 2 H_k / (1−τβ), k}.

    k is the cache's `size`, τ the `trust`, β the chance that guidance is corrupted, and H_k the k-th harmonic number.
    """
    return float(min(over(2, trust * (1 - beta)), over(2 * harmonic(size), 1 - trust * beta), size))


THEOREM = Theorem(
    "marking",
    False,
    bound=ratio,
    anytime=ratio,
    published=ratio,
    additive=lambda size: 2.0 * size,
    name="Marking-DTB",
    printed=("min{2/τ, 2H(k)}", "min{2H(k)/(1−τ), k}"),
    proved=("min{2/τ, 2H(k), k}", "min{2H(k)/(1−τ), k}"),
)
