"""Seeded random streams that give the same numbers with and without Cython.

The generator is SplitMix64 (Steele, Lea and Flood, OOPSLA 2014).
"""

import os
from hashlib import blake2b
from numbers import Integral

from oag.util.errors import InputError, brief

MASK = 0xFFFFFFFFFFFFFFFF
STRIDE = 0x9E3779B97F4A7C15
FIRST_MULTIPLIER = 0xBF58476D1CE4E5B9
SECOND_MULTIPLIER = 0x94D049BB133111EB


def root_seed(seed: object) -> int:
    """Return a user's seed as an int, or a random seed for None. Raise InputError if it is not a whole number."""
    if seed is None:
        return int.from_bytes(os.urandom(8), "little")
    if not isinstance(seed, Integral):
        raise InputError(f"seed must be a whole number or None, not {brief(seed)}")
    return int(seed)


def derive(seed: int, purpose: str) -> int:
    """Return an independent 64-bit seed for one purpose, by hashing `seed` together with the purpose's name."""
    return int.from_bytes(blake2b(f"{seed}/{purpose}".encode(), digest_size=8).digest(), "little")


def scramble(bits: int) -> int:
    """Mix a 64-bit value into one that looks random, with SplitMix64's output function."""
    bits = ((bits ^ (bits >> 30)) * FIRST_MULTIPLIER) & MASK
    bits = ((bits ^ (bits >> 27)) * SECOND_MULTIPLIER) & MASK
    return bits ^ (bits >> 31)


class Stream:
    """A seeded random number generator for one `purpose`: "algorithm", "trust", "corruption" and so on."""

    def __init__(self, seed: int, purpose: str) -> None:
        self.purpose = purpose
        self.reseed(seed)

    def reseed(self, seed: int) -> None:
        """Restart the stream from a state that is derived from `seed` and the stream's purpose."""
        self.start(derive(seed, self.purpose))

    def start(self, state: int) -> None:
        """Set the generator's raw 64-bit state, and precompute its next output."""
        self.state = state
        self.upcoming = scramble((self.state + STRIDE) & MASK)

    def bits(self) -> int:
        """Return 64 random bits. They are computed one call ahead, so the caller need not wait for the arithmetic."""
        bits = self.upcoming
        self.state = (self.state + STRIDE) & MASK
        self.upcoming = scramble((self.state + STRIDE) & MASK)
        return bits

    def below(self, limit: int) -> int:
        """Return a random integer in [0, limit), for a limit under 2**31."""
        return ((self.bits() >> 32) * limit) >> 32

    def chance(self, bias: float) -> bool:
        """Return True with probability `bias`. If the outcome is certain, no random number is used up."""
        return bias >= 1.0 or (bias > 0.0 and (self.bits() >> 11) < bias * 9007199254740992.0)

    def chance_at(self, index: int, bias: float) -> bool:
        """Return True with probability `bias`, by coin number `index` of a fixed sequence.

        The stream does not advance, so asking again gives the same outcome.
        """
        return (scramble((self.state + index * STRIDE) & MASK) >> 11) < bias * 9007199254740992.0
