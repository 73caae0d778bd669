"""What `@cached` returns: a function with a cache's controls, which can be a method and can be pickled.

It is a compiled object, since a wrapper in Python would double the time of a hit. To `isinstance`, and so to `inspect`
and to frameworks, it is a function, and once bound it is a method.
"""

import copy
import inspect
import sys
from collections.abc import Callable
from functools import partial, reduce, update_wrapper
from types import FunctionType, MethodType
from typing import Any, Self

from oag.caching.live.mapping import GuidedCache
from oag.caching.memoize.calling import BoundCall, CachedCall, Memo, call_methods_directly, call_without_copying
from oag.caching.memoize.controls import CONTROLS, Controls
from oag.caching.memoize.controls import CacheInfo as CacheInfo  # Pickles name it in this module.
from oag.caching.memoize.keys import with_arguments
from oag.caching.memoize.sending import asking_cloudpickle, sendable
from oag.util.capacity import LARGEST
from oag.util.errors import InputError, brief
from oag.wiring.user_code import fresh

# What a function has, and `functools.update_wrapper` does not always copy.
FUNCTION_ATTRIBUTES = {"__code__", "__defaults__", "__kwdefaults__", "__globals__", "__closure__", "__builtins__"}
FUNCTION_ATTRIBUTES |= {"__annotations__", "__annotate__", "__type_params__", "__name__", "__qualname__"}
OWN_ATTRIBUTES = {"__wrapped__", "__dict__", "__weakref__", "_function", "_options", "_controls", "_memo", *CONTROLS}


class CachedMethod(BoundCall):
    """A bound method whose `cache_invalidate` knows the instance."""

    __slots__ = ()

    def cache_invalidate(self, /, *args: object, **kwargs: object) -> bool:
        """Forget one call, and return whether it was cached. The instance may be given first, or left out."""
        return bool(self.__func__._controls.invalidate([(self.__self__, *args), args], kwargs))

    def __getattr__(self, name: str) -> Any:
        """Look any other attribute up on the cached function, as a bound method does."""
        return getattr(self.__func__, name)

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """`MethodType`, so that `isinstance` and `inspect` take this for a bound method."""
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
        """Pickle this as a lookup of the method's name on its instance, as a bound method is pickled."""
        return getattr, (self.__self__, self.__func__.__name__)

    def __copy__(self) -> Self:
        return type(self)(self.__func__, self.__self__)

    def __deepcopy__(self, memo: dict[int, object]) -> Self:
        return type(self)(self.__func__, copy.deepcopy(self.__self__, memo))

    def __repr__(self) -> str:
        return f"<bound method {self.__func__.__qualname__} of {self.__self__!r}>"


class CachedClassMethod(classmethod):  # type: ignore[type-arg]
    """A class method that binds its cached function as a `CachedMethod`.

    It is needed because since Python 3.13, `classmethod` no longer asks what it wraps to bind itself.
    """

    def __get__(self, instance: object, owner: type | None = None) -> CachedMethod:
        """Return the cached function bound to the class."""
        return CachedMethod(self.__func__, type(instance) if owner is None else owner)

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.__func__,)


def call(*args: object, **kwargs: object) -> None:
    """Do nothing. This lends attributes such as `__code__` to a cached callable that is not a function."""


class CachedFunction(CachedCall):
    """A function wrapped by `@cached`, with its `cache` and the methods that control it.

    `options` are the arguments of `cached`. They are kept so that a copy can be made in another process.
    """

    _bound = CachedMethod
    _stand_in: Callable[..., object] = staticmethod(call)

    def __init__(self, function: Callable[..., object], options: dict[str, Any]) -> None:
        update_wrapper(self, function, updated=())
        # A callable object's attributes are passed on, but they must not hide our own.
        vars(self).update(_users_attributes(function))
        self._function, self._options, self._controls = function, options, Controls(function)
        self.cache = _new_cache(options)
        # `functools.wraps` passes an instance's attributes on to the decorator above, but not its class's.
        vars(self).update({name: getattr(self._controls, name) for name in CONTROLS})

    @property
    def cache(self) -> GuidedCache[Any, Any]:
        """The function's cache. Assign another, and later calls use that one, with its own settings and items."""
        return self._controls.cache

    @cache.setter
    def cache(self, cache: GuidedCache[Any, Any]) -> None:
        if not isinstance(cache, GuidedCache):
            raise InputError(f"a cached function's cache must be a GuidedCache, not {brief(cache)}")
        options = self._options
        self._memo = Memo(self._function, cache._live, options["typed"], options["key"], options["patience"])
        self._controls.attach(cache, self._memo, keeps_nothing=cache.getsizeof is _too_large)
        vars(self)["cache"] = cache

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """`FunctionType`, so that `isinstance` takes this for a function. Only cloudpickle is told the true class."""
        # cloudpickle would rebuild a function from its code, and so drop the cache.
        return type(self) if asking_cloudpickle() else FunctionType

    def __getattr__(self, name: str) -> Any:
        """Return a function's attribute, such as `__code__`, from the wrapped function, or else from a stand-in."""
        if name not in FUNCTION_ATTRIBUTES:
            raise AttributeError(f"'function' object has no attribute {name!r}")
        inner = self._function.__func__ if inspect.ismethod(self._function) else self._function
        return getattr(inner if inspect.isfunction(inner) else self._stand_in, name)

    def __set_name__(self, owner: type, name: str) -> None:
        """Make a cached `__new__` a static method, and `__class_getitem__` or `__init_subclass__` a class method.

        Python does that by itself, but only for true functions.
        """
        if name == "__new__":
            type.__setattr__(owner, name, staticmethod(self))
        elif name in ("__class_getitem__", "__init_subclass__"):
            type.__setattr__(owner, name, CachedClassMethod(self))

    def __repr__(self) -> str:
        return f"<cached function {self.__qualname__}>"

    def __reduce_ex__(self, protocol: object) -> str | tuple[object, ...]:
        """Pickle the function by name, as any function is, or by value with an empty cache if that cannot work.

        It goes by value if its name does not lead back to it, or if cloudpickle asks and it is in `__main__`, which a
        worker could not import.
        """
        name, module = self.__qualname__, sys.modules.get(self.__module__)
        found: object = reduce(lambda home, part: getattr(home, part, None), name.split("."), module)
        pickler = asking_cloudpickle()
        if found is self and not (self.__module__ == "__main__" and pickler):
            return str(name)
        attributes = sendable(_users_attributes(self), pickler, name)
        return unmade, (type(self),), (self._function, self._options, attributes)

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        """Set up a function that was pickled by value, with a new, empty cache and the attributes that were sent."""
        function, options, *attributes = state
        CachedFunction.__init__(self, function, options)
        vars(self).update(*attributes)

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: dict[int, object]) -> Self:
        return self


call_without_copying(CachedFunction)
call_methods_directly(CachedFunction)


def unmade(kind: type[CachedFunction]) -> CachedFunction:
    """Return an uninitialised instance of a class, for `__setstate__` to fill. Pickles name this function."""
    return kind.__new__(kind)


def _new_cache(options: dict[str, Any]) -> GuidedCache[Any, Any]:
    """Create and return the `GuidedCache` for `cached`'s options. For `maxsize=0`, it is one in which no value fits."""
    settings = {name: it for name, it in options.items() if name not in ("maxsize", "typed", "key", "patience")}
    if callable(predictor := settings.get("predictor")) and options["key"] is None:
        settings["predictor"] = partial(with_arguments, fresh(predictor))
    if options["maxsize"] != 0:
        return GuidedCache(LARGEST if options["maxsize"] is None else options["maxsize"], **settings)
    # The settings are not used at size 0, but a mistake in them must not wait until the size is raised.
    GuidedCache(1, **settings)
    return GuidedCache(1, trust=0, getsizeof=_too_large, cost=settings.get("cost"))


def _users_attributes(function: object) -> dict[str, object]:
    """Return the attributes in a callable's `__dict__`, except those whose names `CachedFunction` uses itself."""
    attributes = getattr(function, "__dict__", {}).items()
    return {name: it for name, it in attributes if name not in OWN_ATTRIBUTES and not hasattr(CachedFunction, name)}


def _too_large(value: object) -> int:
    """Return 2 as any value's size, so that nothing fits in the cache of size 1 that stands for `maxsize=0`."""
    return 2
