"""What the author of an eviction policy writes. A page is a small integer that stands for a key."""

from oag.kernel.hash_index import HashIndex
from oag.kernel.streams import Stream


class CachePolicy:
    """Hears what happens to pages, and names the one to evict. Guidance may name any cached page in its place.

    `capacity` is a number of pages or, if `sized`, the total of their sizes. Once a page is removed, its number may
    go to another key; a policy that remembers evicted pages derives from `Segmented`, which prevents that.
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
        """Hear that a page has come in."""

    def hit(self, page: int) -> None:
        """Hear of a request for a cached page."""

    def removed(self, page: int, evicted: bool) -> None:
        """Hear that a page has left: by eviction, though perhaps not as the policy's own victim, or by deletion."""

    def victim(self, incoming: int) -> int:
        """The page to evict for `incoming`. It is asked before each eviction; -1 leaves the choice to `draw`."""
        return -1

    def draw(self) -> int:
        """The page to evict, where choosing takes a random number. It is asked only if no guidance is followed."""
        raise NotImplementedError

    def order(self) -> list[int]:
        """The cached pages, those nearest to eviction first."""
        raise NotImplementedError

    def resized(self, page: int, size: int) -> None:
        """Optional: hear that a cached page has a new size or cost."""

    def set_capacity(self, capacity: int) -> None:
        """Optional: a live cache is resized. `grow` is called next."""
        self.capacity = capacity

    def use_fingerprints(self, index: HashIndex) -> None:
        """Optional: in a live cache, `index.codes[page]` is the hash of a page's key. In a replay the page will do."""

    def expect(self, page: int) -> None:
        """Optional: start fetching from memory what a request for this page will touch."""


class NarrowPolicy(CachePolicy):
    """A policy that lets guidance name only some of the cached pages.

    It `protects` a page from the moment of a request for it, and counts up `epoch` when it frees all protected pages
    at once. So a guide can track the valid pages without ever scanning the cache. An `opaque` policy keeps no such
    rule, and can only be asked page by page, during a decision.
    """

    def __init__(self, capacity: int, sized: bool, random: Stream) -> None:
        CachePolicy.__init__(self, capacity, sized, random)
        self.epoch = 0
        self.opaque = False

    def protects(self, page: int) -> bool:
        raise NotImplementedError

    def has_choice(self) -> bool:
        """After `victim`: whether the guide should be asked."""
        raise NotImplementedError
