"""Telling a user's `on_evict` of the items that have left, once the cache's lock is free."""

import threading
from collections.abc import Callable

from oag.caching.live.callbacks import log_failure
from oag.caching.live.tally import Tally

Items = list[tuple[object, object]]


class Announcer:
    def __init__(self, on_evict: Callable[[object, object], object]) -> None:
        self.on_evict = on_evict
        self.thread = threading.local()

    def collect(self, tally: Tally) -> Items | None:
        """With the lock held: the items to announce after this operation.

        Any operation may expire values, also one that `on_evict` makes. Those wait for the next operation from outside,
        or a callback that only reads the cache would recurse.
        """
        departed = None
        if tally.expired and not getattr(self.thread, "is_announcing", False):
            departed, tally.expired = tally.expired, []
        if tally.evicted:
            departed, tally.evicted = (departed or []) + tally.evicted, []
        return departed

    def announce(self, departed: Items, tally: Tally) -> None:
        was_announcing = getattr(self.thread, "is_announcing", False)
        departed.reverse()
        try:
            self.thread.is_announcing = True
            while departed:
                key, value = departed.pop()
                try:
                    self.on_evict(key, value)
                except RecursionError:
                    raise
                except Exception:
                    log_failure("A cache's on_evict failed.")
        finally:
            self.thread.is_announcing = was_announcing
            if departed:
                # After an interrupt, the next operation announces the rest.
                tally.expired.extend(reversed(departed))
