"""A cached `async def`. Under asyncio each computation is a task of its own, and each event loop shares its own.

The rules of `live/flights.py` hold, with two more, since here callers can give up:

4. A key's computations go on while any caller waits for that key, and are cancelled when none does.
5. A computation is also overdue when the caller that started it has given up: it may be stuck, or only slow. The next
   caller then starts another beside it. Each may start only once the first has run `BACKOFF` times as long as it had
   when the last one started, so a slow backend is not flooded.
"""

import asyncio
import math
from collections.abc import Awaitable, Callable
from functools import partial

from oag.caching.live.flights import Computation, Flight
from oag.caching.live.key_table import ABSENT
from oag.caching.memoize.function import CachedFunction

BACKOFF = 4


class Tasks:
    """One key's computations in one event loop, and the callers that wait for them. Only that loop touches it."""

    def __init__(self, loop: asyncio.AbstractEventLoop, end: Callable[[Computation], None]) -> None:
        self.loop = loop
        self.end = end
        self.began = loop.time()
        self.running: dict[asyncio.Task[object], Computation] = {}
        self.latest: asyncio.Task[object] | None = None
        # When the latest is overdue.
        self.deadline = math.inf
        # Each caller has a future of its own, so that leaving takes constant time. With it: the task that it waits
        # for, and whether it started that one.
        self.waiters: dict[asyncio.Future[asyncio.Task[object]], tuple[asyncio.Task[object] | None, bool]] = {}

    def is_joinable(self, patience: float) -> bool:
        self.deadline = min(self.deadline, self.loop.time() + patience)
        latest = None if self.latest is None else self.running.get(self.latest)
        # Another loop may have stored a later value, which has gone again.
        return latest is not None and latest.number > latest.flight.stored and self.loop.time() < self.deadline

    async def lead(self, mine: Computation, compute: Callable[[], Awaitable[object]]) -> object:
        earliest_rival = self.began + BACKOFF * (self.loop.time() - self.began)
        task: asyncio.Task[object] = asyncio.ensure_future(compute())
        self.running[task], self.latest, self.deadline = mine, task, math.inf
        task.add_done_callback(self.answer)
        try:
            await self.wait(True, None)
        finally:
            if self.latest is task:
                self.deadline = min(self.deadline, earliest_rival)
        return task.result()

    async def join(self) -> "asyncio.Task[object] | None":
        """The task whose outcome is ours too, or None if the wait was in vain."""
        return await self.wait(False, None if self.deadline == math.inf else self.deadline - self.loop.time())

    async def wait(self, is_leader: bool, seconds: float | None) -> "asyncio.Task[object] | None":
        waiter = self.loop.create_future()
        self.waiters[waiter] = self.latest, is_leader
        try:
            await asyncio.wait([waiter], timeout=seconds)
        finally:
            del self.waiters[waiter]
        return waiter.result() if waiter.done() else None

    def answer(self, task: "asyncio.Task[object]") -> None:
        """A value that was stored also serves those who joined another of the key's computations."""
        computation = self.running.pop(task)
        # A task that was cancelled before it began has not ended its computation.
        self.end(computation)
        # Asking for the exception also spares asyncio's warning that no one did.
        has_value = not task.cancelled() and task.exception() is None
        was_stored = has_value and computation.flight.stored == computation.number
        for waiter, (awaited, is_leader) in self.waiters.items():
            if (awaited is task or (was_stored and not is_leader)) and not waiter.done():
                waiter.set_result(task)

    def cancel(self) -> None:
        for task, computation in self.running.items():
            # Ended first, so that nothing is stored of a function that answers a cancellation with a value.
            self.end(computation)
            if not self.loop.is_closed():
                task.cancel()


async def wait(*args: object, **kwargs: object) -> None:
    """Lends its attributes to a cached callable that is no function."""


class CachedCoroutineFunction(CachedFunction):
    _stand_in = staticmethod(wait)

    async def __call__(self, /, *args: object, **kwargs: object) -> object:
        key = self._key(args, kwargs)
        if (value := self._look_up(key)) is not ABSENT:
            return value
        code = hash(key)
        # Under trio and the like there is no current task, and nothing is shared.
        caller = _current_task() if self._flights.patience > 0 else None
        attended: dict[Flight, Tasks] = {}
        may_retry = True
        try:
            while True:
                value, mine, tasks = self._store.act(partial(self._attend, key, code, caller, attended))
                if mine is not None:
                    compute = partial(self._run, mine, args, kwargs)
                    return await (compute() if tasks is None else tasks.lead(mine, compute))
                if tasks is not None:
                    if (task := await tasks.join()) is None:
                        continue
                    # Someone may have cancelled the task alone. If it happens again, it is the function's own doing.
                    if task.cancelled() and may_retry:
                        may_retry = False
                        continue
                    value = task.result()
                self._count_join()
                return value
        finally:
            for flight, own in attended.items():
                if not own.waiters and flight.loops.get(own.loop) is own:
                    flight.loops.pop(own.loop).cancel()

    def _attend(
        self,
        key: object,
        code: int,
        caller: "asyncio.Task[object] | None",
        attended: dict[Flight, Tasks],
        outermost: bool,
    ) -> tuple[object, Computation | None, Tasks | None]:
        """With the lock held: a value that has come meanwhile, or a computation to run, or tasks to join."""
        if (value := self._store.find(key, code)) is not ABSENT:
            return value, None, None
        flight = self._flights.find(key, code)
        tasks = None if caller is None or flight is None else flight.loops.get(caller.get_loop())
        # A computation that calls itself with its own key must not wait for itself.
        if caller is None or (tasks is not None and caller in tasks.running):
            return ABSENT, self._start(flight, key, code, None, outermost), None
        if flight is not None and tasks is not None and tasks.is_joinable(self._flights.patience):
            attended[flight] = tasks
            return ABSENT, None, tasks
        mine = self._start(flight, key, code, None, outermost)
        tasks = tasks or Tasks(caller.get_loop(), self._end)
        attended[mine.flight] = mine.flight.loops[tasks.loop] = tasks
        return ABSENT, mine, tasks

    async def _run(self, mine: Computation, args: tuple[object, ...], kwargs: dict[str, object]) -> object:
        try:
            self._keep(mine, value := await self._function(*args, **kwargs))
            return value
        finally:
            self._end(mine)


def _current_task() -> "asyncio.Task[object] | None":
    try:
        return asyncio.current_task()
    except RuntimeError:
        return None
