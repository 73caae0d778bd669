from oag.caching.policy import CachePolicy
from oag.caching.queues import Queues
from oag.core.streams import Stream


class Fifo(CachePolicy):
    """First in, first out: evict the page that was admitted longest ago. Every cached page is valid.

    >>> import oag
    >>> fifo = oag.caching.algorithm("fifo", size=2)
    >>> [fifo.step(key) for key in "abac"]
    [None, None, None, 'a']
    """

    def __init__(self, capacity: int, random: Stream) -> None:
        CachePolicy.__init__(self, capacity, random)
        self.queue = Queues(1)

    def grow(self, pages: int) -> None:
        CachePolicy.grow(self, pages)
        self.queue.grow(pages)
        self.table, self.stride = self.queue.links, 2

    def prepare(self, request: int) -> bool:
        self.victim = self.queue.fronts[0]
        return self.count > 1

    def admitted(self, page: int) -> None:
        self.queue.push(0, page)

    def removed(self, page: int, evicted: bool) -> None:
        self.queue.remove(page)

    def order(self) -> list[int]:
        return self.queue.pages(0)
