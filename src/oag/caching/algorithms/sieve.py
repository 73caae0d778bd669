from oag.caching.algorithms.fifo import Fifo
from oag.kernel.arrays import flags, grown
from oag.kernel.streams import Stream


class Sieve(Fifo):
    """SIEVE: a hand sweeps from old pages to new ones, sparing those hit since it last passed.

    Every cached page is valid.

    >>> import oag
    >>> sieve = oag.caching.algorithm("sieve", size=2)
    >>> [sieve.step(key) for key in "abacd"]
    [None, None, None, 'b', 'a']

    Zhang, Yang, Yue, Vigfusson and Rashmi, "SIEVE is simpler than LRU", NSDI 2024.
    """

    def __init__(self, capacity: int, sized: bool, random: Stream) -> None:
        Fifo.__init__(self, capacity, sized, random)
        self.visited = flags()
        self.hand = -1

    def grow(self, pages: int) -> None:
        """Make room for page numbers below `pages`."""
        Fifo.grow(self, pages)
        self.visited = grown(self.visited, pages)

    def victim(self, incoming: int) -> int:
        """Move the hand on to the next page that is not marked as visited, and return that page.

        The hand clears the mark of each page that it passes, and wraps round from the newest page to the oldest.
        """
        while self.hand < 0 or self.visited[self.hand]:
            if self.hand < 0:
                self.hand = self.queue.fronts[0]
            else:
                self.visited[self.hand] = 0
                self.hand = self.queue.behind(self.hand)
        return self.hand

    def hit(self, page: int) -> None:
        """Mark the page as visited, so that the hand spares it once."""
        self.visited[page] = 1

    def removed(self, page: int, evicted: bool) -> None:
        """Take a page out of the queue and clear its mark. If the hand is on it, move the hand to the next page."""
        if page == self.hand:
            self.hand = self.queue.behind(page)
        self.visited[page] = 0
        self.queue.remove(page)
