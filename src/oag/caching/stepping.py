"""A built-in policy as an `OnlineAlgorithm`, to step through by hand."""

from collections.abc import Hashable

from oag.caching.algorithms import POLICIES
from oag.caching.core.page_cache import PageCache
from oag.caching.environment import CacheEnvironment
from oag.kernel.arrays import ints, longs
from oag.kernel.streams import Stream
from oag.model.algorithm import OnlineAlgorithm
from oag.util.capacity import LARGEST
from oag.util.errors import InputError, brief, whole
from oag.util.names import Names
from oag.wiring.environment import LiveEnvironment
from oag.wiring.registry import PolicySpec
from oag.wiring.stepping import Stepping


class SteppedCache(CacheEnvironment, LiveEnvironment):
    """The environment of a cache of `size` keys that is given one request at a time, by hand."""

    def __init__(self, size: int) -> None:
        super().__init__(ints(1), longs(), Names([]), size, size)

    def algorithm(self, policy: PolicySpec, random: Stream) -> PageCache:
        """Build the empty cache that evicts by `policy`, and keep it for `load` and `finish`."""
        self.cache = super().algorithm(policy, random)
        return self.cache

    def check(self, request: object) -> Hashable:
        """Return `request` if it is a valid key, which is hashable and not None. Otherwise raise `InputError`."""
        if request is None or not isinstance(request, Hashable):
            raise InputError(f"a request is a hashable key other than None, not {brief(request)}")
        return request

    def load(self, request: Hashable) -> bool:
        """Make `request` the current request, giving a new key a page. Return whether it needs an eviction."""
        page = self.pages[0] = self.cache.incoming = self.names.numbers.setdefault(request, len(self.names.all))
        if page == len(self.names.all):
            self.names.all.append(request)
            if page == len(self.cache.cached):
                self.cache.grow(2 * page + 16)
        return not self.cache.cached[page] and self.cache.used == self.capacity

    def finish(self) -> None:
        """Complete the current request: admit its page, or count the hit. Any eviction has been made already."""
        self.player(self.cache, self.cache, None).play(0, 1, 0.0)


def algorithm(name: str, size: int, seed: int | None = None) -> OnlineAlgorithm:
    """Build a built-in eviction policy to step through. It answers each key with the key to evict, or None.

    Parameters
    ----------
    name
        Such as "lru" or "marking".
    size
        How many keys the cache holds.
    seed
        Fixes every coin. By default they are random.

    Returns
    -------
    OnlineAlgorithm
        To `step` through, or to give to `oag.dtb`.

    Examples
    --------
    >>> lru = algorithm("lru", 2)
    >>> [lru.step(key) for key in "abc"]
    [None, None, 'a']
    """
    return Stepping(SteppedCache(whole(size, "size", most=LARGEST)), POLICIES.base(name), seed)
