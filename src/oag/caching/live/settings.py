"""A live cache's settings, checked."""

import math
from datetime import timedelta
from numbers import Real
from typing import Any

from oag.caching.algorithms import POLICIES
from oag.caching.capacity import LARGEST
from oag.caching.live.callbacks import Callbacks, Measure
from oag.caching.live.engine import Engine
from oag.caching.live.environment import LiveCacheEnvironment
from oag.caching.live.governor import Governor
from oag.caching.live.key_table import KeyTable
from oag.caching.live.stopwatch import running_stopwatch
from oag.kernel.streams import Stream, root_seed
from oag.model.algorithm import observes
from oag.model.loss import in_force, parse_allowance, parse_max_loss
from oag.model.trust import Auto, parse_trust, trust_argument
from oag.util.errors import InputError, brief, whole
from oag.wiring.assembly import Assembly
from oag.wiring.setting import GuideSpec, Setting
from oag.wiring.user_code import fresh, service_policy

NEVER = math.inf


def seconds(ttl: object) -> float:
    """A lifetime, given in seconds or as a `timedelta`."""
    lifetime = ttl.total_seconds() if isinstance(ttl, timedelta) else ttl
    if not isinstance(lifetime, Real) or not float(lifetime) > 0:
        raise InputError(f"ttl must be a number of seconds above 0, or a timedelta, not {brief(ttl)}")
    return float(lifetime)


def checked_maxsize(maxsize: object) -> int | None:
    return None if maxsize is None or maxsize == NEVER else whole(maxsize, "maxsize", most=LARGEST)


class CacheSettings:
    """`given` are `GuidedCache`'s arguments by name. `entries` is how many items fill the cache, once that is known."""

    def __init__(self, **given: Any) -> None:
        for name in ("predictor", "guide", "getsizeof", "on_evict", "timer"):
            if not callable(given[name]) and (given[name] is not None or name == "timer"):
                raise InputError(f"{name} must be a function, not {brief(given[name])}")
        if given["predictor"] is not None and given["guide"] is not None:
            raise InputError("give a predictor or a guide, not both")
        self.cost = given["cost"]
        if not (self.cost is None or callable(self.cost) or (isinstance(self.cost, str) and self.cost == "time")):
            raise InputError(f'cost must be "time" or a function of the value, not {brief(self.cost)}')
        # A cache also goes by cost from the first time that `set` is given one.
        self.is_priced = self.cost is not None
        self.stopwatch = running_stopwatch() if isinstance(self.cost, str) else None
        self.governor = Governor(None)
        self.fill_cost = 0.0
        self.lifetime = NEVER if given["ttl"] is None else seconds(given["ttl"])
        self.ttl = None if given["ttl"] is None else self.lifetime
        self.maxsize = checked_maxsize(given["maxsize"])
        self.policy = service_policy(POLICIES, given["policy"])
        if given["getsizeof"] is not None and (self.policy.is_plain_python or not self.policy.sized):
            raise InputError(f"{self.policy.name} cannot run on objects of different sizes; leave out getsizeof")
        self.trust = parse_trust(given["trust"])
        self.max_loss = parse_max_loss(given["max_loss"])
        self.allowance = parse_allowance(given["allowance"], [self.max_loss])
        self.seed = root_seed(given["seed"])
        predictor, guide = (given[name] and fresh(given[name]) for name in ("predictor", "guide"))
        self.callbacks = Callbacks(predictor, guide, self.cost)
        self.measure = None if given["getsizeof"] is None else Measure(given["getsizeof"], self.capacity)
        self.entries = self.capacity if self.measure is None and not self.is_priced else None
        self.on_evict, self.timer = given["on_evict"], given["timer"]

    @property
    def capacity(self) -> int:
        return LARGEST if self.maxsize is None else self.maxsize

    @property
    def is_governed(self) -> bool:
        return self.stopwatch is not None and isinstance(self.trust, Auto) and self.trust.low == 0

    def resize(self, maxsize: int | None, entries: int) -> None:
        self.maxsize = maxsize
        if self.measure is None:
            self.entries = self.entries and self.capacity
        else:
            self.measure.maxsize = self.capacity
            self.entries = self.entries and max(1, entries)

    def setting(self) -> Setting:
        trust = self.trust if self.governor.threshold is None else 0.0
        is_bounded, is_auto = self.capacity < LARGEST, isinstance(trust, Auto)
        max_loss = in_force(self.max_loss, self.allowance, is_auto) if is_bounded else None
        plain = Setting(self.policy, None, 0.0, max_loss=max_loss, allowance=self.allowance)
        feeds_policy = self.callbacks.predictor is not None and observes(self.policy.build)
        if not is_bounded or (trust == 0 and not feeds_policy):
            return plain
        learns = self.callbacks.predictor is None and self.callbacks.guide is None
        return plain._replace(guide=GuideSpec("", "learned" if learns else "callable", learns=learns), trust=trust)

    def engine(self, table: KeyTable, before: Engine | None, is_dormant: bool) -> Engine:
        environment = LiveCacheEnvironment(table, self, before)
        assembly = Assembly(environment, Setting(self.policy) if is_dormant else self.setting(), self.seed)
        return Engine(environment, assembly, Stream(self.seed, "sample"), before.expiry if before else None)

    def budget_terms(self, table: KeyTable) -> tuple[float, float]:
        return LiveCacheEnvironment(table, self, None).allowance(self.setting())

    def arguments(self) -> dict[str, Any]:
        """What `GuidedCache` takes to make a cache with these settings."""
        return {
            "maxsize": self.maxsize,
            "policy": self.policy.argument,
            "trust": trust_argument(self.trust),
            "max_loss": self.max_loss,
            "allowance": self.allowance,
            "predictor": self.callbacks.predictor,
            "guide": self.callbacks.guide,
            "getsizeof": self.measure and self.measure.getsizeof,
            "cost": self.cost,
            "ttl": self.ttl,
            "timer": self.timer,
            "on_evict": self.on_evict,
            "seed": self.seed,
        }
