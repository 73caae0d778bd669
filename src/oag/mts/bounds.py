"""The guarantees of MTS-DTB. docs/guarantees.md says why our middle term differs from the paper's."""

from oag.model.guarantee import Theorem, harmonic, over


def ratio(size: int, trust: float, beta: float) -> float:
    """Return the competitive ratio that we prove for MTS-DTB, for n = `size` states, trust τ and corruption β.

    The ratio is 2 min{1 / (τ(1−β)) + 1, H_n / (1−τβ) + 1, n}.
    """
    return 2.0 * min(over(1, trust * (1 - beta)) + 1, over(harmonic(size), 1 - trust * beta) + 1, size)


def published(size: int, trust: float, beta: float) -> float:
    """Return the competitive ratio that the paper states for MTS-DTB, for n = `size` states, trust τ and corruption β.

    The ratio is 2 min{1 / (τ(1−β)) + 1, (1−τ) H_n / (1−τβ)² + 1, n}.
    """
    middle = over((1 - trust) * harmonic(size), (1 - trust * beta) ** 2)
    return 2.0 * min(over(1, trust * (1 - beta)) + 1, middle + 1, size)


# The two phases that an interval cuts cost at most 2n switch costs each.
THEOREM = Theorem(
    "saturation",
    False,
    ratio,
    anytime=ratio,
    published=published,
    additive=lambda size: 4.0 * size,
    name="MTS-DTB",
    printed=("2 + 2 min{1/τ, (1−τ)H(n)}", "2 + 2 min{H(n)/(1−τ), n−1}"),
    proved=("2 + 2 min{1/τ, H(n), n−1}", "2 + 2 min{H(n)/(1−τ), n−1}"),
)
