"""A miss-ratio curve: LRU and the optimum from the smallest cache to one that holds everything."""

import numpy as np

from oag.caching.core.optimum import lru_hits
from oag.caching.description import SHARES
from oag.caching.replay.problem import CacheProblem
from oag.caching.replay.trace import Trace
from oag.evaluate.curve import lru_curve
from oag.evaluate.results import Curve
from oag.kernel.arrays import view
from oag.util.capacity import LARGEST


def miss_ratio_curve(problem: CacheProblem) -> Curve:
    """Return the miss ratios of LRU and the optimum at a range of cache sizes, up to one that holds every key."""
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
        """Convert `value`, the misses, bytes or cost missed in a cache of `size`, to a share of the total."""
        return problem.at_size(size).shares(value, value, value)[SHARES[problem.unit][0]] or 0.0

    return lru_curve(problem.at_size, max(1, largest >> 14) if problem.sized else 1, largest, total, ratio, misses)


def _footprint(trace: Trace, sized: bool) -> int:
    """Return the capacity that holds every key: their number, or if `sized` the sum of their largest sizes."""
    if not sized or trace.sizes is None:
        return len(trace.keys)
    largest = np.zeros(len(trace.keys), np.int64)
    np.maximum.at(largest, trace.pages, trace.sizes)
    return min(int(largest.sum(dtype=np.float64)), LARGEST)
