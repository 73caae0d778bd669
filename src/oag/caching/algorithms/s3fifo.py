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
        # The page for which room is being made, and this policy's own victim, which guidance may overrule.
        self.incoming = self.chosen = -1
        self.set_capacity(capacity)
        self.hits = flags()
        # Whether the incoming page had a ghost, which `leave_ghost` has already removed to make room for a victim's.
        self.returning = False
        self.has_evicted = False

    def set_capacity(self, capacity: int) -> None:
        """Set the capacity, and give the small queue a tenth of it, but at least 1."""
        self.capacity = capacity
        self.small_capacity = max(1, capacity // 10)

    def grow(self, pages: int) -> None:
        """Make room for page numbers below `pages`."""
        Segmented.grow(self, pages)
        self.hits = grown(self.hits, pages)

    def prefetch(self, page: int) -> None:
        """Start fetching the page's place in the queues, and its count of hits, from memory."""
        Segmented.prefetch(self, page)
        native.prefetch(self.hits[page])

    def victim(self, incoming: int) -> int:
        """Return the page to evict, which comes from the small queue as a rule.

        It comes from the main queue if that is over its share of the capacity, or if the small queue runs empty.
        """
        self.incoming = incoming
        self.chosen = (
            self.victim_from_small() if self.queues.filled[MAIN] <= self.capacity - self.small_capacity else -1
        )
        if self.chosen < 0:
            self.chosen = self.victim_from_main()
        return self.chosen

    def victim_from_small(self) -> int:
        """Return the small queue's oldest page with fewer than two hits, or a negative number if there is none.

        The pages ahead of it, which were hit twice or more, move to the main queue with their hits reset.
        """
        page = self.queues.fronts[SMALL]
        while page >= 0 and self.hits[page] >= 2:
            self.hits[page] = 0
            self.queues.place(page, MAIN)
            page = self.queues.fronts[SMALL]
        return page

    def victim_from_main(self) -> int:
        """Return the first page to reach the front of the main queue with no hits left.

        A page at the front that still has hits loses one, and moves to the back.
        """
        page = self.queues.fronts[MAIN]
        while self.hits[page] > 0:
            self.hits[page] -= 1
            self.queues.move(MAIN, page)
            page = self.queues.fronts[MAIN]
        return page

    def promote_overruled_victim(self, page: int, evicted_size: int) -> None:
        """Move our victim `page` from the small queue to the main one, after guidance has evicted another page.

        Left at the front of the small queue, the page would hold up all behind it. It is moved only if that queue is
        over its capacity by more than `evicted_size`, the size of the page that was evicted instead.
        """
        if self.queues.segment[page] == SMALL and self.queues.filled[SMALL] > self.small_capacity + evicted_size:
            self.hits[page] = 0
            self.queues.place(page, MAIN)

    def hit(self, page: int) -> None:
        """Add 1 to the page's hits, up to 3."""
        self.hits[page] += self.hits[page] < 3

    def admitted(self, page: int, size: int) -> None:
        """Add a new page, with no hits, to the small queue, or to the main queue if the page had a ghost."""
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
        """Take a page out of its queue, leaving a ghost if it was evicted from the small one.

        If guidance evicted another page than this policy's victim, that victim may move to the main queue.
        """
        self.has_evicted |= evicted
        if evicted and page != self.chosen:
            self.promote_overruled_victim(self.chosen, self.queues.sizes[page] if self.sized else 1)
        if evicted and self.queues.segment[page] == SMALL:
            self.leave_ghost(page)
        else:
            self.queues.place(page, NOWHERE)

    def leave_ghost(self, page: int) -> None:
        """Turn an evicted page into a ghost, and forget the oldest ghosts for which there is no more room.

        If the incoming page has a ghost, that ghost is removed first, and `returning` records that it existed.
        """
        if self.queues.segment[self.incoming] == GHOST:
            self.returning = True
            self.queues.place(self.incoming, NOWHERE)
        self.queues.place(page, GHOST)
        self.trim_ghosts(GHOST, self.capacity - self.small_capacity)
