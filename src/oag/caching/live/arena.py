"""Where a live cache's parts are built: an arena with room for one request."""

from typing import Any, Self

from oag.caching.arena import CacheArena
from oag.caching.guides.asking import Asking
from oag.caching.live.fallible import Fallible
from oag.caching.live.shield import Shield
from oag.caching.policy import CachePolicy
from oag.core.arrays import floats, ints, longs
from oag.core.problem import Guide
from oag.core.registry import Policy
from oag.core.streams import Stream
from oag.core.typed import IntGuide


class LiveArena(CacheArena):
    """The real cache takes over the policy `inherited`, if there is one, with all that it holds."""

    def __init__(
        self, keys: Any, capacity: int, entries: int, sized: bool, shield: Shield, inherited: CachePolicy | None
    ) -> None:
        super().__init__(ints(1), longs(sized), keys, capacity, entries)
        self.predictions = floats(1)
        self.shield = shield
        self.inherited = inherited

    def algorithm(self, policy: Policy, random: Stream) -> CachePolicy:
        return self.inherited or super().algorithm(policy, random)

    def guide(self, guide: Guide, base: CachePolicy, random: Stream, lead: IntGuide | None = None) -> IntGuide:
        if self.shield.predictor is not None:
            return Fallible(base, self.pages, self.predictions)
        if self.shield.guide is not None:
            return Asking(base, self.pages, self.keys, self.shield.ask)
        return self.learned(base, lead)

    def shadow(self) -> Self:
        small = super().shadow()
        small.inherited = None
        return small
