"""Replaying a trace that has more than requests in it: writes, deletions, lifetimes, or a warm-up."""

from oag.caching.core import kinds
from oag.caching.core.expiry import Expiry
from oag.caching.core.page_cache import PageCache
from oag.caching.core.player import CachePlayer, RequestArrays
from oag.caching.guides.next_use import NextUse
from oag.caching.replay.trace import Trace
from oag.kernel.arrays import Floats, Ints, floats, view
from oag.kernel.guides import Judged
from oag.kernel.protocol import Decider, IntGuide

# These are copied here so that Cython can make them C integers.
ABSENT = kinds.ABSENT
READ = kinds.READ
PROBE = kinds.PROBE
WARM = kinds.WARM
WRITE = kinds.WRITE
DELETE = kinds.DELETE
RENEW = kinds.RENEW


class OperationsPlayer(CachePlayer):
    """Replays a trace whose rows may be writes, deletions, renewals or warm-up reads, and whose keys may expire."""

    def __init__(
        self, cache: PageCache, decider: Decider, guide: IntGuide | None, environment: RequestArrays, trace: Trace
    ) -> None:
        CachePlayer.__init__(self, cache, decider, guide, environment)
        # The oracle gives up hits that do not count, and a loss budget is not to hold that against it.
        source = guide.guide if isinstance(guide, Judged) else guide
        self.warms_freely = isinstance(source, NextUse) and getattr(source, "sign", 0.0) > 0
        self.kinds: Ints = view(trace.kinds)
        self.expiry = None if trace.lifetimes is None else Expiry(self)
        self.times: Floats = floats() if trace.lifetimes is None else view(trace.times)
        self.lifetimes: Floats = floats() if trace.lifetimes is None else view(trace.lifetimes)

    def serve(self, request: int) -> float:
        """Expire the pages that are due, then apply row `request` according to its kind.

        Return the row's cost, which is 0 unless it is a counted read that misses.
        """
        kind, page = self.kinds[request], self.pages[request]
        if self.expiry is not None:
            self.pass_time(self.expiry, request)
        if kind == READ or (kind == PROBE and self.cache.cached[page]):
            return self.read(request)
        if kind == ABSENT:
            self.forget(page)
        if kind in (PROBE, ABSENT):
            if self.budget is not None:
                self.budget.look_up(page, self.cost(request))
            return self.charge(request)
        if kind == WARM:
            self.warm(request)
        elif kind == WRITE and self.size(request) <= self.cache.capacity:
            self.write(request, False)
            if self.expiry is not None:
                self.expiry.stored(page, self.lifetimes[request], False)
        elif kind in (WRITE, DELETE):
            self.forget(page)
        elif kind == RENEW and self.expiry is not None:
            self.expiry.renew(page, self.lifetimes[request])
        return 0.0

    def forget(self, page: int) -> None:
        """Delete a page and its expiry time, from this cache and from the loss budget's reference."""
        self.delete(page)
        if self.expiry is not None:
            self.expiry.deleted(page)

    def pass_time(self, expiry: Expiry, request: int) -> None:
        """Advance the clock to the time of `request`, and remove expired pages from the reference and this cache."""
        expiry.now = self.times[request]
        # The reference goes first, and so loses its pages in the very order in which the plain policy's run does.
        while expiry.expire_one_of_theirs():
            pass
        while expiry.ours.due(expiry.now) >= 0:
            expiry.expire(expiry.ours.due(expiry.now))

    def read(self, request: int) -> float:
        """Serve a read, and start the page's lifetime in each cache, ours or the reference, that had to load it.

        Return the cost of the miss, or 0 for a hit.
        """
        if self.expiry is None:
            return CachePlayer.serve(self, request)
        page = self.pages[request]
        is_ours, is_theirs = self.cache.cached[page] != 0, self.expiry.is_shared(page)
        cost = CachePlayer.serve(self, request)
        if not is_ours:
            self.expiry.stored(page, self.lifetimes[request], is_theirs)
        elif not is_theirs:
            self.expiry.reloaded(page, self.lifetimes[request])
        return cost

    def warm(self, request: int) -> None:
        """Serve a warm-up read, then reset the miss counts and restart the loss budget's count, so that it is free."""
        self.read(request)
        self.misses = self.missed_size = 0.0
        if self.budget is not None:
            self.budget.start_interval(self.warms_freely)

    def play(self, start: int, stop: int, total: float) -> float:
        """Serve the rows [start, stop), and return `total` plus their cost."""
        for request in range(start, stop):
            self.prefetch(min(request + 8, stop - 1))
            total += OperationsPlayer.serve(self, request)
        return total
