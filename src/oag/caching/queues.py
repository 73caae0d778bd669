"""Doubly linked queues of pages, in flat arrays."""

from oag.core.arrays import grown, ints


class Queues:
    """A few queues that share their links, so a page is in at most one. New pages join at the back.

    Node q, for q < `count`, closes the ring of queue q; page p is node p + `count`. A node's two links are
    neighbours in memory: `links[2n]` points towards the front and `links[2n + 1]` towards the back.
    """

    def __init__(self, count: int) -> None:
        self.count = count
        self.links = ints(2 * count)
        for node in range(count):
            self.links[2 * node] = node
            self.links[2 * node + 1] = node

    def grow(self, pages: int) -> None:
        self.links = grown(self.links, 2 * (pages + self.count))

    def push(self, queue: int, page: int) -> None:
        node = page + self.count
        last = self.links[2 * queue]
        self.links[2 * node] = last
        self.links[2 * node + 1] = queue
        self.links[2 * last + 1] = node
        self.links[2 * queue] = node

    def remove(self, page: int) -> None:
        node = page + self.count
        before = self.links[2 * node]
        after = self.links[2 * node + 1]
        self.links[2 * before + 1] = after
        self.links[2 * after] = before

    def move(self, queue: int, page: int) -> None:
        """Take a page from its queue to the back of `queue`."""
        self.remove(page)
        self.push(queue, page)

    def front(self, queue: int) -> int:
        """The oldest page of a queue, or a negative number if it is empty."""
        return self.links[2 * queue + 1] - self.count

    def behind(self, page: int) -> int:
        """The next newer page, or a negative number at the back."""
        return self.links[2 * (page + self.count) + 1] - self.count

    def pages(self, queue: int) -> list[int]:
        """A queue's pages from front to back."""
        pages = []
        page = self.front(queue)
        while page >= 0:
            pages.append(page)
            page = self.behind(page)
        return pages
