"""Computing each missing value once, however many callers are waiting for it."""

import threading
from collections.abc import Callable
from typing import Any

import oag.core.native as native
from oag.caching.live.directory import ABSENT
from oag.caching.live.store import Store
from oag.core.errors import InputError


class Flight:
    """One computation. `leader` is the thread or the task that does it."""

    def __init__(self, leader: Any) -> None:
        self.leader = leader
        self.value = ABSENT
        self.error: Exception | None = None
        # Made by the first thread that has to wait, since most flights have none.
        self.over: threading.Event | None = None


class Flights:
    """The computations under way for one cache.

    They are guarded by the cache's own lock: with two locks, a predictor that calls back could deadlock.
    """

    def __init__(self, cache: Store) -> None:
        self.cache = cache
        self.underway: dict[Any, Flight] = {}
        # Callers that missed, but were served by someone else's computation.
        self.joined = 0

    def call(self, key: Any, function: Callable[..., Any], args: tuple[Any, ...], kwargs: dict[str, Any]) -> Any:
        """The value of a call whose lookup has just failed."""
        while True:
            mine = Flight(native.get_ident())
            flight = self.board(key, key, mine)
            if flight is mine:
                try:
                    mine.value = function(*args, **kwargs)
                    return mine.value
                except Exception as error:
                    mine.error = error
                    raise
                finally:
                    self.land(key, key, mine)
            if flight.over is not None:
                # Waiting for oneself, or with the cache's lock held, would never end.
                if flight.leader == mine.leader or self.cache._lock.is_mine():
                    return function(*args, **kwargs)
                flight.over.wait()
            if flight.error is not None:
                raise flight.error
            if flight.value is not ABSENT:
                self.count_join()
                return flight.value

    def board(self, key: Any, route: Any, mine: Flight) -> Flight:
        """The flight on `route`: `mine` if there was none, or a finished one if the key's value has landed."""
        self.cache._lock.acquire()
        try:
            value = self.cache.peek(key, ABSENT)
            if value is not ABSENT:
                flight = Flight(None)
                flight.value = value
                return flight
            flight = self.underway.setdefault(route, mine)
            if flight is not mine and flight.over is None:
                flight.over = threading.Event()
            return flight
        finally:
            self.cache._lock.release()

    def land(self, key: Any, route: Any, flight: Flight) -> None:
        self.cache._lock.acquire()
        try:
            # A flight that is no longer listed was invalidated, and its value may be stale.
            if self.underway.get(route) is flight:
                del self.underway[route]
                if flight.value is not ABSENT:
                    self.cache[key] = flight.value
        except InputError:
            pass  # The value is too large to keep.
        finally:
            self.cache._lock.release()
            if flight.over is not None:
                flight.over.set()

    def count_join(self) -> None:
        with self.cache._lock:
            self.joined += 1

    def routes(self, key: Any) -> list[Any]:
        return [key]

    def invalidate(self, key: Any) -> bool:
        with self.cache._lock:
            for route in self.routes(key):
                self.underway.pop(route, None)
            return self.cache.pop(key, self) is not self

    def clear(self) -> None:
        with self.cache._lock:
            self.underway.clear()
            self.cache.clear()
            self.joined = self.cache._hits = self.cache._misses = 0
