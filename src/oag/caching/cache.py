"""The caching game: a request for a page that is not cached costs 1, and the page is admitted."""

from oag.caching.policy import CachePolicy
from oag.core.arrays import Ints
from oag.core.typed import Decider, IntGuide, Player

SAMPLE_RANGE = 1 << 24


class Cache(Player):
    """Serves the requests `pages`, deciding on evictions until the requested page fits.

    A page keeps the size that it was admitted with, and one larger than the whole cache is not admitted.
    The share `sample` of all pages is shown to auto trust's shadows.
    """

    def __init__(
        self, policy: CachePolicy, decider: Decider, guide: IntGuide | None, pages: Ints, sizes: Ints, sample: float
    ) -> None:
        Player.__init__(self, decider)
        self.policy = policy
        self.guide = guide
        self.pages = pages
        self.sizes = sizes
        self.sampled = round(sample * SAMPLE_RANGE)
        self.missed_size = 0.0

    def serve(self, request: int) -> float:
        page = self.pages[request]
        cost = 0.0
        if self.policy.cached[page]:
            self.policy.hit(page)
        else:
            cost = 1.0
            size = 1
            if self.policy.sized:
                size = self.sizes[request]
                self.missed_size += size
            if size <= self.policy.capacity:
                self.answer = self.policy.fetch(page, size, self.decider, request)
        if self.guide is not None:
            self.guide.served(request)
        return cost

    def play(self, start: int, stop: int, total: float) -> float:
        if self.guide is None and not self.policy.sized:
            return total + self.policy.replay(self.pages, start, stop)
        for request in range(start, stop):
            self.policy.expect(self.pages[min(request + 8, stop - 1)])
            # Naming the class lets the C compiler fold `serve` into the loop.
            total += Cache.serve(self, request)
        return total

    def is_sampled(self, request: int) -> bool:
        page = self.pages[request]
        # Multiples of the golden ratio spread any run of page numbers evenly.
        return ((page + 1) * 10368889) & 0xFFFFFF < self.sampled
