"""Competitive ratios that can be relied on, kept apart from those that the paper prints."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple


class Theorem(NamedTuple):
    """The competitive ratios of one policy under the DTB rule, as functions of (size, τ, β).

    `bound` is the ratio that can be relied on, and `published` the one that the paper prints. `additive` is the
    guarantee's additive constant, as a function of size alone.
    """

    policy: str
    maximise: bool
    bound: Callable[[int, float, float], float]
    # The part of `bound` that holds on every interval, and not only on the whole input.
    anytime: Callable[[int, float, float], float]
    published: Callable[[int, float, float], float]
    additive: Callable[[int], float]
    # For the paper's Table 1: the algorithm's name there, and its consistency and robustness as printed and proved.
    name: str = ""
    printed: tuple[str, str] = ("", "")
    proved: tuple[str, str] = ("", "")


class Guarantee(NamedTuple):
    """The competitive ratios and the additive constant that hold for one setting. A field is None if none holds."""

    bound: float | None = None
    published_bound: float | None = None
    anytime_bound: float | None = None
    # What holds whatever the guidance says.
    robustness: float | None = None
    additive: float | None = None


@lru_cache
def harmonic(n: int) -> float:
    """Return the harmonic number H_n = 1 + 1/2 + ... + 1/n, from its asymptotic series when n is above 1000."""
    if n <= 1000:
        return math.fsum(1 / i for i in range(1, n + 1))
    euler = 0.5772156649015329
    return math.log(n) + euler + 1 / (2 * n) - 1 / (12 * n**2) + 1 / (120 * n**4)


def over(numerator: float, denominator: float) -> float:
    """Divide, returning infinity if the denominator is not positive, so that the term drops out of a minimum."""
    return numerator / denominator if denominator > 0 else math.inf


def ratio_of(value: float, optimum: float, floor: float = 0.0) -> float | None:
    """Return (value - floor) / (optimum - floor), the ratio of a result to the optimum.

    Return 1 if both equal `floor`, up to rounding error. Otherwise return None if the optimum is not above `floor`,
    since the ratio then has no meaning.
    """
    noise = 1e-12 * abs(floor)
    value, optimum = value - floor, optimum - floor
    if optimum > noise:
        return value / optimum
    return 1.0 if abs(value) <= noise and abs(optimum) <= noise else None
