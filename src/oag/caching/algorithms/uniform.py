import oag.kernel.native as native
from oag.caching.core.policy import CachePolicy
from oag.kernel.indexed_set import IndexedSet
from oag.kernel.streams import Stream


class RandomEviction(CachePolicy):
    """`random`: evict a uniformly random page. Every cached page is valid.

    >>> import oag
    >>> uniform = oag.caching.algorithm("random", size=2, seed=1)
    >>> [uniform.step(key) for key in "abc"][-1] in "ab"
    True
    """

    def __init__(self, capacity: int, sized: bool, random: Stream) -> None:
        CachePolicy.__init__(self, capacity, sized, random)
        self.pages = IndexedSet(False)

    def grow(self, pages: int) -> None:
        """Make room for page numbers below `pages`."""
        self.pages.grow(pages, self.capacity)

    def prefetch(self, page: int) -> None:
        """Start fetching the page's position in the set of cached pages from memory."""
        native.prefetch(self.pages.position[page])

    def draw(self) -> int:
        """Return a uniformly random cached page to evict."""
        return self.pages.items[self.random.below(self.pages.count)]

    def admitted(self, page: int, size: int) -> None:
        """Add a new page to the set from which victims are drawn."""
        self.pages.put(page, 0.0)

    def removed(self, page: int, evicted: bool) -> None:
        """Take an evicted or deleted page out of the set from which victims are drawn."""
        self.pages.discard(page)

    def order(self) -> list[int]:
        """Return the cached pages in no meaningful order, since all are equally near to eviction."""
        return [self.pages.items[index] for index in range(self.pages.count)]
