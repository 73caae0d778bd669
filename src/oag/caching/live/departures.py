"""Keys and values that have left a live cache, held until its lock is free.

Dropping a reference to an object may run its `__del__`, and `on_evict` is the user's code too. Neither may run under
the lock.
"""

import threading
from collections.abc import Callable

from oag.util.logs import log_failure

Items = list[tuple[object, object]]
# A list that is emptied gives its memory back, so the list of held objects is never shorter than this.
PADDING = 32


class Departures:
    """Keeps removed keys and values alive, and queues the calls of `on_evict`, until the cache's lock is free."""

    def __init__(self, on_evict: Callable[[object, object], object] | None) -> None:
        self.on_evict = on_evict
        self.announces = on_evict is not None
        self.held: list[object] = [None] * PADDING
        # The items that `on_evict` has yet to hear of.
        self.evicted: Items = []
        self.expired: Items = []
        self.thread = threading.local() if self.announces else None

    def hold(self, thing: object) -> None:
        """Keep an object alive until `let_go`, so that its `__del__` does not run under the lock."""
        self.held.append(thing)

    def note(self, key: object, value: object, has_expired: bool) -> None:
        """Queue an evicted or expired item for `on_evict`. Do nothing if the cache has no `on_evict`."""
        if self.announces:
            (self.expired if has_expired else self.evicted).append((key, value))

    def let_go(self) -> None:
        """Drop the references that `hold` kept. The lock must be free, and another thread may be doing the same."""
        while len(self.held) > PADDING:
            self.held.pop()

    def collect(self) -> Items | None:
        """Take and return the queued items for `announce`, or None if there are none. The lock must be held.

        If this thread is inside `on_evict`, expired items stay queued for the next operation from outside. Any
        operation may expire values, so otherwise a callback that only reads the cache would recurse.
        """
        departed = None
        if self.expired and not getattr(self.thread, "is_announcing", False):
            departed, self.expired = self.expired, []
        if self.evicted:
            departed, self.evicted = (departed or []) + self.evicted, []
        return departed

    def announce(self, departed: Items) -> None:
        """Call `on_evict` for each item that was collected, and log its exceptions. The lock must be free."""
        assert self.on_evict is not None
        assert self.thread is not None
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
                self.expired.extend(reversed(departed))
