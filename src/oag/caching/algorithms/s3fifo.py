from oag.caching.algorithms.segmented import Segmented
from oag.core.arrays import flags, grown
from oag.core.streams import Stream

SMALL = 0
MAIN = 1
GHOST = 2


class S3Fifo(Segmented):
    """S3-FIFO: new pages wait in a small queue, and only those hit twice there reach the main one.

    The others leave a ghost, and go straight to the main queue if they return. The main queue spares a page
    once for each hit, up to three. The small queue has 10 % of the capacity and the ghosts 90 %.
    Every cached page is valid.

    >>> import oag
    >>> s3fifo = oag.caching.algorithm("s3fifo", size=10)
    >>> [s3fifo.step(key) for key in range(13)][10:]  # a scan passes through the small queue alone
    [0, 10, 11]

    Yang, Zhang, Qiu, Yue and Rashmi, "FIFO queues are all you need for cache eviction", SOSP 2023.
    """

    def __init__(self, capacity: int, random: Stream) -> None:
        Segmented.__init__(self, capacity, random, 3)
        self.small_capacity = max(1, capacity // 10)
        self.hits = flags()
        self.returning = False
        self.has_evicted = False

    def grow(self, pages: int) -> None:
        Segmented.grow(self, pages)
        self.hits = grown(self.hits, pages)

    def missed(self, page: int) -> None:
        self.returning = self.segment[page] == GHOST

    def prepare(self, request: int) -> bool:
        self.victim = -1
        if self.filled[MAIN] <= self.capacity - self.small_capacity:
            self.victim = self.drain_small()
        if self.victim < 0:
            self.victim = self.cycle_main()
        return self.count > 1

    def drain_small(self) -> int:
        page = self.queues.front(SMALL)
        while page >= 0 and self.hits[page] >= 2:
            self.hits[page] = 0
            self.place(page, MAIN)
            page = self.queues.front(SMALL)
        return page

    def cycle_main(self) -> int:
        page = self.queues.front(MAIN)
        while self.hits[page] > 0:
            self.hits[page] -= 1
            self.queues.move(MAIN, page)
            page = self.queues.front(MAIN)
        return page

    def spare(self, page: int, leaving: int) -> None:
        """Guidance overruled us. Left at the front of the small queue, our page would hold up all behind it."""
        if self.segment[page] == SMALL and self.filled[SMALL] > self.small_capacity + leaving:
            self.hits[page] = 0
            self.place(page, MAIN)

    def hit(self, page: int) -> None:
        self.hits[page] += self.hits[page] < 3

    def admit(self, page: int, size: int) -> None:
        # Its ghost must go before its size changes.
        if self.segment[page] >= 0:
            self.place(page, -1)
        Segmented.admit(self, page, size)

    def admitted(self, page: int) -> None:
        self.hits[page] = 0
        if self.returning or (not self.has_evicted and self.filled[SMALL] >= self.small_capacity):
            self.place(page, MAIN)
        else:
            self.place(page, SMALL)

    def removed(self, page: int, evicted: bool) -> None:
        self.has_evicted |= evicted
        if evicted and page != self.victim:
            self.spare(self.victim, self.size(page))
        if evicted and self.segment[page] == SMALL:
            if self.returning and self.segment[self.incoming] == GHOST:
                self.place(self.incoming, -1)
            self.place(page, GHOST)
            while self.filled[GHOST] > self.capacity - self.small_capacity:
                self.place(self.queues.front(GHOST), -1)
        else:
            self.place(page, -1)
