"""Keeping track of the valid pages, and the guides that pick among them by chance or by a prediction."""

from typing import Any

from oag.caching.core.budget import CacheBudget, budget_of
from oag.caching.core.page_cache import PageCache
from oag.kernel import native
from oag.kernel.arrays import Floats, Ints
from oag.kernel.indexed_set import IndexedSet
from oag.kernel.protocol import IntGuide
from oag.wiring.environment import GuideContext

LOWEST = float("-inf")
# With costs, a guide that has times of next requests compares this many pages for each eviction.
SAMPLE = 64


class Candidates(IntGuide):
    """The base class of caching guides. It tracks which pages guidance may name, and a subclass picks among them.

    Each cached page is in one of two sets: `valid`, or `waiting` if the policy protects it until its next epoch. If
    `ordered`, `valid` is a heap with the highest priority first.

    When a loss budget is short of credit, the guide picks from a third set, `spare`: the pages that the budget's
    reference does not hold. That set is filled only then.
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
        """Make room for page numbers below `pages`."""
        self.valid.grow(pages, self.cache.capacity)
        if self.narrow is not None:
            self.waiting.grow(pages, self.cache.capacity)
        if self.budget is not None:
            self.spare.grow(pages, self.cache.capacity)

    def heed(self, budget: CacheBudget | None) -> None:
        """Switch to another loss budget, or to none, and forget the old one's spare pages. `grow` is called next."""
        if budget is not self.budget:
            self.budget, self.spare = budget, IndexedSet(self.spare.ordered)

    def pick(self, among: IndexedSet) -> int:
        """Return the page to evict from a set that is not empty: by default the first, which is a heap's highest."""
        return among.items[0]

    def advise(self, request: int) -> int:
        """Return the page that this guide would evict, or -1 if it has none to name.

        The page is picked among all valid pages. If the loss budget is short of credit or cannot afford that page, it
        is picked among the spare pages instead.
        """
        self.sync_epoch()
        if self.budget is None:
            return self.pick_valid()
        if not self.budget.is_short():
            page = self.pick_valid()
            if page < 0 or not (self.cache.sized or self.cache.priced) or self.budget.affords(request, page):
                return page
        self.gather_spare()
        return self.pick_spare() if self.spare.count > 0 else -1

    def pick_valid(self) -> int:
        """Return the guide's pick among the valid pages, ignoring the loss budget, or -1 if no page is valid.

        An opaque policy is asked about each pick. A page that it protects moves to `waiting`, and the guide picks
        again.
        """
        while self.valid.count > 0:
            page = self.pick(self.valid)
            if self.narrow is None or not self.narrow.opaque or not self.narrow.protects(page):
                return page
            self.waiting.put(page, self.valid.priority(page))
            self.valid.discard(page)
        return -1

    def pick_spare(self) -> int:
        """Return the guide's pick among the spare pages, of which there must be at least one.

        If the set is a heap, pages that the policy protects are passed over while any other has a priority.
        """
        page = self.pick(self.spare)
        # A protected page sinks to the bottom until the next epoch.
        while self.spare.ordered and self.spare.priority(page) > LOWEST and not self.cache.is_valid(0, page):
            self.spare.put(page, LOWEST)
            page = self.pick(self.spare)
        return page

    def gather_spare(self) -> None:
        """Add to the set `spare` the pages that have become spare since the last call, with their priorities.

        Pages join the budget's ring at its newest end, so the walk starts there and stops at the first known page.
        """
        assert self.budget is not None
        page = self.budget.difference.spare_before(-1)
        while page >= 0 and self.spare.position[page] < 0:
            held = self.valid if self.valid.position[page] >= 0 else self.waiting
            self.spare.put(page, held.priority(page))
            page = self.budget.difference.spare_before(page)

    def answered(self, request: int, answer: int) -> None:
        """Remove the page `answer`, which has left the cache, from all three sets."""
        self.valid.discard(answer)
        if self.spare.count > 0:
            self.spare.discard(answer)
        if self.waiting.count > 0 and self.waiting.position[answer] >= 0:
            self.waiting.discard(answer)

    def prefetch(self, request: int) -> None:
        """Start fetching from memory the position in `valid` of the page of a later request."""
        native.prefetch(self.valid.position[self.pages[request]])

    def served(self, request: int) -> None:
        """Track the page that was just requested, with a priority of 0."""
        self.track(self.pages[request], 0.0)

    def track(self, page: int, priority: float) -> None:
        """Give the page that was just requested its priority: the higher that is, the sooner the page should go.

        The page leaves `spare`, and goes into `valid` or `waiting`. A page that was not admitted is not tracked.
        """
        if self.spare.count > 0:
            self.spare.discard(page)
        if self.cache.cached[page]:
            if self.narrow is not None:
                self.put_in_valid_or_waiting(page, priority)
            else:
                self.valid.put(page, priority)

    def put_in_valid_or_waiting(self, page: int, priority: float) -> None:
        """Put a cached page into `waiting` if the narrow policy protects it, and otherwise into `valid`.

        An opaque policy cannot be asked between decisions, so its pages always go into `valid`.
        """
        self.sync_epoch()
        if not self.narrow.opaque and self.narrow.protects(page):
            if self.valid.position[page] >= 0:
                self.valid.discard(page)
            self.waiting.put(page, priority)
        else:
            self.waiting.discard(page)
            self.valid.put(page, priority)

    def sync_epoch(self) -> None:
        """Make every page valid again if the policy has started a new epoch since the guide last looked."""
        if self.narrow is not None and self.epoch != self.narrow.epoch:
            self.begin_epoch()

    def begin_epoch(self) -> None:
        """Move all waiting pages into `valid`, and empty `spare`, because the policy has released every page.

        The smaller set is merged into the larger. Under marking `valid` is empty by now, so this only swaps the two
        sets and, for an ordered guide, builds a heap.
        """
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
    """The guide that names a uniformly random valid page. It serves as random corruption."""

    def __init__(self, context: GuideContext) -> None:
        Candidates.__init__(self, context, False)
        self.random = context.random

    def pick(self, among: IndexedSet) -> int:
        """Return a uniformly random page of a set that is not empty."""
        return among.items[self.random.below(among.count)]


class Timed(Candidates):
    """The base class of guides that go by the time of each page's next request, whether known or predicted.

    A page's priority is that time multiplied by `sign`. So a `sign` of 1 evicts the page needed latest, and -1 the page
    needed soonest. The present time is `clock[0] + request`.

    With costs, the guide compares a sample of pages by waiting time × size / cost. It evicts the page with the highest
    value or, with a `sign` of -1, the lowest.
    """

    def __init__(self, context: GuideContext, sign: float) -> None:
        Candidates.__init__(self, context, True)
        self.sign = sign
        self.clock: Ints = context.environment.clock
        self.now = self.hand = 0

    def advise(self, request: int) -> int:
        """Note the present time, which `score` needs, and return the page to evict, or -1 if there is none to name."""
        self.now = self.clock[0] + request
        return Candidates.advise(self, request)

    def pick(self, among: IndexedSet) -> int:
        """Return the page with the highest priority or, with costs, the one with the best `score` in a sample.

        The sample is the top of the heap and up to `SAMPLE` more pages.
        """
        if not self.cache.priced:
            return among.items[0]
        best, best_score = 0, self.score(among, 0)
        for _ in range(min(SAMPLE, among.count)):
            # Positions in a heap depend on priority, so the sample takes long strides to be spread over all of it. The
            # stride is a prime.
            self.hand = (self.hand + 2147483647) % among.count
            score = self.score(among, self.hand)
            if score > best_score:
                best, best_score = self.hand, score
        return among.items[best]

    def score(self, among: IndexedSet, place: int) -> float:
        """Return how good it is to evict the page at index `place` of a set: `sign` × waiting time × size / cost.

        The waiting time runs until the page's next request, and is at least 1. A page whose priority is -inf scores
        -inf.
        """
        page, priority = among.items[place], among.priorities[place]
        if priority == LOWEST:
            return LOWEST
        wait = max(self.sign * priority - self.now, 1.0)
        return self.sign * wait * (self.cache.size(page) / max(self.cache.costs[page], 1e-30))


class Predicted(Timed):
    """The guide made from a predictor. It names the valid page whose predicted next request is latest."""

    def __init__(self, context: GuideContext, predictions: Floats) -> None:
        Timed.__init__(self, context, 1.0)
        self.predictions = predictions

    def served(self, request: int) -> None:
        """Give the page that was just requested the predicted time of its next request as its priority."""
        self.track(self.pages[request], self.predictions[request])


class Fallible(Predicted):
    """The guide made from a live cache's predictor, which may fail. A page with no prediction has priority -inf.

    Such pages are left to the base policy to evict. The guide would never name them, so they would otherwise fill the
    cache.
    """

    def advise(self, request: int) -> int:
        """Return the page whose predicted next request is latest, or -1 to leave the eviction to the policy.

        The eviction is left to the policy if its own victim has no prediction, or if the guide has no page to name.
        """
        policy_victim = self.cache.propose(request)
        self.sync_epoch()
        has_no_prediction = self.valid.position[policy_victim] >= 0 and self.valid.priority(policy_victim) == LOWEST
        return -1 if has_no_prediction else Predicted.advise(self, request)
