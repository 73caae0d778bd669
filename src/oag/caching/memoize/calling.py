"""A call of a cached function: the lookup, and on a miss the computation or the wait for one."""

import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from types import AsyncGeneratorType, CoroutineType, FrameType, GeneratorType
from typing import Any

from oag.caching.live.callbacks import log_failure
from oag.caching.live.flights import Computation, Flight, Flights
from oag.caching.live.store import Store
from oag.caching.live.write import Write
from oag.caching.memoize import keys
from oag.caching.memoize.keys import LoneArgument
from oag.kernel import native
from oag.kernel.lock import locks_held
from oag.util.errors import InputError
from oag.util.version import is_compiled
from oag.wiring.user_code import name_of

COROUTINE: object = CoroutineType
GENERATOR: object = GeneratorType
ASYNC_GENERATOR: object = AsyncGeneratorType
# A waiter looks up this often, in case an interrupt kept it from being woken.
POLL = 0.25
MOST_SPELLINGS = 256


class Wait:
    """What a lookup gives when another thread is computing the value."""

    def __init__(self, computation: Computation) -> None:
        self.computation = computation


class CachedCall:
    """`make_key` is the user's key function, if any. `spellings` are the ways in which calls have been written: how
    many arguments by position, and the names of the others.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        store: Store,
        typed: bool,
        make_key: Callable[..., object] | None,
        share: float,
    ) -> None:
        self._function = function
        self._store = store
        self._flights = store.flights = Flights(share)
        self._typed = typed
        self._make_key = make_key
        self._is_plain = not typed and make_key is None
        self._spellings: set[tuple[int, tuple[str, ...]]] = set()
        self._has_warned = False

    def _key(self, args: tuple[object, ...], kwargs: dict[str, object]) -> object:
        if kwargs and len(self._spellings) < MOST_SPELLINGS:
            self._spellings.add((len(args), tuple(kwargs)))
        return keys.key_of(args, kwargs, self._typed) if self._make_key is None else self._make_key(*args, **kwargs)

    def __call__(self, /, *args: object, **kwargs: object) -> object:
        key = keys.positional_key(args) if self._is_plain and not kwargs else self._key(args, kwargs)
        code = hash(key)
        try:
            found = self._store.run(request, key, code, self)
            if type(found) is Wait:
                found = self._wait(found, key, code)
            return found if type(found) is not Computation else self._compute(found, args, kwargs)
        except BaseException:
            self._store.run(abandon, key, code, self)
            raise

    def _enter(self, key: object, code: int, outermost: bool) -> Computation | Wait:
        """With the lock held, after a miss."""
        # Under gevent this names the greenlet.
        thread, flight = threading.get_ident(), self._flights.find(key, code)
        theirs = self._flights.joinable(flight, thread) if outermost else None
        if theirs is not None and can_wait():
            return Wait(theirs)
        return CachedCall._start(self, flight, key, code, thread, outermost)

    def _start(self, flight: Flight | None, key: object, code: int, owner: object, outermost: bool) -> Computation:
        """Only this is a load. The callers that wait for it have missed, and cost nothing more."""
        mine = self._flights.start(flight, key, code, owner)
        mine.cause = self._store.contents.begin_load(key, code) if outermost else 0
        mine.began = self._store.contents.now()
        return mine

    def _wait(self, found: Any, key: object, code: int) -> Any:
        """Another thread's value, or else a computation of our own."""
        while type(found) is Wait:
            theirs = found.computation
            wait_for(theirs)
            if theirs.error is not None:
                raise theirs.error
            found = theirs.value if theirs.has_value else self._store.run(retry, key, code, self)
        if type(found) is not Computation:
            self._count_join()
        return found

    def _compute(self, mine: Computation, args: tuple[object, ...], kwargs: dict[str, object]) -> object:
        try:
            if native.stack_is_low():
                raise RecursionError("maximum recursion depth exceeded in a cached function")
            value = self._function(*args, **kwargs) if kwargs else self._function(*args)
            CachedCall._keep(self, mine, value)
            return value
        except Exception as error:
            mine.error = error
            raise
        finally:
            CachedCall._end(self, mine)

    def _keep(self, mine: Computation, value: object) -> None:
        kind = type(value)
        if kind is not COROUTINE and kind is not GENERATOR and kind is not ASYNC_GENERATOR:
            mine.value = value
            mine.has_value = True
        elif not self._has_warned:
            self._has_warned = True
            cause = f"{name_of(self._function)} returned a {kind.__name__}, which can be used only once"
            log_failure(
                f"{cause}, so it is not cached. Put @cached directly on the `async def`, or return a list.", False
            )

    def _end(self, mine: Computation) -> None:
        """Store the value of a computation, if it has one, and wake those who wait for it."""
        try:
            if self._store.contents.stopwatch is not None:
                mine.cost = self._store.contents.now() - mine.began
            elif mine.has_value and not mine.is_over:
                mine.cost = self._store.cost_of(mine.value)
            if mine.has_value and not mine.is_over:
                mine.size = self._store.size_of(mine.value)
        except InputError:
            pass  # The value is too large to keep.
        finally:
            try:
                self._store.run(end, mine.flight.key, mine.flight.code, mine)
            finally:
                mine.wake_waiters()

    def _forget(self, args: tuple[object, ...], kwargs: dict[str, object]) -> bool:
        """Say whether anything was cached for a call that is spelled just so."""
        if not self._is_plain or kwargs or len(args) != 1:
            return self._store.take(self._key(args, kwargs)) is not self._store.absent
        # f(7) and f(numpy.int64(7)) have an entry each, and both are stale.
        was_cached = self._store.take(LoneArgument(args)) is not self._store.absent
        return self._store.take(args) is not self._store.absent or was_cached

    def _look_up(self, key: object) -> object:
        return self._store.run(look_up, key, hash(key), None)

    def _count_join(self) -> None:
        self._store.run(count_join, None, 0, self)

    def __get__(self, instance: object, owner: type | None) -> object:
        return self if instance is None else self._bound(self, instance)  # type: ignore[attr-defined]


if not is_compiled():
    # `owner` is optional. Compiled, it is so already, and a default is refused.
    CachedCall.__get__.__defaults__ = (None,)


class BoundCall:
    def __init__(self, function: Any, instance: object) -> None:
        self.__func__ = function
        self.__self__ = instance

    def __call__(self, /, *args: object, **kwargs: object) -> object:
        return self.__func__(self.__self__, *args, **kwargs)


# Steps for `Store.run`.


def look_up(store: Store, key: object, code: int, unused: object, outermost: bool) -> object:
    return store.contents.get(key, code) if outermost else store.find(key, code)


def request(store: Store, key: object, code: int, call: CachedCall, outermost: bool) -> object:
    """The value, a `Computation` to run, or a `Wait`."""
    found = look_up(store, key, code, None, outermost)
    return found if found is not store.absent else CachedCall._enter(call, key, code, outermost)


def retry(store: Store, key: object, code: int, call: CachedCall, outermost: bool) -> object:
    """The same after a wait in vain, which is no new request."""
    found = store.find(key, code)
    return found if found is not store.absent else CachedCall._enter(call, key, code, outermost)


def end(store: Store, key: object, code: int, computation: Computation, outermost: bool) -> None:
    mine, flights = computation, store.flights
    is_due = not mine.is_over and mine.cost >= 0
    if flights is not None and flights.end(mine) and 0 < mine.size <= store.contents.engine.cache.capacity:
        write = Write.fill(Write.__new__(Write), key, code, mine.value, mine.size, store.lifetime, mine.cost)
        write.cause = mine.cause
        store.write(write, outermost)
    elif is_due and outermost and mine.cause:
        store.contents.pay(mine.cause, mine.cost)


def abandon(store: Store, key: object, code: int, call: CachedCall, outermost: bool) -> None:
    """An interrupt can come between the start of a computation and the promise to end it."""
    flight = call._flights.find(key, code)
    mine = None if flight is None else flight.latest
    if mine is not None and mine.owner == threading.get_ident():
        Flights.end(call._flights, mine)
        mine.wake_waiters()


def count_join(store: Store, key: object, code: int, call: CachedCall, outermost: bool) -> None:
    call._flights.joined += 1


def can_wait() -> bool:
    """The other thread may need what this one holds: another cache's lock, or that of a module being imported."""
    frame: FrameType | None = None
    # A greenlet that runs a cached function directly has no frame of Python.
    with suppress(ValueError):
        frame = sys._getframe()
    while frame is not None and frame.f_code.co_name != "_find_and_load":
        frame = frame.f_back
    return frame is None and locks_held() == 1 and not sys.is_finalizing()


def wait_for(theirs: Computation) -> None:
    latch = theirs.latch
    while latch is not None and not theirs.is_over and (left := theirs.deadline - time.monotonic()) > 0:
        if latch.acquire(timeout=min(left, POLL)):
            latch.release()
