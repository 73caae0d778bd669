"""Confidence intervals, and the test of a gain."""

import math
from collections.abc import Sequence
from itertools import pairwise
from statistics import NormalDist, fmean, stdev

Interval = list[float]


def half_width(samples: Sequence[float], level: float = 0.95) -> float:
    """Half the length of Student's interval for the mean of two or more samples."""
    if min(samples) == max(samples):
        return 0.0
    from scipy.special import stdtrit

    return float(stdtrit(len(samples) - 1, (1 + level) / 2)) * stdev(samples) / math.sqrt(len(samples))


def margin(interval: Interval | None) -> float:
    return 0.0 if interval is None else (interval[1] - interval[0]) / 2


def mean(samples: Sequence[float]) -> float:
    """The mean, which for equal samples is exactly their value."""
    return float(samples[0]) if min(samples) == max(samples) else fmean(samples)


def mean_interval(samples: Sequence[float], certain: bool = False, level: float = 0.95) -> Interval | None:
    """One sample gives an interval only if it is `certain`."""
    if len(samples) == 1 and not certain:
        return None
    centre, half = mean(samples), half_width(samples, level)
    return [centre - half, centre + half]


def ratio_interval(
    values: Sequence[float], optima: Sequence[float], certain: bool = False, level: float = 0.95
) -> Interval | None:
    """The interval for mean value over mean optimum, from paired samples, by the delta method."""
    scale = mean(optima)
    if scale <= 0 or (len(values) == 1 and not certain):
        return None
    ratio = mean(values) / scale
    half = half_width([value - ratio * best for value, best in zip(values, optima, strict=True)], level) / scale
    return [ratio - half, ratio + half]


def share_interval(share: float, trials: float) -> Interval:
    """Wilson's 95 % interval for a proportion."""
    z = NormalDist().inv_cdf(0.975)
    weight = z * z / trials
    centre = (share + weight / 2) / (1 + weight)
    half = math.sqrt(weight * share * (1 - share) + weight * weight / 4) / (1 + weight)
    return [max(0.0, min(share, centre - half)), min(1.0, max(share, centre + half))]


def _noise(values: Sequence[float], level: float) -> float:
    """Student's quantile times the standard error of the mean, from neighbours' differences (von Neumann, 1941)."""
    from scipy.special import stdtrit

    count, variance = len(values), fmean((after - before) ** 2 for before, after in pairwise(values)) / 2
    return float(stdtrit(2 * (count - 1) ** 2 / (3 * count - 4), level)) * math.sqrt(variance / count)


def total_half_width(values: Sequence[float]) -> float:
    """Of the 95 % interval for the sum of one run's values on successive stretches of its input."""
    return len(values) * _noise(values, 0.975)


def is_steady(gains: Sequence[float], rivals: int, level: float = 0.95) -> bool:
    """Whether the gains on successive stretches of an input are more than the best of `rivals` would have by luck.

    It is a one-sided t-test with Bonferroni's correction. The noise is taken from the differences between neighbouring
    stretches, so a gain that grows or fades with the workload is not mistaken for noise.
    It tests the gains' signed square roots, so that a few bursts neither make the case nor drown it.
    """
    roots = [math.copysign(math.sqrt(abs(gain)), gain) for gain in gains]
    return len(roots) > 1 and fmean(roots) > _noise(roots, 1 - (1 - level) / max(rivals, 1))
