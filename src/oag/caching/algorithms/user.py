"""A user's `OnlineAlgorithm` as an eviction policy."""

from collections.abc import Callable, Hashable
from contextlib import suppress

from oag.caching.core.policy import NarrowPolicy
from oag.kernel.streams import Stream
from oag.util.errors import InputError
from oag.util.names import Naming
from oag.wiring.user_code import UserAlgorithm


class UserPolicy(NarrowPolicy):
    """Adapts a user's `OnlineAlgorithm` to the interface of a policy, translating between pages and keys.

    For the user's algorithm, a request is a key. The answer is the key to evict, or None on a hit and while there is
    room.

    The algorithm is never told of a deletion. In its view a deleted key stays cached, until this class gives that key
    as the answer to a later miss.
    """

    def __init__(self, factory: Callable[..., object], keys: Naming, capacity: int, random: Stream) -> None:
        NarrowPolicy.__init__(self, capacity, False, random)
        self.opaque = True
        self.keys = keys
        self.user = UserAlgorithm(factory, random, capacity)
        # The page of each cached key, the key of each cached page, and the deleted keys that the algorithm still takes
        # to be cached.
        self.pages: dict[Hashable, int] = {}
        self.names: dict[int, Hashable] = {}
        self.deleted: dict[Hashable, None] = {}
        self.incoming: Hashable = None
        # How many requests have been served, and whether the algorithm has been given an eviction for the present one.
        self.requests = 0
        self.has_evicted = False

    def state(self) -> list[object]:
        """Return the user's algorithm and the three dicts that hold the user's keys, for pickling.

        Call this only between two requests, because it also drops the reference to the latest incoming key.
        """
        self.incoming = None
        return [self.user.algorithm, self.pages, self.names, self.deleted]

    def victim(self, incoming: int) -> int:
        """Show the incoming key to the user's algorithm. Return -1, so that `draw` asks it for the page to evict."""
        self.incoming = self.keys.name(incoming)
        self.user.observe(self.incoming, self.requests)
        # Any page may have become valid since the last decision.
        self.epoch += 1
        return -1

    def has_choice(self) -> bool:
        """Return whether to ask the guide: several keys must be cached, and the algorithm must offer a choice."""
        return len(self.names) > 1 and self.user.has_choice(self.incoming)

    def protects(self, page: int) -> bool:
        """Return whether the user's algorithm refuses this page's key as a valid answer to the present miss."""
        return not self.user.is_valid(self.incoming, self.names[page])

    def draw(self) -> int:
        """Ask the user's algorithm which key to evict, and return its page. Raise if that key is not cached."""
        key = self.user.propose(self.incoming)
        if not isinstance(key, Hashable) or key not in self.pages:
            raise self.user.illegal(self.requests, key, "the cache is full, so it must name a cached key to evict")
        return self.pages[key]

    def removed(self, page: int, evicted: bool) -> None:
        """Forget a page's key. Report an eviction to the user's algorithm now, and keep a deletion for a later miss."""
        key = self.names.pop(page)
        del self.pages[key]
        if evicted:
            self.has_evicted = True
            self.user.commit(self.incoming, key)
        else:
            self.deleted[key] = None

    def admitted(self, page: int, size: int) -> None:
        """Record a new page's key, and finish the request for the user's algorithm.

        If the page took the room of a deleted key, the algorithm still takes the cache to be full. It is then told that
        a deleted key was evicted.
        """
        key = self.names[page] = self.keys.name(page)
        self.pages[key] = page
        self.deleted.pop(key, None)
        if len(self.pages) + len(self.deleted) > self.capacity:
            self.user.observe(key, self.requests)
            self.user.commit(key, self.deleted.popitem()[0])
            self.has_evicted = True
        self.hit(page)

    def hit(self, page: int) -> None:
        """Finish a request: unless it caused an eviction, show it to the user's algorithm with the answer None.

        `admitted` calls this too, so that the algorithm also sees the misses that found room.
        """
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
        """Return the cached pages in the order of their admission, since the algorithm's own order is unknown."""
        return list(self.names)
