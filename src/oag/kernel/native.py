"""Functions that compiled modules take straight from C, as native.pxd says, and the others from here."""

import math
from _thread import get_ident

__all__ = ["bit_length", "log_steps", "mark_as_method_descriptor", "prefetch", "set_call", "stack_is_low", "thread"]

bit_length = int.bit_length
# A number that no other living thread has.
thread = get_ident


def log_steps(positive: float, precision: int) -> int:
    """About 2**precision × log2: each octave is cut into that many equal parts, and this counts those from 1."""
    fraction, exponent = math.frexp(positive)
    return ((exponent - 2) << precision) + int(fraction * (2 << precision))


def mark_as_method_descriptor(kind: type) -> None:
    """Tell Python that binding an object of this class only puts the instance first. It is a matter of speed alone."""


def set_call(kind: type, target: object) -> None:
    """Have calls of a class's objects go straight to `target(self, args, kwargs)`. It is a matter of speed alone."""


def prefetch(item: float) -> None:
    """Start fetching an array's item from memory, because it will be needed soon."""


def stack_is_low() -> bool:
    """Whether this thread is about to overflow its C stack, which a raised recursion limit does not prevent."""
    return False
