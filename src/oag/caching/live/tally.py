"""What a live cache keeps beside its contents, and so through `clear`."""

from typing import Any

MOST_AWAITED = 1024
# A list that is emptied gives its memory back, so the list of parked things is never shorter than this.
PADDING = 32


class Tally:
    """The counts; the failed lookups whose store may follow; and what is to be let go once the lock is free."""

    def __init__(self) -> None:
        self.clock = self.hits = self.misses = self.evictions = self.expirations = 0
        # The guidance counts of engines that have been replaced.
        self.asked = self.followed = 0
        # Failed lookups are known by their hashes. The latest stands apart, since its store usually comes next.
        self.is_waiting = False
        self.latest = 0
        self.earlier: dict[int, None] = {}
        # A key's or a value's `__del__` must not run under the lock, nor must `on_evict`.
        self.parked: list[Any] = [None] * PADDING
        self.evicted: list[tuple[Any, Any]] = []
        self.expired: list[tuple[Any, Any]] = []
        self.recorder: Any = None

    def await_store(self, code: int) -> None:
        """It may never come, so only the latest few are awaited."""
        if self.is_waiting and self.latest != code:
            self.set_aside()
        self.latest = code
        self.is_waiting = True

    def set_aside(self) -> None:
        self.earlier[self.latest] = None
        if len(self.earlier) > MOST_AWAITED:
            del self.earlier[next(iter(self.earlier))]

    def awaits(self, code: int) -> bool:
        return (self.is_waiting and self.latest == code) or code in self.earlier

    def end_wait(self, code: int) -> bool:
        """Whether a store with this hash was awaited."""
        awaited = self.is_waiting and self.latest == code
        if awaited:
            self.is_waiting = False
        if self.earlier and code in self.earlier:
            del self.earlier[code]
            return True
        return awaited

    def let_go(self) -> None:
        """With the lock free. Another thread may be doing the same."""
        while len(self.parked) > PADDING:
            self.parked.pop()
