"""Where a live cache's parts are built. It has room for one request."""

import copy
import math
from functools import partial
from typing import TYPE_CHECKING, Self

from oag.caching.budget import CacheBudget
from oag.caching.environment import CacheEnvironment
from oag.caching.guides.asking import Asking
from oag.caching.guides.candidates import Fallible
from oag.caching.guides.learned.guide import Learned
from oag.caching.live.callbacks import UNKNOWN, Callbacks
from oag.caching.live.engine import Engine
from oag.caching.live.key_table import KeyTable
from oag.caching.page_cache import PageCache
from oag.caching.player import CachePlayer
from oag.kernel.arrays import Floats, floats, ints, longs
from oag.kernel.protocol import Decider, IntGuide
from oag.kernel.streams import Stream
from oag.wiring.environment import GuideContext
from oag.wiring.registry import PolicySpec
from oag.wiring.setting import GuideSpec, Setting

if TYPE_CHECKING:
    from oag.caching.live.settings import CacheSettings


class LiveCacheEnvironment(CacheEnvironment):
    """The cache, its budget and its guide are taken over from the engine `before`, as far as it has them."""

    def __init__(self, table: KeyTable, settings: "CacheSettings", before: Engine | None) -> None:
        arrays = (before.pages, before.sizes) if before else (ints(1), longs(settings.measure is not None))
        pages, sizes = (getattr(array, "base", array) for array in arrays)
        super().__init__(pages, sizes, table, settings.capacity, settings.entries or settings.capacity)
        self.prediction: Floats = getattr(before.predictions, "base", before.predictions) if before else floats(1)
        self.costs = getattr(before.costs, "base", before.costs) if before else floats(settings.is_priced)
        self.clock = getattr(before.clock, "base", before.clock) if before else self.clock
        self.known_costs: Floats = before.known_costs if before else floats()
        self.fill_cost = settings.fill_cost
        self.fingerprints = table.index
        self.callbacks: Callbacks = settings.callbacks
        self.knows_entries = settings.entries is not None
        self.inherited = before.cache if before else None
        self.inherited_guide = before.guide if before else None

    def algorithm(self, policy: PolicySpec, random: Stream) -> PageCache:
        return self.inherited or super().algorithm(policy, random)

    def reference(self) -> Self:
        beside = copy.copy(self)
        beside.inherited = getattr(self.inherited and self.inherited.budget, "reference", None)
        return beside

    def budget(self, base: PageCache, reference: PageCache, setting: Setting) -> CacheBudget:
        return base.budget if isinstance(base.budget, CacheBudget) else super().budget(base, reference, setting)

    def allowance(self, setting: Setting) -> tuple[float, float]:
        # Until a cache with sizes or costs first fills, it evicts nothing, and does not know what a fill is.
        return super().allowance(setting) if self.knows_entries else (setting.allowance or 0.0, math.inf)

    def guide(self, context: GuideContext) -> IntGuide:
        if self.inherited_guide is not None:
            self.inherited_guide.heed(context.base.budget)
            return self.inherited_guide
        if self.callbacks.predictor is not None:
            return Fallible(context, self.prediction)
        # Not through the registry, which would import it now: a fork during an import hangs the child.
        return Learned(context) if self.callbacks.guide is None else Asking(context, self.callbacks.ask)

    def player(self, base: PageCache, decider: Decider, guide: IntGuide | None) -> CachePlayer:
        if base.user is not None and self.callbacks.predictor is not None:
            base.user.prediction = partial(_known, self.prediction)
        return super().player(base, decider, guide)

    def shadow(self, guide: GuideSpec | None) -> Self:
        small = super().shadow(guide)
        small.inherited = small.inherited_guide = None
        return small


def _known(prediction: Floats, request: int) -> float | None:
    return None if prediction[0] == UNKNOWN else prediction[0]
