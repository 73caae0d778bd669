"""Cache sizes as users write them: 1000, 10% or 128MiB."""

from fractions import Fraction
from typing import NamedTuple

from oag.util.errors import InputError, brief, whole
from oag.util.units import AMOUNT, UNITS

LARGEST = 2**61
LARGEST_COST = 1e30


class Capacity(NamedTuple):
    """A cache size as the user gave it: a number of keys, a percentage of the distinct keys, or a number of bytes."""

    amount: Fraction
    unit: str  # "keys", "%" or "bytes"

    def in_blocks(self, block: int) -> "Capacity":
        """Convert a size in bytes to a count of whole blocks of `block` bytes. Return any other size unchanged.

        Raise `InputError` if not even one block fits.
        """
        if self.unit == "bytes" and self.amount < block:
            raise InputError(f"a cache of {self.amount} bytes has no room for a block of {block}")
        return Capacity(Fraction(self.amount // block), "keys") if self.unit == "bytes" else self

    def resolve(self, distinct: int, sample: float = 1.0) -> int:
        """Return the size as a whole number of keys or bytes, for a trace that has `distinct` keys.

        A percentage is taken of `distinct`. Any other size is scaled by `sample`, the share of all keys that the trace
        kept, and `InputError` is raised if that rounds to 0.
        """
        if self.unit == "%":
            return max(1, int(self.amount * distinct / 100))
        scaled = round(self.amount * Fraction(sample))
        if scaled < 1:
            raise InputError(f"a sample of {sample:g} leaves nothing of the size {self.amount}; take a larger one")
        return scaled


def parse_capacity(size: object) -> Capacity:
    """Parse a cache size such as 1000, "10%" or "128MiB". Raise `InputError` if it is malformed or out of range."""
    if not isinstance(size, str):
        return Capacity(Fraction(whole(size, "size", most=LARGEST)), "keys")
    found = AMOUNT.fullmatch(size.strip().lower().replace("_", ""))
    if found is None or found[2] not in ("", "%", *UNITS) or (not found[2] and "." in found[1]):
        raise InputError(f"size must be a count (1000), a share (10%) or bytes (128MiB), not {brief(size)}")
    amount, unit = Fraction(found[1]), found[2]
    if unit == "%":
        if not 0 < amount <= 100:
            raise InputError(f"size must be a share above 0% and up to 100%, not {brief(size)}")
        return Capacity(amount, "%")
    return Capacity(
        Fraction(whole(int(amount * UNITS.get(unit, 1)), "size", most=LARGEST)), "bytes" if unit else "keys"
    )
