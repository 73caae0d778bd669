"""`GuidedCache`: the mapping that users hold."""

import copyreg
import math
import os
import reprlib
import time
from collections.abc import Callable, ItemsView, Iterator, Mapping, MutableMapping, ValuesView
from datetime import timedelta
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, Self, TypeVar, overload

from oag.caching.live.callbacks import checked_cost
from oag.caching.live.key_table import ABSENT
from oag.caching.live.overrides import call_override, contains_by_peeking, takes_default, value_or_default
from oag.caching.live.pickling import FORMAT, drop_what_cannot_be_pickled, load, save
from oag.caching.live.settings import CacheSettings, checked_maxsize, seconds
from oag.caching.live.stats import Stats as Stats
from oag.caching.live.stats import stats_of
from oag.caching.live.store import Store, Subscripts
from oag.caching.live.walk import Walk
from oag.model.loss import DEFAULT, MaxLoss
from oag.model.trust import Trust, parse_trust
from oag.util.errors import InputError
from oag.wiring.assembly import Assembly

if TYPE_CHECKING:
    import typing_extensions

    from oag.caching.live.recorder import Recorder

    # With defaults, a cache needs no annotation.
    K = typing_extensions.TypeVar("K", default=Any)
    V = typing_extensions.TypeVar("V", default=Any)
else:
    K, V = TypeVar("K"), TypeVar("V")
T = TypeVar("T")


class GuidedCache(Subscripts, MutableMapping[K, V]):
    """A thread-safe mapping of at most `maxsize`, whose evictions follow a predictor within a proved limit on the loss.

    Parameters
    ----------
    maxsize
        A number of items, or with `getsizeof` the total of their sizes. None is no limit.
    policy
        The base policy, such as "s3fifo" or "lru", or an `OnlineAlgorithm` class of your own.
    trust
        How often guidance is followed: a number from 0 to 1, "auto" or "auto:LOW:HIGH". At 0 it is the plain base
        policy.
    max_loss, allowance
        It never loads more than (1 + `max_loss`) × what the base policy would, plus `allowance`. That is against the
        same policy with no guidance, serving the same requests one at a time, and loading values of the same size and
        lifetime. Under auto trust the default is 1 %, and `maxsize` loads or a twentieth of that with the learned
        predictor. `max_loss=None` is no limit.
    predictor
        `predictor(key)` gives the number of requests until that key's next use.
    guide
        `guide(valid_keys)` names the key to evict. With neither, the built-in learned predictor guides.
    cost
        Keep the values that are expensive to load. "time" measures the seconds from each failed lookup to its store,
        and a function of the value can give tokens or money. The guidance and the loss budget then go by cost.
    getsizeof
        `getsizeof(value)` is what a value counts towards `maxsize`. Otherwise each counts 1.
    ttl, timer
        A value expires `ttl` seconds after it was stored, as `timer()` counts them.
    on_evict
        `on_evict(key, value)` hears of evictions and expiries, but not of deletions.
    seed
        Fixes every coin. By default they are random.

    Examples
    --------
    >>> cache = GuidedCache(2, predictor={"a": 1, "b": 99, "c": 5}.get, trust=1.0)
    >>> cache.update(a=1, b=2, c=3)
    >>> sorted(cache)
    ['a', 'c']
    """

    def __init__(
        self,
        maxsize: int | None,
        *,
        policy: str | Callable[..., object] = "s3fifo",
        trust: Trust = "auto",
        max_loss: MaxLoss = DEFAULT,
        allowance: float | None = None,
        predictor: Callable[[Any], float] | None = None,
        guide: Callable[..., object] | None = None,
        cost: Literal["time"] | Callable[[Any], float] | None = None,
        getsizeof: Callable[[Any], float] | None = None,
        ttl: float | timedelta | None = None,
        timer: Callable[[], float] = time.monotonic,
        on_evict: Callable[[Any, Any], object] | None = None,
        seed: int | None = None,
    ) -> None:
        if getsizeof is not None:
            vars(self)["getsizeof"] = getsizeof
        elif self.getsizeof is not GuidedCache.getsizeof:
            getsizeof = self.getsizeof
        guidance = {
            "trust": trust,
            "max_loss": max_loss,
            "allowance": allowance,
            "predictor": predictor,
            "guide": guide,
        }
        values = {"cost": cost, "getsizeof": getsizeof, "ttl": ttl, "timer": timer, "on_evict": on_evict}
        super().__init__(Store(CacheSettings.checked(maxsize=maxsize, policy=policy, seed=seed, **guidance, **values)))

    def __init_subclass__(cls, **keywords: object) -> None:
        """Make `in` use a subclass's own `peek`, unless the subclass also overrides `__contains__`."""
        super().__init_subclass__(**keywords)
        # The compiled `in` does not go through `peek`, so it would pass over a subclass's.
        if cls.peek is not GuidedCache.peek and cls.__contains__ in (Subscripts.__contains__, contains_by_peeking):
            contains = contains_by_peeking if takes_default(cls.peek) else Subscripts.__contains__
            cls.__contains__ = contains  # type: ignore[method-assign]

    @staticmethod
    def getsizeof(value: Any) -> float:
        """Return what a value counts towards `maxsize`, which is 1 unless a subclass overrides this."""
        return 1

    if TYPE_CHECKING:

        def __getitem__(self, key: K) -> V: ...
        def __setitem__(self, key: K, value: V) -> None: ...
        @overload  # type: ignore[override]
        def get(self, key: K) -> V | None: ...
        @overload
        def get(self, key: K, default: T) -> V | T: ...
        def get(self, key: K, default: object = None) -> object: ...

    def set(self, key: K, value: V, ttl: float | timedelta | None = None, *, cost: float | None = None) -> None:
        """Store a value with a lifetime or a cost of its own.

        Parameters
        ----------
        key, value
            As for `cache[key] = value`.
        ttl
            Seconds, or a `timedelta`. None is the cache's `ttl`, and `math.inf` is for ever.
        cost
            What it cost to load: a number of at least 0. From the first one on, the cache goes by cost.
        """
        lifetime = self._live.lifetime if ttl is None else seconds(ttl)
        self._live.put(key, value, lifetime, -1.0 if cost is None else checked_cost(cost))

    @overload
    def peek(self, key: K) -> V | None: ...
    @overload
    def peek(self, key: K, default: T) -> V | T: ...
    def peek(self, key: K, default: object = None) -> object:
        """Return a key's value, or `default`, without making a request.

        Unlike with `get`, the policy, the predictor and the statistics do not hear of it.
        """
        return value_or_default(self._live.peek(key), default)

    @overload
    def setdefault(self: "GuidedCache[K, T | None]", key: K, default: None = None) -> T | None: ...
    @overload
    def setdefault(self, key: K, default: V) -> V: ...
    def setdefault(self, key: K, default: object = None) -> object:
        """Return a key's value. If the key is missing, store `default` and return that.

        This counts as one request, or after a failed lookup of the key as part of that same request.
        """
        return self._live.setdefault(key, default)

    @overload
    def pop(self, key: K) -> V: ...
    @overload
    def pop(self, key: K, default: T) -> V | T: ...
    def pop(self, key: K, default: object = ABSENT) -> object:
        """Remove a key and return its value. This is neither a request nor an eviction."""
        value = self._live.take(key)
        if value is ABSENT and default is ABSENT:
            raise KeyError(key)
        return value_or_default(value, default)

    def popitem(self) -> tuple[K, V]:
        """Remove and return the item that the base policy would evict next."""

        def victim(outermost: bool) -> Any:
            """Return the next key to be evicted, or any key in a nested operation, or `ABSENT` if there is none."""
            return self._live.contents.victim() if outermost else next(iter(self), ABSENT)

        def take_victim(outermost: bool) -> tuple[K, V] | None:
            """Remove and return the next item to be evicted, or any item in a nested operation, or None if empty."""
            if outermost:
                return self._live.contents.take_victim()
            return next(((key, self._live.take(key)) for key in self), None)

        # If a subclass overrides `pop`, remove the item through that, so that the subclass sees the removal.
        if type(self).pop is not GuidedCache.pop and takes_default(type(self).pop):
            key = self._live.act(victim)
            if key is not ABSENT and (value := call_override(self, self.pop, key)) is not ABSENT:
                return key, value  # type: ignore[return-value]
        item = self._live.act(take_victim)
        if item is None:
            raise KeyError("the cache is empty")
        return item

    if not TYPE_CHECKING:  # Type checkers keep `MutableMapping`'s overloads.

        def update(self, other=(), /, **keywords):
            """Store the items of a mapping, or pairs. Those of another `GuidedCache` keep the time they have left."""
            if isinstance(other, GuidedCache):
                for key in other:
                    self._copy_item(other, key)
                other = ()
            super().update(other, **keywords)

    def _copy_item(self, source: "GuidedCache[K, V]", key: K) -> None:
        """Copy one key's value from another `GuidedCache`, so that it expires no later than it would there."""
        try:
            value: object = source[key]
        except KeyError:
            return  # It has expired, or another thread has removed it.
        item = source._with_lock(lambda: source._live.contents.find_item(key))
        if item is None:
            return
        time_left, cost = item.time_left, item.cost
        store = self._live
        if type(self).__setitem__ is not Subscripts.__setitem__:
            # The subclass may store something else, or nothing. What it stores is then given the shorter life.
            self[key] = value  # type: ignore[assignment]
            if time_left >= store.lifetime:
                return
            value = self._with_lock(lambda: store.find(key, hash(key)))
            if value is ABSENT:
                return
        # A load's time cannot be measured again, so it is copied. This cache works out any other cost for itself.
        store.put(key, value, min(time_left, store.lifetime), cost if store.settings.measures_time else -1.0)
        ours, theirs = store.timing.claims, source._live.timing.claims
        if ours is not None and theirs is not None and not theirs.is_stated(hash(key)):
            # What was only a timing there is still to be confirmed here.
            self._with_lock(lambda: ours.forget(hash(key)))

    def clear(self) -> None:
        """Forget every item, and all that was learned. The statistics stay."""
        self._with_lock(self._live.clear)

    def expire(self) -> None:
        """Release every expired value now, and tell `on_evict`. Other operations release only a few at a time."""
        self._live.act(lambda outermost: self._live.contents.expire_all_due() if outermost else None)

    def resize(self, maxsize: int | None) -> None:
        """Change `maxsize`, evicting what no longer fits. All that was learned stays.

        Parameters
        ----------
        maxsize
            As for the constructor.
        """
        checked = checked_maxsize(maxsize)
        if self._live.settings.policy.is_plain_python:
            raise InputError(f"{self.policy} was told its size when it was made, so this cache cannot be resized")
        self._when_outermost("resize it", lambda: self._live.contents.resize(checked))

    @property
    def maxsize(self) -> Any:
        """The most that the cache may hold: a whole number, or None for no limit."""
        return self._live.settings.maxsize

    @property
    def policy(self) -> str:
        """The name of the base policy."""
        return str(self._live.settings.policy.name)

    @property
    def ttl(self) -> float | None:
        """The seconds for which a value lives by default, or None if values do not expire by default."""
        return self._live.settings.ttl

    @property
    def currsize(self) -> int:
        """The sum of the sizes of the values."""
        return self._with_lock(lambda: self._live.contents.engine.cache.used - self._overdue()[1])

    @property
    def trust(self) -> float:
        """The probability τ that guidance is followed now. It can be set to anything that the constructor takes."""
        return self._with_lock(lambda: self._assembly().trust)

    @trust.setter
    def trust(self, trust: Trust) -> None:
        parsed = parse_trust(trust)
        self._when_outermost("set its trust", lambda: self._live.contents.set_trust(parsed))

    @property
    def trust_history(self) -> list[tuple[int, float]]:
        """Auto trust's latest moves, as (requests since it began, new τ). Empty under a fixed trust."""
        return self._with_lock(lambda: self._assembly().history)

    @property
    def stats(self) -> Stats:
        """The counts so far of hits, misses, evictions, expirations, loads and guidance."""
        return self._with_lock(lambda: stats_of(self._live))

    def record(self, path: str | os.PathLike[str], *, operations: bool = False) -> "Recorder":
        """Write every request to a new file for `oag cache`, until the recorder that this returns is closed.

        Parameters
        ----------
        path
            A file that does not exist yet.
        operations
            Also tell reads from writes, and keep deletions and expiries, for `--operations`.

        Returns
        -------
        Recorder
            It has `close()`, and is a context manager.
        """
        from oag.caching.live.recorder import OperationRecorder, RecordedCache, Recorder

        store = self._live

        def begin() -> Recorder:
            """Create the recorder, attach it to the cache, and return it. The lock must be held."""
            if store.tally.is_recording:
                raise InputError("the cache is already being recorded")
            ttl = None if self.ttl == math.inf else self.ttl
            with_lock = partial(_with_lock_of, store)
            is_sized, is_priced = store.measure is not None, store.context.is_priced
            cache = RecordedCache(is_sized, is_priced, store.settings.measures_time, ttl, store.loads, with_lock)
            recorder = (OperationRecorder if operations else Recorder)(path, cache)
            store.tally.record_with(recorder)
            return recorder

        return self._with_lock(begin)

    def _with_lock(self, action: Callable[[], T]) -> T:
        """Call `action` with the cache's lock held, and return its result."""
        return _with_lock_of(self._live, action)

    def _when_outermost(self, what: str, action: Callable[[], T]) -> T:
        """Call `action` with the lock held, and return its result.

        Raise `RuntimeError`, saying that one cannot do `what`, if this call comes from within another of the cache's
        operations, as from a predictor.
        """

        def attempt(outermost: bool) -> T:
            """Call `action`, or raise `RuntimeError` in a nested operation."""
            if not outermost:
                raise RuntimeError(f"cannot {what} from within one of the cache's own operations")
            return action()

        return self._live.act(attempt)

    def _assembly(self) -> Assembly:
        """Return the engine's assembly, after building its guide and loss budget if need be. The lock must be held."""
        self._live.contents.wake()
        return self._live.contents.engine.assembly

    def _overdue(self) -> tuple[int, int]:
        """Return the number and the total size of the values that have expired but are not yet removed."""
        expiry = self._live.contents.engine.expiry
        return (0, 0) if expiry is None else expiry.ours.overdue(expiry.now)

    def _items(self) -> Iterator[tuple[K, V]]:
        """Return an iterator over the items as they are now. It makes no requests, and locks once per batch."""

        def begin(outermost: bool) -> tuple[Walk | None, list[tuple[K, V]]]:
            """Start a walk, and return it with its first batch. In a nested operation, return None and all items."""
            walk = self._live.contents.begin_walk() if outermost else None
            return walk, self._live.items() if walk is None else walk.stride()

        def rest(walk: Walk | None, first: list[tuple[K, V]]) -> Iterator[tuple[K, V]]:
            """Yield the first batch of items, and then the walk's remaining batches."""
            yield from first
            while walk is not None and not walk.is_over:
                yield from self._with_lock(walk.stride)

        return rest(*self._live.act(begin))

    def __len__(self) -> int:
        def count(outermost: bool) -> int:
            """Return the number of unexpired items, allowing for deferred writes in a nested operation."""
            return self._live.contents.engine.cache.count - self._overdue()[0] if outermost else len(self._live.items())

        return self._live.act(count)

    def __iter__(self) -> Iterator[K]:
        """Iterate over the keys as they are now, in no particular order."""
        return (key for key, _ in self._items())

    def items(self) -> ItemsView[K, V]:
        """Return a view of the items. Reading it does not count as requests."""
        return _Items(self)

    def values(self) -> ValuesView[V]:
        """Return a view of the values. Reading it does not count as requests."""
        return _Values(self)

    def __eq__(self, other: object) -> bool:
        return dict(self._items()) == dict(other.items()) if isinstance(other, Mapping) else NotImplemented

    __hash__ = None  # type: ignore[assignment]

    @reprlib.recursive_repr()
    def __repr__(self) -> str:
        return f"{type(self).__name__}({dict(self._items())!r}, maxsize={self.maxsize}, currsize={self.currsize})"

    def copy(self) -> Self:
        """Return a cache with the same items and all that was learned. Only lookups that await a store are lost."""
        twin = type(self).__new__(type(self))
        twin.__setstate__(self.__getstate__())
        return twin

    __copy__ = copy

    def __reduce_ex__(self, protocol: object) -> tuple[object, ...]:
        """Tell pickle how to rebuild the cache, leaving out the state of a user's policy if it cannot be pickled."""
        state = self.__getstate__()
        if isinstance(state, dict) and "users_state" in state:
            drop_what_cannot_be_pickled(state)
        return copyreg.__newobj__, (type(self),), state  # type: ignore[attr-defined]

    def __getstate__(self) -> dict[str, Any]:
        """Return the cache's settings, items and learned state, with any attributes that were set on the instance."""
        state = self._when_outermost("copy or pickle it", lambda: save(self._live))
        if "getsizeof" not in vars(self):
            state["settings"]["getsizeof"] = None
        attributes = {name: value for name, value in vars(self).items() if name not in ("_live", "getsizeof")}
        return state | {"attributes": attributes}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Set the cache up from what `__getstate__` returned. Raise `InputError` for an unknown format."""
        if state.get("format") not in range(1, FORMAT + 1):
            raise InputError(f"this cache was pickled in format {state.get('format')}, which needs a later oag")
        GuidedCache.__init__(self, **state["settings"])
        load(self._live, state)
        vars(self).update(state["attributes"])


def _with_lock_of(store: Store, action: Callable[[], T]) -> T:
    """Call `action` with a store's lock held, and return its result."""
    return store.act(lambda outermost: action())


class _Items(ItemsView[K, V]):
    """A view of a cache's items that makes no requests. The standard view would look each key up."""

    _mapping: GuidedCache[K, V]

    def __iter__(self) -> Iterator[tuple[K, V]]:
        return self._mapping._items()

    def __contains__(self, item: Any) -> bool:
        key, value = item
        found = self._mapping.peek(key, ABSENT)
        return found is not ABSENT and (found is value or bool(found == value))


class _Values(ValuesView[V]):
    """A view of a cache's values that makes no requests. The standard view would look each key up."""

    _mapping: GuidedCache[Any, V]

    def __iter__(self) -> Iterator[V]:
        return (value for _, value in self._mapping._items())

    def __contains__(self, value: object) -> bool:
        return value in list(self)
