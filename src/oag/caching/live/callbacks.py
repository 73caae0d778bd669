"""Wrappers for the user's functions. A predictor, guide or cost function that fails must never fail a request."""

import math
from collections.abc import Callable
from decimal import Decimal
from numbers import Real

from oag.caching.guides.asking import ValidKeys
from oag.util.capacity import LARGEST_COST
from oag.util.errors import InputError, brief
from oag.util.logs import log_first_fault
from oag.wiring.user_code import two_argument

UNKNOWN = -math.inf


def checked_cost(cost: object) -> float:
    """Return a cost as a float. Raise `InputError` unless it is a number from 0 to `LARGEST_COST`."""
    if isinstance(cost, bool) or not isinstance(cost, Real | Decimal) or not 0 <= float(cost) <= LARGEST_COST:
        limits = f"at least 0 and at most {LARGEST_COST:g}"
        raise InputError(f"a cost must be a finite number of {limits}, not {brief(cost)}")
    return float(cost)


class Callbacks:
    """Calls the user's predictor, guide and cost function, and catches their failures.

    An exception or a bad answer is ignored and counted in `faults`. Only the first fault is logged.
    """

    def __init__(
        self, predictor: Callable[[object], float] | None, guide: Callable[..., object] | None, cost: object
    ) -> None:
        self.predictor = predictor
        self.guide = guide
        self.cost = cost if callable(cost) else None
        self.faults = 0
        self._guide = None if guide is None else two_argument(guide)

    def predict(self, key: object) -> float:
        """Return the predictor's number of requests until the key's next use, or `UNKNOWN` if the predictor fails."""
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
        """Ask the user's guide which key to evict to make room for `key`, and return its choice.

        If the guide declines, fails or names an invalid key, return this object instead, which cannot be any cached
        key. A key that only the loss budget rules out is returned, and is not a fault.
        """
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
        """Return what the user's cost function says a value costs, or -1 if it fails or gives a bad cost."""
        assert self.cost is not None
        try:
            return checked_cost(self.cost(value))
        except Exception:
            self._fault("cost function")
            return -1.0

    def restore(self, faults: int) -> None:
        """Set the count of faults to that of a pickled cache."""
        self.faults = faults

    def _fault(self, culprit: str) -> None:
        """Count a failure of the user's function named `culprit`, and log it if it is this cache's first."""
        self.faults += 1
        if self.faults == 1:
            log_first_fault(culprit)


class Measure:
    """Wraps the user's `getsizeof`, and checks its answers.

    A size is rounded up to a whole number of at least 1, so that `maxsize` also bounds the number of items.
    """

    def __init__(self, getsizeof: Callable[[object], float], maxsize: int) -> None:
        self.getsizeof = getsizeof
        self.maxsize = maxsize

    def resize(self, maxsize: int) -> None:
        """Change the largest size that a value may have."""
        self.maxsize = maxsize

    def __call__(self, value: object) -> int:
        """Return a value's size. Raise `InputError` if it is over `maxsize`, or `TypeError` if it is no valid size."""
        size = self.getsizeof(value)
        if not isinstance(size, Real) or not float(size) >= 0:
            # Not a ValueError, which cachetools would swallow as "too large".
            raise TypeError(f"getsizeof must return a number of at least 0, not {brief(size)}")
        if size > self.maxsize:
            raise InputError(f"value too large: its size is {size}, and maxsize is {self.maxsize}")
        return max(1, math.ceil(size))
