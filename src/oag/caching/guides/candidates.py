"""Keeping track of the valid pages, and the guides that pick among them by chance or by a prediction."""

from typing import Any

from oag.caching.budget import CacheBudget, budget_of
from oag.caching.page_cache import PageCache
from oag.kernel import native
from oag.kernel.arrays import Floats, Ints
from oag.kernel.indexed_set import IndexedSet
from oag.kernel.protocol import IntGuide
from oag.wiring.environment import GuideContext

LOWEST = float("-inf")
# With costs, a guide that has times of next requests compares this many pages for each eviction.
SAMPLE = 64


class Candidates(IntGuide):
    """Holds the cached pages in two sets: `valid`, and `waiting` for the policy's next epoch.

    When a loss budget is short of credit, it picks among the `spare` pages. That set is filled only then.
    """

    def __init__(self, context: GuideContext, ordered: bool) -> None:
        self.cache: PageCache = context.base
        self.narrow: Any = self.cache.narrow
        self.pages: Ints = context.environment.pages
        self.valid = IndexedSet(ordered)
        self.waiting = IndexedSet(False)
        self.spare = IndexedSet(ordered)
        self.budget = budget_of(self.cache)
        self.epoch = 0 if self.narrow is None else self.narrow.epoch
        self.grow(len(self.cache.cached))

    def grow(self, pages: int) -> None:
        self.valid.grow(pages, self.cache.capacity)
        if self.narrow is not None:
            self.waiting.grow(pages, self.cache.capacity)
        if self.budget is not None:
            self.spare.grow(pages, self.cache.capacity)

    def heed(self, budget: CacheBudget | None) -> None:
        """Go on under another loss budget, or none. `grow` is called next."""
        if budget is not self.budget:
            self.budget, self.spare = budget, IndexedSet(self.spare.ordered)

    def pick(self, among: IndexedSet) -> int:
        """The favourite in a set that is not empty."""
        return among.items[0]

    def advise(self, request: int) -> int:
        self.catch_up()
        if self.budget is None:
            return self.favourite()
        if not self.budget.is_short():
            page = self.favourite()
            if page < 0 or not (self.cache.sized or self.cache.priced) or self.budget.affords(request, page):
                return page
        self.gather_spare()
        return self.favourite_spare() if self.spare.count > 0 else -1

    def favourite(self) -> int:
        while self.valid.count > 0:
            page = self.pick(self.valid)
            if self.narrow is None or not self.narrow.opaque or not self.narrow.protects(page):
                return page
            self.waiting.put(page, self.valid.priority(page))
            self.valid.discard(page)
        return -1

    def favourite_spare(self) -> int:
        page = self.pick(self.spare)
        # A protected page sinks to the bottom until the next epoch.
        while self.spare.ordered and self.spare.priority(page) > LOWEST and not self.cache.is_valid(0, page):
            self.spare.put(page, LOWEST)
            page = self.pick(self.spare)
        return page

    def gather_spare(self) -> None:
        """Pages become spare at the back of the budget's ring, so those that we have not seen yet stand there."""
        assert self.budget is not None
        page = self.budget.difference.spare_before(-1)
        while page >= 0 and self.spare.position[page] < 0:
            held = self.valid if self.valid.position[page] >= 0 else self.waiting
            self.spare.put(page, held.priority(page))
            page = self.budget.difference.spare_before(page)

    def answered(self, request: int, answer: int) -> None:
        self.valid.discard(answer)
        if self.spare.count > 0:
            self.spare.discard(answer)
        if self.waiting.count > 0 and self.waiting.position[answer] >= 0:
            self.waiting.discard(answer)

    def expect(self, request: int) -> None:
        native.prefetch(self.valid.position[self.pages[request]])

    def served(self, request: int) -> None:
        self.track(self.pages[request], 0.0)

    def track(self, page: int, priority: float) -> None:
        """Give the page just requested its priority: the higher, the sooner it should go."""
        if self.spare.count > 0:
            self.spare.discard(page)
        if self.cache.cached[page]:
            if self.narrow is not None:
                self.sort(page, priority)
            else:
                self.valid.put(page, priority)

    def sort(self, page: int, priority: float) -> None:
        self.catch_up()
        if not self.narrow.opaque and self.narrow.protects(page):
            if self.valid.position[page] >= 0:
                self.valid.discard(page)
            self.waiting.put(page, priority)
        else:
            self.waiting.discard(page)
            self.valid.put(page, priority)

    def catch_up(self) -> None:
        if self.narrow is not None and self.epoch != self.narrow.epoch:
            self.begin_epoch()

    def begin_epoch(self) -> None:
        """Every page is valid again. Under marking one set is empty by now, so this only orders the other."""
        self.epoch = self.narrow.epoch
        while self.spare.count > 0:
            self.spare.discard(self.spare.items[self.spare.count - 1])
        if self.waiting.count > self.valid.count:
            self.valid, self.waiting = self.waiting, self.valid
            if self.waiting.ordered:
                self.waiting.ordered = False
                self.valid.order()
        while self.waiting.count > 0:
            page = self.waiting.items[self.waiting.count - 1]
            self.valid.put(page, self.waiting.priority(page))
            self.waiting.discard(page)


class AnyValid(Candidates):
    """Random corruption: a uniformly random valid page."""

    def __init__(self, context: GuideContext) -> None:
        Candidates.__init__(self, context, False)
        self.random = context.random

    def pick(self, among: IndexedSet) -> int:
        return among.items[self.random.below(among.count)]


class Timed(Candidates):
    """A page's priority is the time of its next request, times `sign`. `clock[0] + request` is the present time.

    With costs it evicts, among a sample, the page with the most waiting and space for its cost, or with a `sign` of -1
    the least.
    """

    def __init__(self, context: GuideContext, sign: float) -> None:
        Candidates.__init__(self, context, True)
        self.sign = sign
        self.clock: Ints = context.environment.clock
        self.now = self.hand = 0

    def advise(self, request: int) -> int:
        self.now = self.clock[0] + request
        return Candidates.advise(self, request)

    def pick(self, among: IndexedSet) -> int:
        if not self.cache.priced:
            return among.items[0]
        best, most = 0, self.score(among, 0)
        for _ in range(min(SAMPLE, among.count)):
            # A heap's places go by priority, so it takes long strides. This one is a prime.
            self.hand = (self.hand + 2147483647) % among.count
            score = self.score(among, self.hand)
            if score > most:
                best, most = self.hand, score
        return among.items[best]

    def score(self, among: IndexedSet, place: int) -> float:
        page, priority = among.items[place], among.priorities[place]
        if priority == LOWEST:
            return LOWEST
        wait = max(self.sign * priority - self.now, 1.0)
        return self.sign * wait * (self.cache.size(page) / max(self.cache.costs[page], 1e-30))


class Predicted(Timed):
    """The guide made from a predictor: the valid page whose predicted next request is latest."""

    def __init__(self, context: GuideContext, predictions: Floats) -> None:
        Timed.__init__(self, context, 1.0)
        self.predictions = predictions

    def served(self, request: int) -> None:
        self.track(self.pages[request], self.predictions[request])


class Fallible(Predicted):
    """The guide of a live predictor, which may fail. A page that has no prediction shows as -inf.

    Those pages are left to the base policy: they would otherwise never be named, and fill the cache.
    """

    def advise(self, request: int) -> int:
        own = self.cache.propose(request)
        self.catch_up()
        is_unknown = self.valid.position[own] >= 0 and self.valid.priority(own) == LOWEST
        return -1 if is_unknown else Predicted.advise(self, request)
