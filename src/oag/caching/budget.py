"""How a cache differs from another, and the loss budget that rests on that."""

from oag.caching.page_cache import PageCache
from oag.kernel import native
from oag.kernel.arrays import flags, grown, ints
from oag.kernel.budget import LossBudget

# A page is in both caches or in neither; or only the reference has it; or only we have.
ALIKE = 0
LACKING = 1
SPARE = 2
# In the ring of spare pages, a page's node is its number plus `FIRST`. The two nodes before those are the ring's head,
# and one at which all other pages point, so that they can be linked and unlinked without a branch.
SCRATCH = 0
HEAD = 1
FIRST = 2


class Difference:
    """Compares our `cache` with a `reference`. The pages that we lack cost `lacking` in all, at its prices.

    The spare pages stand in a ring, oldest first. Evicting one brings the two caches no further apart.
    """

    def __init__(self, cache: PageCache, reference: PageCache) -> None:
        self.cache = cache
        self.reference = reference
        self.states = flags()
        # `links[2n]` is the node ahead of n, and `links[2n + 1]` the one behind it.
        self.links = ints(2 * FIRST, HEAD)
        self.lacking = 0.0
        self.lacking_pages = 0
        self.grow(len(cache.cached))

    def grow(self, pages: int) -> None:
        self.states = grown(self.states, pages)
        self.links = grown(self.links, 2 * (FIRST + pages), SCRATCH)

    def review(self, page: int, held: bool) -> None:
        """Take note that a page is now `held` by us, or not."""
        theirs = self.reference.cached[page]
        self.enter(page, (theirs > held) * LACKING + (theirs < held) * SPARE)

    def enter(self, page: int, state: int) -> None:
        """It is written as arithmetic, because states are too random for the processor's branch predictor."""
        before, node = self.states[page], FIRST + page
        if state & before & SPARE:
            return
        self.states[page] = state
        change = (state & LACKING) - (before & LACKING)
        self.lacking_pages += change
        # Rounding must not leave a gap where there is none.
        self.lacking = (self.lacking + change * self.reference.price(page)) if self.lacking_pages else 0.0
        ahead, behind = self.links[2 * node], self.links[2 * node + 1]
        self.links[2 * ahead + 1], self.links[2 * behind] = behind, ahead
        behind = state >> 1
        ahead = self.links[2 * HEAD] & -behind
        self.links[2 * node], self.links[2 * node + 1] = ahead, behind
        self.links[2 * ahead + 1] = self.links[2 * behind] = node

    def oldest_spare(self) -> int:
        """Or -1 if there is none."""
        return self.links[2 * HEAD + 1] - FIRST

    def spare_before(self, page: int) -> int:
        """The next older spare page, or -1. Before -1 comes the newest."""
        return self.links[2 * (FIRST + page)] - FIRST

    def catch_up(self, page: int, held: bool) -> None:
        """The reference has served a request for `page`, which we are about to serve."""
        self.review_evicted()
        self.review(page, held)

    def review_evicted(self) -> None:
        for index in range(self.reference.evictions):
            evicted = self.reference.evicted[index]
            self.review(evicted, self.cache.cached[evicted] != 0)


class CacheBudget(LossBudget):
    """The gap is the cost of the pages that the reference holds and we do not.

    A request is paid for before any eviction.
    `base_value` is what the reference's misses cost, and `base_misses` how many they were.
    """

    def __init__(self, difference: Difference, max_loss: float, allowance: float, headroom: float) -> None:
        LossBudget.__init__(self, max_loss, allowance, headroom, 1.0)
        self.difference = difference
        self.cache = difference.cache
        self.reference = difference.reference
        self.base_misses = 0

    def expect(self, page: int) -> None:
        self.reference.expect(page)
        native.prefetch(self.difference.states[page])
        native.prefetch(self.difference.links[2 * (FIRST + page)])

    def look_up(self, page: int, cost: float) -> None:
        """Charge a request to each cache that it misses."""
        self.base_misses += 1 - self.reference.cached[page]
        self.charge(cost * (1 - self.reference.cached[page]), cost * (1 - self.cache.cached[page]))

    def charge(self, theirs: float, ours: float) -> None:
        self.base_value += theirs
        if self.cache.priced:
            # There is always room to save up for a whole cache, also where misses have become dearer.
            self.cap = max(self.cap, self.allowance + self.reference.held_cost)
        credit = self.credit + (1.0 + self.max_loss) * theirs - ours
        # The cap must not cut into what an expiry has added to the gap.
        self.credit = min(credit, max(self.cap, self.difference.lacking))

    def read(self, page: int, size: int, cost: float) -> None:
        if self.reference.cached[page] & self.cache.cached[page]:
            self.reference.evictions = 0
            self.reference.policy.hit(page)
        else:
            self.look_up(page, cost)
            self.reference.cost = cost
            self.reference.request(page, size, self.reference, 0)
            self.difference.catch_up(page, size <= self.cache.capacity or self.cache.cached[page] != 0)
            self.hear_cost(page, cost)

    def hear_cost(self, page: int, cost: float) -> None:
        """Should we evict the page again, the gap grows by what it was last known to cost."""
        if self.cache.priced and self.reference.cached[page] and self.difference.states[page] == ALIKE:
            self.reference.reprice(page, cost)

    def write(self, page: int, size: int, cost: float, is_ours_alone: bool) -> None:
        """Before we store a page. The caller reviews it afterwards if the reference may not hold it."""
        self.difference.enter(page, ALIKE)
        self.reference.evictions, self.reference.cost = 0, cost
        if is_ours_alone:
            self.hear_cost(page, cost)
        else:
            self.reference.write(page, size, self.reference, 0)
            self.difference.catch_up(page, True)

    def delete(self, page: int) -> None:
        """The page leaves the reference, but for now not our cache."""
        if self.reference.cached[page]:
            self.reference.remove(page, False)
            self.difference.review(page, self.cache.cached[page] != 0)

    def fall_behind(self, page: int) -> None:
        """Our copy of a page will expire before the one that the reference has just paid for."""
        self.difference.review(page, False)
        if self.credit >= self.cap:
            self.credit = max(self.credit, self.difference.lacking)

    def is_short(self) -> bool:
        """Whether only spare pages can be afforded."""
        return self.difference.lacking + (0.0 if self.cache.priced else 1.0) > min(self.credit, self.cap)

    def gap(self, request: int, answer: int) -> float:
        widened = self.difference.lacking + self.reference.price(answer)
        # One that grows no wider is allowed even while a lookup that has been paid for awaits its store.
        if widened <= min(self.credit, self.cap) or self.difference.states[answer] == ALIKE:
            return widened
        return min(self.difference.lacking, self.credit, self.cap)

    def price(self, request: int, answer: int) -> float:
        return 0.0

    def rejoin(self, request: int, proposal: int) -> int:
        # A spare page is lacking only where the two caches hold one key at different sizes.
        oldest = self.difference.oldest_spare()
        return oldest if oldest >= 0 else proposal

    def answered(self, request: int, answer: int) -> None:
        self.difference.review(answer, False)


def budget_of(cache: PageCache) -> CacheBudget | None:
    budget: object = cache.budget
    return budget if isinstance(budget, CacheBudget) else None
