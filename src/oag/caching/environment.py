"""The parts of a cache that a replay and a live service build alike."""

import copy
from collections.abc import Sequence
from typing import Any, Self

from oag.caching.algorithms.user import UserPolicy
from oag.caching.core.budget import CacheBudget, Difference
from oag.caching.core.page_cache import PageCache
from oag.caching.core.player import CachePlayer
from oag.caching.guides import GUIDES
from oag.kernel.arrays import Floats, Ints, floats, longs
from oag.kernel.auto_trust import TrustScales
from oag.kernel.budget import LossBudget
from oag.kernel.hash_index import HashIndex
from oag.kernel.protocol import Decider, IntGuide, Player
from oag.kernel.streams import Stream
from oag.wiring.environment import Environment
from oag.wiring.registry import PolicySpec
from oag.wiring.setting import GuideSpec, Setting

# Auto trust's shadows hold an eighth of the cache's pages, within these limits, on a sample of the keys.
FEWEST_SHADOWED = 128
MOST_SHADOWED = 1024


class CacheEnvironment(Environment):
    """Builds the algorithm, the player and the loss budget of a cache, for a replay or a live service.

    The cache has `capacity`, and holds about `entries` pages. `pages` are the requests, and `sizes` their sizes, or
    empty if each is 1.
    """

    guides = GUIDES
    # What each request costs if it misses. Where this is empty, it is 1.
    costs: Floats = floats()
    # What the first fill of the cache cost, where requests have costs.
    fill_cost = 0.0
    # This cache's share of an allowance that the user names for several.
    share = 1.0
    # The hashes of the pages' keys, where a page's number may pass from one key to another.
    fingerprints: HashIndex | None = None

    def __init__(self, pages: Ints, sizes: Ints, keys: Any, capacity: int, entries: int) -> None:
        self.pages = pages
        self.sizes = sizes
        # Added to a request's number, this is its time.
        self.clock = longs(1)
        self.names = keys
        self.capacity = capacity
        self.entries = entries

    @property
    def sample(self) -> float:
        """The share of the keys that auto trust's scaled-down shadow caches see."""
        return min(1.0, min(max(self.entries / 8, FEWEST_SHADOWED), MOST_SHADOWED) / self.entries)

    def algorithm(self, policy: PolicySpec, random: Stream) -> PageCache:
        """Build an empty `PageCache` that evicts by `policy`, with room in its arrays for every known key."""
        if policy.is_plain_python:
            cache = PageCache(UserPolicy(policy.build, self.names, self.capacity, random), len(self.costs) > 0)
        else:
            cache = PageCache(policy.build(self.capacity, len(self.sizes) > 0, random), len(self.costs) > 0)
        if self.fingerprints is not None:
            cache.policy.use_fingerprints(self.fingerprints)
        cache.grow(len(self.names))
        return cache

    def player(self, base: PageCache, decider: Decider, guide: IntGuide | None) -> CachePlayer:
        """Build the player that serves this environment's requests from `base`, with `decider` choosing evictions."""
        return CachePlayer(base, decider, guide, self)

    def budget(self, base: PageCache, reference: PageCache, setting: Setting) -> CacheBudget:
        """Build the loss budget that limits how much `base` may lose to `reference`, the same policy unguided."""
        return CacheBudget(Difference(base, reference), setting.max_loss or 0.0, *self.allowance(setting))

    def combined(self, policy: PolicySpec, base: PageCache, experts: Sequence[CachePlayer], random: Stream) -> Player:
        """Build the player of a combining policy, which follows one of its `experts` at a time."""
        from oag.caching.algorithms.combiner import Combiner

        return Combiner(base, experts, random if policy.weighs_experts else None, self.player)

    def allowance(self, setting: Setting) -> tuple[float, float]:
        """Return the loss budget's allowance, and the headroom for credit above it.

        The headroom is the cost of filling the cache once. So is the default allowance, or a twentieth of that for the
        learned guide alone. One fill of each leaves the oracle wholly free.
        """
        fill = self.fill_cost if len(self.costs) else float(self.entries)
        usual = fill / 20 if setting.is_learned_alone else fill
        return usual if setting.allowance is None else setting.allowance * self.share, fill

    def budgeted(self, real: Player, reference: Player, budget: LossBudget) -> Player:
        """Return `real` unwrapped, since a `CachePlayer` keeps the loss budget's account itself.

        It has to, because a request may take several evictions or none.
        """
        return real

    def ladder(self, setting: Setting) -> tuple[float, ...]:
        """Return the trusts among which auto trust chooses: only 0 and 1 for a guide that learns."""
        # The learned guide gains nothing from the steps between, and their shadows would slow it down.
        return (0.0, 1.0) if setting.guide and setting.guide.learns else super().ladder(setting)

    def shadow(self, guide: GuideSpec | None) -> Self:
        """Return a copy of this environment scaled down by `sample`, in which auto trust's shadows play."""
        small = copy.copy(self)
        small.capacity = max(1, round(self.capacity * self.sample))
        small.entries, small.fill_cost = round(self.entries * self.sample), self.fill_cost * self.sample
        return small

    def trust_scales(self) -> TrustScales:
        """Return auto trust's half-life and thresholds, scaled to the cache's entries and a miss's typical cost."""
        # Changing trust stirs the cache, so it must be worth a share of the cache's size in misses.
        half_life = max(32 * self.entries, 300)
        unit = self.fill_cost / max(1, self.entries) if len(self.costs) else 1
        spread = unit * half_life**0.5
        return TrustScales(half_life, margin=0.05 * self.entries * unit, limit=2 * spread, recovery=0.1 * spread)
