"""Functions that compiled modules take straight from C, as native.pxd says, and the others from here."""

from math import log2
from threading import get_ident

__all__ = ["bit_length", "get_ident", "log2"]

bit_length = int.bit_length
