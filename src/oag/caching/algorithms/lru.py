from oag.caching.algorithms.fifo import Fifo


class Lru(Fifo):
    """Evict the least recently used page. Every cached page is valid.

    >>> import oag
    >>> lru = oag.caching.algorithm("lru", size=2)
    >>> [lru.step(key) for key in "abac"]
    [None, None, None, 'b']

    Sleator and Tarjan, "Amortized efficiency of list update and paging rules", 1985.
    """

    def hit(self, page: int) -> None:
        """Move the page to the back of the queue, furthest from eviction."""
        self.queue.move(0, page)
