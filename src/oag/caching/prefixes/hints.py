"""Hints: what is known of a request when it ends, as a few small numbers."""

import math
from collections.abc import Sequence

from oag.kernel import native
from oag.util.errors import InputError

MOST_HINTS = 4
# Of each hint. Code 0 is a missing one, and the last is shared by all that come when the others are taken.
CODES = 48


class Hints:
    """Gives each distinct word of a hint a code, and each half-octave of numbers. 120 and "120" are one hint."""

    def __init__(self) -> None:
        self.known: list[dict[object, int]] = [{} for _ in range(MOST_HINTS)]

    def codes(self, hints: Sequence[object]) -> list[int]:
        check_count(len(hints))
        return [self._code(known, hint) for known, hint in zip(self.known, hints, strict=False)] + [0] * (
            MOST_HINTS - len(hints)
        )

    def _code(self, known: dict[object, int], hint: object) -> int:
        if (bucket := _bucket(hint)) is None:
            return 0
        return known.setdefault(bucket, len(known) + 1) if len(known) < CODES - 2 else known.get(bucket, CODES - 1)


def check_count(hints: int) -> None:
    if hints > MOST_HINTS:
        raise InputError(f"a request may have up to {MOST_HINTS} hints, not {hints}")


def _bucket(hint: object) -> object:
    text = "" if hint is None else str(hint).strip().lower()[:100]
    try:
        number = float(text)
    except ValueError:
        return text or None
    if math.isnan(number):
        return None
    return (number > 0, native.log_steps(abs(number), 1)) if number and math.isfinite(number) else number
