"""Competitive ratios that can be relied on, kept apart from those that the paper prints."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple


class Theorem(NamedTuple):
    """What is known about one algorithm, as functions of (size, τ, β) or of size alone."""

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
    """The guarantees of one setting: None where there is none."""

    bound: float | None = None
    published_bound: float | None = None
    anytime_bound: float | None = None
    # What holds whatever the guidance says.
    robustness: float | None = None
    additive: float | None = None


@lru_cache
def harmonic(n: int) -> float:
    """H_n = 1 + 1/2 + ... + 1/n."""
    if n <= 1000:
        return math.fsum(1 / i for i in range(1, n + 1))
    euler = 0.5772156649015329
    return math.log(n) + euler + 1 / (2 * n) - 1 / (12 * n**2) + 1 / (120 * n**4)


def over(numerator: float, denominator: float) -> float:
    """A term of a minimum, which drops out where its denominator vanishes."""
    return numerator / denominator if denominator > 0 else math.inf


def ratio_of(value: float, optimum: float, floor: float = 0.0) -> float | None:
    """value / optimum, both taken above `floor`; None where that has no meaning."""
    noise = 1e-12 * abs(floor)
    value, optimum = value - floor, optimum - floor
    if optimum > noise:
        return value / optimum
    return 1.0 if abs(value) <= noise and abs(optimum) <= noise else None
