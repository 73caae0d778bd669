"""The base class of policies that spread cached pages, and the ghosts of evicted ones, over several queues."""

import oag.kernel.native as native
from oag.caching.core.policy import CachePolicy
from oag.kernel.queues import Segments
from oag.kernel.streams import Stream


class Segmented(CachePolicy):
    """A policy with numbered queues, of which 1 and 2 hold the cached pages.

    Any other queues hold ghosts: evicted pages that the policy still remembers.
    """

    def __init__(self, capacity: int, sized: bool, random: Stream, segments: int) -> None:
        CachePolicy.__init__(self, capacity, sized, random)
        self.queues = Segments(segments, sized)
        # The latest ghost to be forgotten, or -1. A live cache reads this to give that page number to another key.
        self.forgotten = -1

    def grow(self, pages: int) -> None:
        """Make room for page numbers below `pages`."""
        self.queues.grow(pages)

    def trim_ghosts(self, ghosts: int, room: int) -> None:
        """Forget the oldest ghosts in queue number `ghosts`, until their count or total size is at most `room`."""
        while self.queues.filled[ghosts] > max(room, 0):
            self.forgotten = self.queues.fronts[ghosts]
            self.queues.place(self.forgotten, 0)

    def resized(self, page: int, size: int) -> None:
        """Record a page's new size, and update the total size of its queue."""
        self.queues.resize(page, size)

    def prefetch(self, page: int) -> None:
        """Start fetching the page's links, and the number of its queue, from memory."""
        native.prefetch(self.queues.links[2 * page])
        native.prefetch(self.queues.segment[page])

    def order(self) -> list[int]:
        """Return the cached pages: those of queue 1 and then those of queue 2, each from front to back."""
        return self.queues.pages(1) + self.queues.pages(2)
