"""The combiners: baselines that run two caches in imagination, and lazily follow one of them."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from oag.caching.budget import Difference
from oag.caching.page_cache import PageCache
from oag.caching.player import CachePlayer
from oag.kernel.protocol import Decider, Player
from oag.kernel.streams import Stream

if TYPE_CHECKING:
    from oag.caching.environment import CacheEnvironment

# The rate of Blum and Burch's multiplicative weights: a cache-fill of misses halves an expert's weight.
RATE = math.log(2.0)


class Following(Decider):
    """Evicts a page that the expert in the lead does not hold."""

    def __init__(self, cache: PageCache, first: PageCache, second: PageCache) -> None:
        self.cache = cache
        self.first = Difference(cache, first)
        self.second = Difference(cache, second)
        self.follows_second = False

    def decide(self, request: int) -> int:
        victim = self.second.oldest_spare() if self.follows_second else self.first.oldest_spare()
        self.first.review(victim, False)
        self.second.review(victim, False)
        self.cache.remove(victim, True)
        return victim


class Combiner(Player):
    """Follows the expert with fewer misses so far (Fiat et al., 1991) or, given a `random` stream, each with a chance
    in proportion to its weight (Blum and Burch, 2000). Either way it changes a page only on a miss.
    """

    def __init__(
        self, cache: PageCache, experts: Sequence[CachePlayer], random: Stream | None, environment: "CacheEnvironment"
    ) -> None:
        self.first: CachePlayer = experts[0]
        self.second: CachePlayer = experts[1]
        self.following = Following(cache, self.first.cache, self.second.cache)
        Player.__init__(self, self.following)
        self.own: CachePlayer = environment.player(cache, self.following, None)
        self.lead = 0.0
        self.random = random
        self.second_share = 0.5
        self.following.follows_second = random is not None and random.chance(0.5)

    def serve(self, request: int) -> float:
        gain = self.first.serve(request) - self.second.serve(request)
        if gain != 0.0:
            self.lead += gain
            self.choose(self.lead)
        self.following.first.catch_up(self.own.pages[request], True)
        self.following.second.catch_up(self.own.pages[request], True)
        return self.own.serve(request)

    def choose(self, second_leads_by: float) -> None:
        if self.random is None:
            if second_leads_by != 0.0:
                self.following.follows_second = second_leads_by > 0.0
        else:
            self.toss(1.0 / (1.0 + math.exp(min(-RATE * second_leads_by / self.own.cache.capacity, 700.0))))

    def toss(self, second_share: float) -> None:
        """It changes sides no more often than the shares before and after require."""
        assert self.random is not None
        before, after = self.second_share, second_share
        if not self.following.follows_second:
            before, after = 1.0 - before, 1.0 - after
        if after < before and self.random.chance(1.0 - after / before):
            self.following.follows_second = not self.following.follows_second
        self.second_share = second_share
