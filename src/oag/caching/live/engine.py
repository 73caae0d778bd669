"""The deciding half of a live cache. It knows pages by number only."""

from typing import TYPE_CHECKING, Any

from oag.caching.algorithms.segmented import Segmented
from oag.caching.budget import CacheBudget
from oag.caching.expiry import Expiry
from oag.caching.guides.candidates import Candidates
from oag.caching.page_cache import PageCache
from oag.caching.player import CachePlayer
from oag.kernel.arrays import Floats, flags, grown
from oag.kernel.auto_trust import AutoTrust
from oag.kernel.streams import Stream
from oag.wiring.assembly import Assembly

if TYPE_CHECKING:
    from oag.caching.live.environment import LiveCacheEnvironment

NEVER = float("inf")


class Engine:
    """An assembly, with typed handles on its parts. `expiry` is made when the first value gets a lifetime."""

    def __init__(
        self, environment: "LiveCacheEnvironment", assembly: Assembly, coin: Stream, expiry: Expiry | None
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
        holders: list[Any] = [self.expiry, self.budget and self.budget.difference]
        for part in self.assembly.parts:
            holders += [part.base, part.source]
        for holder in holders:
            if holder is not None:
                holder.grow(pages)
        self.sampled = grown(self.sampled, pages)
        if self.cache.priced:
            self.known_costs = grown(self.known_costs, pages)

    def known_cost(self, page: int) -> float:
        return self.known_costs[page] if self.cache.priced else 1.0

    def welcome(self, page: int) -> None:
        """A new key joins the shadows' sample by the toss of a coin.

        Its page's number cannot decide, as it does in a replay: keys that are evicted as soon as they come would
        all pass through one page, and might never be seen. Its hash would differ from one process to the next.
        """
        if self.auto_trust is not None:
            self.sampled[page] = self.coin.chance(self.sample)

    def load(self, page: int, size: int, cost: float, prediction: float) -> None:
        self.pages[0] = page
        self.predictions[0] = prediction
        if self.cache.sized:
            self.sizes[0] = size
        if self.cache.priced:
            self.costs[0] = cost

    def hit(self, page: int, prediction: float, is_ours_alone: bool) -> bool:
        """Whether it was a miss for the reference, which may then have evicted something."""
        if self.guide is None and self.budget is None:
            self.cache.policy.hit(page)
            return False
        self.load(page, self.cache.size(page), self.known_cost(page), prediction)
        reloads = not is_ours_alone and self.show_reference(page)
        self.real.serve_alone(0)
        if self.auto_trust is not None:
            self.auto_trust.probe(0, self.sampled[page] != 0)
        return reloads

    def show_reference(self, page: int) -> bool:
        """A request for a page that we hold. If the reference misses, it takes our size and lifetime for its own."""
        if self.budget is None:
            return False
        reloads = not self.budget.reference.cached[page]
        self.budget.read(page, self.cache.size(page), self.known_cost(page))
        if reloads and self.expiry is not None:
            self.expiry.reloaded(page, self.expiry.lifetime(page))
        return reloads

    def load_into_reference(self, page: int) -> bool:
        """Whether the reference lacked a page that we hold."""
        if self.expiry is not None:
            self.expiry.check_theirs(page)
        return self.budget is not None and not self.budget.reference.cached[page] and self.show_reference(page)

    def miss(self, page: int) -> None:
        """If the reference holds the page, the request is a hit there, now and not when we store the value."""
        if self.budget is not None and self.budget.reference.cached[page]:
            self.budget.reference.policy.hit(page)

    def store(self, page: int, size: int, cost: float, prediction: float, lifetime: float, is_ours_alone: bool) -> None:
        if self.cache.priced:
            self.known_costs[page] = cost
        if self.guide is None and self.budget is None:
            self.cache.cost = cost
            self.cache.write(page, size, self.cache, 0)
        else:
            self.load(page, size, cost, prediction)
            self.real.write(0, is_ours_alone)
            if self.auto_trust is not None:
                self.auto_trust.probe(0, self.sampled[page] != 0)
        if self.expiry is not None:
            self.expiry.stored(page, lifetime, is_ours_alone)

    def introduce(self, before: "Engine") -> None:
        """Tell the parts that are new since the engine `before` of the pages that the cache holds."""
        has_new_guide = self.guide is not None and self.guide is not before.guide
        has_new_budget = self.budget is not None and before.budget is None
        for page in self.cache.policy.order() if has_new_guide or has_new_budget or self.shadows else ():
            self.load(
                page,
                self.cache.size(page),
                self.known_cost(page),
                -NEVER if has_new_guide else self.prediction_of(page),
            )
            if has_new_budget and self.budget is not None:
                self.budget.write(page, self.cache.size(page), self.known_cost(page), False)
                if self.expiry is not None and self.expiry.theirs is not None:
                    self.expiry.theirs.put(page, self.expiry.ours.times[page])
            if has_new_guide and self.guide is not None:
                self.guide.served(0)
            self.welcome(page)
            for shadow in self.shadows if self.sampled[page] else ():
                shadow.serve(0)

    def prediction_of(self, page: int) -> float:
        if self.guide is None:
            return -NEVER
        return (
            self.guide.valid.priority(page)
            if self.guide.valid.position[page] >= 0
            else self.guide.waiting.priority(page)
        )

    def delete(self, page: int) -> None:
        self.real.delete(page)
        if self.expiry is not None:
            self.expiry.deleted(page)
        self.delete_from_shadows(page)

    def delete_from_shadows(self, page: int) -> None:
        if self.sampled[page]:
            for shadow in self.shadows:
                shadow.delete(page)

    def set_capacity(self, capacity: int) -> None:
        """Evict until the cache fits. The reference does so first, which leaves spare pages for us to evict."""
        self.load(0, 0, 0.0, 0.0)
        if self.budget is not None:
            self.budget.reference.set_capacity(capacity)
            self.budget.reference.make_room(0, 0, self.budget.reference, 0)
            self.budget.difference.review_evicted()
        self.cache.set_capacity(capacity)
        self.cache.make_room(0, 0, self.real.decider, 0)
        if self.expiry is not None:
            self.expiry.forget_evicted()

    def next_victim(self) -> int:
        if self.cache.user is not None:
            return self.cache.policy.order()[0]
        self.cache.incoming = 0
        self.cache.prepare(0)
        return self.cache.propose(0)

    def population(self) -> int:
        """How many pages the caches hold between them, at most."""
        count = self.cache.count + (0 if self.budget is None else self.budget.reference.count)
        for shadow in self.shadows:
            count += shadow.cache.count
        return count

    def remembers(self, page: int) -> bool:
        """Whether any part still needs this page's number."""
        if knows(self.cache, self.ghosts, page):
            return True
        if self.budget is not None and knows(self.budget.reference, self.their_ghosts, page):
            return True
        if self.sampled[page]:
            for shadow in self.shadows:
                if knows(shadow.cache, ghosts_of(shadow.cache), page):
                    return True
        return False

    def is_shadowed(self, page: int) -> bool:
        if self.sampled[page]:
            for shadow in self.shadows:
                if shadow.cache.cached[page]:
                    return True
        return False


def ghosts_of(cache: PageCache) -> Segmented | None:
    policy: object = cache.policy
    return policy if isinstance(policy, Segmented) else None


def knows(cache: PageCache, ghosts: Segmented | None, page: int) -> bool:
    return cache.cached[page] != 0 or (ghosts is not None and ghosts.queues.segment[page] != 0)
