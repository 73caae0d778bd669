"""The operations of a live cache, safe under threads and under re-entry.

Users' code can run in the middle of an operation: a predictor, `__hash__`, `__del__`. If it comes back into the
cache, it finds the cache `_busy`. Its reads then change nothing, and its writes wait in `_deferred` until the
operation in hand is over; reads see those writes at once.
"""

from collections.abc import Callable
from typing import Any

from oag.caching.live.directory import ABSENT, Directory
from oag.caching.live.engine import Engine
from oag.caching.live.gate import Gate
from oag.caching.live.measure import Measure
from oag.caching.live.shield import UNKNOWN, log_failure

# As a deferred key: everything was cleared.
EVERYTHING: Any = object()


class Store:
    def __init__(self) -> None:
        self._lock = Gate()
        self._busy = False
        self._deferred: list[tuple[Any, Any, int]] = []
        self._departed: list[tuple[Any, Any]] = []
        self._absent = ABSENT
        self._unknown = UNKNOWN
        self._directory = Directory()
        self._engine: Engine = None  # type: ignore[assignment]
        self._predict: Callable[[Any], float] | None = None
        self._measure: Measure | None = None
        self._on_evict: Callable[[Any, Any], object] | None = None
        self._recorder: Any = None
        self._timer: Callable[[], float] | None = None
        self._ttl = 0.0
        self._now = 0.0
        # Whether the engine must be rebuilt when the cache first fills, because only then is its scale known.
        self._provisional = False
        self._clock = self._hits = self._misses = self._evictions = self._expirations = 0

    def _rebuild(self) -> None:
        raise NotImplementedError

    def _reset(self) -> None:
        raise NotImplementedError

    def _enter(self) -> bool:
        """Take the lock. False means re-entry, during which nothing may change."""
        if self._engine is None:
            raise RuntimeError("the cache's __init__ has not been called")
        self._lock.acquire()
        if self._busy:
            return False
        self._busy = True
        if self._timer is not None:
            self._expire()
        return True

    def _leave(self, outermost: bool) -> None:
        if outermost and (self._deferred or self._departed):
            self._finish()
        else:
            self._busy = not outermost
            self._lock.release()

    def _finish(self) -> None:
        try:
            while self._deferred:
                key, value, size = self._deferred.pop(0)
                # No predictor is asked, since it may be the one that wrote.
                if key is EVERYTHING:
                    old = self._directory
                    self._reset()
                    # A guide refers to its directory, and that cycle would keep the values until a collection.
                    self._lock.park((old.keys, old.values))
                    old.keys, old.values = [], []
                elif value is self._absent:
                    self._remove(key)
                else:
                    self._put(key, value, size, False)
        finally:
            departed, self._departed = self._departed, []
            self._busy = False
            self._lock.release()
        for key, value in departed:
            try:
                self._on_evict(key, value)  # type: ignore[misc]
            except Exception:
                log_failure("A cache's on_evict failed.")

    def _expire(self) -> None:
        try:
            self._now = self._timer()  # type: ignore[misc]
            page = self._directory.by_age.fronts[0]
            while page >= 0 and self._directory.deadlines[page] <= self._now:
                self._engine.delete(page)
                self._expirations += 1
                self._drop(page, True)
                page = self._directory.by_age.fronts[0]
        except BaseException:
            self._leave(True)
            raise

    def _drop(self, page: int, announce: bool) -> None:
        """Let go of the value of a page that has left the engine."""
        self._lock.park(self._directory.values[page])
        if self._timer is not None:
            self._directory.by_age.remove(page)
        if self._on_evict is not None and announce:
            self._departed.append((self._directory.keys[page], self._directory.values[page]))
        self._directory.values[page] = self._absent
        if not self._engine.policy.known[page]:
            self._directory.release(page)

    def _peek(self, key: Any, default: Any) -> Any:
        for index in range(len(self._deferred) - 1, -1, -1):
            written, value, _ = self._deferred[index]
            if written is EVERYTHING or written is key or written == key:
                return default if value is self._absent else value
        page = self._directory.search(key, hash(key))
        return default if page < 0 or self._directory.values[page] is self._absent else self._directory.values[page]

    def _look_up(self, key: Any, default: Any) -> Any:
        """A request. If it misses, the store that may follow is part of the same one."""
        page = self._directory.page_of(key)
        self._clock += 1
        if self._directory.values[page] is self._absent:
            self._misses += 1
            self._directory.await_store(page)
            # An object's size is not known until it is stored.
            if self._recorder is not None and self._measure is None:
                self._recorder.write(key, 1)
            return default
        self._hits += 1
        size = 1 if self._measure is None else self._engine.policy.sizes[page]
        if self._recorder is not None:
            self._recorder.write(key, size)
        self._engine.request(page, size, self._unknown if self._predict is None else self._prediction(key))
        return self._directory.values[page]

    def _prediction(self, key: Any) -> float:
        return self._clock + self._predict(key)  # type: ignore[misc]

    def _put(self, key: Any, value: Any, size: int, predict: bool) -> None:
        page = self._directory.claim(key) if self._recorder is None else -1
        if page < 0:
            page = self._begin_store(key, size)
        if self._provisional and self._engine.policy.used + size > self._engine.policy.capacity:
            self._rebuild()
        prediction = self._prediction(key) if self._predict is not None and predict else self._unknown
        try:
            self._engine.request(page, size, prediction)
        finally:
            self._settle(page, key, value)

    def _begin_store(self, key: Any, size: int) -> int:
        """A store is a request of its own, unless it is awaited."""
        page = self._directory.page_of(key)
        if self._recorder is not None and (self._measure is not None or not self._directory.awaited[page]):
            self._recorder.write(key, size)
        self._clock += self._directory.awaited[page] == 0
        self._directory.end_wait(page)
        return page

    def _settle(self, page: int, key: Any, value: Any) -> None:
        """Bring the values into line with the engine, even if it was interrupted."""
        directory, policy = self._directory, self._engine.policy
        for index in range(policy.evictions):
            if policy.evicted[index] != page:
                self._evictions += 1
                self._drop(policy.evicted[index], True)
        policy.evictions = 0
        if policy.used > policy.capacity:
            self._engine.delete(page)
        if policy.cached[page]:
            if self._timer is not None:
                self._renew(page)
            if directory.values[page] is not self._absent:
                self._lock.park(directory.values[page])
            elif directory.keys[page] is not key:
                # As in a dict, the key that is kept is the one stored, and not an equal one that was looked up.
                directory.keys[page] = key
            directory.values[page] = value
        elif directory.values[page] is not self._absent:
            self._drop(page, False)
        if policy.forgotten >= 0:
            # What a guide forgets has been idle for far longer than a policy's ghost.
            if self._engine.guide is None:
                directory.release(policy.forgotten)
            else:
                directory.retire(policy.forgotten)
            policy.forgotten = -1

    def _renew(self, page: int) -> None:
        if self._directory.values[page] is not self._absent:
            self._directory.by_age.remove(page)
        self._directory.by_age.push(0, page)
        self._directory.deadlines[page] = self._now + self._ttl

    def _remove(self, key: Any) -> Any:
        page = self._directory.search(key, hash(key))
        value = self._absent if page < 0 else self._directory.values[page]
        if value is not self._absent:
            self._engine.delete(page)
            self._drop(page, False)
        return value

    def _write(self, outermost: bool, key: Any, value: Any, size: int) -> None:
        if outermost:
            self._put(key, value, size, True)
        else:
            self._defer(key, value, size)

    def _defer(self, key: Any, value: Any, size: int) -> None:
        hash(key)
        self._deferred.append((key, value, size))

    def _get(self, key: Any, default: Any) -> Any:
        outermost = self._enter()
        try:
            return self._look_up(key, default) if outermost else self._peek(key, default)
        finally:
            self._leave(outermost)

    def _take(self, key: Any) -> Any:
        outermost = self._enter()
        try:
            if outermost:
                return self._remove(key)
            value = self._peek(key, self._absent)
            self._defer(key, self._absent, 0)
            return value
        finally:
            self._leave(outermost)

    def __getitem__(self, key: Any) -> Any:
        value = self._get(key, self._absent)
        if value is self._absent:
            raise KeyError(key)
        return value

    def get(self, key: Any, default: Any = None) -> Any:
        """The key's value, or `default`. This is a request."""
        return self._get(key, default)

    def peek(self, key: Any, default: Any = None) -> Any:
        """Like `get`, but not a request: the policy, the predictor and the statistics do not hear of it."""
        outermost = self._enter()
        try:
            return self._peek(key, default)
        finally:
            self._leave(outermost)

    def __contains__(self, key: object) -> bool:
        return self.peek(key, self._absent) is not self._absent

    def __setitem__(self, key: Any, value: Any) -> None:
        size = 1 if self._measure is None else self._measure(value)
        outermost = self._enter()
        try:
            self._write(outermost, key, value, size)
        finally:
            self._leave(outermost)

    def setdefault(self, key: Any, default: Any = None) -> Any:
        """One request, and after a failed lookup part of the same one."""
        outermost = self._enter()
        try:
            page = self._directory.search(key, hash(key))
            is_new = outermost and (page < 0 or self._directory.awaited[page] == 0)
            value = self._look_up(key, self._absent) if is_new else self._peek(key, self._absent)
            if value is self._absent:
                value = default
                self._write(outermost, key, value, 1 if self._measure is None else self._measure(value))
            return value
        finally:
            self._leave(outermost)

    def __delitem__(self, key: Any) -> None:
        if self._take(key) is self._absent:
            raise KeyError(key)

    def pop(self, key: Any, default: Any = ABSENT) -> Any:
        """Remove a key and return its value. This is neither a request nor an eviction."""
        value = self._take(key)
        if value is self._absent and default is self._absent:
            raise KeyError(key)
        return default if value is self._absent else value

    def clear(self) -> None:
        """Forget every item, and all that was learned. The statistics stay."""
        outermost = self._enter()
        self._deferred.append((EVERYTHING, self._absent, 0))
        self._leave(outermost)

    def _locked(self, action: Callable[[bool], Any]) -> Any:
        """Run `action` as one operation. It is told whether it is the outermost one."""
        outermost = self._enter()
        try:
            return action(outermost)
        finally:
            self._leave(outermost)

    def _restore(self, key: Any, value: Any, size: int) -> int:
        """Store an item from a pickle, and return its page."""
        page = self._directory.page_of(key)
        self._put(key, value, size, False)
        return page
