"""Measures how much more time a guided cache spends on a request than `functools.lru_cache` does, on this machine."""

import functools
import time
from collections.abc import Callable

from oag.caching.memoize.decorator import cached
from oag.model.loss import USUAL_MAX_LOSS

# So many requests from the start of a trace are timed, and the fastest of so many tries counts.
TIMED_REQUESTS = 30_000
TRIES = 3


def overhead_per_request(keys: list[int], entries: int) -> float:
    """Return the seconds that `cached(entries, cost="time")` adds to a call, beyond what `lru_cache` adds.

    Both wrap a function that does nothing, and are called with `keys`. The trust is fixed, since with auto trust the
    cache would pause its guidance for so cheap a function, and then gain nothing.
    """
    guided = cached(entries, cost="time", trust=1.0, max_loss=USUAL_MAX_LOSS)
    ours = min(_seconds(guided(_do_nothing), keys) for _ in range(TRIES))
    theirs = min(_seconds(functools.lru_cache(entries)(_do_nothing), keys) for _ in range(TRIES))
    return max(0.0, ours - theirs) / len(keys)


def _do_nothing(key: int) -> None:
    """Stand in for the user's function."""


def _seconds(function: Callable[[int], None], keys: list[int]) -> float:
    """Return how long it takes to call a function with each key."""
    began = time.perf_counter()
    for key in keys:
        function(key)
    return time.perf_counter() - began
