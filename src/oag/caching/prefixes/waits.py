"""What a user's predictor says of a request to a prefix cache."""

from collections.abc import Iterable
from numbers import Real

from oag.util.errors import InputError, brief


def checked_waits(answer: object, blocks: int) -> list[float]:
    """For each block, the requests until it is wanted again. The answer is one number for all, or one for each."""
    waits = list(answer) if isinstance(answer, Iterable) else [answer] * blocks
    numbers = [float(wait) for wait in waits if isinstance(wait, Real) and wait == wait]
    if not len(numbers) == len(waits) == blocks:
        raise InputError(f"a predictor must return a number, or one for each of {blocks} blocks, not {brief(answer)}")
    return numbers
