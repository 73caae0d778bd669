"""Trust as users give it: a number, or automatic within limits."""

from typing import Literal, NamedTuple, TypeAlias

from oag.util.errors import InputError, brief, probability

Trust: TypeAlias = float | Literal["auto"] | str

# Dense near 1, where a little distrust already repairs most of a predictor's blind spots.
LADDER = (0.0, 0.5, 0.9, 1.0)


class Auto(NamedTuple):
    """Auto trust, kept from `low` to `high`."""

    low: float = 0.0
    high: float = 1.0

    def __str__(self) -> str:
        return "auto" if self == (0, 1) else f"auto:{self.low:g}:{self.high:g}"

    def levels(self, ladder: tuple[float, ...]) -> list[float]:
        return sorted({self.low * (1 - step) + self.high * step for step in ladder})


def trust_argument(trust: float | Auto | None) -> Trust | None:
    """What `parse_trust` reads back exactly. `str` would round the limits."""
    return "auto:{!r}:{!r}".format(*trust) if isinstance(trust, Auto) else trust


def parse_trust(trust: object) -> float | Auto:
    """Read a number, "auto", or "auto:LOW:HIGH"."""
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
