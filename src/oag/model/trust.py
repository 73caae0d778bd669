"""Trust as users give it: a number, or automatic within limits."""

from typing import Literal, NamedTuple, TypeAlias

from oag.util.errors import InputError, brief, probability

Trust: TypeAlias = float | Literal["auto"] | str

# The levels of trust that auto trust tries, as fractions of its range.
# They are dense near 1, where a little distrust already repairs most of a predictor's blind spots.
LADDER = (0.0, 0.5, 0.9, 1.0)


class Auto(NamedTuple):
    """The choice of auto trust, with the limits `low` and `high` between which it may set the trust."""

    low: float = 0.0
    high: float = 1.0

    def __str__(self) -> str:
        return "auto" if self == (0, 1) else f"auto:{self.low:g}:{self.high:g}"

    def levels(self, ladder: tuple[float, ...]) -> list[float]:
        """Scale a `ladder` of fractions onto the range `low` to `high`. Return the distinct trusts, ascending."""
        return sorted({self.low * (1 - step) + self.high * step for step in ladder})


def trust_argument(trust: float | Auto | None) -> Trust | None:
    """Convert a parsed trust back to a `trust` argument that `parse_trust` reads exactly. None stays None.

    `str` is not used for an `Auto` because it would round the limits.
    """
    return "auto:{!r}:{!r}".format(*trust) if isinstance(trust, Auto) else trust


def parse_trust(trust: object) -> float | Auto:
    """Parse a number from 0 to 1 into a float, or "auto" or "auto:LOW:HIGH" into an `Auto`. Else raise `InputError`."""
    if isinstance(trust, Auto):
        return trust
    if not isinstance(trust, str):
        return probability(trust, "trust")
    word, *limits = trust.strip().lower().split(":")
    try:
        numbers = [float(text) for text in (limits if word == "auto" else [trust])]
    except ValueError:
        numbers = [0.0] * 3
    if word != "auto" and len(numbers) == 1:
        return probability(numbers[0], "trust")
    if len(numbers) not in (0, 2):
        raise InputError(f"trust must be a number from 0 to 1, auto or auto:LOW:HIGH, not {brief(trust)}")
    auto = Auto(*(probability(number, "a limit on trust") for number in numbers))
    if auto.low > auto.high:
        raise InputError(f"the lower limit on trust is above the upper one in {brief(trust)}")
    return auto
