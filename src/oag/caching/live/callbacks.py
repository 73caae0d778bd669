"""Calling a service's own functions. Its predictor, guide and cost function must never fail a request."""

import logging
import math
from collections.abc import Callable
from decimal import Decimal
from numbers import Real

from oag.caching.capacity import LARGEST_COST
from oag.caching.guides.asking import ValidKeys
from oag.util.errors import InputError, brief
from oag.wiring.user_code import two_argument

UNKNOWN = -math.inf


def log_failure(message: str, with_traceback: bool = True) -> None:
    logging.getLogger("oag").warning(message, exc_info=with_traceback)


def log_first_fault(culprit: str) -> None:
    log_failure(f"A cache's {culprit} failed, so it went on without that answer. Later faults are only counted.")


def checked_cost(cost: object) -> float:
    if isinstance(cost, bool) or not isinstance(cost, Real | Decimal) or not 0 <= float(cost) <= LARGEST_COST:
        raise InputError(f"a cost must be a finite number of at least 0, not {brief(cost)}")
    return float(cost)


class Callbacks:
    """Whatever goes wrong, the answer is dropped, counted in `faults`, and logged the first time."""

    def __init__(
        self, predictor: Callable[[object], float] | None, guide: Callable[..., object] | None, cost: object
    ) -> None:
        self.predictor = predictor
        self.guide = guide
        self.cost = cost if callable(cost) else None
        self.faults = 0
        self._guide = None if guide is None else two_argument(guide)

    def predict(self, key: object) -> float:
        """The requests until the key's next use, or UNKNOWN."""
        assert self.predictor is not None
        try:
            wait = self.predictor(key)
            if math.isnan(wait):
                raise ValueError("the prediction is NaN")
            return max(float(wait), -1e300)
        except Exception:
            self._fault("predictor")
            return UNKNOWN

    def ask(self, key: object, valid: ValidKeys) -> object:
        """A valid key, or else a value that is no key."""
        assert self._guide is not None
        try:
            victim = self._guide(key, valid)
            if valid.with_enough_credit(victim):
                return victim
            if victim is not None:
                raise LookupError(f"{brief(victim)} is not one of the valid keys")
        except Exception:
            self._fault("guide")
        return self

    def cost_of(self, value: object) -> float:
        """Or -1, if it is not known."""
        assert self.cost is not None
        try:
            return checked_cost(self.cost(value))
        except Exception:
            self._fault("cost function")
            return -1.0

    def _fault(self, culprit: str) -> None:
        self.faults += 1
        if self.faults == 1:
            log_first_fault(culprit)


class Measure:
    """A value's size as a whole number of at least 1, so that `maxsize` also bounds the number of items."""

    def __init__(self, getsizeof: Callable[[object], float], maxsize: int) -> None:
        self.getsizeof = getsizeof
        self.maxsize = maxsize

    def __call__(self, value: object) -> int:
        size = self.getsizeof(value)
        if not isinstance(size, Real) or not float(size) >= 0:
            # Not a ValueError, which cachetools would swallow as "too large".
            raise TypeError(f"getsizeof must return a number of at least 0, not {brief(size)}")
        if size > self.maxsize:
            raise InputError(f"value too large: its size is {size}, and maxsize is {self.maxsize}")
        return max(1, math.ceil(size))
