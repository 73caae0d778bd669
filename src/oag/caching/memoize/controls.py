"""A cached function's `cache_info`, `cache_clear`, `cache_parameters` and `cache_invalidate`."""

import warnings
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any, NamedTuple

from oag.caching.live.mapping import GuidedCache
from oag.caching.live.stats import stats_of
from oag.caching.memoize.calling import MOST_SPELLINGS, Memo
from oag.caching.memoize.keys import Keywords
from oag.caching.memoize.spelling import Spelling, rewrites
from oag.util.capacity import LARGEST
from oag.wiring.user_code import name_of

CONTROLS = ("cache_info", "cache_clear", "cache_parameters", "cache_invalidate")


class CacheInfo(NamedTuple):
    """What `cache_info` returns. It has the same fields as that of `functools.lru_cache`."""

    hits: int
    misses: int
    maxsize: int | None
    currsize: int


class Controls:
    """Provides the `cache_...` methods that a cached function has as its attributes.

    If they were bound to the function itself they would form a reference cycle, and a dropped function would keep its
    values until the garbage collector ran.
    """

    def __init__(self, function: Callable[..., object]) -> None:
        self._rewrites = lru_cache(MOST_SPELLINGS)(partial(rewrites, function))

    def attach(self, cache: GuidedCache[Any, Any], memo: Memo, keeps_nothing: bool) -> None:
        """Control this cache and its memo from now on. `keeps_nothing` is True for `maxsize=0`."""
        self.cache, self.memo, self.keeps_nothing = cache, memo, keeps_nothing

    def cache_info(self) -> CacheInfo:
        """Return the hits, misses, `maxsize` and present size, as `functools.lru_cache` does.

        A call that was served by another caller's computation counts as a hit.
        """
        store, flights = self.memo.store, self.memo.flights
        stats, joined = store.act(lambda outermost: (stats_of(store), flights.joined))
        maxsize = self.cache_parameters()["maxsize"]
        return CacheInfo(stats.hits + joined, max(0, stats.misses - joined), maxsize, self.cache.currsize)

    def cache_parameters(self) -> dict[str, Any]:
        """Return a new dict of `maxsize` and `typed`."""
        maxsize = 0 if self.keeps_nothing else self.cache.maxsize
        return {"maxsize": None if maxsize == LARGEST else maxsize, "typed": self.memo.typed}

    def cache_clear(self) -> None:
        """Forget every call, and the statistics."""
        store, flights = self.memo.store, self.memo.flights

        def clear(outermost: bool) -> None:
            """Remove every item and reset the counts, with the lock held."""
            store.clear()
            store.reset_statistics()
            flights.reset_joined()

        store.act(clear)

    def cache_invalidate(self, /, *args: object, **kwargs: object) -> bool:
        """Forget one call, however its arguments were spelled. Return whether anything was cached for it."""
        return self.invalidate([args], kwargs)

    def invalidate(self, forms: list[tuple[object, ...]], kwargs: dict[str, object]) -> bool:
        """Forget a call whose positional arguments may be any of `forms`. Return whether anything was cached for it.

        Warn if the function cannot have been called in any of those forms.
        """
        seen = frozenset(self.memo.spellings)
        if len(seen) >= MOST_SPELLINGS and self.memo.make_key is None:
            with_keywords = (key for key in self.cache if key[:1] == (Keywords,))
            seen |= {(len(key[1]), tuple(name for name, _ in key[2])) for key in with_keywords}
        was_cached, faults = False, []
        for args in forms:
            try:
                was_cached |= self._forget_every_spelling(args, kwargs, seen)
            except TypeError as error:
                faults.append(error)
        if len(faults) == len(forms):
            name = name_of(self.memo.function)
            warnings.warn(f"{name} cannot have been called with these arguments: {faults[0]}", stacklevel=3)
        return was_cached

    def _forget_every_spelling(
        self, args: tuple[object, ...], kwargs: dict[str, object], seen: frozenset[Spelling]
    ) -> bool:
        """Forget a call as it is written, by position alone, and in each equivalent spelling that has been `seen`.

        Return whether anything was cached. Raise `TypeError` if the function cannot be called with these arguments.
        """
        try:
            others = self._rewrites((len(args), tuple(kwargs)), seen)
        except TypeError:
            # The arguments that a key function can do without need not be given.
            if self.memo.make_key is None:
                raise
            others = []
        was_cached = self.memo.forget(args, kwargs)
        for rewrite in others:
            if (other := rewrite.apply((*args, *kwargs.values()))) is not None:
                try:
                    was_cached |= self.memo.forget(*other)
                except TypeError:
                    # A key function need not take every spelling, and a default need not be hashable.
                    continue
        return was_cached
