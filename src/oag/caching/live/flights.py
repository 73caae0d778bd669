"""The computations of a cached function that are under way, and the rules for them.

1. A call that misses waits for its key's latest computation, unless there is none or it is overdue. Then it starts one.
2. A computation is overdue once callers have waited `patience` seconds for it. So a stuck one cannot capture its key.
3. Its value is stored unless, since it began, the key was stored, deleted or cleared, or a later computation ended
   with a value. So a key never goes back to an older value.

All this is guarded by the cache's lock: with two locks, a predictor that calls back could deadlock.
"""

import threading
import time
from typing import Any

from oag.util.forking import mend_after_forks


class Flight:
    """One key's computations. They are numbered from 1, and `stored` is the last one whose value was taken."""

    def begin(self, key: object, code: int) -> None:
        self.key = key
        # The key's hash is kept, because a call may change its own arguments.
        self.code = code
        self.latest: Computation | None = None
        self.started = self.running = self.stored = 0
        self.is_stale = False
        # The next flight whose key has the same hash.
        self.next: Flight | None = None
        self.by_loop: dict[object, Any] | None = None

    @property
    def loops(self) -> dict[object, Any]:
        """For an `async def`: each event loop's tasks."""
        if self.by_loop is None:
            self.by_loop = {}
        return self.by_loop


class Computation:
    """One run of the function, by the thread or greenlet `owner`."""

    def begin(self, flight: Flight, owner: object) -> None:
        self.flight = flight
        self.owner = owner
        self.number = flight.started
        self.has_value = self.is_over = False
        self.value: object = None
        # For the `Write` that will store it.
        self.size = self.cause = 0
        self.began, self.cost = 0.0, -1.0
        self.error: BaseException | None = None
        # These are made for the first thread that has to wait, since most computations have none.
        self.latch: threading.Lock | None = None
        self.deadline = 0.0

    def wake_waiters(self) -> None:
        latch, self.latch = self.latch, None
        if latch is not None:
            latch.release()


class Flights:
    def __init__(self, patience: float) -> None:
        self.patience = patience
        # One flight is kept out of the dict, since most often it is the only one.
        self.first: Flight | None = None
        self.by_code: dict[int, Flight] = {}
        # Callers that missed, but were served by someone else's computation.
        self.joined = 0
        mend_after_forks(self)

    def find(self, key: object, code: int) -> Flight | None:
        first = self.first
        if first is not None and first.code == code and (first.key is key or first.key == key):
            return first
        flight = self.by_code.get(code) if self.by_code else None
        while flight is not None and flight.key is not key and not flight.key == key:  # noqa: SIM201
            flight = flight.next
        return flight

    def joinable(self, flight: Flight | None, thread: object) -> Computation | None:
        """The computation that a thread is to wait for, if any. It would wait for one of its own for ever."""
        latest = None if flight is None else flight.latest
        if latest is None or latest.owner == thread:
            return None
        if latest.deadline == 0.0:
            latch = threading.Lock()
            latch.acquire()
            latest.latch, latest.deadline = latch, time.monotonic() + self.patience
        return latest if time.monotonic() < latest.deadline else None

    def start(self, flight: Flight | None, key: object, code: int, owner: object) -> Computation:
        if flight is None:
            # Not a constructor, whose arguments would be Python objects even when compiled.
            flight = Flight.__new__(Flight)
            flight.begin(key, code)
            if self.first is None:
                self.first = flight
            else:
                flight.next, self.by_code[code] = self.by_code.get(code), flight
        flight.started += 1
        flight.running += 1
        computation = flight.latest = Computation.__new__(Computation)
        computation.begin(flight, owner)
        return computation

    def end(self, computation: Computation) -> bool:
        """Say whether its value is to be stored."""
        if computation.is_over:
            return False
        flight = computation.flight
        is_fresh = computation.has_value and not flight.is_stale and computation.number > flight.stored
        computation.is_over = True
        if is_fresh:
            flight.stored = computation.number
        if flight.latest is computation:
            flight.latest = None
        flight.running -= 1
        if flight.running == 0:
            self.discard(flight)
        return is_fresh

    def discard(self, flight: Flight | None) -> None:
        """Its computations go on for those who wait, but no one else joins them, and nothing of theirs is stored."""
        if flight is None or flight.is_stale:
            return
        flight.is_stale = True
        if flight is self.first:
            self.first = None
            return
        rest = without(self.by_code.pop(flight.code, None), flight)
        if rest is not None:
            self.by_code[flight.code] = rest

    def discard_all(self) -> None:
        chains, self.first, self.by_code = [self.first, *self.by_code.values()], None, {}
        for flight in chains:
            while flight is not None:
                flight.is_stale = True
                flight = flight.next

    def after_fork(self) -> None:
        """The threads that were computing are not in this process."""
        self.discard_all()


def without(chain: Flight | None, flight: Flight) -> Flight | None:
    if chain is flight:
        return flight.next
    before = chain
    while before is not None and before.next is not flight:
        before = before.next
    if before is not None:
        before.next = flight.next
    return chain
