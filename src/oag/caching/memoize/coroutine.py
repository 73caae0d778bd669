"""A cached `async def`. Under asyncio each computation is a task of its own, and each event loop shares its own.

The rules of `flights.py` hold, with two more, since here callers can give up:

4. A key's computations go on while any caller waits for that key, and are cancelled when none does.
5. A computation is also overdue when the caller that started it has given up: it may be stuck, or only slow. The next
   caller then starts another beside it. Each may start only once the first has run `BACKOFF` times as long as it had
   when the last one started, so a slow backend is not flooded.
"""

import asyncio
import math
from collections.abc import Awaitable, Callable
from functools import partial
from typing import cast

from oag.caching.live.key_table import ABSENT
from oag.caching.memoize.calling import Memo, call_methods_directly
from oag.caching.memoize.flights import Computation, Flight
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
        """Return whether a new caller should wait for the latest task: it is running, not superseded and not overdue.

        This also brings the task's deadline forward to at most `patience` seconds from now.
        """
        self.deadline = min(self.deadline, self.loop.time() + patience)
        latest = None if self.latest is None else self.running.get(self.latest)
        # Another loop may have stored a later value, which has gone again.
        return latest is not None and latest.number > latest.flight.stored and self.loop.time() < self.deadline

    async def lead(self, mine: Computation, compute: Callable[[], Awaitable[object]]) -> object:
        """Run `compute` as a new task that other callers can join, wait for it, and return its result.

        If this caller gives up first, the task becomes overdue, subject to `BACKOFF`.
        """
        earliest_rival = self.began + BACKOFF * (self.loop.time() - self.began)

        async def run() -> object:
            """Register the current task, and then compute the value."""
            # An eager task starts inside `ensure_future`, and other callers must be able to join it from the start.
            self.register(cast("asyncio.Task[object]", asyncio.current_task()), mine)
            return await compute()

        task: asyncio.Task[object] = asyncio.ensure_future(run())
        self.register(task, mine)
        try:
            await self.wait(True, None)
        finally:
            if self.latest is task:
                self.deadline = min(self.deadline, earliest_rival)
        return task.result()

    def register(self, task: "asyncio.Task[object]", computation: Computation) -> None:
        """Record a task as running `computation`, and as the latest one. Do nothing if it is registered already."""
        if task not in self.running:
            self.running[task], self.latest, self.deadline = computation, task, math.inf
            task.add_done_callback(self.answer)

    async def join(self) -> "asyncio.Task[object] | None":
        """Wait for the latest task until its deadline. Return the task whose outcome to use, or None on timeout."""
        return await self.wait(False, None if self.deadline == math.inf else self.deadline - self.loop.time())

    async def wait(self, is_leader: bool, seconds: float | None) -> "asyncio.Task[object] | None":
        """Wait up to `seconds`, or without limit for None, and return the task that answered, or None on timeout.

        The leader, who started the latest task, is answered only by that task. Any other caller is also answered by
        another task whose value was stored.
        """
        waiter = self.loop.create_future()
        self.waiters[waiter] = self.latest, is_leader
        try:
            await asyncio.wait([waiter], timeout=seconds)
        finally:
            del self.waiters[waiter]
        return waiter.result() if waiter.done() else None

    def answer(self, task: "asyncio.Task[object]") -> None:
        """End a finished task's computation, and wake the callers that wait for it.

        If its value was stored, also wake the callers who joined any other of the key's computations.
        """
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
        """End every running computation without storing a value, and cancel its task."""
        for task, computation in self.running.items():
            # Ended first, so that nothing is stored of a function that answers a cancellation with a value.
            self.end(computation)
            if not self.loop.is_closed():
                task.cancel()


async def wait(*args: object, **kwargs: object) -> None:
    """Do nothing. This lends attributes such as `__code__` to a cached async callable that is not a function."""


class CachedCoroutineFunction(CachedFunction):
    """A cached `async def`. Concurrent calls with one key in one event loop share a task."""

    _stand_in = staticmethod(wait)

    async def __call__(self, /, *args: object, **kwargs: object) -> object:
        """Return the cached result, or else await a computation: another caller's if possible, or a new one."""
        memo = self._memo
        key = memo.key_of(args, kwargs)
        value = memo.find(key)
        if value is not ABSENT:
            return value
        key_hash = hash(key)
        # Under trio and the like there is no current task, and nothing is shared.
        caller = _current_task() if memo.flights.patience > 0 else None
        attended: dict[Flight, Tasks] = {}
        may_retry = True
        try:
            while True:
                value, mine, tasks = memo.store.act(partial(_join_or_start, memo, key, key_hash, caller, attended))
                if mine is not None:
                    compute = partial(_run, memo, mine, args, kwargs)
                    return await (compute() if tasks is None else tasks.lead(mine, compute))
                if tasks is not None:
                    task = await tasks.join()
                    if task is None:
                        continue
                    # Someone may have cancelled the task alone. If it happens again, it is the function's own doing.
                    if task.cancelled() and may_retry:
                        may_retry = False
                        continue
                    value = task.result()
                memo.note_join()
                return value
        finally:
            for flight, own in attended.items():
                if not own.waiters and flight.loops.get(own.loop) is own:
                    flight.loops.pop(own.loop).cancel()


call_methods_directly(CachedCoroutineFunction)


def _join_or_start(
    memo: Memo,
    key: object,
    key_hash: int,
    caller: "asyncio.Task[object] | None",
    attended: dict[Flight, Tasks],
    outermost: bool,
) -> tuple[object, Computation | None, Tasks | None]:
    """Decide what a caller does after a miss, and return (value, computation, tasks). The lock must be held.

    If the value has come meanwhile, only that is set. Otherwise the value is `ABSENT`. A computation is the caller's to
    run: as a new task among `tasks`, or directly if that is None. Tasks with no computation are to be joined. Any tasks
    returned are also added to `attended`, for the caller to clean up.
    """
    value = memo.store.find(key, key_hash)
    if value is not ABSENT:
        return value, None, None
    flight = memo.flights.find(key, key_hash)
    tasks = None if caller is None or flight is None else flight.loops.get(caller.get_loop())
    # A computation that calls itself with its own key must not wait for itself.
    if caller is None or (tasks is not None and caller in tasks.running):
        return ABSENT, memo.start(flight, key, key_hash, None, outermost), None
    if flight is not None and tasks is not None and tasks.is_joinable(memo.flights.patience):
        attended[flight] = tasks
        return ABSENT, None, tasks
    mine = memo.start(flight, key, key_hash, None, outermost)
    tasks = tasks or Tasks(caller.get_loop(), memo.finish)
    attended[mine.flight] = mine.flight.loops[tasks.loop] = tasks
    return ABSENT, mine, tasks


async def _run(memo: Memo, mine: Computation, args: tuple[object, ...], kwargs: dict[str, object]) -> object:
    """Await the function, and return its result. Whether it returns or raises, end the computation."""
    try:
        value = await memo.function(*args, **kwargs)
        memo.keep(mine, value)
        return value
    finally:
        memo.finish(mine)


def _current_task() -> "asyncio.Task[object] | None":
    """Return the running asyncio task, or None if there is none, as under trio."""
    try:
        return asyncio.current_task()
    except RuntimeError:
        return None
