"""The part of a live cache that decides what to evict. It sees only page numbers, never keys or values."""

from typing import Any

from oag.caching.algorithms.segmented import Segmented
from oag.caching.core.budget import CacheBudget
from oag.caching.core.expiry import Expiry
from oag.caching.core.page_cache import PageCache
from oag.caching.core.player import CachePlayer
from oag.caching.guides.candidates import Candidates
from oag.caching.live.context import CacheContext
from oag.caching.live.environment import Inheritance, LiveCacheEnvironment
from oag.caching.live.key_table import KeyTable
from oag.kernel.arrays import Floats, flags, floats, grown
from oag.kernel.auto_trust import AutoTrust
from oag.kernel.streams import Stream
from oag.wiring.assembly import Assembly
from oag.wiring.setting import Setting

NEVER = float("inf")


class Engine:
    """Runs a live cache's policy, guide, loss budget and auto trust, over page numbers.

    It wraps an `Assembly`, and keeps a typed attribute for each part so that Cython can call it directly. The parts
    read the current request from arrays of one element, and so its index is always 0. `expiry` is None until the first
    value gets a lifetime.
    """

    def __init__(
        self, environment: LiveCacheEnvironment, assembly: Assembly, coin: Stream, expiry: Expiry | None
    ) -> None:
        parts: Any = assembly
        self.assembly = assembly
        self.pages = environment.pages
        self.sizes = environment.sizes
        self.costs = environment.costs
        self.clock = environment.clock
        # What each cached page last cost. The cache's own figure, which guidance goes by, may be more cautious.
        self.known_costs: Floats = environment.known_costs
        self.predictions = environment.prediction
        self.real: CachePlayer = parts.real
        self.cache: PageCache = parts.base
        self.budget: CacheBudget | None = parts.budget
        self.guide: Candidates | None = parts.source
        self.auto_trust: AutoTrust | None = parts.auto_trust
        self.shadows: list[CachePlayer] = [part.real for part in parts.shadows]
        self.ghosts = ghosts_of(self.cache)
        self.their_ghosts = None if self.budget is None else ghosts_of(self.budget.reference)
        self.coin = coin
        self.sample = 0.0 if self.auto_trust is None else environment.sample
        # The pages that the shadows see.
        self.sampled = flags()
        self.expiry = expiry
        if expiry is not None:
            expiry.attach(self.real)
        self.grow(len(environment.names))

    def grow(self, pages: int) -> None:
        """Make room in every part for page numbers below `pages`."""
        holders: list[Any] = [self.expiry, self.budget and self.budget.difference]
        for part in self.assembly.parts:
            holders += [part.base, part.source]
        for holder in holders:
            if holder is not None:
                holder.grow(pages)
        self.sampled = grown(self.sampled, pages)
        if self.cache.priced:
            self.known_costs = grown(self.known_costs, pages)

    def inheritance(self) -> Inheritance:
        """Return the request arrays, the cache and the guide, for the engine that replaces this one."""
        views: list[Any] = [self.pages, self.sizes, self.predictions, self.costs, self.clock]
        # Compiled, the attributes are views, and it is the arrays behind them that are shared.
        pages, sizes, predictions, costs, clock = [getattr(view, "base", view) for view in views]
        return Inheritance(pages, sizes, predictions, costs, clock, self.known_costs, self.cache, self.guide)

    def take_guidance_counts(self) -> tuple[int, int]:
        """Return how often the guide has been asked and followed, and count from 0 again."""
        dtb = self.assembly.dtb
        if dtb is None:
            return 0, 0
        asked, followed, dtb.asked, dtb.followed = dtb.asked, dtb.followed, 0, 0
        return asked, followed

    def start_pricing(self, cost: float) -> None:
        """Give every cached page this cost, and drop the guide and the reference, for the next engine to replace."""
        self.costs, self.known_costs = floats(1), floats(len(self.cache.cached), cost)
        self.cache.start_pricing(cost)
        self.guide = self.budget = None
        if self.expiry is not None:
            self.expiry.forget_reference()

    def start_expiry(self, now: float) -> Expiry:
        """Create and return the `Expiry` that keeps deadlines. This is done when the first value gets a lifetime."""
        expiry = Expiry(self.real)
        expiry.now = now
        self.expiry = expiry
        return expiry

    def known_cost(self, page: int) -> float:
        """Return what a cached page last cost to load, or 1 in a cache without costs."""
        return self.known_costs[page] if self.cache.priced else 1.0

    def sample_for_shadows(self, page: int) -> None:
        """Decide at random whether auto trust's shadows will see the requests for a newly allocated page.

        The page's number cannot decide, as it does in a replay: keys that are evicted as soon as they come would all
        pass through one page, and might never be seen. The key's hash would differ from one process to the next.
        """
        if self.auto_trust is not None:
            self.sampled[page] = self.coin.chance(self.sample)

    def set_request(self, page: int, size: int, cost: float, prediction: float) -> None:
        """Write the current request into the arrays from which the policy, the guide and the player read it."""
        self.pages[0] = page
        self.predictions[0] = prediction
        if self.cache.sized:
            self.sizes[0] = size
        if self.cache.priced:
            self.costs[0] = cost

    def hit(self, page: int, prediction: float, is_ours_alone: bool) -> bool:
        """Serve a hit on a cached page. Return True if the reference missed, and so may have evicted something.

        If `is_ours_alone`, the reference does not see the request.
        """
        if self.guide is None and self.budget is None:
            self.cache.policy.hit(page)
            return False
        self.set_request(page, self.cache.size(page), self.known_cost(page), prediction)
        reloads = not is_ours_alone and self.show_reference(page)
        self.real.serve_alone(0)
        if self.auto_trust is not None:
            self.auto_trust.probe(0, self.sampled[page] != 0)
        return reloads

    def show_reference(self, page: int) -> bool:
        """Pass a request for a page that we hold to the reference. Return True if there is one, and it missed.

        On a miss, the reference loads the page with the size, cost and lifetime of our copy.
        """
        if self.budget is None:
            return False
        reloads = not self.budget.reference.cached[page]
        self.budget.read(page, self.cache.size(page), self.known_cost(page))
        if reloads and self.expiry is not None:
            self.expiry.reloaded(page, self.expiry.lifetime(page))
        return reloads

    def load_into_reference(self, page: int) -> bool:
        """Load a page that we hold into the reference, if that lacks it. Return True if it was loaded."""
        if self.expiry is not None:
            self.expiry.check_theirs(page)
        return self.budget is not None and not self.budget.reference.cached[page] and self.show_reference(page)

    def miss(self, page: int) -> None:
        """Tell the reference's policy of a hit, if the reference holds a page that we have just missed.

        The hit happens there now, and not later when we store the value.
        """
        if self.budget is not None and self.budget.reference.cached[page]:
            self.budget.reference.policy.hit(page)

    def store(self, page: int, size: int, cost: float, prediction: float, lifetime: float, is_ours_alone: bool) -> None:
        """Store a page with its size, cost and lifetime, and evict others to make room.

        `is_ours_alone` means that the reference had served the request from its own copy, and did not need this store.
        """
        if self.cache.priced:
            self.known_costs[page] = cost
        if self.guide is None and self.budget is None:
            self.cache.cost = cost
            self.cache.write(page, size, self.cache, 0)
        else:
            self.set_request(page, size, cost, prediction)
            self.real.write(0, is_ours_alone)
            if self.auto_trust is not None:
                self.auto_trust.probe(0, self.sampled[page] != 0)
        if self.expiry is not None:
            self.expiry.stored(page, lifetime, is_ours_alone)

    def introduce(self, before: "Engine") -> None:
        """Tell the parts that are new since the engine `before` which pages the cache already holds."""
        has_new_guide = self.guide is not None and self.guide is not before.guide
        has_new_budget = self.budget is not None and before.budget is None
        if not (has_new_guide or has_new_budget or self.shadows):
            return
        for page in self.cache.policy.order():
            self.set_request(
                page,
                self.cache.size(page),
                self.known_cost(page),
                -NEVER if has_new_guide else self.guide_priority(page),
            )
            if has_new_budget and self.budget is not None:
                self.budget.write(page, self.cache.size(page), self.known_cost(page), False)
                if self.expiry is not None and self.expiry.theirs is not None:
                    self.expiry.theirs.put(page, self.expiry.ours.times[page])
            if has_new_guide and self.guide is not None:
                self.guide.served(0)
            self.sample_for_shadows(page)
            if self.sampled[page]:
                for shadow in self.shadows:
                    shadow.serve(0)

    def guide_priority(self, page: int) -> float:
        """Return the priority that the guide has for a cached page, or minus infinity if there is no guide."""
        if self.guide is None:
            return -NEVER
        return (
            self.guide.valid.priority(page)
            if self.guide.valid.position[page] >= 0
            else self.guide.waiting.priority(page)
        )

    def delete(self, page: int) -> None:
        """Remove a page from the cache, the reference and the shadows, and drop its deadlines."""
        self.real.delete(page)
        if self.expiry is not None:
            self.expiry.deleted(page)
        self.delete_from_shadows(page)

    def is_spare(self, page: int) -> bool:
        """Return whether the cache holds a page and there is a reference that does not."""
        return self.budget is not None and self.cache.cached[page] != 0 and not self.budget.reference.cached[page]

    def evict_spare(self, page: int) -> None:
        """Remove a page that only the cache holds, and drop its deadline. The loss budget can always afford that."""
        self.real.drop(page)
        if self.expiry is not None:
            self.expiry.deleted(page)

    def delete_from_shadows(self, page: int) -> None:
        """Remove a page from auto trust's shadow caches, if it is in their sample."""
        if self.sampled[page]:
            for shadow in self.shadows:
                shadow.delete(page)

    def set_capacity(self, capacity: int) -> None:
        """Change the capacity, and evict until the cache fits.

        The reference evicts first, which leaves spare pages for us to evict.
        """
        self.set_request(0, 0, 0.0, 0.0)
        if self.budget is not None:
            self.budget.reference.set_capacity(capacity)
            self.budget.reference.make_room(0, 0, self.budget.reference, 0)
            self.budget.difference.review_evicted()
        self.cache.set_capacity(capacity)
        self.cache.make_room(0, 0, self.real.decider, 0)
        if self.expiry is not None:
            self.expiry.forget_evicted()

    def next_victim(self) -> int:
        """Return the page that the base policy would evict next, without evicting it. The cache must not be empty."""
        if self.cache.user is not None:
            return self.cache.policy.order()[0]
        self.cache.incoming = 0
        self.cache.prepare(0)
        return self.cache.propose(0)

    def population(self) -> int:
        """Return the pages held by the cache, the reference and the shadows, counting a page once for each holder."""
        count = self.cache.count + (0 if self.budget is None else self.budget.reference.count)
        for shadow in self.shadows:
            count += shadow.cache.count
        return count

    def remembers(self, page: int) -> bool:
        """Return whether the cache, the reference or a shadow holds a page or its ghost, and so needs its number."""
        if holds_or_remembers(self.cache, self.ghosts, page):
            return True
        if self.budget is not None and holds_or_remembers(self.budget.reference, self.their_ghosts, page):
            return True
        if self.sampled[page]:
            for shadow in self.shadows:
                if holds_or_remembers(shadow.cache, ghosts_of(shadow.cache), page):
                    return True
        return False

    def is_shadowed(self, page: int) -> bool:
        """Return whether any of auto trust's shadow caches holds a page."""
        if self.sampled[page]:
            for shadow in self.shadows:
                if shadow.cache.cached[page]:
                    return True
        return False


def build_engine(context: CacheContext, table: KeyTable, before: Engine | None, is_dormant: bool) -> Engine:
    """Make the engine that a cache's settings call for, around the base policy of the one `before`, if there is one."""
    settings = context.settings
    environment = LiveCacheEnvironment(context, table, before.inheritance() if before else None)
    assembly = Assembly(environment, Setting(settings.policy) if is_dormant else context.setting(), settings.seed)
    return Engine(environment, assembly, Stream(settings.seed, "sample"), before.expiry if before else None)


def ghosts_of(cache: PageCache) -> Segmented | None:
    """Return a cache's policy if it is of the kind that can remember evicted pages (ghosts), or else None."""
    policy: object = cache.policy
    return policy if isinstance(policy, Segmented) else None


def holds_or_remembers(cache: PageCache, ghosts: Segmented | None, page: int) -> bool:
    """Return whether a cache holds a page, or its policy `ghosts` remembers the page as evicted."""
    return cache.cached[page] != 0 or (ghosts is not None and ghosts.queues.segment[page] != 0)
