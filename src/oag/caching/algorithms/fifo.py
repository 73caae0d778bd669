import oag.kernel.native as native
from oag.caching.core.policy import CachePolicy
from oag.kernel.queues import Queues
from oag.kernel.streams import Stream


class Fifo(CachePolicy):
    """First in, first out: evict the page that was admitted longest ago. Every cached page is valid.

    >>> import oag
    >>> fifo = oag.caching.algorithm("fifo", size=2)
    >>> [fifo.step(key) for key in "abac"]
    [None, None, None, 'a']
    """

    def __init__(self, capacity: int, sized: bool, random: Stream) -> None:
        CachePolicy.__init__(self, capacity, sized, random)
        self.queue = Queues(1)

    def grow(self, pages: int) -> None:
        """Make room for page numbers below `pages`."""
        self.queue.grow(pages)

    def prefetch(self, page: int) -> None:
        """Start fetching the page's links in the queue from memory."""
        native.prefetch(self.queue.links[2 * page])

    def victim(self, incoming: int) -> int:
        """Return the page at the front of the queue, which has been there longest."""
        return self.queue.fronts[0]

    def admitted(self, page: int, size: int) -> None:
        """Add a new page at the back of the queue."""
        self.queue.push(0, page)

    def removed(self, page: int, evicted: bool) -> None:
        """Take an evicted or deleted page out of the queue."""
        self.queue.remove(page)

    def order(self) -> list[int]:
        """Return the cached pages from the front of the queue to its back."""
        return self.queue.pages(0)
