"""`@oag.cached`: a `GuidedCache` in front of a function."""

import inspect
import time
from collections.abc import Callable, Hashable
from datetime import timedelta
from functools import partial
from numbers import Real
from typing import Any, Literal, ParamSpec, TypeVar, overload

from oag.caching.memoize.function import CachedClassMethod, CachedFunction
from oag.caching.memoize.signatures import Cached, ClassMethod, Decorator, Method, TakesClass, TakesSelf
from oag.model.loss import DEFAULT, MaxLoss
from oag.model.trust import Trust
from oag.util.errors import InputError, brief, whole

P = ParamSpec("P")
R = TypeVar("R")

# How long callers wait for another's computation under `share=True`, before one of them starts it afresh.
USUAL_PATIENCE = 60.0


@overload
def cached(maxsize: TakesSelf[P, R], /) -> Method[P, R]: ...
@overload
def cached(maxsize: TakesClass[P, R], /) -> ClassMethod[P, R]: ...
@overload
def cached(maxsize: Callable[P, R], /) -> Cached[P, R]: ...
@overload
def cached(
    maxsize: int | None = 128,
    typed: bool = False,
    *,
    key: Callable[..., Hashable] | None = None,
    share: bool | float = True,
    policy: str | Callable[..., object] = "s3fifo",
    trust: Trust = "auto",
    max_loss: MaxLoss = DEFAULT,
    allowance: float | None = None,
    predictor: Callable[..., float] | None = None,
    guide: Callable[..., object] | None = None,
    cost: Literal["time"] | Callable[..., float] | None = None,
    getsizeof: Callable[..., float] | None = None,
    ttl: float | timedelta | None = None,
    timer: Callable[[], float] = time.monotonic,
    on_evict: Callable[..., object] | None = None,
    seed: int | None = None,
) -> Decorator: ...
def cached(
    maxsize: object = 128,
    typed: bool = False,
    *,
    key: Callable[..., Hashable] | None = None,
    share: bool | float = True,
    policy: str | Callable[..., object] = "s3fifo",
    trust: Trust = "auto",
    max_loss: MaxLoss = DEFAULT,
    allowance: float | None = None,
    predictor: Callable[..., float] | None = None,
    guide: Callable[..., object] | None = None,
    cost: Literal["time"] | Callable[..., float] | None = None,
    getsizeof: Callable[..., float] | None = None,
    ttl: float | timedelta | None = None,
    timer: Callable[[], float] = time.monotonic,
    on_evict: Callable[..., object] | None = None,
    seed: int | None = None,
) -> object:
    """Cache a function, a method or an `async def`, as `functools.lru_cache` does, but with guided evictions.

    Parameters
    ----------
    maxsize
        How many calls to keep, or with `getsizeof` the total of their sizes. None is no limit, and 0 keeps none. In a
        bare `@cached` it is the function.
    typed
        Keep calls apart whose arguments are equal but of different types.
    key
        `key(*arguments)` gives the cache's key, for arguments that are not hashable or do not all matter.
    share
        Concurrent calls that miss on one key compute it once. A number is how many seconds they wait for that, True is
        60, and with False each computes its own. Exceptions are not cached.
    cost
        Keep the results that are expensive to compute. "time" measures each call, and a function of the result can
        give tokens or money.
    predictor
        Is called with the function's own arguments, or with the key if there is a `key`. It gives the number of calls
        until the same one comes again.
    policy, trust, max_loss, allowance, guide, getsizeof, ttl, timer, on_evict, seed
        As for `oag.GuidedCache`.

    Returns
    -------
    function
        With `cache_info()`, `cache_clear()`, `cache_parameters()`, `cache_invalidate(*arguments)` to forget one call,
        and `cache`, which is its `GuidedCache`.

    Examples
    --------
    >>> @cached(maxsize=100)
    ... def square(x):
    ...     return x * x
    >>> square(3), square(3), square.cache_info()
    (9, 9, CacheInfo(hits=1, misses=1, maxsize=100, currsize=1))
    """
    options = dict(locals())
    if key is not None and (not callable(key) or typed):
        raise InputError(f"key must be a function, and takes the place of typed; it is {brief(key)}")
    if not isinstance(share, Real) or not float(share) >= 0:
        raise InputError(f"share must be True, False or a number of seconds, not {brief(share)}")
    options["patience"] = USUAL_PATIENCE if options.pop("share") is True else float(share)
    if callable(maxsize) or isinstance(maxsize, classmethod):
        return _wrap(maxsize, options | {"maxsize": 128})
    if maxsize is not None:
        maxsize = 0 if isinstance(maxsize, int) and maxsize < 0 else whole(maxsize, "maxsize", least=0)
    return partial(_wrap, options=options | {"maxsize": maxsize})


def _wrap(function: object, options: dict[str, object]) -> Any:
    """Return the cached form of a function, `async def`, static method or class method, given `cached`'s options."""
    if isinstance(function, staticmethod):
        return staticmethod(_wrap(function.__func__, options))
    if isinstance(function, classmethod):
        return CachedClassMethod(_wrap(function.__func__, options))
    if not callable(function):
        raise InputError(f"cached decorates a function, not {brief(function)}")
    if inspect.iscoroutinefunction(function) or inspect.iscoroutinefunction(type(function).__call__):
        from oag.caching.memoize.coroutine import CachedCoroutineFunction

        return CachedCoroutineFunction(function, options)
    return CachedFunction(function, options)
