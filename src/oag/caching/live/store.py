# cython: embedsignature=True, embedsignature.format=clinic
"""The operations of a live cache, safe under threads, re-entry and interrupts.

Users' code can run in the middle of an operation: a predictor, `__eq__`, `__del__`. If it comes back into the cache,
that operation is *nested*. Its reads change nothing, and its writes wait in `deferred` until the operation in hand is
over; reads see those writes at once.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

from oag.caching.live.announcer import Announcer
from oag.caching.live.awaited import OWN_LOAD, Load
from oag.caching.live.contents import Contents
from oag.caching.live.flights import Flights
from oag.caching.live.key_table import ABSENT
from oag.caching.live.settings import CacheSettings
from oag.caching.live.succession import successor, take_up_costs
from oag.caching.live.tally import Tally
from oag.caching.live.write import Write
from oag.kernel import native
from oag.kernel.lock import SharedLock, relies_on_the_gil

T = TypeVar("T")
# What is done under the lock, given the store, a key, its hash, an argument, and whether the operation is outermost.
if TYPE_CHECKING:
    Step = Callable[["Store", object, int, Any, bool], Any]
# As a deferred key: everything was cleared.
EVERYTHING: object = object()
NEVER = float("inf")
PADDING = len(Tally().parked)


def new_write(key: object, code: int, value: object, size: int, lifetime: float, cost: float) -> Write:
    return Write.fill(Write.__new__(Write), key, code, value, size, lifetime, cost)


class Store:
    def __init__(self, settings: CacheSettings) -> None:
        self.settings = settings
        self.measure = settings.measure
        self.pricer = settings.callbacks.cost and settings.callbacks.cost_of
        self.lifetime = settings.lifetime
        self.absent = ABSENT
        self.lock = SharedLock(relies_on_the_gil())
        self.deferred: list[Write] = []
        self.tally = Tally()
        self.contents = Contents(settings, self.tally, True)
        self.announcer = None if settings.on_evict is None else Announcer(settings.on_evict)
        # A cached function's computations under way, which any other change to their key makes stale.
        self.flights: Flights | None = None

    def run(self, step: "Step", key: object, code: int, argument: object) -> Any:
        """Take a step under the lock, and then make the callbacks that are due."""
        if not self.lock.is_counted:
            if self.lock.is_mine():
                return step(self, key, code, argument, False)
            with self.lock.real():
                result = self.perform(step, key, code, argument)
                departed = None if self.announcer is None else self.announcer.collect(self.tally)
        else:
            outermost = self.lock.acquire()
            try:
                if not outermost:
                    return step(self, key, code, argument, False)
                result = self.perform(step, key, code, argument)
                departed = None if self.announcer is None else self.announcer.collect(self.tally)
            finally:
                self.lock.release()
        if len(self.tally.parked) > PADDING:
            self.tally.let_go()
        if departed is not None and self.announcer is not None:
            self.announcer.announce(departed, self.tally)
        return result

    def perform(self, step: "Step", key: object, code: int, argument: object) -> Any:
        if self.contents.in_hand >= 0 or self.deferred:
            self.catch_up()
        if self.contents.engine.expiry is not None:
            self.contents.advance(self.contents.engine.expiry)
        result = step(self, key, code, argument, True)
        if self.deferred:
            self.catch_up()
        return result

    def catch_up(self) -> None:
        """Mend what an interrupt has left, and make the writes that are waiting."""
        if self.contents.in_hand >= 0:
            self.contents = successor(self.contents, True)
        while self.deferred:
            write = self.deferred.pop(0)
            if write.key is EVERYTHING:
                self.contents.expire_all_due()
                if self.tally.recorder is not None:
                    self.tally.recorder.cleared(self.contents.table)
                self.contents = successor(self.contents, False)
            elif write.value is self.absent:
                self.contents.take(write.key, write.code)
            else:
                # No predictor is asked, since it may be the one that wrote.
                self.heed_cost(write.cost)
                self.contents.put(write, False)

    def get(self, key: object) -> Any:
        code = hash(key)
        page = self.quiet_page(key, code)
        # Noting a second failed lookup allocates, and so might start the garbage collector.
        if page < 0 or (self.tally.failed_lookups.latest_note and self.contents.table.values[page] is self.absent):
            return self.run(look_up, key, code, None)
        return self.contents.get_plainly(page, code)

    def quiet_page(self, key: object, code: int) -> int:
        """The key's page if the cache is idle and uses no feature; otherwise -1.

        Compiled code holds the GIL until it calls Python. The plain operations never do, and so need no lock.
        """
        if not self.contents.is_plain or self.lock.depth > 0 or self.lock.is_handed or not self.lock.is_counted:
            return -1
        if self.contents.in_hand >= 0 or self.deferred or self.contents.engine.expiry is not None:
            return -1
        return self.contents.table.search_quietly(key, code) if self.tally.recorder is None else -1

    def peek(self, key: object) -> Any:
        return self.run(test, key, hash(key), None)

    def take(self, key: object) -> Any:
        return self.run(remove, key, hash(key), None)

    def put(self, key: object, value: object, lifetime: float, cost: float) -> None:
        """A negative `cost` is none."""
        calls_back = (
            self.measure is not None
            or self.pricer is not None
            or self.contents.predict is not None
            or self.announcer is not None
        )
        if calls_back and native.stack_is_low():
            raise RecursionError("maximum recursion depth exceeded in a cache's callback")
        code = hash(key)
        page = self.quiet_page(key, code) if lifetime == NEVER and cost < 0 and self.flights is None else -1
        if page >= 0 and self.contents.fill_plainly(page, key, code, value):
            return
        write = new_write(key, code, value, self.size_of(value), lifetime, cost if cost >= 0 else self.cost_of(value))
        write.is_stated = cost >= 0
        self.run(replace, key, code, write)

    def setdefault(self, key: object, default: object) -> Any:
        return self.run(look_up_or_store, key, hash(key), default)

    def act(self, action: Callable[[bool], T]) -> T:
        """Call `action(outermost)` as one operation."""
        return self.run(call, None, 0, action)  # type: ignore[no-any-return]

    def size_of(self, value: object) -> int:
        return 1 if self.measure is None else self.measure(value)

    def cost_of(self, value: object) -> float:
        return -1.0 if self.pricer is None else self.pricer(value)

    # The rest is for use with the lock held.

    def find(self, key: object, code: int) -> object:
        """A key's value, once the deferred writes are made."""
        for write in reversed(self.deferred):
            if write.key is EVERYTHING or (write.code == code and (write.key is key or write.key == key)):
                return write.value
        return self.contents.peek(key, code)

    def write(self, write: Write, outermost: bool) -> None:
        if outermost:
            self.heed_cost(write.cost)
            self.contents.put(write, True)
        else:
            self.deferred.append(write)

    def heed_cost(self, cost: float) -> None:
        if cost >= 0 and not self.contents.engine.cache.priced:
            take_up_costs(self.contents, cost)

    def begin_own_load(self, code: int, cause: int, now: float) -> None:
        if self.tally.failed_lookups.has(code):
            self.tally.overlapping.add(code, cause, now)
        else:
            self.tally.overlapping.pop(code)
        OWN_LOAD.set(Load(self.tally.failed_lookups, code, cause, now))

    def end_own_load(self, code: int) -> Load | None:
        """The load of this key that the calling thread or task has under way, if any."""
        load = OWN_LOAD.get()
        if load is None or load.is_over or load.code != code or load.awaited is not self.tally.failed_lookups:
            return None
        load.is_over = True
        # Where only one load was under way and it has been stored, someone else did that on our behalf.
        return load if self.tally.failed_lookups.has(code) or self.tally.overlapping.has(code) else None

    def outdate(self, key: object, code: int) -> None:
        if self.flights is not None:
            self.flights.discard(self.flights.find(key, code))

    def clear(self) -> None:
        if self.flights is not None:
            self.flights.discard_all()
        self.deferred.append(new_write(EVERYTHING, 0, self.absent, 0, 0.0, -1.0))

    def items(self) -> list[tuple[Any, Any]]:
        """For a nested operation: what is cached, once the deferred writes are made."""
        table = self.contents.table
        items = [(table.keys[page], table.values[page]) for page in range(len(table)) if self.contents.is_visible(page)]
        for write in list(self.deferred):
            key = write.key
            items = [item for item in items if key is not EVERYTHING and item[0] is not key and item[0] != key]
            items += [] if write.value is ABSENT else [(key, write.value)]
        return items


# The steps that `Store.run` takes. Each gives a value, or `ABSENT` for none.


def look_up(store: Store, key: object, code: int, unused: object, outermost: bool) -> object:
    if not outermost:
        return store.find(key, code)
    value = store.contents.get(key, code)
    if value is store.absent:
        cause, now = store.contents.begin_load(key, code), store.contents.now()
        if store.contents.engine.cache.priced:
            store.begin_own_load(code, cause, now)
        store.tally.failed_lookups.add(code, cause, now)
    elif store.contents.engine.cache.priced:
        store.end_own_load(code)
    return value


def test(store: Store, key: object, code: int, unused: object, outermost: bool) -> object:
    return store.contents.test(key, code) if outermost else store.find(key, code)


def replace(store: Store, key: object, code: int, given: Write, outermost: bool) -> None:
    write = given
    store.outdate(key, code)
    if outermost and store.contents.engine.cache.priced and (load := store.end_own_load(code)) is not None:
        write.cause = load.note
        store.tally.failed_lookups.pop(code)
        if write.cost < 0 and load.time > 0.0:
            write.cost = store.contents.now() - load.time
    store.write(write, outermost)


def look_up_or_store(store: Store, key: object, code: int, default: object, outermost: bool) -> object:
    """One request, and after a failed lookup part of the same one."""
    is_request = outermost and not store.tally.failed_lookups.has(code)
    value = look_up(store, key, code, None, is_request)
    if value is not store.absent:
        return value
    if is_request:
        # The value was ready before the lookup, so there is no load to time.
        store.tally.failed_lookups.latest_time = 0.0
        store.end_own_load(code)
    write = new_write(key, code, default, store.size_of(default), store.lifetime, store.cost_of(default))
    replace(store, key, code, write, outermost)
    return default


def remove(store: Store, key: object, code: int, unused: object, outermost: bool) -> object:
    store.outdate(key, code)
    if outermost:
        return store.contents.take(key, code)
    value = store.find(key, code)
    store.deferred.append(new_write(key, code, store.absent, 0, 0.0, -1.0))
    return value


def call(store: Store, key: object, code: int, action: Callable[[bool], object], outermost: bool) -> object:
    return action(outermost)


class Subscripts:
    """The compiled base of `GuidedCache`: the methods that would lose most of their time to a call in Python."""

    def __init__(self, store: Store) -> None:
        self._live = store

    def _live_store(self) -> Store:
        if self._live is None:
            raise RuntimeError("the cache's __init__ has not been called")
        return self._live

    def get(self, key: object, default: object = None) -> Any:
        """The key's value, or `default`. This is a request."""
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
