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

from oag.caching.live.loads import Load
from oag.caching.live.store import Computations
from oag.util.forking import mend_after_forks


class Flight:
    """The computations of one key that are under way.

    They are numbered from 1, and `stored` is the number of the last one whose value was accepted. Once the flight
    `is_stale`, no value of theirs is stored.
    """

    def begin(self, key: object, key_hash: int) -> None:
        """Initialise a new flight for a key, with no computations yet. This takes the place of a constructor."""
        self.key = key
        # The key's hash is kept, because a call may change its own arguments.
        self.key_hash = key_hash
        self.latest: Computation | None = None
        self.started = self.running = self.stored = 0
        self.is_stale = False
        # The next flight whose key has the same hash.
        self.next: Flight | None = None
        self.by_loop: dict[object, Any] | None = None

    @property
    def loops(self) -> dict[object, Any]:
        """The `Tasks` of each event loop that is computing this key, for an `async def`."""
        if self.by_loop is None:
            self.by_loop = {}
        return self.by_loop


class Computation:
    """One run of the function. `owner` identifies its thread or greenlet, and is None for an `async def`."""

    def begin(self, flight: Flight, owner: object, load: Load) -> None:
        """Initialise a new computation, as the newest of its flight. This takes the place of a constructor."""
        self.flight = flight
        self.owner = owner
        self.number = flight.started
        self.has_value = self.is_over = False
        self.value: object = None
        # For the `Write` that will store it.
        self.load, self.size, self.cost = load, 0, -1.0
        self.error: BaseException | None = None
        # These are made for the first thread that has to wait, since most computations have none.
        self.latch: threading.Lock | None = None
        self.deadline = 0.0

    def wake_waiters(self) -> None:
        """Release the latch on which other threads wait for this computation, if any has waited."""
        latch, self.latch = self.latch, None
        if latch is not None:
            latch.release()


class Flights(Computations):
    """Finds the computations under way by their keys."""

    def __init__(self, patience: float) -> None:
        self.patience = patience
        # One flight is kept out of the dict, since most often it is the only one.
        self.first: Flight | None = None
        self.by_hash: dict[int, Flight] = {}
        # Callers that missed, but were served by someone else's computation.
        self.joined = 0
        mend_after_forks(self)

    def set_patience(self, patience: float) -> None:
        """Set how many seconds callers wait for another's computation before one starts its own."""
        self.patience = patience

    def count_join(self) -> None:
        """Count a caller that missed, but was served by another's computation."""
        self.joined += 1

    def reset_joined(self) -> None:
        """Set the count of callers that were served by another's computation to 0."""
        self.joined = 0

    def find(self, key: object, key_hash: int) -> Flight | None:
        """Return a key's flight, or None if it has no computation under way that is still fresh."""
        first = self.first
        if first is not None and first.key_hash == key_hash and (first.key is key or first.key == key):
            return first
        flight = self.by_hash.get(key_hash) if self.by_hash else None
        while flight is not None and flight.key is not key and not flight.key == key:  # noqa: SIM201
            flight = flight.next
        return flight

    def joinable(self, flight: Flight | None, thread: object) -> Computation | None:
        """Return the flight's latest computation for `thread` to wait for, or None if it must start its own.

        It must if there is no computation, if that is overdue, or if it is the thread's own, for which it would wait
        for ever. The first caller to wait creates the latch and sets the deadline.
        """
        latest = None if flight is None else flight.latest
        if latest is None or latest.owner == thread:
            return None
        if latest.deadline == 0.0:
            latch = threading.Lock()
            latch.acquire()
            latest.latch, latest.deadline = latch, time.monotonic() + self.patience
        return latest if time.monotonic() < latest.deadline else None

    def start(self, flight: Flight | None, key: object, key_hash: int, owner: object, load: Load) -> Computation:
        """Create and return a key's next computation. If `flight` is None, also create and register a flight."""
        if flight is None:
            # Not a constructor, whose arguments would be Python objects even when compiled.
            flight = Flight.__new__(Flight)
            flight.begin(key, key_hash)
            if self.first is None:
                self.first = flight
            else:
                flight.next, self.by_hash[key_hash] = self.by_hash.get(key_hash), flight
        flight.started += 1
        flight.running += 1
        computation = Computation.__new__(Computation)
        computation.begin(flight, owner, load)
        # Only now, so that an interrupt cannot leave one there that is half made.
        flight.latest = computation
        return computation

    def end(self, computation: Computation) -> bool:
        """Mark a computation as over, and return whether its value is to be stored.

        Return False if it was over already, has no value, is stale, or a later computation's value has been stored. The
        flight is discarded when its last computation ends.
        """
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
        """Mark a flight as stale, and remove it from the table. Do nothing for None.

        Its computations go on for the callers who already wait, but no one else joins them, and their values are not
        stored.
        """
        if flight is None or flight.is_stale:
            return
        flight.is_stale = True
        if flight is self.first:
            self.first = None
            return
        rest = unlink_flight(self.by_hash.pop(flight.key_hash, None), flight)
        if rest is not None:
            self.by_hash[flight.key_hash] = rest

    def outdate(self, key: object, key_hash: int) -> None:
        """Discard a key's flight, if it has one, because the key was stored or deleted."""
        self.discard(self.find(key, key_hash))

    def outdate_all(self) -> None:
        """Discard every flight, because the cache was cleared."""
        self.discard_all()

    def discard_all(self) -> None:
        """Mark every flight as stale, and empty the table."""
        chains, self.first, self.by_hash = [self.first, *self.by_hash.values()], None, {}
        for flight in chains:
            while flight is not None:
                flight.is_stale = True
                flight = flight.next

    def after_fork(self) -> None:
        """Discard every flight in a forked child, where the threads that were computing do not exist."""
        self.discard_all()


def unlink_flight(chain: Flight | None, flight: Flight) -> Flight | None:
    """Unlink a flight from a chain of flights with the same hash, and return the new head, or None if empty."""
    if chain is flight:
        return flight.next
    before = chain
    while before is not None and before.next is not flight:
        before = before.next
    if before is not None:
        before.next = flight.next
    return chain
