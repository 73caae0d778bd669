from oag.caching.core.policy import CachePolicy
from oag.kernel.indexed_set import IndexedSet
from oag.kernel.streams import Stream

# A page's priority packs two numbers into one float, as -(hits × CLOCK + time). The hits stay below MOST_REQUESTS and
# the time wraps round at CLOCK, so that both fit exactly in the float's 53 bits.
MOST_REQUESTS = 2.0**15
CLOCK = 2.0**38


class Lfu(CachePolicy):
    """Evict the page with the fewest requests since it was admitted; of equals, the least recently used.

    Every cached page is valid.

    >>> import oag
    >>> lfu = oag.caching.algorithm("lfu", size=2)
    >>> [lfu.step(key) for key in "aabcd"]
    [None, None, None, 'b', 'c']
    """

    def __init__(self, capacity: int, sized: bool, random: Stream) -> None:
        CachePolicy.__init__(self, capacity, sized, random)
        self.heap = IndexedSet(True)
        self.now = 0.0

    def grow(self, pages: int) -> None:
        """Make room for page numbers below `pages`."""
        self.heap.grow(pages, self.capacity)

    def victim(self, incoming: int) -> int:
        """Return the page with the fewest hits or, among equals, the least recently used."""
        return self.heap.items[0]

    def admitted(self, page: int, size: int) -> None:
        """Add a new page to the heap, with no hits."""
        self.set_priority(page, 0.0)

    def hit(self, page: int) -> None:
        """Add 1 to the page's hits, which stop at `MOST_REQUESTS - 1`, and mark it as just used."""
        self.set_priority(page, min(-self.heap.priority(page) // CLOCK + 1.0, MOST_REQUESTS - 1.0))

    def set_priority(self, page: int, hits: float) -> None:
        """Advance the clock, and place the page in the heap by its number of `hits` and the present time."""
        self.now = self.now + 1.0 if self.now + 1.0 < CLOCK else 0.0
        self.heap.put(page, -(hits * CLOCK + self.now))

    def removed(self, page: int, evicted: bool) -> None:
        """Take a page out of the heap, which forgets its hits."""
        self.heap.discard(page)

    def order(self) -> list[int]:
        """Return the cached pages by rising number of hits, and equals from the least recently used."""
        ranked = sorted([(-self.heap.priorities[index], self.heap.items[index]) for index in range(self.heap.count)])
        return [page for _, page in ranked]
