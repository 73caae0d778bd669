"""Hints: what is known of a request when it ends, as a few small numbers."""

import math
from collections.abc import Sequence

from oag.kernel import native
from oag.util.errors import InputError

MOST_HINTS = 4
# The number of codes for each hint. Code 0 means missing, and the last is shared by values that find no code free.
CODES = 48


class Hints:
    """Turns a request's hints into small integer codes, which the learned guide uses as features.

    At each position in the list of hints, every distinct word gets a code, and so does every half-octave of numbers.
    120 and "120" get the same code.
    """

    def __init__(self) -> None:
        self.known: list[dict[object, int]] = [{} for _ in range(MOST_HINTS)]

    def codes(self, hints: Sequence[object]) -> list[int]:
        """Return `MOST_HINTS` codes for a request's hints, with 0 for missing ones. Raise InputError if there are too
        many.
        """
        check_count(len(hints))
        codes = [0] * MOST_HINTS
        for position, hint in enumerate(hints):
            codes[position] = self._code(self.known[position], hint)
        return codes

    def _code(self, known: dict[object, int], hint: object) -> int:
        """Return the code of one hint, or 0 if it is missing. A new value is added to `known`, the codes given so far.

        Once the codes have run out, all new values share the last one.
        """
        if (bucket := _bucket(hint)) is None:
            return 0
        return known.setdefault(bucket, len(known) + 1) if len(known) < CODES - 2 else known.get(bucket, CODES - 1)


def check_count(hints: int) -> None:
    """Raise InputError if this number of hints is more than a request may have."""
    if hints > MOST_HINTS:
        raise InputError(f"a request may have up to {MOST_HINTS} hints, not {hints}")


def _bucket(hint: object) -> object:
    """Return the key under which similar hints share a code, or None if the hint is None, blank or NaN.

    A word's key is its text in lower case. A number's is its sign and half-octave; zero and infinities are their own.
    """
    if hint is None:
        return None
    text = str(hint).strip().lower()[:100]
    try:
        number = float(text)
    except ValueError:
        return text or None
    if math.isnan(number):
        return None
    return (number > 0, native.log_steps(abs(number), 1)) if number and math.isfinite(number) else number
