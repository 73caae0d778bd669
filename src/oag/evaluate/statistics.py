"""Confidence intervals, and the test of whether a gain is more than luck."""

import math
from collections.abc import Sequence
from itertools import pairwise
from statistics import NormalDist, fmean, stdev

Interval = list[float]


def half_width(samples: Sequence[float], level: float = 0.95) -> float:
    """Return half the width of Student's confidence interval for the mean, or 0 if all samples are equal."""
    if min(samples) == max(samples):
        return 0.0
    from scipy.special import stdtrit

    return float(stdtrit(len(samples) - 1, (1 + level) / 2)) * stdev(samples) / math.sqrt(len(samples))


def margin(interval: Interval | None) -> float:
    """Return half the width of an interval, or 0 if there is no interval."""
    return 0.0 if interval is None else (interval[1] - interval[0]) / 2


def mean(samples: Sequence[float]) -> float:
    """Return the mean. If all samples are equal, return exactly their value, with no rounding error."""
    return float(samples[0]) if min(samples) == max(samples) else fmean(samples)


def mean_interval(samples: Sequence[float], certain: bool = False, level: float = 0.95) -> Interval | None:
    """Return Student's confidence interval for the mean, as [low, high].

    Return None for a single sample, unless it is `certain`, which means that every run would give the same value.
    """
    if len(samples) == 1 and not certain:
        return None
    centre, half = mean(samples), half_width(samples, level)
    return [centre - half, centre + half]


def ratio_interval(
    values: Sequence[float], optima: Sequence[float], certain: bool = False, level: float = 0.95
) -> Interval | None:
    """Return the confidence interval for mean value over mean optimum, from paired samples, by the delta method.

    Return None if the mean optimum is not positive, or if there is a single sample that is not `certain` (the same in
    every run).
    """
    scale = mean(optima)
    if scale <= 0 or (len(values) == 1 and not certain):
        return None
    ratio = mean(values) / scale
    half = half_width([value - ratio * best for value, best in zip(values, optima, strict=True)], level) / scale
    return [ratio - half, ratio + half]


def share_interval(share: float, trials: float) -> Interval:
    """Return Wilson's 95 % confidence interval for a proportion `share` that was observed in `trials` trials."""
    z = NormalDist().inv_cdf(0.975)
    weight = z * z / trials
    centre = (share + weight / 2) / (1 + weight)
    half = math.sqrt(weight * share * (1 - share) + weight * weight / 4) / (1 + weight)
    return [max(0.0, min(share, centre - half)), min(1.0, max(share, centre + half))]


def _margin_of_error(values: Sequence[float], level: float) -> float:
    """Return the one-sided margin of error of a series' mean: Student's quantile at `level` times the standard error.

    The variance is estimated from the differences between neighbouring values (von Neumann, 1941), so that a slow trend
    does not count as noise.
    """
    from scipy.special import stdtrit

    count, variance = len(values), fmean((after - before) ** 2 for before, after in pairwise(values)) / 2
    return float(stdtrit(2 * (count - 1) ** 2 / (3 * count - 4), level)) * math.sqrt(variance / count)


def total_half_width(values: Sequence[float]) -> float:
    """Return half the width of the 95 % interval for one run's total, from its values on successive stretches."""
    return len(values) * _margin_of_error(values, 0.975)


def is_steady(gains: Sequence[float], rivals: int, level: float = 0.95) -> bool:
    """Return whether the gains on successive stretches of an input are statistically significant.

    They must be more than the best of `rivals` candidates would have by luck: this is a one-sided t-test with
    Bonferroni's correction. The noise is taken from the differences between neighbouring stretches, so a gain that
    grows or fades with the workload is not mistaken for noise. The test is on the gains' signed square roots, so that a
    few bursts can neither make a gain significant nor hide one.
    """
    roots = [math.copysign(math.sqrt(abs(gain)), gain) for gain in gains]
    return len(roots) > 1 and fmean(roots) > _margin_of_error(roots, 1 - (1 - level) / max(rivals, 1))
