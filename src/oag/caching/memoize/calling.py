"""A call of a cached function: the lookup, and on a miss the computation or the wait for one."""

import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from types import AsyncGeneratorType, CoroutineType, FrameType, GeneratorType
from typing import Any

from oag.caching.live import write as causes
from oag.caching.live.store import Store
from oag.caching.live.write import Write
from oag.caching.memoize import keys
from oag.caching.memoize.flights import Computation, Flight, Flights
from oag.caching.memoize.keys import LoneArgument
from oag.kernel import native
from oag.kernel.lock import locks_held
from oag.util.errors import InputError
from oag.util.logs import log_failure
from oag.util.version import is_compiled
from oag.wiring.user_code import name_of

COROUTINE: object = CoroutineType
GENERATOR: object = GeneratorType
ASYNC_GENERATOR: object = AsyncGeneratorType
# A waiter checks this often, in seconds, in case an interrupt kept it from being woken.
POLL = 0.25
MOST_SPELLINGS = 256


class Wait:
    """The result of a lookup that must wait, because another thread is running the `computation` of its value."""

    def __init__(self, computation: Computation) -> None:
        self.computation = computation


class Memo:
    """Joins a function to one cache: looks each call up, and on a miss computes the value or waits for it.

    A call ends in the memo that it began in, even if the function is given another cache meanwhile. `make_key` is the
    user's key function, if any. `spellings` are the ways in which calls with keywords have been written: how many
    arguments by position, and the names of the others. `share` is how many seconds a caller waits for another's
    computation.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        store: Store,
        typed: bool,
        make_key: Callable[..., object] | None,
        share: float,
    ) -> None:
        self.function = function
        self.store = store
        # Functions that share a cache also share the computations that are under way in it.
        self.flights = store.computations if isinstance(store.computations, Flights) else Flights(share)
        self.flights.set_patience(share)
        store.watch(self.flights)
        self.typed = typed
        self.make_key = make_key
        self.is_plain = not typed and make_key is None
        self.spellings: set[tuple[int, tuple[str, ...]]] = set()
        # The latest of those that has keywords, which saves adding it again at each call.
        self.latest: tuple[int, tuple[str, ...]] = (-1, ())
        self.has_warned = False

    def key_of(self, args: tuple[object, ...], kwargs: dict[str, object]) -> object:
        """Return the cache's key for a call, and note how the call was spelled."""
        if kwargs and not self.is_spelled_as_latest(args, kwargs) and len(self.spellings) < MOST_SPELLINGS:
            spelling = len(args), tuple(kwargs)
            self.spellings.add(spelling)
            self.latest = spelling
        return keys.key_of(args, kwargs, self.typed) if self.make_key is None else self.make_key(*args, **kwargs)

    def is_spelled_as_latest(self, args: tuple[object, ...], kwargs: dict[str, object]) -> bool:
        """Return True if a call has as many positional arguments as the last one noted, and the same keywords.

        Names are compared by identity, since those in source code are interned. So False does not prove a difference.
        """
        count, names = self.latest
        place = 0
        if len(args) != count or len(kwargs) != len(names):
            return False
        for name in kwargs:
            if name is not names[place]:
                return False
            place += 1  # noqa: SIM113
        return True

    def call(self, args: tuple[object, ...], kwargs: dict[str, object]) -> object:
        """Return the function's result for these arguments, from the cache or else by computing it."""
        key = keys.positional_key(args) if self.is_plain and not kwargs else self.key_of(args, kwargs)
        key_hash = hash(key)
        page = self.store.quick_page(key, key_hash)
        if page > 0:
            found = self.store.quick_hit(page)
            if found is not self.store.absent:
                return found
        return self.call_in_general(key, key_hash, args, kwargs)

    def call_in_general(
        self, key: object, key_hash: int, args: tuple[object, ...], kwargs: dict[str, object]
    ) -> object:
        """Look a call up under the lock, and return its value. On a miss, compute that or wait for another thread's."""
        try:
            found = self.store.run(request, key, key_hash, self)
            if type(found) is Wait:
                found = self.wait(found, key, key_hash)
            return found if type(found) is not Computation else self.compute(found, args, kwargs)
        except BaseException:
            self.store.run(abandon, key, key_hash, self)
            raise

    def enter(self, key: object, key_hash: int, outermost: bool) -> Computation | Wait:
        """After a miss, return a `Wait` for another thread's computation of the key, or else start and return our own.

        The lock must be held.
        """
        # Under gevent this names the greenlet.
        thread, flight = threading.get_ident(), self.flights.find(key, key_hash)
        theirs = self.flights.joinable(flight, thread) if outermost else None
        if theirs is not None and can_wait():
            return Wait(theirs)
        return self.start(flight, key, key_hash, thread, outermost)

    def start(self, flight: Flight | None, key: object, key_hash: int, owner: object, outermost: bool) -> Computation:
        """Register a new computation of a key by `owner`, and return it. The lock must be held.

        Unless the operation is nested, this counts as a load. Callers that wait for the computation have missed too,
        but cost nothing more.
        """
        if outermost:
            load = self.store.contents.begin_load(key, key_hash)
        else:
            load = self.store.timing.start(self.store.loads.new_load(key_hash, causes.UNSTATED))
        return self.flights.start(flight, key, key_hash, owner, load)

    def wait(self, found: Any, key: object, key_hash: int) -> Any:
        """Wait for the computation in the `Wait` that was `found`, and return its value or raise its exception.

        If it is overdue or ends with neither, look again. That may return a new `Computation`, which the caller must
        run.
        """
        while type(found) is Wait:
            theirs = found.computation
            wait_for(theirs)
            if theirs.error is not None:
                raise theirs.error
            found = theirs.value if theirs.has_value else self.store.run(retry, key, key_hash, self)
        if type(found) is not Computation:
            self.note_join()
        return found

    def compute(self, mine: Computation, args: tuple[object, ...], kwargs: dict[str, object]) -> object:
        """Call the function, and return its result. Whether it returns or raises, `finish` the computation."""
        try:
            if native.stack_is_low():
                raise RecursionError("maximum recursion depth exceeded in a cached function")
            value = self.function(*args, **kwargs) if kwargs else self.function(*args)
            self.keep(mine, value)
            return value
        except Exception as error:
            mine.error = error
            raise
        finally:
            self.finish(mine)

    def keep(self, mine: Computation, value: object) -> None:
        """Record a computation's result, so that it is cached and shared.

        A coroutine or a generator can be used only once, so it is not recorded, and the first one is logged.
        """
        kind = type(value)
        if kind is not COROUTINE and kind is not GENERATOR and kind is not ASYNC_GENERATOR:
            mine.value = value
            mine.has_value = True
        elif not self.has_warned:
            self.has_warned = True
            cause = f"{name_of(self.function)} returned a {kind.__name__}, which can be used only once"
            log_failure(
                f"{cause}, so it is not cached. Put @cached directly on the `async def`, or return a list.", False
            )

    def finish(self, mine: Computation) -> None:
        """End a computation: work out its cost and size, store its value if it may be stored, and wake its waiters."""
        try:
            if self.store.timing.stopwatch is not None:
                mine.cost = self.store.timing.elapsed(mine.load)
            elif mine.has_value and not mine.is_over:
                mine.cost = self.store.cost_of(mine.value)
            if mine.has_value and not mine.is_over:
                mine.size = self.store.size_of(mine.value)
        except InputError:
            pass  # The value is too large to keep.
        finally:
            try:
                self.store.run(end, mine.flight.key, mine.flight.key_hash, mine)
            finally:
                mine.wake_waiters()

    def forget(self, args: tuple[object, ...], kwargs: dict[str, object]) -> bool:
        """Delete the cached result of a call that is spelled exactly this way, and return whether there was one."""
        if not self.is_plain or kwargs or len(args) != 1:
            return self.store.take(self.key_of(args, kwargs)) is not self.store.absent
        # f(7) and f(numpy.int64(7)) have an entry each, and both are stale.
        was_cached = self.store.take(LoneArgument(args)) is not self.store.absent
        return self.store.take(args) is not self.store.absent or was_cached

    def find(self, key: object) -> object:
        """Look a key up as a request, and return its value or `ABSENT`. A miss does not start a computation."""
        return self.store.run(look_up, key, hash(key), None)

    def note_join(self) -> None:
        """Count a call that missed but was served by another caller's computation. This takes the lock."""
        self.store.run(count_join, None, 0, self)


class CachedCall:
    """The compiled base of a cached function: the call itself, and binding to an instance."""

    _memo: Memo

    def __call__(self, /, *args: object, **kwargs: object) -> object:
        """Return the function's result for these arguments, from the cache if it is there."""
        return self._memo.call(args, kwargs)

    def __get__(self, instance: object, owner: type | None) -> object:
        """Bind the function to an instance as a method, or return it unbound if it is reached through the class."""
        return self if instance is None else self._bound(self, instance)  # type: ignore[attr-defined]


if not is_compiled():
    # `owner` is optional. Compiled, it is so already, and a default is refused.
    CachedCall.__get__.__defaults__ = (None,)


def call_memo(function: CachedCall, args: tuple[object, ...], kwargs: dict[str, object]) -> object:
    """Do what `CachedCall.__call__` does, given the keywords in the caller's own dict, which must not be changed."""
    return function._memo.call(args, kwargs)


def call_without_copying(kind: type[CachedCall]) -> None:
    """Have calls of this class's objects go to `call_memo`. Cython's `__call__` makes a dict for every call."""
    native.set_call(kind, call_memo)


def call_methods_directly(kind: type) -> None:
    """Have `instance.method(x)` call a cached function of this class with the instance first, as it does a function.

    Otherwise Python would make a bound method for each call, which takes longer than a hit.
    """
    native.mark_as_method_descriptor(kind)


class BoundCall:
    """The compiled base of a bound cached method. Calling it calls `__func__` with `__self__` as the first argument."""

    def __init__(self, function: Any, instance: object) -> None:
        self.__func__ = function
        self.__self__ = instance

    def __call__(self, /, *args: object, **kwargs: object) -> object:
        with_instance = (self.__self__,) + args  # noqa: RUF005
        return self.__func__(*with_instance, **kwargs) if kwargs else self.__func__(*with_instance)


# Steps for `Store.run`.


def look_up(store: Store, key: object, key_hash: int, unused: object, outermost: bool) -> object:
    """Serve a lookup, and return the value or `ABSENT`, without starting a load. A nested lookup changes nothing."""
    return store.contents.get(key, key_hash) if outermost else store.find(key, key_hash)


def request(store: Store, key: object, key_hash: int, memo: Memo, outermost: bool) -> object:
    """Serve a call's lookup. Return the cached value, or after a miss a `Computation` to run or a `Wait`."""
    found = look_up(store, key, key_hash, None, outermost)
    return found if found is not store.absent else Memo.enter(memo, key, key_hash, outermost)


def retry(store: Store, key: object, key_hash: int, memo: Memo, outermost: bool) -> object:
    """Look a key up again after a wait that gave no value, without counting a new request.

    Return the cached value, a `Computation` to run, or a `Wait`.
    """
    found = store.find(key, key_hash)
    return found if found is not store.absent else Memo.enter(memo, key, key_hash, outermost)


def end(store: Store, key: object, key_hash: int, computation: Computation, outermost: bool) -> None:
    """End a computation, and store its value if that is fresh and fits. Otherwise only charge its cost, if known."""
    mine, flights = computation, store.computations
    is_due = not mine.is_over and mine.cost >= 0
    if (
        isinstance(flights, Flights)
        and Flights.end(flights, mine)
        and 0 < mine.size <= store.contents.engine.cache.capacity
    ):
        write = Write.fill(Write.__new__(Write), key, key_hash, mine.value, mine.size, store.lifetime, mine.cost)
        write.cause = mine.load.cause
        store.write(write, outermost)
    elif is_due and outermost and mine.load.cause != causes.UNSTATED:
        store.contents.pay(mine.load.cause, mine.cost)


def abandon(store: Store, key: object, key_hash: int, memo: Memo, outermost: bool) -> None:
    """End this thread's unfinished computation of a key, if it is the key's latest, and wake its waiters.

    This cleans up after an interrupt that comes between the start of a computation and the `try` that would end it.
    """
    flight = memo.flights.find(key, key_hash)
    mine = None if flight is None else flight.latest
    if mine is not None and mine.owner == threading.get_ident():
        Flights.end(memo.flights, mine)
        mine.wake_waiters()


def count_join(store: Store, key: object, key_hash: int, memo: Memo, outermost: bool) -> None:
    """Count a call that was served by another caller's computation."""
    memo.flights.count_join()


def can_wait() -> bool:
    """Return whether this thread can wait for another's computation without risking a deadlock.

    It cannot while it holds a second cache's lock or is importing a module, since the other thread may need that lock.
    Nor can it while the interpreter exits.
    """
    frame: FrameType | None = None
    # A greenlet that runs a cached function directly has no frame of Python.
    with suppress(ValueError):
        frame = sys._getframe()
    while frame is not None and frame.f_code.co_name != "_find_and_load":
        frame = frame.f_back
    return frame is None and locks_held() == 1 and not sys.is_finalizing()


def wait_for(theirs: Computation) -> None:
    """Block until another thread's computation has ended, or its deadline has passed."""
    latch = theirs.latch
    while latch is not None and not theirs.is_over and (left := theirs.deadline - time.monotonic()) > 0:
        if latch.acquire(timeout=min(left, POLL)):
            latch.release()
