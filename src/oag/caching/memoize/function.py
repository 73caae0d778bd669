"""What `@cached` returns: a function with a cache's controls, which can be a method and can be pickled.

It is a compiled object, since a wrapper in Python would double the time of a hit. To `isinstance`, and so to `inspect`
and to frameworks, it is a function, and once bound it is a method.
"""

import copy
import inspect
import sys
import warnings
from collections.abc import Callable
from functools import lru_cache, partial, reduce, update_wrapper
from types import FunctionType, MethodType
from typing import Any, NamedTuple, Self

from oag.caching.capacity import LARGEST
from oag.caching.live.mapping import GuidedCache
from oag.caching.live.stats import stats_of
from oag.caching.memoize.calling import MOST_SPELLINGS, BoundCall, CachedCall
from oag.caching.memoize.keys import Keywords, with_arguments
from oag.caching.memoize.spelling import Spelling, rewrites
from oag.wiring.user_code import fresh, name_of

# What a function has, and `functools.update_wrapper` does not always copy.
FUNCTION_ATTRIBUTES = {"__code__", "__defaults__", "__kwdefaults__", "__globals__", "__closure__", "__builtins__"}
FUNCTION_ATTRIBUTES |= {"__annotations__", "__annotate__", "__type_params__", "__name__", "__qualname__"}
CONTROLS = ("cache_info", "cache_clear", "cache_parameters", "cache_invalidate")
OWN_ATTRIBUTES = {"cache", "_options", "_rewrites", *CONTROLS}
# Uncompiled, those of `CachedCall` are in the instance's dict too.
OWN_ATTRIBUTES |= {"_function", "_store", "_flights", "_typed", "_make_key", "_is_plain", "_spellings", "_has_warned"}


class CacheInfo(NamedTuple):
    hits: int
    misses: int
    maxsize: int | None
    currsize: int


class CachedMethod(BoundCall):
    """A bound method whose `cache_invalidate` knows the instance."""

    __slots__ = ()

    def cache_invalidate(self, /, *args: object, **kwargs: object) -> bool:
        """The instance may be given first, or left out."""
        return bool(self.__func__._invalidate([(self.__self__, *args), args], kwargs))

    def __getattr__(self, name: str) -> Any:
        return getattr(self.__func__, name)

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return MethodType

    @property
    def __doc__(self) -> str | None:  # type: ignore[override]
        return self.__func__.__doc__  # type: ignore[no-any-return]

    @property
    def __module__(self) -> str:  # type: ignore[override]
        return self.__func__.__module__  # type: ignore[no-any-return]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, MethodType):
            return NotImplemented
        return other.__func__ is self.__func__ and other.__self__ is self.__self__

    def __hash__(self) -> int:
        return hash(MethodType(self.__func__, self.__self__))

    def __reduce_ex__(self, protocol: object) -> tuple[object, ...]:
        return getattr, (self.__self__, self.__func__.__name__)

    def __copy__(self) -> Self:
        return type(self)(self.__func__, self.__self__)

    def __deepcopy__(self, memo: dict[int, object]) -> Self:
        return type(self)(self.__func__, copy.deepcopy(self.__self__, memo))

    def __repr__(self) -> str:
        return f"<bound method {self.__func__.__qualname__} of {self.__self__!r}>"


class CachedClassMethod(classmethod):  # type: ignore[type-arg]
    """Since Python 3.13, `classmethod` no longer asks what it wraps to bind itself."""

    def __get__(self, instance: object, owner: type | None = None) -> CachedMethod:
        return CachedMethod(self.__func__, type(instance) if owner is None else owner)

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.__func__,)


def call(*args: object, **kwargs: object) -> None:
    """Lends its attributes to a cached callable that is no function, such as a `functools.partial`."""


class CachedFunction(CachedCall):
    """`options` are `cached`'s, from which a copy in another process is made."""

    _bound = CachedMethod
    _stand_in: Callable[..., object] = staticmethod(call)

    def __init__(self, function: Callable[..., object], options: dict[str, Any]) -> None:
        settings = dict(options)
        maxsize, typed, key, patience = (settings.pop(name) for name in ("maxsize", "typed", "key", "patience"))
        if callable(predictor := settings.get("predictor")) and key is None:
            settings["predictor"] = partial(with_arguments, fresh(predictor))
        if maxsize == 0:
            settings = {"trust": 0, "getsizeof": _too_large, "cost": settings.get("cost")}
        update_wrapper(self, function, updated=())
        # A callable object's attributes are passed on, but they must not hide our own methods.
        vars(self).update({name: it for name, it in getattr(function, "__dict__", {}).items() if _is_free(name)})
        self.cache: GuidedCache[Any, Any] = GuidedCache(LARGEST if maxsize is None else maxsize or 1, **settings)
        self._options = options
        self._rewrites = lru_cache(MOST_SPELLINGS)(partial(rewrites, function))
        super().__init__(function, self.cache._live, typed, key, patience)
        # `functools.wraps` passes an instance's attributes on to the decorator above, but not its class's.
        vars(self).update({name: MethodType(getattr(type(self), name), self) for name in CONTROLS})

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        # cloudpickle would rebuild a function from its code, and so drop the cache.
        return type(self) if _is_cloudpickle_asking() else FunctionType

    def __getattr__(self, name: str) -> Any:
        if name not in FUNCTION_ATTRIBUTES:
            raise AttributeError(f"'function' object has no attribute {name!r}")
        return getattr(self._function if inspect.isfunction(self._function) else self._stand_in, name)

    def __set_name__(self, owner: type, name: str) -> None:
        """Python makes these a static or a class method by itself, but only if they are true functions."""
        if name == "__new__":
            type.__setattr__(owner, name, staticmethod(self))
        elif name in ("__class_getitem__", "__init_subclass__"):
            type.__setattr__(owner, name, CachedClassMethod(self))

    def cache_info(self) -> CacheInfo:
        """The hits, misses, `maxsize` and present size, as `functools.lru_cache` gives them."""
        stats, joined = self._store.act(lambda outermost: (stats_of(self._store), self._flights.joined))
        maxsize = self.cache_parameters()["maxsize"]
        return CacheInfo(stats.hits + joined, max(0, stats.misses - joined), maxsize, self.cache.currsize)

    def cache_parameters(self) -> dict[str, Any]:
        """A new dict of `maxsize` and `typed`."""
        maxsize = 0 if self._options["maxsize"] == 0 else self.cache.maxsize
        return {"maxsize": None if maxsize == LARGEST else maxsize, "typed": self._typed}

    def cache_clear(self) -> None:
        """Forget every call, and the statistics."""

        def clear(outermost: bool) -> None:
            self._store.clear()
            self._store.tally.reset_requests()
            self._flights.joined = 0
            if (budget := self._store.contents.engine.budget) is not None:
                budget.base_value, budget.base_misses, budget.credit = 0.0, 0, budget.allowance

        self._store.act(clear)

    def cache_invalidate(self, /, *args: object, **kwargs: object) -> bool:
        """Forget one call, however its arguments were spelled. Say whether anything was cached for it."""
        return self._invalidate([args], kwargs)

    def _invalidate(self, forms: list[tuple[object, ...]], kwargs: dict[str, object]) -> bool:
        seen = frozenset(self._spellings)
        if len(seen) >= MOST_SPELLINGS and self._make_key is None:
            with_keywords = (key for key in self.cache if key[:1] == (Keywords,))
            seen |= {(len(key[1]), tuple(name for name, _ in key[2])) for key in with_keywords}
        was_cached, faults = False, []
        for args in forms:
            try:
                was_cached |= self._forget_every_spelling(args, kwargs, seen)
            except TypeError as error:
                faults.append(error)
        if len(faults) == len(forms):
            warnings.warn(f"{name_of(self)} cannot have been called with these arguments: {faults[0]}", stacklevel=3)
        return was_cached

    def _forget_every_spelling(
        self, args: tuple[object, ...], kwargs: dict[str, object], seen: frozenset[Spelling]
    ) -> bool:
        try:
            others = self._rewrites((len(args), tuple(kwargs)), seen)
        except TypeError:
            # The arguments that a key function can do without need not be given.
            if self._make_key is None:
                raise
            others = []
        was_cached = self._forget(args, kwargs)
        for rewrite in others:
            if (other := rewrite.apply((*args, *kwargs.values()))) is not None:
                try:
                    was_cached |= self._forget(*other)
                except TypeError:
                    # A key function need not take every spelling, and a default need not be hashable.
                    continue
        return was_cached

    def __repr__(self) -> str:
        return f"<cached function {self.__qualname__}>"

    def __reduce_ex__(self, protocol: object) -> str | tuple[object, ...]:
        """By name, as any function is. Where a worker could not import it, cloudpickle sends it with an empty cache."""
        name, module = self.__qualname__, sys.modules.get(self.__module__)
        found: object = reduce(lambda home, part: getattr(home, part, None), name.split("."), module)
        if found is self and not (self.__module__ == "__main__" and _is_cloudpickle_asking()):
            return str(name)
        attributes = {name: it for name, it in vars(self).items() if _is_free(name) and name not in OWN_ATTRIBUTES}
        return unmade, (type(self),), (self._function, self._options, attributes)

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        function, options, *attributes = state
        CachedFunction.__init__(self, function, options)
        vars(self).update(*attributes)

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: dict[int, object]) -> Self:
        return self


def unmade(kind: type[CachedFunction]) -> CachedFunction:
    return kind.__new__(kind)


def _is_free(name: str) -> bool:
    return name not in ("__wrapped__", "__dict__", "__weakref__") and not hasattr(CachedFunction, name)


def _too_large(value: object) -> int:
    return 2


def _is_cloudpickle_asking() -> bool:
    """Whether the caller's caller is cloudpickle, or the copy of it in Ray, Spark or joblib."""
    frame = sys._getframe(1).f_back
    return frame is not None and "cloudpickle" in str(frame.f_globals.get("__name__"))
