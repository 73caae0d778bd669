"""Parses and checks the loss budget's two options, `max_loss` and `allowance`."""

from collections.abc import Iterable
from contextlib import suppress
from numbers import Real
from typing import TypeAlias

from oag.util.errors import InputError, brief

MaxLoss: TypeAlias = float | str | None

USUAL_MAX_LOSS = 0.01
# What `max_loss` is when a caller says nothing, since None says that there is to be no budget.
DEFAULT = "default"
LARGEST_AMOUNT = 1e200


def parse_max_loss(max_loss: object) -> float | str | None:
    """Parse a `max_loss` such as 0.01 or "1%" into a float. Raise `InputError` if it is not a share of at least 0.

    Return None, meaning no budget, for None or "none". Return `DEFAULT` unchanged, for `in_force` to resolve.
    """
    number = max_loss
    if isinstance(max_loss, str):
        text = max_loss.strip().lower()
        if text in ("none", DEFAULT):
            return None if text == "none" else DEFAULT
        with suppress(ValueError):
            number = float(text[:-1]) / 100 if text.endswith("%") else float(text)
    if number is not None and not _is_amount(number):
        raise InputError(f"max_loss must be a share of at least 0, such as 0.01 or 1%, or none, not {brief(max_loss)}")
    return None if number is None else float(number)  # type: ignore[arg-type]


def parse_allowance(allowance: object, max_losses: Iterable[object]) -> float | None:
    """Check the loss budget's `allowance` and return it as a float, or return None if none was given.

    Raise `InputError` if it is not a finite number of at least 0, or if all of `max_losses` are None, which switches
    the budget off.
    """
    if allowance is None:
        return None
    if not _is_amount(allowance):
        raise InputError(f"allowance must be a finite number of at least 0, not {brief(allowance)}")
    if all(max_loss is None for max_loss in max_losses):
        raise InputError("an allowance is part of the loss budget, which max_loss none switches off")
    return float(allowance)  # type: ignore[arg-type]


def in_force(max_loss: float | str | None, allowance: float | None, by_default: bool) -> float | None:
    """Return the `max_loss` that applies (ε), or None if there is to be no loss budget.

    A number or None is returned as it is. `DEFAULT` becomes `USUAL_MAX_LOSS` if `by_default` is true or the user gave
    an allowance, and None otherwise.
    """
    if isinstance(max_loss, str):
        return USUAL_MAX_LOSS if by_default or allowance is not None else None
    return max_loss


def _is_amount(value: object) -> bool:
    """Return whether `value` is a real number from 0 to `LARGEST_AMOUNT`, and not a bool."""
    return isinstance(value, Real) and not isinstance(value, bool) and not value < 0 and value <= LARGEST_AMOUNT
