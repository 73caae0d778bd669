"""The environment that builds a live cache's policy, guide and loss budget. It holds one request at a time."""

import copy
import math
from functools import partial
from typing import Any, NamedTuple, Self

from oag.caching.core.budget import CacheBudget
from oag.caching.core.page_cache import PageCache
from oag.caching.core.player import CachePlayer
from oag.caching.environment import CacheEnvironment
from oag.caching.guides.asking import Asking
from oag.caching.guides.candidates import Fallible
from oag.caching.guides.learned.guide import Learned
from oag.caching.live.callbacks import UNKNOWN, Callbacks
from oag.caching.live.context import CacheContext
from oag.caching.live.key_table import KeyTable
from oag.kernel.arrays import Floats, Ints, floats, ints, longs
from oag.kernel.protocol import Decider, IntGuide
from oag.kernel.streams import Stream
from oag.wiring.environment import GuideContext
from oag.wiring.registry import PolicySpec
from oag.wiring.setting import GuideSpec, Setting


class Inheritance(NamedTuple):
    """What a new engine takes over from the one before: the arrays of the current request, the cache and the guide."""

    pages: Ints
    sizes: Ints
    predictions: Floats
    costs: Floats
    clock: Ints
    known_costs: Floats
    cache: PageCache | None = None
    guide: Any = None


class LiveCacheEnvironment(CacheEnvironment):
    """Builds a live cache's parts. It reuses any inherited cache, guide, loss budget and reference instead."""

    def __init__(self, context: CacheContext, table: KeyTable, inheritance: Inheritance | None = None) -> None:
        is_sized, capacity = context.measure is not None, context.settings.capacity
        parts = inheritance or Inheritance(
            ints(1), longs(is_sized), floats(1), floats(context.is_priced), longs(1), floats()
        )
        super().__init__(parts.pages, parts.sizes, table, capacity, context.entries or capacity)
        self.prediction, self.costs, self.clock = parts.predictions, parts.costs, parts.clock
        self.known_costs = parts.known_costs
        self.fill_cost = context.fill_cost
        self.fingerprints = table.index
        self.callbacks: Callbacks = context.callbacks
        self.knows_entries = context.entries is not None
        self.inherited, self.inherited_guide = parts.cache, parts.guide

    def algorithm(self, policy: PolicySpec, random: Stream) -> PageCache:
        """Return the inherited cache, or else a new one that runs `policy`."""
        return self.inherited or super().algorithm(policy, random)

    def reference(self) -> Self:
        """Return a copy of this environment that builds the loss budget's reference, or reuses the inherited one."""
        environment = copy.copy(self)
        environment.inherited = getattr(self.inherited and self.inherited.budget, "reference", None)
        return environment

    def budget(self, base: PageCache, reference: PageCache, setting: Setting) -> CacheBudget:
        """Return the loss budget that `base` already has, or else a new one."""
        return base.budget if isinstance(base.budget, CacheBudget) else super().budget(base, reference, setting)

    def allowance(self, setting: Setting) -> tuple[float, float]:
        """Return the loss budget's allowance, and the headroom of credit above it."""
        # Until a cache with sizes or costs first fills, it evicts nothing, and does not know what a fill is.
        return super().allowance(setting) if self.knows_entries else (setting.allowance or 0.0, math.inf)

    def guide(self, context: GuideContext) -> IntGuide:
        """Return the inherited guide, or else build one: from the user's predictor or guide, or the learned one."""
        if self.inherited_guide is not None:
            self.inherited_guide.heed(context.base.budget)
            inherited: IntGuide = self.inherited_guide
            return inherited
        if self.callbacks.predictor is not None:
            return Fallible(context, self.prediction)
        # Not through the registry, which would import it now: a fork during an import hangs the child.
        return Learned(context) if self.callbacks.guide is None else Asking(context, self.callbacks.ask)

    def player(self, base: PageCache, decider: Decider, guide: IntGuide | None) -> CachePlayer:
        """Build the player. If the policy is the user's own, also give it access to the predictor's answers."""
        if base.user is not None and self.callbacks.predictor is not None:
            base.user.prediction = partial(_known, self.prediction)
        return super().player(base, decider, guide)

    def shadow(self, guide: GuideSpec | None) -> Self:
        """Return the environment for one of auto trust's shadows, which inherits neither the cache nor the guide."""
        small = super().shadow(guide)
        small.inherited = small.inherited_guide = None
        return small


def budget_terms(context: CacheContext, table: KeyTable) -> tuple[float, float]:
    """Return the allowance that a cache of this scale should have, and the headroom above it."""
    return LiveCacheEnvironment(context, table).allowance(context.setting())


def _known(prediction: Floats, request: int) -> float | None:
    """Return the prediction for the current request, or None if it is unknown. `request` is ignored."""
    return None if prediction[0] == UNKNOWN else prediction[0]
