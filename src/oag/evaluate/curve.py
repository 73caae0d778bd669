"""How LRU and the optimum fare as a cache grows, for any problem whose size the user chooses."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from oag.evaluate.results import Curve
from oag.evaluate.runs import best_possible, whole_run
from oag.wiring.problem import Problem
from oag.wiring.setting import Setting

Sizes = NDArray[np.int64]
Numbers = NDArray[np.float64]

# More memory has stopped paying once LRU has this share of the hits that any cache could have.
ENOUGH = 0.95
WORTH_COMPARING = (0.5, 0.8, ENOUGH)
HALVINGS = 5


def lru_curve(
    at_size: Callable[[int], Problem],
    smallest: int,
    largest: int,
    total: float,
    ratio: Callable[[int, float], float],
    misses: Numbers | None = None,
) -> Curve:
    """Measure the miss-ratio curves of LRU and of the optimum, at sizes from `smallest` to `largest`.

    `at_size` builds the problem at a size, `total` is what would be missed with no cache, and `ratio(size, misses)`
    gives the number to show. LRU is run at each size, unless `misses` already has its misses at every size from 1.

    In the returned curve, `compared` are a few sizes at which other policies are worth trying, and `enough` is the size
    at which more memory stops paying.
    """
    steps = math.ceil(math.log2(largest / smallest) * (1 if misses is None else 3)) + 1
    spaced_sizes = np.unique(np.geomspace(smallest, largest, steps).round().astype(np.int64))
    measured_sizes = np.arange(1, largest + 1) if misses is not None else spaced_sizes
    if misses is None:
        misses = np.array([lru_misses(at_size(int(size))) for size in spaced_sizes])
        measured_sizes, misses = _refine_near_goal(
            at_size, spaced_sizes, misses, total - ENOUGH * (total - misses.min())
        )
    gained = total - misses
    reached = sorted({int(measured_sizes[np.argmax(gained >= share * gained.max())]) for share in WORTH_COMPARING})
    # At size 1 there is no choice of what to evict, and so nothing to compare.
    compared = [size for size in reached if size > 1] or [min(2, largest)]
    sizes = np.union1d(spaced_sizes, [*reached, *compared]).tolist()
    best = (best_possible(at_size(size), 0).stretches[0].optimum for size in sizes)
    return {
        "sizes": sizes,
        "baseline": list(map(ratio, sizes, misses[np.searchsorted(measured_sizes, sizes)])),
        "optimum": list(map(ratio, sizes, best)) if at_size(largest).wants_optimum else None,
        "compared": compared,
        "enough": reached[-1],
    }


def _refine_near_goal(
    at_size: Callable[[int], Problem], sizes: Sizes, misses: Numbers, goal: float
) -> tuple[Sizes, Numbers]:
    """Bisect for the smallest size at which LRU's misses reach `goal`, and return the arrays with the new points.

    The given sizes double from one to the next, which is too coarse to say where more memory stops paying.
    """
    for _ in range(HALVINGS):
        place = int(np.argmax(misses <= goal))
        if place == 0 or (middle := (sizes[place - 1] + sizes[place]) // 2) == sizes[place - 1]:
            break
        sizes, misses = np.insert(sizes, place, middle), np.insert(misses, place, lru_misses(at_size(int(middle))))
    return sizes, misses


def lru_misses(problem: Problem) -> float:
    """Run LRU once on a problem, and return its total misses, in the problem's unit."""
    setting = Setting(problem.description.policies.get("lru"))
    return whole_run(problem, setting, 0, None, False, lambda share: None).stretches[0].value
