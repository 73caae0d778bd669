from oag.caching.algorithms.segmented import Segmented
from oag.kernel import native
from oag.kernel.arrays import flags, grown
from oag.kernel.streams import Stream

NOWHERE = 0
SMALL = 1
MAIN = 2
GHOST = 3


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

    def __init__(self, capacity: int, sized: bool, random: Stream) -> None:
        Segmented.__init__(self, capacity, sized, random, 3)
        self.incoming = self.chosen = -1
        self.set_capacity(capacity)
        self.hits = flags()
        # Whether the incoming page had a ghost, which has gone to make room for a victim's.
        self.returning = False
        self.has_evicted = False

    def set_capacity(self, capacity: int) -> None:
        self.capacity = capacity
        self.small_capacity = max(1, capacity // 10)

    def grow(self, pages: int) -> None:
        Segmented.grow(self, pages)
        self.hits = grown(self.hits, pages)

    def expect(self, page: int) -> None:
        Segmented.expect(self, page)
        native.prefetch(self.hits[page])

    def victim(self, incoming: int) -> int:
        self.incoming = incoming
        self.chosen = self.drain_small() if self.queues.filled[MAIN] <= self.capacity - self.small_capacity else -1
        if self.chosen < 0:
            self.chosen = self.cycle_main()
        return self.chosen

    def drain_small(self) -> int:
        page = self.queues.fronts[SMALL]
        while page >= 0 and self.hits[page] >= 2:
            self.hits[page] = 0
            self.queues.place(page, MAIN)
            page = self.queues.fronts[SMALL]
        return page

    def cycle_main(self) -> int:
        page = self.queues.fronts[MAIN]
        while self.hits[page] > 0:
            self.hits[page] -= 1
            self.queues.move(MAIN, page)
            page = self.queues.fronts[MAIN]
        return page

    def spare(self, page: int, leaving: int) -> None:
        """Guidance overruled us. Left at the front of the small queue, our page would hold up all behind it."""
        if self.queues.segment[page] == SMALL and self.queues.filled[SMALL] > self.small_capacity + leaving:
            self.hits[page] = 0
            self.queues.place(page, MAIN)

    def hit(self, page: int) -> None:
        self.hits[page] += self.hits[page] < 3

    def admitted(self, page: int, size: int) -> None:
        if self.sized:
            self.queues.resize(page, size)
        if self.returning or self.queues.segment[page] == GHOST:
            self.queues.place(page, MAIN)
        else:
            # While the cache warms up, the small queue overflows into the main one.
            overflows = not self.has_evicted and self.queues.filled[SMALL] >= self.small_capacity
            self.queues.place(page, MAIN if overflows else SMALL)
        self.hits[page] = 0
        self.returning = False

    def removed(self, page: int, evicted: bool) -> None:
        self.has_evicted |= evicted
        if evicted and page != self.chosen:
            self.spare(self.chosen, self.queues.sizes[page] if self.sized else 1)
        if evicted and self.queues.segment[page] == SMALL:
            self.leave_ghost(page)
        else:
            self.queues.place(page, NOWHERE)

    def leave_ghost(self, page: int) -> None:
        if self.queues.segment[self.incoming] == GHOST:
            self.returning = True
            self.queues.place(self.incoming, NOWHERE)
        self.queues.place(page, GHOST)
        self.trim(GHOST, self.capacity - self.small_capacity)
