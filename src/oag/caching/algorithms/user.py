"""A user's `OnlineAlgorithm` as an eviction policy."""

from collections.abc import Callable, Hashable
from contextlib import suppress

from oag.caching.policy import NarrowPolicy
from oag.kernel.streams import Stream
from oag.util.errors import InputError
from oag.util.names import Naming
from oag.wiring.user_code import UserAlgorithm


class UserPolicy(NarrowPolicy):
    """A request is a key. The answer is the key to evict, or None on a hit and while there is room.

    The algorithm hears of no deletion. To it a deleted key stays cached, until it is the answer to a later miss.
    """

    def __init__(self, factory: Callable[..., object], keys: Naming, capacity: int, random: Stream) -> None:
        NarrowPolicy.__init__(self, capacity, False, random)
        self.opaque = True
        self.keys = keys
        self.user = UserAlgorithm(factory, random, capacity)
        self.pages: dict[Hashable, int] = {}
        self.names: dict[int, Hashable] = {}
        self.deleted: dict[Hashable, None] = {}
        self.incoming: Hashable = None
        self.requests = 0
        self.has_evicted = False

    def state(self) -> list[object]:
        """What holds the user's objects, between two requests."""
        self.incoming = None
        return [self.user.algorithm, self.pages, self.names, self.deleted]

    def victim(self, incoming: int) -> int:
        self.incoming = self.keys.name(incoming)
        self.user.observe(self.incoming, self.requests)
        # Any page may have become valid since the last decision.
        self.epoch += 1
        return -1

    def has_choice(self) -> bool:
        return len(self.names) > 1 and self.user.has_choice(self.incoming)

    def protects(self, page: int) -> bool:
        return not self.user.is_valid(self.incoming, self.names[page])

    def draw(self) -> int:
        key = self.user.propose(self.incoming)
        if not isinstance(key, Hashable) or key not in self.pages:
            raise self.user.illegal(self.requests, key, "the cache is full, so it must name a cached key to evict")
        return self.pages[key]

    def removed(self, page: int, evicted: bool) -> None:
        key = self.names.pop(page)
        del self.pages[key]
        if evicted:
            self.has_evicted = True
            self.user.commit(self.incoming, key)
        else:
            self.deleted[key] = None

    def admitted(self, page: int, size: int) -> None:
        key = self.names[page] = self.keys.name(page)
        self.pages[key] = page
        self.deleted.pop(key, None)
        if len(self.pages) + len(self.deleted) > self.capacity:
            self.user.observe(key, self.requests)
            self.user.commit(key, self.deleted.popitem()[0])
            self.has_evicted = True
        self.hit(page)

    def hit(self, page: int) -> None:
        if not self.has_evicted:
            key = self.names[page]
            self.user.observe(key, self.requests)
            # None is the only legal answer, so it does no harm if `propose` was written for evictions alone.
            with suppress(InputError):
                self.user.propose(key)
            self.user.commit(key, None)
        self.has_evicted = False
        self.requests += 1

    def order(self) -> list[int]:
        return list(self.names)
