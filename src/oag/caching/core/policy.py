"""The base classes of eviction policies. A page is a small integer that stands for a key."""

from oag.kernel.hash_index import HashIndex
from oag.kernel.streams import Stream


class CachePolicy:
    """The base class of eviction policies, which are told what happens to pages and choose the one to evict.

    Guidance may evict any cached page in place of the policy's choice.

    `capacity` is a number of pages or, if `sized`, the total of their sizes. Once a page is removed, its number may go
    to another key. A policy that remembers evicted pages derives from `Segmented`, which prevents that.
    """

    def __init__(self, capacity: int, sized: bool, random: Stream) -> None:
        self.capacity = capacity
        self.sized = sized
        self.random = random
        # During `admitted` and `resized`: what that page costs to load.
        self.cost = 1.0

    def grow(self, pages: int) -> None:
        """Make room for page numbers below `pages`."""

    def admitted(self, page: int, size: int) -> None:
        """Record that a page of this size has entered the cache."""

    def hit(self, page: int) -> None:
        """Record a request for a page that is already cached."""

    def removed(self, page: int, evicted: bool) -> None:
        """Record that a page has left the cache: by eviction if `evicted`, and otherwise by deletion.

        An evicted page need not be the one that this policy chose, since guidance may have named another.
        """

    def victim(self, incoming: int) -> int:
        """Return the page to evict to make room for `incoming`, or -1 to leave the choice to `draw`.

        The cache calls this before each eviction, even one that guidance then decides.
        """
        return -1

    def draw(self) -> int:
        """Return the page to evict, for a policy whose choice takes a random number.

        The cache calls this after `victim` has returned -1, and only if it needs the policy's own choice.
        """
        raise NotImplementedError

    def order(self) -> list[int]:
        """Return the cached pages, starting with the one that is nearest to eviction."""
        raise NotImplementedError

    def resized(self, page: int, size: int) -> None:
        """Record that a cached page has a new size or cost. Overriding this is optional."""

    def set_capacity(self, capacity: int) -> None:
        """Change the capacity when a live cache is resized. `grow` is called next. Overriding this is optional."""
        self.capacity = capacity

    def use_fingerprints(self, index: HashIndex) -> None:
        """Receive a live cache's index, in which `index.hashes[page]` is the hash of a page's key.

        Overriding this is optional. A replay needs no hashes, because there a page always stands for the same key.
        """

    def prefetch(self, page: int) -> None:
        """Start fetching from memory what a request for this page will touch. Overriding this is optional."""


class NarrowPolicy(CachePolicy):
    """A policy that lets guidance name only some of the cached pages. The others are *protected*.

    A page becomes protected only at the moment of a request for it. The policy releases all protected pages at once,
    and adds 1 to `epoch` when it does. These two rules let a guide track the valid pages without ever scanning the
    cache. An `opaque` policy follows no such rules, and can only be asked page by page, during a decision.
    """

    def __init__(self, capacity: int, sized: bool, random: Stream) -> None:
        CachePolicy.__init__(self, capacity, sized, random)
        self.epoch = 0
        self.opaque = False

    def protects(self, page: int) -> bool:
        """Return whether guidance is forbidden to evict this cached page now."""
        raise NotImplementedError

    def has_choice(self) -> bool:
        """Return whether the guide should be asked about this eviction. The cache calls this after `victim`."""
        raise NotImplementedError
