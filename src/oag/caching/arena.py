"""The parts of a cache that a replay and a live service build alike."""

import copy
from typing import Any, Self

from oag.caching.algorithms.foreign import ForeignCache, ForeignPolicy
from oag.caching.cache import Cache
from oag.caching.guides.learned import Learned
from oag.caching.policy import CachePolicy
from oag.core.arrays import Ints
from oag.core.problem import Arena, Probing, Setting
from oag.core.registry import Policy
from oag.core.streams import Stream
from oag.core.typed import Decider, IntGuide

# Auto trust's shadows hold an eighth of the cache's pages, within these limits, on a sample of the keys.
FEWEST_SHADOWED = 128
MOST_SHADOWED = 1024


class CacheArena(Arena):
    """A cache of `capacity`, which holds about `entries` pages, facing `pages` with optional `sizes`."""

    def __init__(self, pages: Ints, sizes: Ints, keys: Any, capacity: int, entries: int) -> None:
        self.pages = pages
        self.sizes = sizes
        self.keys = keys
        self.capacity = capacity
        self.entries = entries

    @property
    def sample(self) -> float:
        return min(1.0, min(max(self.entries / 8, FEWEST_SHADOWED), MOST_SHADOWED) / self.entries)

    def algorithm(self, policy: Policy, random: Stream) -> CachePolicy:
        base: CachePolicy = (
            ForeignPolicy(policy.build, self.keys, self.capacity, random)
            if policy.foreign
            else policy.build(self.capacity, random)
        )
        base.sized = len(self.sizes) > 0
        base.grow(len(self.keys))
        return base

    def learned(self, base: CachePolicy, lead: IntGuide | None) -> Learned:
        return Learned(base, self.pages, lead if isinstance(lead, Learned) else None)

    def player(self, base: CachePolicy, decider: Decider, guide: IntGuide | None) -> Cache:
        return (ForeignCache if base.opaque else Cache)(base, decider, guide, self.pages, self.sizes, self.sample)

    def ladder(self, setting: Setting) -> tuple[float, ...]:
        # The learned guide gains nothing from the steps between, and their shadows would slow it down.
        return (0.0, 1.0) if setting.guide and setting.guide.kind == "learned" else super().ladder(setting)

    def shadow(self) -> Self:
        small = copy.copy(self)
        small.capacity = max(1, round(self.capacity * self.sample))
        small.entries = round(self.entries * self.sample)
        return small

    def probing(self) -> Probing:
        # Changing trust stirs the cache, so it must be worth a share of the cache's size in misses.
        half_life = max(32 * self.entries, 300)
        return Probing(half_life, margin=0.05 * self.entries, limit=2 * half_life**0.5, grudge=0.1 * half_life**0.5)
