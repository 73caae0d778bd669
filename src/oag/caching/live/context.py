"""What a live cache keeps when its contents start again, after `clear` or an interrupt."""

from dataclasses import replace

from oag.caching.live.callbacks import Callbacks, Measure
from oag.caching.live.departures import Departures
from oag.caching.live.loads import Loads
from oag.caching.live.settings import CacheSettings
from oag.caching.live.tally import Tally
from oag.caching.live.timing import Timing
from oag.model.algorithm import observes
from oag.model.loss import in_force
from oag.model.trust import Auto
from oag.util.capacity import LARGEST
from oag.wiring.setting import GuideSpec, Setting


class CacheContext:
    """Holds a cache's settings, its counts, its loads under way, and what it has found out about its own scale."""

    def __init__(self, settings: CacheSettings) -> None:
        self.settings = settings
        self.callbacks = Callbacks(settings.predictor, settings.guide, settings.cost)
        self.measure = None if settings.getsizeof is None else Measure(settings.getsizeof, settings.capacity)
        self.tally = Tally()
        self.loads = Loads()
        self.timing = Timing(settings.measures_time)
        self.departures = Departures(settings.on_evict)
        # A cache also goes by cost from the first time that `set` is given one.
        self.is_priced = settings.cost is not None
        # How many items fill the cache, and what they cost. With sizes or costs, that is known once it is first full.
        self.entries = settings.capacity if self.measure is None and not self.is_priced else None
        self.fill_cost = 0.0

    def set_trust(self, trust: float | Auto) -> None:
        """Change the trust, and end any pause of guidance."""
        self.settings = replace(self.settings, trust=trust)
        self.timing.reset(self.settings.is_governed)

    def resize(self, maxsize: int | None, count: int) -> None:
        """Change `maxsize`, and the number of items that fill the cache. `count` is how many it holds now."""
        self.settings = replace(self.settings, maxsize=maxsize)
        if self.measure is not None:
            self.measure.resize(self.settings.capacity)
        if self.entries is not None:
            self.entries = self.settings.capacity if self.measure is None else max(1, count)

    def set_scale(self, entries: int | None, fill_cost: float) -> None:
        """Note how many items fill the cache, or None if that is not known yet, and what they cost in all."""
        self.entries, self.fill_cost = entries, fill_cost

    def start_pricing(self) -> None:
        """Mark the cache as one with costs. What a full cache costs is unknown until it is next full."""
        self.is_priced, self.entries = True, None

    def setting(self) -> Setting:
        """Return the policy, guide, trust and loss budget that the cache's engine should have now."""
        settings = self.settings
        trust = 0.0 if self.timing.is_paused else settings.trust
        is_bounded = settings.capacity < LARGEST
        max_loss = in_force(settings.max_loss, settings.allowance, isinstance(trust, Auto)) if is_bounded else None
        unguided = Setting(settings.policy, None, 0.0, max_loss=max_loss, allowance=settings.allowance)
        policy_takes_predictions = settings.predictor is not None and observes(settings.policy.build)
        if not is_bounded or (trust == 0 and not policy_takes_predictions):
            return unguided
        learns = settings.predictor is None and settings.guide is None
        return unguided._replace(guide=GuideSpec("", "learned" if learns else "callable", learns=learns), trust=trust)
