"""What policies share that spread pages, and the ghosts of evicted ones, over several queues."""

import oag.kernel.native as native
from oag.caching.policy import CachePolicy
from oag.caching.queues import Segments
from oag.kernel.streams import Stream


class Segmented(CachePolicy):
    """Queues 1 and 2 hold the cached pages. Any others hold ghosts: evicted pages that the policy remembers."""

    def __init__(self, capacity: int, sized: bool, random: Stream, segments: int) -> None:
        CachePolicy.__init__(self, capacity, sized, random)
        self.queues = Segments(segments, sized)
        # The latest ghost to be forgotten, for whoever wants to use its number again.
        self.forgotten = -1

    def grow(self, pages: int) -> None:
        self.queues.grow(pages)

    def trim(self, ghosts: int, room: int) -> None:
        """Forget the oldest ghosts of a queue, until it has no more than `room` of them."""
        while self.queues.filled[ghosts] > max(room, 0):
            self.forgotten = self.queues.fronts[ghosts]
            self.queues.place(self.forgotten, 0)

    def resized(self, page: int, size: int) -> None:
        if self.sized:
            self.queues.resize(page, size)

    def expect(self, page: int) -> None:
        native.prefetch(self.queues.links[2 * page])
        native.prefetch(self.queues.segment[page])

    def order(self) -> list[int]:
        return self.queues.pages(1) + self.queues.pages(2)
