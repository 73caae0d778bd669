"""Checks what a user's predictor returns for a request to a prefix cache."""

from collections.abc import Iterable
from numbers import Real

from oag.util.errors import InputError, brief


def checked_waits(answer: object, blocks: int) -> list[float]:
    """Convert a predictor's `answer` to a list of numbers of requests until the next use of a request's `blocks`.

    The answer must be one number for all the blocks, which gives a list of one, or one for each. Raise InputError for
    anything else, or for NaN.
    """
    waits, expected = (list(answer), blocks) if isinstance(answer, Iterable) else ([answer], 1)
    numbers = [float(wait) for wait in waits if isinstance(wait, Real) and wait == wait]
    if not len(numbers) == len(waits) == expected:
        raise InputError(f"a predictor must return a number, or one for each of {blocks} blocks, not {brief(answer)}")
    return numbers
