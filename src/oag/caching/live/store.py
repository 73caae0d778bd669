# cython: embedsignature=True, embedsignature.format=clinic
"""The operations of a live cache, safe under threads, re-entry and interrupts.

Users' code can run in the middle of an operation: a predictor, `__eq__`, `__del__`. If it comes back into the cache,
that operation is *nested*. Its reads change nothing, and its writes wait in `deferred` until the outermost operation is
over; reads see those writes at once.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

from oag.caching.live.contents import Contents
from oag.caching.live.context import CacheContext
from oag.caching.live.key_table import ABSENT
from oag.caching.live.restart import successor
from oag.caching.live.settings import CacheSettings
from oag.caching.live.write import Write
from oag.kernel import native
from oag.kernel.lock import SharedLock, relies_on_the_gil

T = TypeVar("T")
# What is done under the lock, given the store, a key, its hash, an argument, and whether the operation is outermost.
if TYPE_CHECKING:
    Step = Callable[["Store", object, int, Any, bool], Any]
# The key of a deferred write that stands for `clear`.
EVERYTHING: object = object()
NEVER = float("inf")


def new_write(key: object, key_hash: int, value: object, size: int, lifetime: float, cost: float) -> Write:
    """Create and return a `Write`, without the cost of calling a constructor from Cython."""
    return Write.fill(Write.__new__(Write), key, key_hash, value, size, lifetime, cost)


class Computations:
    """The interface by which a store tells a cached function that values it is still computing are out of date."""

    def outdate(self, key: object, key_hash: int) -> None:
        """Mark a key's computations under way as stale, so that their values are not stored."""
        raise NotImplementedError

    def outdate_all(self) -> None:
        """Mark every computation under way as stale, so that no value of theirs is stored."""
        raise NotImplementedError


class Store:
    """Runs each operation on a cache's contents under its lock, and repairs the contents after an interrupt."""

    def __init__(self, settings: CacheSettings) -> None:
        self.context = context = CacheContext(settings)
        self.tally, self.loads, self.timing = context.tally, context.loads, context.timing
        self.departures = context.departures
        self.measure = context.measure
        self.pricer = context.callbacks.cost and context.callbacks.cost_of
        self.lifetime = settings.lifetime
        self.absent = ABSENT
        self.lock = SharedLock(relies_on_the_gil())
        self.deferred: list[Write] = []
        self.contents = Contents(context, True)
        self.computations: Computations | None = None

    @property
    def settings(self) -> CacheSettings:
        """The cache's current settings."""
        settings: CacheSettings = self.context.settings
        return settings

    # The general path.

    def run(self, step: "Step", key: object, key_hash: int, argument: object) -> Any:
        """Call `step` with the lock held, and return its result.

        After an outermost step, once the lock is free, drop the removed keys and values and call `on_evict`. A nested
        step is only called, with `outermost` False.
        """
        if not self.lock.is_counted:
            if self.lock.is_mine():
                return step(self, key, key_hash, argument, False)
            result, departed = self.perform_under_rlock(step, key, key_hash, argument)
        else:
            outermost = self.lock.acquire()
            try:
                if not outermost:
                    return step(self, key, key_hash, argument, False)
                result = self.perform(step, key, key_hash, argument)
                departed = self.departures.collect() if self.departures.announces else None
            finally:
                self.lock.release()
        self.departures.let_go()
        if departed is not None:
            self.departures.announce(departed)
        return result

    def perform_under_rlock(self, step: "Step", key: object, key_hash: int, argument: object) -> tuple[Any, Any]:
        """Call `perform` under the real `RLock`, for builds that cannot rely on the GIL.

        Return the step's result, and the items for `on_evict` or None.
        """

        def perform_and_collect() -> tuple[Any, Any]:
            """Perform the step, and return its result with the items for `on_evict`."""
            return self.perform(step, key, key_hash, argument), self.departures.collect()

        return self.lock.hold(perform_and_collect)

    def perform(self, step: "Step", key: object, key_hash: int, argument: object) -> Any:
        """Call an outermost step, and return its result. The lock must be held.

        Before the step, repair any damage and remove some expired values. Before and after it, apply deferred writes.
        """
        if self.contents.dirty_page >= 0 or self.deferred:
            self.catch_up()
        if self.contents.engine.expiry is not None:
            self.contents.advance(self.contents.engine.expiry)
        result = step(self, key, key_hash, argument, True)
        if self.deferred:
            self.catch_up()
        return result

    def catch_up(self) -> None:
        """Rebuild the contents if an interrupt left them half changed, and then apply the deferred writes in order."""
        if self.contents.dirty_page >= 0:
            self.contents = successor(self.contents, True)
        while self.deferred:
            write = self.deferred.pop(0)
            if write.key is EVERYTHING:
                self.contents.expire_all_due()
                if self.tally.recorder is not None:
                    self.tally.recorder.cleared(self.contents.table)
                self.contents = successor(self.contents, False)
            elif write.value is self.absent:
                self.contents.take(write.key, write.key_hash)
            else:
                # No predictor is asked, since it may be the one that wrote.
                self.start_pricing_if_first(write.cost)
                self.contents.put(write, False)

    # The short path. Compiled code holds the GIL until it calls Python, so no other thread comes between these steps.

    def quick_page(self, key: object, key_hash: int) -> int:
        """Find a key's page without the lock. Return 0 if it has none, or -1 if the caller must use `run` instead."""
        if not self.contents.has_quick_hits or not self.lock.is_free():
            return -1
        if self.contents.dirty_page >= 0 or self.deferred:
            return -1
        if self.contents.engine.expiry is not None or self.tally.recorder is not None:
            return -1
        return self.contents.table.search_quietly(key, key_hash)

    def quick_hit(self, page: int) -> object:
        """Serve a lookup of a page from `quick_page`. Return its value, or `ABSENT`, changing nothing, for a miss."""
        value = self.contents.table.values[page]
        if value is self.absent:
            return value
        self.tally.count_hit()
        if self.contents.is_plain:
            self.contents.hit(page, self.contents.unknown)
            return value
        # A guide may call Python, if only to grow an array.
        self.lock.acquire()
        try:
            self.contents.hit(page, self.contents.unknown)
            if self.deferred:
                self.catch_up()
        finally:
            self.lock.release()
        self.departures.let_go()
        return value

    # Operations.

    def get(self, key: object) -> Any:
        """Look a key up as a request, by the fast path if possible. Return its value, or `ABSENT` for a miss."""
        key_hash = hash(key)
        page = self.quick_page(key, key_hash)
        if page >= 0:
            value = self.quick_hit(page)
            if value is not self.absent or self.contents.miss_without_lock(key_hash):
                return value
        return self.run(look_up, key, key_hash, None)

    def peek(self, key: object) -> Any:
        """Return a key's value, or `ABSENT`, without counting a request. This serves `in` and `peek`."""
        return self.run(test, key, hash(key), None)

    def take(self, key: object) -> Any:
        """Delete a key, and return its value, or `ABSENT` if it had none."""
        return self.run(remove, key, hash(key), None)

    def put(self, key: object, value: object, lifetime: float, cost: float) -> None:
        """Store a value for `lifetime` seconds. A negative `cost` means that the program has given none."""
        calls_back = (
            self.measure is not None
            or self.pricer is not None
            or self.contents.predict is not None
            or self.departures.announces
        )
        if calls_back and native.stack_is_low():
            raise RecursionError("maximum recursion depth exceeded in a cache's callback")
        key_hash = hash(key)
        if self.contents.is_plain and lifetime == NEVER and cost < 0 and self.computations is None:
            page = self.quick_page(key, key_hash)
            if page >= 0 and self.contents.store_without_lock(page, key, key_hash, value):
                return
        write = new_write(
            key, key_hash, value, self.size_of(value), lifetime, cost if cost >= 0 else self.cost_of(value)
        )
        write.is_stated = cost >= 0
        self.run(replace, key, key_hash, write)

    def setdefault(self, key: object, default: object) -> Any:
        """Return a key's value. If the key is missing, store `default` and return that."""
        return self.run(look_up_or_store, key, hash(key), default)

    def act(self, action: Callable[[bool], T]) -> T:
        """Call `action(outermost)` as one operation, with the lock held, and return its result.

        `outermost` is False if this call is nested within another of the cache's operations.
        """
        return self.run(call, None, 0, action)  # type: ignore[no-any-return]

    def size_of(self, value: object) -> int:
        """Return a value's size by the user's `getsizeof`, or 1 without one. Raise `InputError` if it is too large."""
        return 1 if self.measure is None else self.measure(value)

    def cost_of(self, value: object) -> float:
        """Return what the user's cost function says of a value, or -1 if there is none or it fails."""
        return -1.0 if self.pricer is None else self.pricer(value)

    def replace_contents(self, contents: Contents) -> None:
        """Switch to contents that were restored from a pickle. The cache must not have been used yet."""
        self.contents = contents

    def watch(self, computations: Computations) -> None:
        """Register a cached function's computations, to be told whenever a key is stored, deleted or cleared."""
        self.computations = computations

    # The rest is for use with the lock held.

    def find(self, key: object, key_hash: int) -> object:
        """Return a key's value as it will be after the deferred writes, or `ABSENT`. This is not a request."""
        for write in reversed(self.deferred):
            if write.key is EVERYTHING or (write.key_hash == key_hash and (write.key is key or write.key == key)):
                return write.value
        return self.contents.peek(key, key_hash)

    def write(self, write: Write, outermost: bool) -> None:
        """Apply a write now, or in a nested operation defer it until the outermost one ends."""
        if outermost:
            self.start_pricing_if_first(write.cost)
            self.contents.put(write, True)
        else:
            self.deferred.append(write)

    def start_pricing_if_first(self, cost: float) -> None:
        """Start weighing misses by cost, if `cost` is the first that the cache is given. A negative one is ignored."""
        if cost >= 0 and not self.contents.engine.cache.priced:
            self.contents.start_pricing(cost)

    def outdate(self, key: object, key_hash: int) -> None:
        """Mark any computations of a key that a cached function has under way as stale."""
        if self.computations is not None:
            self.computations.outdate(key, key_hash)

    def clear(self) -> None:
        """Queue the removal of every item for the end of the outermost operation, and mark computations as stale."""
        if self.computations is not None:
            self.computations.outdate_all()
        self.deferred.append(new_write(EVERYTHING, 0, self.absent, 0, 0.0, -1.0))

    def reset_statistics(self) -> None:
        """Reset the counts of hits, misses and loads to 0, and the loss budget's credit to its allowance."""
        self.tally.reset_lookups()
        self.loads.reset_counts()
        self.timing.reset_counts()
        if self.contents.engine.budget is not None:
            self.contents.engine.budget.restart(0.0, 0)

    def items(self) -> list[tuple[Any, Any]]:
        """Return a list of the items as they will be after the deferred writes. This is for nested operations."""
        table = self.contents.table
        items = [(table.keys[page], table.values[page]) for page in range(len(table)) if self.contents.is_visible(page)]
        for write in list(self.deferred):
            key = write.key
            items = [item for item in items if key is not EVERYTHING and item[0] is not key and item[0] != key]
            if write.value is not ABSENT:
                items.append((key, write.value))
        return items


# The steps that `Store.run` takes. Each returns a value, or `ABSENT` for none.


def look_up(store: Store, key: object, key_hash: int, unused: object, outermost: bool) -> object:
    """Serve a lookup, and return the value or `ABSENT`. A miss starts a load. A nested lookup changes nothing."""
    if not outermost:
        return store.find(key, key_hash)
    value, is_priced = store.contents.get(key, key_hash), store.contents.engine.cache.priced
    if value is store.absent:
        store.loads.await_store(store.contents.begin_load(key, key_hash), is_priced)
    elif is_priced:
        store.loads.end_own(key_hash)
    return value


def test(store: Store, key: object, key_hash: int, unused: object, outermost: bool) -> object:
    """Serve `in` or `peek`, and return the key's value or `ABSENT`. A nested test changes nothing."""
    return store.contents.test(key, key_hash) if outermost else store.find(key, key_hash)


def replace(store: Store, key: object, key_hash: int, given: Write, outermost: bool) -> None:
    """Store the write `given`, and mark any computations of its key as stale.

    In a cache with costs, this also ends the calling thread's or task's own load of the key, and takes that load's
    duration as the cost if it was timed and the write has none.
    """
    write = given
    store.outdate(key, key_hash)
    load = store.loads.end_own(key_hash) if outermost and store.contents.engine.cache.priced else None
    if load is not None:
        write.cause = load.cause
        store.loads.lookups.pop(key_hash)
        if write.cost < 0 and load.began > 0.0:
            write.cost = store.timing.elapsed(load)
    store.write(write, outermost)


def look_up_or_store(store: Store, key: object, key_hash: int, default: object, outermost: bool) -> object:
    """Serve `setdefault`: return the key's value, or store `default` and return that.

    This counts as one request, or after a failed lookup of the key as part of that request.
    """
    is_request = outermost and not store.loads.lookups.has(key_hash)
    value = look_up(store, key, key_hash, None, is_request)
    if value is not store.absent:
        return value
    if is_request:
        store.loads.leave_untimed(key_hash)
    write = new_write(key, key_hash, default, store.size_of(default), store.lifetime, store.cost_of(default))
    replace(store, key, key_hash, write, outermost)
    return default


def remove(store: Store, key: object, key_hash: int, unused: object, outermost: bool) -> object:
    """Delete a key, and return its value or `ABSENT`. In a nested operation the deletion is deferred."""
    store.outdate(key, key_hash)
    if outermost:
        return store.contents.take(key, key_hash)
    value = store.find(key, key_hash)
    store.deferred.append(new_write(key, key_hash, store.absent, 0, 0.0, -1.0))
    return value


def call(store: Store, key: object, key_hash: int, action: Callable[[bool], object], outermost: bool) -> object:
    """Return `action(outermost)`. This is the step by which `Store.act` runs any function under the lock."""
    return action(outermost)


class Subscripts:
    """The compiled base of `GuidedCache`: the methods that would lose most of their time to a call in Python."""

    def __init__(self, store: Store) -> None:
        self._live = store

    def _live_store(self) -> Store:
        """Return the cache's store. Raise `RuntimeError` if a subclass has not called the cache's `__init__`."""
        if self._live is None:
            raise RuntimeError("the cache's __init__ has not been called")
        return self._live

    def get(self, key: object, default: object = None) -> Any:
        """Return the key's value, or `default` if it is missing. This counts as a request."""
        value = self._live_store().get(key)
        return default if value is self._live.absent else value

    def __getitem__(self, key: Any) -> Any:
        value = self._live_store().get(key)
        if value is self._live.absent:
            raise KeyError(key)
        return value

    def __setitem__(self, key: Any, value: Any) -> None:
        store = self._live_store()
        store.put(key, value, store.lifetime, -1.0)

    def __delitem__(self, key: object) -> None:
        if self._live_store().take(key) is self._live.absent:
            raise KeyError(key)

    def __contains__(self, key: object) -> bool:
        return self._live_store().peek(key) is not self._live.absent
