"""The bookkeeping of policies that spread pages, and the ghosts of evicted ones, over several queues."""

from oag.caching.policy import CachePolicy
from oag.caching.queues import Queues
from oag.core.arrays import flags, grown, longs
from oag.core.streams import Stream


class Segmented(CachePolicy):
    """`segment[page]` is the queue that a page stands in, or -1. Queues 0 and 1 hold the cached pages."""

    def __init__(self, capacity: int, random: Stream, segments: int) -> None:
        CachePolicy.__init__(self, capacity, random)
        self.queues = Queues(segments)
        self.segment = flags()
        self.filled = longs(segments)
        self.victim = -1
        self.hears_misses = True

    def grow(self, pages: int) -> None:
        CachePolicy.grow(self, pages)
        self.queues.grow(pages)
        self.segment = grown(self.segment, pages, -1)

    def place(self, page: int, segment: int) -> None:
        """Move a page to the back of a queue, or with -1 forget it."""
        size = self.sizes[page] if self.sized else 1
        before = self.segment[page]
        self.segment[page] = segment
        if before >= 0:
            self.queues.remove(page)
            self.filled[before] -= size
        if segment >= 0:
            self.queues.push(segment, page)
            self.filled[segment] += size
        else:
            self.forgotten = page

    def propose(self, request: int) -> int:
        return self.victim

    def resize(self, page: int, size: int) -> None:
        self.filled[self.segment[page]] += size - self.sizes[page]
        CachePolicy.resize(self, page, size)

    def remembers(self, page: int) -> bool:
        return self.segment[page] >= 0

    def order(self) -> list[int]:
        return self.queues.pages(0) + self.queues.pages(1)
