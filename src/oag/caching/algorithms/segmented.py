"""What policies share that spread pages, and the ghosts of evicted ones, over several queues."""

from oag.caching.policy import CachePolicy
from oag.caching.queues import Segments
from oag.core.streams import Stream


class Segmented(CachePolicy):
    """Queues 1 and 2 hold the cached pages, and any others hold ghosts."""

    def __init__(self, capacity: int, random: Stream, segments: int) -> None:
        CachePolicy.__init__(self, capacity, random)
        self.queues = Segments(segments)

    def grow(self, pages: int) -> None:
        CachePolicy.grow(self, pages)
        self.queues.sized = self.sized
        self.queues.grow(pages)
        self.table, self.stride = self.queues.links, 2
        self.known = self.queues.segment

    def resize(self, page: int, size: int) -> None:
        CachePolicy.resize(self, page, size)
        self.queues.resize(page, size)

    def order(self) -> list[int]:
        return self.queues.pages(1) + self.queues.pages(2)
