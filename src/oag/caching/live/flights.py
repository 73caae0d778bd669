"""Computing each missing value once, however many callers are waiting for it."""

import threading
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any

from oag.caching.live.directory import ABSENT
from oag.caching.live.mapping import GuidedCache
from oag.core.errors import InputError


class Flight:
    """One computation. `leader` is the thread or the task that does it."""

    def __init__(self, leader: Any) -> None:
        self.leader = leader
        self.value = ABSENT
        self.error: Exception | None = None
        self.underway = threading.Lock()
        self.underway.acquire()


class Flights:
    """The computations under way for one cache, by key and then by event loop (None for threads).

    They are guarded by the cache's own lock: with two locks, a predictor that calls back could deadlock.
    """

    def __init__(self, cache: GuidedCache[Any, Any]) -> None:
        self.cache = cache
        # Callers that missed, but were served by someone else's computation.
        self.joined = 0
        self._flights: dict[Any, dict[Any, Flight]] = {}

    def call(self, key: Any, compute: Callable[[], Any]) -> Any:
        me = threading.get_ident()
        while True:
            flight, leads = self._board(key, None, me)
            if leads:
                return self._lead(key, flight, compute)
            if flight.value is ABSENT:
                # Waiting for oneself, or with the cache's lock held, would never end.
                if flight.leader == me or self.cache._locked(lambda outermost: not outermost):
                    return compute()
                with flight.underway:
                    pass
            if flight.error is not None:
                raise flight.error
            if flight.value is not ABSENT:
                self._count_join()
                return flight.value

    def _lead(self, key: Any, flight: Flight, compute: Callable[[], Any]) -> Any:
        try:
            flight.value = compute()
            return flight.value
        except Exception as error:
            flight.error = error
            raise
        finally:
            self._land(key, None, flight)

    async def wait(self, key: Any, compute: Callable[[], Awaitable[Any]]) -> Any:
        import asyncio

        loop = asyncio.get_running_loop()

        async def lead() -> Any:
            try:
                flight.value = await compute()
                return flight.value
            finally:
                self._land(key, loop, flight)

        def tidy(task: asyncio.Task[Any]) -> None:
            # A task cancelled before it began has not landed; an error that no one waited for needs no warning.
            self._land(key, loop, flight)
            _ = task.cancelled() or task.exception()

        flight, leads = self._board(key, loop, None)
        if leads:
            # The computation is a task of its own, so that it outlives any one caller.
            flight.leader = loop.create_task(lead())
            flight.leader.add_done_callback(tidy)
        elif flight.value is ABSENT and flight.leader is asyncio.current_task():
            return await compute()
        else:
            self._count_join()
        return flight.value if flight.value is not ABSENT else await asyncio.shield(flight.leader)

    def _board(self, key: Any, loop: Any, leader: int | None) -> tuple[Flight, bool]:
        """The flight for a key, and whether it is new. If the value has landed since the miss, it is over."""
        with self.cache._lock:
            if (flight := self._flights.get(key, {}).get(loop)) is not None:
                return flight, False
            flight = Flight(leader)
            flight.value = self.cache.peek(key, ABSENT)
            if flight.value is ABSENT:
                self._flights.setdefault(key, {})[loop] = flight
            return flight, flight.value is ABSENT

    def _land(self, key: Any, loop: Any, flight: Flight) -> None:
        try:
            with self.cache._lock:
                # A flight that is no longer listed was invalidated, and its value may be stale.
                if self._flights.get(key, {}).get(loop) is flight:
                    del self._flights[key][loop]
                    if not self._flights[key]:
                        del self._flights[key]
                    if flight.value is not ABSENT:
                        with suppress(InputError):  # too large to keep
                            self.cache[key] = flight.value
        finally:
            if loop is None:
                flight.underway.release()

    def _count_join(self) -> None:
        with self.cache._lock:
            self.joined += 1

    def invalidate(self, key: Any) -> bool:
        with self.cache._lock:
            self._flights.pop(key, None)
            return self.cache.pop(key, self) is not self

    def clear(self) -> None:
        with self.cache._lock:
            self._flights.clear()
            self.cache.clear()
            self.joined = self.cache._hits = self.cache._misses = 0
