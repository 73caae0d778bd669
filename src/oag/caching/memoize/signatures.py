"""How type checkers see a cached function. Whether it is a method is told by the name of its first parameter."""

from collections.abc import Callable
from typing import Any, Concatenate, ParamSpec, Protocol, Self, TypeVar, overload

from oag.caching.live.mapping import GuidedCache
from oag.caching.memoize.controls import CacheInfo

P = ParamSpec("P")
R = TypeVar("R")
R_co = TypeVar("R_co", covariant=True)


class Cached(Protocol[P, R_co]):
    """A cached function: its own signature, and the cache's controls."""

    cache: GuidedCache[Any, Any]
    __name__: str

    @property
    def __wrapped__(self) -> Callable[P, R_co]: ...
    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R_co: ...
    def cache_info(self) -> CacheInfo: ...
    def cache_clear(self) -> None: ...
    def cache_parameters(self) -> dict[str, Any]: ...
    def cache_invalidate(self, *args: object, **kwargs: object) -> bool: ...
    # A method whose first parameter is positional only, and so has no name to be told by, or has another name.
    @overload
    def __get__(self, instance: None, owner: type) -> Self: ...
    @overload
    def __get__(self, instance: object, owner: type) -> "Cached[..., R_co]": ...


class TakesSelf(Protocol[P, R_co]):
    """The type of a function whose first parameter is named `self`, and so is taken for a method."""

    def __call__(_, self: Any, *args: P.args, **kwargs: P.kwargs) -> R_co: ...  # noqa: N805


class TakesClass(Protocol[P, R_co]):
    """The type of a function whose first parameter is named `cls`, and so is taken for a class method."""

    def __call__(self, cls: Any, *args: P.args, **kwargs: P.kwargs) -> R_co: ...


class Method(Cached[Concatenate[Any, P], R_co], Protocol[P, R_co]):
    """The type of a cached method. Binding it to an instance removes its first parameter."""

    @overload
    def __get__(self, instance: None, owner: type) -> Self: ...
    @overload
    def __get__(self, instance: object, owner: type) -> Cached[P, R_co]: ...


class ClassMethod(Cached[..., R_co], Protocol[P, R_co]):
    """The type of a cached class method. Reaching it through a class or an instance removes its first parameter."""

    def __get__(self, instance: object, owner: type) -> Cached[P, R_co]: ...  # type: ignore[override]


class Decorator(Protocol):
    """The type of what `cached(...)` returns: a decorator for a method, a class method or a function."""

    @overload
    def __call__(self, function: TakesSelf[P, R], /) -> Method[P, R]: ...
    @overload
    def __call__(self, function: TakesClass[P, R], /) -> ClassMethod[P, R]: ...
    @overload
    def __call__(self, function: Callable[P, R], /) -> Cached[P, R]: ...
