"""Doubly linked queues of pages, in flat arrays."""

from oag.kernel.arrays import flags, grown, ints, longs


class Queues:
    """A few doubly linked queues of pages. They share one array of links, so a page is in at most one queue.

    New pages join at the back. `links[2p]` is the page ahead of p and `links[2p + 1]` the one behind it. The negative
    number ~q marks either end of queue q, and is in `fronts[q]` when that queue is empty.
    """

    def __init__(self, count: int) -> None:
        self.links = ints()
        self.fronts = ints(count)
        self.backs = ints(count)
        for queue in range(len(self.fronts)):
            self.fronts[queue] = self.backs[queue] = ~queue

    def grow(self, pages: int) -> None:
        """Make room for pages numbered below `pages`."""
        self.links = grown(self.links, 2 * pages)

    def push(self, queue: int, page: int) -> None:
        """Add a page, which must be in no queue, to the back of `queue`."""
        last = self.backs[queue]
        self.links[2 * page] = last
        self.links[2 * page + 1] = ~queue
        self.backs[queue] = page
        if last < 0:
            self.fronts[queue] = page
        else:
            self.links[2 * last + 1] = page

    def insert_behind(self, ahead: int, page: int) -> None:
        """Add a page, which must be in no queue, right behind the page `ahead`, which must be in one."""
        behind = self.links[2 * ahead + 1]
        self.links[2 * page] = ahead
        self.links[2 * page + 1] = behind
        self.links[2 * ahead + 1] = page
        if behind < 0:
            self.backs[~behind] = page
        else:
            self.links[2 * behind] = page

    def remove(self, page: int) -> None:
        """Take a page out of its queue. The page must be in one."""
        ahead = self.links[2 * page]
        behind = self.links[2 * page + 1]
        if ahead < 0:
            self.fronts[~ahead] = behind
        else:
            self.links[2 * ahead + 1] = behind
        if behind < 0:
            self.backs[~behind] = ahead
        else:
            self.links[2 * behind] = ahead

    def move(self, queue: int, page: int) -> None:
        """Take a page out of its queue, and add it to the back of `queue`."""
        self.remove(page)
        self.push(queue, page)

    def behind(self, page: int) -> int:
        """Return the next page towards the back of this page's queue, or a negative number if this page is the last."""
        return self.links[2 * page + 1]

    def pages(self, queue: int) -> list[int]:
        """Return a list of a queue's pages, from front to back."""
        pages = []
        page = self.fronts[queue]
        while page >= 0:
            pages.append(page)
            page = self.behind(page)
        return pages


class Segments(Queues):
    """Queues, numbered from 1, that also track which queue each page is in and how full each queue is.

    `segment[page]` is a page's queue, or 0 for none. `filled[queue]` is the total size of a queue's pages, or their
    number if the queues are not `sized`.
    """

    def __init__(self, count: int, sized: bool) -> None:
        Queues.__init__(self, count + 1)
        self.segment = flags()
        self.filled = longs(count + 1)
        self.sized = sized
        self.sizes = longs()

    def grow(self, pages: int) -> None:
        """Make room for pages numbered below `pages`."""
        Queues.grow(self, pages)
        self.segment = grown(self.segment, pages)
        if self.sized:
            self.sizes = grown(self.sizes, pages)

    def place(self, page: int, segment: int) -> None:
        """Move a page to the back of the queue `segment`, or out of all queues if that is 0, and update `filled`."""
        size = self.sizes[page] if self.sized else 1
        before = self.segment[page]
        # Naming the class lets the C compiler inline these two calls.
        if before:
            Queues.remove(self, page)
            self.filled[before] -= size
        if segment:
            Queues.push(self, segment, page)
            self.filled[segment] += size
        self.segment[page] = segment

    def resize(self, page: int, size: int) -> None:
        """Set a page's size, and update `filled`. Queues that are not `sized` ignore this, and count pages as 1."""
        if not self.sized:
            return
        if self.segment[page]:
            self.filled[self.segment[page]] += size - self.sizes[page]
        self.sizes[page] = size
