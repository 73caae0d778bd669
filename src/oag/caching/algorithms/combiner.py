"""The combiners: baselines that simulate two caches, the *experts*, and follow one of them at a time."""

import math
from collections.abc import Callable, Sequence

from oag.caching.core.budget import Difference
from oag.caching.core.page_cache import PageCache
from oag.caching.core.player import CachePlayer
from oag.kernel.protocol import Decider, Player
from oag.kernel.streams import Stream

# The rate of Blum and Burch's multiplicative weights: a cache-fill of misses halves an expert's weight.
RATE = math.log(2.0)


class Following(Decider):
    """A decider that moves a cache towards one of two experts, by evicting pages that this expert does not hold."""

    def __init__(self, cache: PageCache, first: PageCache, second: PageCache) -> None:
        self.cache = cache
        self.first = Difference(cache, first)
        self.second = Difference(cache, second)
        self.follows_second = False

    def decide(self, request: int) -> int:
        """Evict the oldest spare page, meaning one that the followed expert does not hold. Return that page."""
        victim = self.second.oldest_spare() if self.follows_second else self.first.oldest_spare()
        self.first.review(victim, False)
        self.second.review(victim, False)
        self.cache.remove(victim, True)
        return victim


class Combiner(Player):
    """A player that runs two experts' caches beside its own, and evicts so as to follow one of them.

    Without a `random` stream it follows the expert with fewer misses so far (Fiat et al., 1991). With one, it follows
    each with a chance in proportion to its weight (Blum and Burch, 2000). Either way it replaces a page only on a miss.
    """

    def __init__(
        self,
        cache: PageCache,
        experts: Sequence[CachePlayer],
        random: Stream | None,
        make_player: Callable[..., CachePlayer],
    ) -> None:
        self.first: CachePlayer = experts[0]
        self.second: CachePlayer = experts[1]
        self.following = Following(cache, self.first.cache, self.second.cache)
        Player.__init__(self, self.following)
        self.own: CachePlayer = make_player(cache, self.following, None)
        # How many fewer misses the second expert has had than the first.
        self.lead = 0.0
        self.random = random
        self.second_share = 0.5
        self.following.follows_second = random is not None and random.chance(0.5)

    def serve(self, request: int) -> float:
        """Serve a request in both experts, choose which to follow, and serve it in our own cache. Return our cost."""
        gain = self.first.serve(request) - self.second.serve(request)
        if gain != 0.0:
            self.lead += gain
            self.choose_expert(self.lead)
        self.following.first.catch_up(self.own.pages[request], True)
        self.following.second.catch_up(self.own.pages[request], True)
        return self.own.serve(request)

    def choose_expert(self, second_leads_by: float) -> None:
        """Choose the expert to follow, given how many fewer misses the second has had than the first.

        Without a random stream, follow the leader, and stay with the present expert on a tie. With one, choose at
        random by the experts' weights.
        """
        if self.random is None:
            if second_leads_by != 0.0:
                self.following.follows_second = second_leads_by > 0.0
        else:
            self.switch_at_random(1.0 / (1.0 + math.exp(min(-RATE * second_leads_by / self.own.cache.capacity, 700.0))))

    def switch_at_random(self, second_share: float) -> None:
        """Switch experts at random, so that the second is followed with probability `second_share`.

        A switch happens only if the followed expert's share has fallen, and no more often than that fall requires.
        """
        assert self.random is not None
        before, after = self.second_share, second_share
        if not self.following.follows_second:
            before, after = 1.0 - before, 1.0 - after
        if after < before and self.random.chance(1.0 - after / before):
            self.following.follows_second = not self.following.follows_second
        self.second_share = second_share
