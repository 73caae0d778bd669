"""The caching game: a request for a page that is not cached costs 1, or its own cost, and the page is admitted."""

from typing import TYPE_CHECKING

from oag.caching.budget import budget_of
from oag.caching.page_cache import PageCache
from oag.kernel.arrays import Floats, Ints
from oag.kernel.protocol import Decider, IntGuide, Player

if TYPE_CHECKING:
    from oag.caching.environment import CacheEnvironment

SAMPLE_RANGE = 1 << 24


class CachePlayer(Player):
    """Serves the requests `pages`. The share `sample` of all pages is shown to auto trust's shadows."""

    def __init__(
        self, cache: PageCache, decider: Decider, guide: IntGuide | None, environment: "CacheEnvironment"
    ) -> None:
        Player.__init__(self, decider)
        self.cache = cache
        self.guide = guide
        self.budget = budget_of(cache)
        self.pages: Ints = environment.pages
        self.sizes: Ints = environment.sizes
        self.costs: Floats = environment.costs
        self.sampled: int = round(environment.sample * SAMPLE_RANGE)
        self.misses = self.missed_size = 0.0

    def size(self, request: int) -> int:
        return self.sizes[request] if self.cache.sized else 1

    def cost(self, request: int) -> float:
        return self.costs[request] if self.cache.priced else 1.0

    def serve(self, request: int) -> float:
        if self.budget is not None:
            self.budget.read(self.pages[request], self.size(request), self.cost(request))
        return self.serve_alone(request)

    def serve_alone(self, request: int) -> float:
        """Without telling the reference."""
        page, size = self.pages[request], self.size(request)
        self.cache.cost = self.cost(request)
        missed = self.cache.request(page, size, self.decider, request)
        if self.guide is not None:
            self.guide.served(request)
        return self.charge(request) if missed else 0.0

    def charge(self, request: int) -> float:
        self.misses += 1.0
        self.missed_size += self.size(request)
        return self.cost(request)

    def write(self, request: int, is_ours_alone: bool) -> None:
        """Store the page at the request's size, as if it had just been used. It costs nothing."""
        page, size = self.pages[request], self.size(request)
        if self.budget is not None:
            self.budget.write(page, size, self.cost(request), is_ours_alone)
        self.cache.cost = self.cost(request)
        self.cache.write(page, size, self.decider, request)
        if self.budget is not None and (self.cache.sized or is_ours_alone):
            self.budget.difference.review(page, True)
        if self.guide is not None:
            self.guide.served(request)

    def drop(self, page: int) -> None:
        """Take a page out of this cache, though not out of its reference."""
        if self.cache.cached[page]:
            self.cache.remove(page, False)
            if self.budget is not None:
                self.budget.answered(0, page)
            if self.guide is not None:
                self.guide.answered(0, page)

    def delete(self, page: int) -> None:
        if self.budget is not None:
            self.budget.delete(page)
        self.drop(page)

    def play(self, start: int, stop: int, total: float) -> float:
        if self.guide is None and not self.cache.sized and not self.cache.priced:
            misses = self.cache.replay(self.pages, start, stop)
            self.misses += misses
            return total + misses
        for request in range(start, stop):
            CachePlayer.expect(self, min(request + 8, stop - 1))
            total += CachePlayer.serve(self, request)
        return total

    def expect(self, request: int) -> None:
        self.cache.expect(self.pages[request])
        if self.budget is not None:
            self.budget.expect(self.pages[request])
        if self.guide is not None:
            self.guide.expect(request)

    def is_sampled(self, request: int) -> bool:
        page = self.pages[request]
        # Multiples of the golden ratio spread any run of page numbers evenly.
        return ((page + 1) * 10368889) & 0xFFFFFF < self.sampled
