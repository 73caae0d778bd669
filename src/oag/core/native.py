"""Functions that compiled modules take straight from C, as native.pxd says, and the others from here."""

from math import log2
from threading import get_ident

__all__ = ["bit_length", "log2", "prefetch", "third_octaves", "thread"]

bit_length = int.bit_length
# A number that no other living thread has.
thread = get_ident


def third_octaves(positive: int) -> int:
    """About 3 log2: each octave is cut into three equal parts, and this counts the parts below a number."""
    octave = positive.bit_length() - 1
    return 3 * octave + (3 * positive >> octave) - 3


def prefetch(item: float) -> None:
    """Start fetching an array's item from memory, because it will be needed soon."""
