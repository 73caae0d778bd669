"""The loss budget for caching, and the comparison of two caches' contents on which it rests."""

from oag.caching.core.page_cache import PageCache
from oag.kernel import native
from oag.kernel.arrays import flags, grown, ints
from oag.kernel.budget import LossBudget

# A page's state. ALIKE: it is in both caches or in neither. LACKING: only the reference holds it. SPARE: only our cache
# holds it.
ALIKE = 0
LACKING = 1
SPARE = 2
# The spare pages form a circular linked list, the ring, in which a page's node is its number plus `FIRST`. `HEAD` is
# the ring's sentinel node. Pages that are not spare point at the dummy node `SCRATCH`, so that any page can be linked
# and unlinked without a branch.
SCRATCH = 0
HEAD = 1
FIRST = 2


class Difference:
    """Tracks which pages are in only one of two caches: our `cache` and a `reference`.

    Pages that only the reference holds are *lacking*. `lacking_pages` counts them, and `lacking` is their total cost at
    the reference's prices. Pages that only our cache holds are *spare*. They are kept in a ring, oldest first. Evicting
    a spare page brings the two caches no further apart.
    """

    def __init__(self, cache: PageCache, reference: PageCache) -> None:
        self.cache = cache
        self.reference = reference
        self.states = flags()
        # `links[2n]` is the next older node than n, and `links[2n + 1]` the next newer one.
        self.links = ints(2 * FIRST, HEAD)
        self.lacking = 0.0
        self.lacking_pages = 0
        self.grow(len(cache.cached))

    def grow(self, pages: int) -> None:
        """Make room for page numbers below `pages`."""
        self.states = grown(self.states, pages)
        self.links = grown(self.links, 2 * (FIRST + pages), SCRATCH)

    def review(self, page: int, held: bool) -> None:
        """Update a page's state, by comparing `held`, which says whether our cache holds it, with the reference."""
        theirs = self.reference.cached[page]
        self.set_state(page, (theirs > held) * LACKING + (theirs < held) * SPARE)

    def set_state(self, page: int, state: int) -> None:
        """Set a page's state to ALIKE, LACKING or SPARE, and update the lacking totals and the ring of spare pages.

        A page that becomes spare joins the ring as its newest, and one that stays spare keeps its place. The code uses
        arithmetic in place of branches, because states are too random for the processor's branch predictor.
        """
        before, node = self.states[page], FIRST + page
        if state & before & SPARE:
            return
        self.states[page] = state
        change = (state & LACKING) - (before & LACKING)
        self.lacking_pages += change
        # Rounding must not leave a gap where there is none.
        self.lacking = (self.lacking + change * self.reference.price(page)) if self.lacking_pages else 0.0
        # Unlink the node.
        ahead, behind = self.links[2 * node], self.links[2 * node + 1]
        self.links[2 * ahead + 1], self.links[2 * behind] = behind, ahead
        # Link it before `HEAD` if the page is spare, and otherwise to `SCRATCH`.
        behind = state >> 1
        ahead = self.links[2 * HEAD] & -behind
        self.links[2 * node], self.links[2 * node + 1] = ahead, behind
        self.links[2 * ahead + 1] = self.links[2 * behind] = node

    def oldest_spare(self) -> int:
        """Return the page that has been spare for longest, or -1 if no page is spare."""
        return self.links[2 * HEAD + 1] - FIRST

    def spare_before(self, page: int) -> int:
        """Return the next older spare page than `page`, or -1 if there is none. Pass -1 to get the newest."""
        return self.links[2 * (FIRST + page)] - FIRST

    def catch_up(self, page: int, held: bool) -> None:
        """Update the states of `page` and of any pages that the reference has just evicted in serving it.

        Call this before our cache serves the same request. `held` says whether our cache will then hold `page`.
        """
        self.review_evicted()
        self.review(page, held)

    def review_evicted(self) -> None:
        """Update the states of the pages that the reference evicted for its latest request."""
        for index in range(self.reference.evictions):
            evicted = self.reference.evicted[index]
            self.review(evicted, self.cache.cached[evicted] != 0)


class CacheBudget(LossBudget):
    """The loss budget of a cache. It also runs the reference, the unguided cache with which ours is compared.

    The gap is the cost of the pages that the reference holds and our cache does not. A request is paid for before any
    eviction. `base_value` is what the reference's misses cost, and `base_misses` is how many they were.
    """

    def __init__(self, difference: Difference, max_loss: float, allowance: float, headroom: float) -> None:
        LossBudget.__init__(self, max_loss, allowance, headroom, 1.0)
        self.difference = difference
        self.cache = difference.cache
        self.reference = difference.reference

    def prefetch(self, page: int) -> None:
        """Start fetching from memory what the reference and the `Difference` will read on a request for `page`."""
        self.reference.prefetch(page)
        native.prefetch(self.difference.states[page])
        native.prefetch(self.difference.links[2 * (FIRST + page)])

    def look_up(self, page: int, cost: float) -> None:
        """Charge a lookup's `cost` to each of the two caches that lacks `page`. Change the contents of neither."""
        self.count_base_misses(1 - self.reference.cached[page])
        self.charge(cost * (1 - self.reference.cached[page]), cost * (1 - self.cache.cached[page]))

    def charge(self, theirs: float, ours: float) -> None:
        """Update the credit for one request, which cost the reference `theirs` and our cache `ours`."""
        if self.cache.priced:
            # The cap must always let the credit reach the cost of a whole cache, even after misses have become more
            # expensive.
            self.widen_headroom(self.reference.held_cost)
        self.earn_and_spend(theirs, ours, self.difference.lacking)

    def read(self, page: int, size: int, cost: float) -> None:
        """Serve a read in the reference, and charge `cost` to each cache that misses.

        Call this just before our cache serves the same read.
        """
        if self.reference.cached[page] & self.cache.cached[page]:
            self.reference.evictions = 0
            self.reference.policy.hit(page)
        else:
            self.look_up(page, cost)
            self.reference.cost = cost
            self.reference.request(page, size, self.reference, 0)
            self.difference.catch_up(page, size <= self.cache.capacity or self.cache.cached[page] != 0)
            self.update_reference_cost(page, cost)

    def update_reference_cost(self, page: int, cost: float) -> None:
        """Set the reference's price of a page to `cost`, if costs are kept and both caches hold the page.

        If our cache evicts the page later, the gap then grows by what the page was last known to cost.
        """
        if self.cache.priced and self.reference.cached[page] and self.difference.states[page] == ALIKE:
            self.reference.reprice(page, cost)

    def write(self, page: int, size: int, cost: float, is_ours_alone: bool) -> None:
        """Store a page in the reference, just before our cache stores it. Charge nothing.

        If `is_ours_alone`, the reference does not store the page, and only updates its price. Wherever the reference
        may end up without the page, the caller must call `difference.review` afterwards.
        """
        self.difference.set_state(page, ALIKE)
        self.reference.evictions, self.reference.cost = 0, cost
        if is_ours_alone:
            self.update_reference_cost(page, cost)
        else:
            self.reference.write(page, size, self.reference, 0)
            self.difference.catch_up(page, True)

    def delete(self, page: int) -> None:
        """Remove a page from the reference, if it is there. Our cache keeps its copy until the caller removes it."""
        if self.reference.cached[page]:
            self.reference.remove(page, False)
            self.difference.review(page, self.cache.cached[page] != 0)

    def count_as_lacking(self, page: int) -> None:
        """Count a page as lacking although our cache still holds it, which widens the gap.

        This is for a page whose copy in our cache will expire before the one that the reference has just paid for.
        Credit that the cap has just cut off is given back, as far as the wider gap needs it.
        """
        self.difference.review(page, False)
        self.cover(self.difference.lacking)

    def is_short(self) -> bool:
        """Return whether the credit is so low that our cache can afford to evict only spare pages."""
        return self.difference.lacking + (0.0 if self.cache.priced else 1.0) > min(self.credit, self.cap)

    def gap(self, request: int, answer: int) -> float:
        """Return the gap after evicting the page `answer`, as `affords` is to compare it with the credit.

        Evicting a page that both caches hold adds its price to the gap. Evicting any other page adds nothing, and is
        always allowed, so for such a page the result is never more than the credit.
        """
        widened = self.difference.lacking + self.reference.price(answer)
        # An eviction that does not widen the gap is allowed even while the credit is below the gap, as it can be
        # between paying for a missed lookup and storing its value.
        if widened <= min(self.credit, self.cap) or self.difference.states[answer] == ALIKE:
            return widened
        return min(self.difference.lacking, self.credit, self.cap)

    def price(self, request: int, answer: int) -> float:
        """Return 0: an eviction costs nothing, because the miss that caused it is already paid for."""
        return 0.0

    def rejoin(self, request: int, proposal: int) -> int:
        """Return an affordable page to evict: the oldest spare page or, if there is none, the policy's `proposal`."""
        # There is always a spare page, unless the two caches hold one key at different sizes.
        oldest = self.difference.oldest_spare()
        return oldest if oldest >= 0 else proposal

    def answered(self, request: int, answer: int) -> None:
        """Record that our cache no longer holds the page `answer`."""
        self.difference.review(answer, False)


def budget_of(cache: PageCache) -> CacheBudget | None:
    """Return a cache's loss budget, or None if it has no `CacheBudget`."""
    budget: object = cache.budget
    return budget if isinstance(budget, CacheBudget) else None
