"""The caching game: a request for a page that is not cached costs 1, or its own cost, and the page is admitted."""

from typing import Protocol

from oag.caching.core.budget import budget_of
from oag.caching.core.page_cache import PageCache
from oag.kernel.arrays import Floats, Ints
from oag.kernel.protocol import Decider, IntGuide, Player

SAMPLE_RANGE = 1 << 24


class RequestArrays(Protocol):
    """The requests that a player serves: each one's page, size and cost. `sizes` and `costs` are empty if all are 1."""

    pages: Ints
    sizes: Ints
    costs: Floats

    @property
    def sample(self) -> float:
        """The share of all pages whose requests are shown to auto trust's shadows."""


class CachePlayer(Player):
    """Serves requests from a cache, keeps its guide and loss budget informed, and counts the misses.

    A request is an index into the arrays `pages`, `sizes` and `costs`. Auto trust's shadows see only the requests for a
    share of all pages, which is the environment's `sample`.
    """

    def __init__(self, cache: PageCache, decider: Decider, guide: IntGuide | None, environment: RequestArrays) -> None:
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
        """Return the size of the requested page, which is 1 if the cache keeps no sizes."""
        return self.sizes[request] if self.cache.sized else 1

    def cost(self, request: int) -> float:
        """Return what a miss on this request costs, which is 1 if the cache keeps no costs."""
        return self.costs[request] if self.cache.priced else 1.0

    def serve(self, request: int) -> float:
        """Serve a read in the loss budget's reference, if any, and then in our cache.

        Return the request's cost if our cache missed, and 0 if it hit.
        """
        if self.budget is not None:
            self.budget.read(self.pages[request], self.size(request), self.cost(request))
        return self.serve_alone(request)

    def serve_alone(self, request: int) -> float:
        """Serve a read in our cache, without telling the loss budget's reference.

        Return the request's cost on a miss, and 0 on a hit.
        """
        page, size = self.pages[request], self.size(request)
        self.cache.cost = self.cost(request)
        missed = self.cache.request(page, size, self.decider, request)
        if self.guide is not None:
            self.guide.served(request)
        return self.charge(request) if missed else 0.0

    def charge(self, request: int) -> float:
        """Count a request as a miss, in `misses` and `missed_size`. Return its cost."""
        self.misses += 1.0
        self.missed_size += self.size(request)
        return self.cost(request)

    def write(self, request: int, is_ours_alone: bool) -> None:
        """Store the requested page at the request's size and cost, as if it had just been used. Count no miss.

        The loss budget's reference stores the page too, unless `is_ours_alone` says that only our cache needed this
        store.
        """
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
        """Remove a page from our cache if it is there, and tell the guide and the loss budget.

        The budget's reference keeps its copy.
        """
        if self.cache.cached[page]:
            self.cache.remove(page, False)
            if self.budget is not None:
                self.budget.answered(0, page)
            if self.guide is not None:
                self.guide.answered(0, page)

    def delete(self, page: int) -> None:
        """Remove a page both from our cache and from the loss budget's reference."""
        if self.budget is not None:
            self.budget.delete(page)
        self.drop(page)

    def play(self, start: int, stop: int, total: float) -> float:
        """Serve the requests from `start` up to but not including `stop`. Return `total` plus their cost."""
        if self.guide is None and not self.cache.sized and not self.cache.priced:
            misses = self.cache.replay(self.pages, start, stop)
            self.misses += misses
            return total + misses
        for request in range(start, stop):
            CachePlayer.prefetch(self, min(request + 8, stop - 1))
            total += CachePlayer.serve(self, request)
        return total

    def prefetch(self, request: int) -> None:
        """Start fetching from memory what the cache, the loss budget and the guide will read for a later request."""
        self.cache.prefetch(self.pages[request])
        if self.budget is not None:
            self.budget.prefetch(self.pages[request])
        if self.guide is not None:
            self.guide.prefetch(request)

    def is_sampled(self, request: int) -> bool:
        """Return whether auto trust's shadows see this request. The answer depends only on the requested page."""
        page = self.pages[request]
        # Multiples of the golden ratio spread any run of page numbers evenly.
        return ((page + 1) * 10368889) & 0xFFFFFF < self.sampled
