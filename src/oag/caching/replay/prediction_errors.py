"""How wrong a predictor is, by the two measures of the literature."""

from collections.abc import Callable

import numpy as np

from oag.caching.guides.predictors import unordered_pairs
from oag.caching.replay.trace import Trace
from oag.kernel.arrays import Floats, floats, view


def prediction_errors(trace: Trace, name: str, predict: Callable[[], Floats | None]) -> tuple[float, float] | None:
    """Return a predictor's L1 error and its number of inversions, or None if `predict()` gives no predictions.

    The L1 error is the sum of the distances between predicted and true times. An inversion is a pair of requests of
    which one's key returns sooner, but is not predicted to (Rohatgi, 2020). A key that never returns is taken to do so
    just after the trace, and no prediction counts as later than that. The result is cached on the trace under `name`.
    """
    if name not in trace.errors:
        if (predicted := predict()) is None:
            return None
        times, truth = np.clip(predicted, 0.0, len(trace) + 1.0), trace.next_use + 1.0
        returns = trace.next_use < len(trace)
        # Each time is the return of one request at most, so those that return can be put in order without sorting.
        by_return = np.full(len(trace), np.nan)
        by_return[trace.next_use[returns]] = times[returns]
        in_order = by_return[~np.isnan(by_return)]
        inversions = unordered_pairs(view(in_order.copy()), floats(len(in_order)))
        never = np.sort(times[~returns])
        inversions += int(np.searchsorted(never, np.sort(in_order), side="right").sum())
        trace.errors[name] = float(np.abs(times - truth).sum()), float(inversions)
    return trace.errors[name]
