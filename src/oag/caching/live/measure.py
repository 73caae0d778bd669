"""The size of a value in a live cache."""

import math
from collections.abc import Callable
from numbers import Real
from typing import Any

from oag.core.errors import InputError, brief


class Measure:
    """A value's size as a whole number of at least 1, so that `maxsize` also bounds the number of items."""

    def __init__(self, getsizeof: Callable[[Any], float], maxsize: int) -> None:
        self.getsizeof = getsizeof
        self._maxsize = maxsize

    def __call__(self, value: Any) -> int:
        size = self.getsizeof(value)
        if not isinstance(size, Real) or not float(size) >= 0:
            # Not a ValueError, which cachetools would swallow as "too large".
            raise TypeError(f"getsizeof must return a number of at least 0, not {brief(size)}")
        if size > self._maxsize:
            raise InputError(f"value too large: its size is {size}, and maxsize is {self._maxsize}")
        return max(1, math.ceil(size))
