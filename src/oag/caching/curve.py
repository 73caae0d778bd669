"""A miss-ratio curve: LRU and the optimum from the smallest cache to one that holds everything."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from oag.caching.capacity import LARGEST
from oag.caching.description import SHARES
from oag.caching.optimum import lru_hits
from oag.caching.problem import CacheProblem
from oag.caching.trace import Trace
from oag.evaluate.results import Curve
from oag.evaluate.runs import best_possible, whole_run
from oag.kernel.arrays import view
from oag.wiring.problem import Problem
from oag.wiring.setting import Setting

Sizes = NDArray[np.int64]
Numbers = NDArray[np.float64]

# More memory has stopped paying once LRU has this share of the hits that any cache could have.
ENOUGH = 0.95
WORTH_COMPARING = (0.5, 0.8, ENOUGH)
HALVINGS = 5


def miss_ratio_curve(problem: CacheProblem) -> Curve:
    largest = max(_footprint(trace, problem.sized) for trace in problem.traces)
    total = sum(trace.requests if trace.costs is None else trace.requested_cost for trace in problem.traces)
    misses = None
    if not problem.sized and all(trace.kinds is None and trace.costs is None for trace in problem.traces):
        # One pass gives LRU at every size.
        misses = np.zeros(largest)
        for trace in problem.traces:
            hits = np.cumsum(lru_hits(view(trace.pages), len(trace.keys)))[1:]
            misses += len(trace) - np.pad(hits, (0, largest - len(hits)), "edge")

    def ratio(size: int, value: float) -> float:
        return problem.at_size(size).shares(value, value, value)[SHARES[problem.unit][0]] or 0.0

    return lru_curve(problem.at_size, max(1, largest >> 14) if problem.sized else 1, largest, total, ratio, misses)


def lru_curve(
    at_size: Callable[[int], Problem],
    smallest: int,
    largest: int,
    total: float,
    ratio: Callable[[int, float], float],
    misses: Numbers | None = None,
) -> Curve:
    """`total` is what would be missed with no cache. LRU is run, unless its `misses` at every size are given.

    `compared` are a few sizes at which other policies are worth trying, and `enough` is the last of them.
    """
    steps = math.ceil(math.log2(largest / smallest) * (1 if misses is None else 3)) + 1
    ladder = np.unique(np.geomspace(smallest, largest, steps).round().astype(np.int64))
    every = np.arange(1, largest + 1) if misses is not None else ladder
    if misses is None:
        misses = np.array([_lru(at_size(int(size))) for size in ladder])
        every, misses = _refined(at_size, ladder, misses, total - ENOUGH * (total - misses.min()))
    gained = total - misses
    compared = sorted({int(every[np.argmax(gained >= share * gained.max())]) for share in WORTH_COMPARING})
    sizes = np.union1d(ladder, compared).tolist()
    best = (best_possible(at_size(size), 0).stretches[0].optimum for size in sizes)
    return {
        "sizes": sizes,
        "baseline": list(map(ratio, sizes, misses[np.searchsorted(every, sizes)])),
        "optimum": list(map(ratio, sizes, best)) if at_size(largest).wants_optimum else None,
        "compared": compared,
        "enough": compared[-1],
    }


def _refined(at_size: Callable[[int], Problem], sizes: Sizes, misses: Numbers, goal: float) -> tuple[Sizes, Numbers]:
    """The ladder's sizes double, so more are tried below the first that has no more misses than `goal`."""
    for _ in range(HALVINGS):
        place = int(np.argmax(misses <= goal))
        if place == 0 or (middle := (sizes[place - 1] + sizes[place]) // 2) == sizes[place - 1]:
            break
        sizes, misses = np.insert(sizes, place, middle), np.insert(misses, place, _lru(at_size(int(middle))))
    return sizes, misses


def _footprint(trace: Trace, sized: bool) -> int:
    if not sized or trace.sizes is None:
        return len(trace.keys)
    largest = np.zeros(len(trace.keys), np.int64)
    np.maximum.at(largest, trace.pages, trace.sizes)
    return min(int(largest.sum(dtype=np.float64)), LARGEST)


def _lru(problem: Problem) -> float:
    setting = Setting(problem.description.policies.get("lru"))
    return whole_run(problem, setting, 0, None, False, lambda share: None).stretches[0].value
