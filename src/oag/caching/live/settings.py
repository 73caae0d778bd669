"""A live cache's settings, checked."""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields
from datetime import timedelta
from numbers import Real
from typing import Any, Literal, Self

from oag.caching.algorithms import POLICIES
from oag.kernel.streams import root_seed
from oag.model.loss import MaxLoss, parse_allowance, parse_max_loss
from oag.model.trust import Auto, parse_trust, trust_argument
from oag.util.capacity import LARGEST
from oag.util.errors import InputError, brief, whole
from oag.wiring.registry import PolicySpec
from oag.wiring.user_code import fresh, service_policy


def seconds(ttl: object) -> float:
    """Convert a lifetime, given in seconds or as a `timedelta`, to seconds. Raise `InputError` unless it is above 0."""
    lifetime = ttl.total_seconds() if isinstance(ttl, timedelta) else ttl
    if not isinstance(lifetime, Real) or not float(lifetime) > 0:
        raise InputError(f"ttl must be a number of seconds above 0, or a timedelta, not {brief(ttl)}")
    return float(lifetime)


def checked_maxsize(maxsize: object) -> int | None:
    """Return `maxsize` as a whole number, or None for no limit. Raise `InputError` for anything else."""
    return None if maxsize is None or maxsize == math.inf else whole(maxsize, "maxsize", most=LARGEST)


@dataclass(frozen=True, slots=True)
class CacheSettings:
    """Holds `GuidedCache`'s arguments, parsed. It is frozen: resizing a cache or setting its trust makes a new one."""

    maxsize: int | None
    policy: PolicySpec
    trust: float | Auto
    max_loss: MaxLoss
    allowance: float | None
    predictor: Callable[[object], float] | None
    guide: Callable[..., object] | None
    getsizeof: Callable[[object], float] | None
    cost: Literal["time"] | Callable[[object], float] | None
    ttl: float | None
    timer: Callable[[], float]
    on_evict: Callable[[object, object], object] | None
    seed: int

    @classmethod
    def checked(cls, **given: Any) -> Self:
        """Parse all of `GuidedCache`'s arguments, given by name. Raise `InputError` for a bad one."""
        for name in ("predictor", "guide", "getsizeof", "on_evict", "timer"):
            if not callable(given[name]) and (given[name] is not None or name == "timer"):
                raise InputError(f"{name} must be a function, not {brief(given[name])}")
        if given["predictor"] is not None and given["guide"] is not None:
            raise InputError("give a predictor or a guide, not both")
        cost = given["cost"]
        if not (cost is None or callable(cost) or (isinstance(cost, str) and cost == "time")):
            raise InputError(f'cost must be "time" or a function of the value, not {brief(cost)}')
        given["ttl"] = None if given["ttl"] is None else seconds(given["ttl"])
        given["maxsize"] = checked_maxsize(given["maxsize"])
        policy = given["policy"] = service_policy(POLICIES, given["policy"])
        if given["getsizeof"] is not None and (policy.is_plain_python or not policy.sized):
            raise InputError(f"{policy.name} cannot run on objects of different sizes; leave out getsizeof")
        given["trust"] = parse_trust(given["trust"])
        given["max_loss"] = parse_max_loss(given["max_loss"])
        given["allowance"] = parse_allowance(given["allowance"], [given["max_loss"]])
        given["seed"] = root_seed(given["seed"])
        for name in ("predictor", "guide"):
            given[name] = given[name] and fresh(given[name])
        return cls(**given)

    @property
    def capacity(self) -> int:
        """`maxsize` as a number, which is huge where there is no limit."""
        return LARGEST if self.maxsize is None else self.maxsize

    @property
    def lifetime(self) -> float:
        """`ttl` as a number, which is infinite where values do not expire."""
        return math.inf if self.ttl is None else self.ttl

    @property
    def measures_time(self) -> bool:
        """Whether a value's cost is the time that it took to load."""
        return isinstance(self.cost, str)

    @property
    def is_governed(self) -> bool:
        """Whether guidance is to pause while it takes more time than it saves."""
        return self.measures_time and isinstance(self.trust, Auto) and self.trust.low == 0

    def arguments(self) -> dict[str, Any]:
        """Return the keyword arguments with which `GuidedCache` makes a cache with these settings."""
        arguments = {field.name: getattr(self, field.name) for field in fields(self)}
        return arguments | {"policy": self.policy.argument, "trust": trust_argument(self.trust)}
