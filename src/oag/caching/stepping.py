"""A built-in policy as an `OnlineAlgorithm`, to step through by hand."""

from collections.abc import Hashable
from typing import Any

from oag.caching.algorithms import POLICIES
from oag.caching.capacity import LARGEST
from oag.caching.policy import CachePolicy
from oag.core.algorithm import OnlineAlgorithm
from oag.core.errors import InputError, brief, whole
from oag.core.names import Names
from oag.core.stepping import Stepping
from oag.core.streams import Stream, root_seed


class SteppedPolicy(Stepping):
    base: CachePolicy

    def __init__(self, base: CachePolicy) -> None:
        self._keys = Names([])
        self._page = -1
        super().__init__(base, self._keys)

    def load(self, request: Any) -> bool:
        if request is None or not isinstance(request, Hashable):
            raise InputError(f"a request is a hashable key other than None, not {brief(request)}")
        page = self._page = self._keys.numbers.setdefault(request, len(self._keys.all))
        if page == len(self._keys.all):
            self._keys.all.append(request)
            if page == len(self.base.cached):
                self.base.grow(2 * page + 16)
        self.base.announce(page)
        return not self.base.cached[page] and self.base.used == self.base.capacity

    def finish(self) -> None:
        self.base.conclude(self._page)


def algorithm(name: str, size: int, seed: int | None = None) -> OnlineAlgorithm:
    """The policy `name`, for a cache of `size` keys. It answers a key with the key to evict, or None."""
    random = Stream(root_seed(seed), "algorithm")
    return SteppedPolicy(POLICIES.base(name).build(whole(size, "size", most=LARGEST), random))
