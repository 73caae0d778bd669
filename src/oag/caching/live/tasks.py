"""Computing each missing value of an `async def` once in each event loop."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import Any

from oag.caching.live.directory import ABSENT
from oag.caching.live.flights import Flight, Flights


class TaskFlights(Flights):
    """A flight's route is its key and its loop. It is a task of its own, so that it outlives any one caller."""

    def routes(self, key: Any) -> list[Any]:
        return [(key, loop) for loop in {loop for _, loop in list(self.underway)}]

    async def wait(self, key: Any, compute: Callable[[], Awaitable[Any]]) -> Any:
        loop = asyncio.get_running_loop()
        route, mine = (key, loop), Flight(None)

        async def lead() -> Any:
            try:
                mine.value = await compute()
                return mine.value
            finally:
                self.land(key, route, mine)

        def tidy(task: asyncio.Task[Any]) -> None:
            # A task cancelled before it began has not landed; an error that no one waited for needs no warning.
            self.land(key, route, mine)
            _ = task.cancelled() or task.exception()

        flight = self.board(key, route, mine)
        if flight is mine:
            mine.leader = loop.create_task(lead())
            mine.leader.add_done_callback(tidy)
        elif flight.value is ABSENT and flight.leader in (None, asyncio.current_task()):
            return await compute()
        else:
            self.count_join()
        return flight.value if flight.value is not ABSENT else await asyncio.shield(flight.leader)
