"""β, the chance that guidance is corrupted, which may change over time."""

from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple, TypeAlias

from oag.util.errors import InputError, brief, probability, whole

Beta: TypeAlias = float | str | Mapping[int, float]


class Schedule(NamedTuple):
    """How β, the chance of corrupted guidance, changes over an input: one of `levels` for each stretch of requests.

    The stretches begin at the request numbers `starts`, or have equal lengths if `starts` is None.
    """

    levels: tuple[float, ...] = (0.0,)
    starts: tuple[int, ...] | None = None

    @property
    def label(self) -> float | str:
        """The schedule as results show it: a number if β is constant, or else the text that `parse_beta` reads."""
        if len(self.levels) == 1:
            return self.levels[0]
        if self.starts is None:
            return "/".join(f"{level:g}" for level in self.levels)
        return "/".join(f"{level:g}@{start}" for level, start in zip(self.levels, self.starts, strict=True))

    def changes(self, length: int) -> dict[int, float]:
        """Return a dict from each stretch's first request number to its β, for an input of `length` requests.

        Raise `InputError` if a stretch would start beyond the end of the input.
        """
        count = len(self.levels)
        starts = self.starts or [length * stretch // count for stretch in range(count)]
        if starts[-1] >= length:
            raise InputError(f"beta changes at request {starts[-1]:,}, but there are only {length:,} requests")
        return dict(zip(starts, self.levels, strict=True))


def parse_beta(beta: object) -> Schedule:
    """Parse a user's β into a `Schedule`. Raise `InputError` if it is malformed.

    It may be a number, "0.1/0.9/0.4" for equal stretches, or "0.1/0.9@5000" or {0: 0.1, 5000: 0.9} for a change at
    request 5000.
    """
    if isinstance(beta, Mapping):
        return _checked_schedule(sorted((whole(start, "a start of beta", 0), level) for start, level in beta.items()))
    if not isinstance(beta, str):
        return Schedule((probability(beta, "beta"),))
    parts = [part.partition("@") for part in beta.split("/")]
    try:
        levels = [float(level) for level, _, _ in parts]
        starts = [int(parts[0][2] or 0), *(int(start) for _, _, start in parts[1:])] if "@" in beta else None
    except ValueError:
        forms = "a number from 0 to 1, stretches such as 0.1/0.9/0.4, or 0.1/0.9@5000"
        raise InputError(f"beta must be {forms}, not {brief(beta)}") from None
    if starts is None:
        return Schedule(tuple(probability(level, "beta") for level in levels))
    return _checked_schedule(list(zip(starts, levels, strict=True)))


def _checked_schedule(stretches: list[tuple[int, float]]) -> Schedule:
    """Build a `Schedule` from (start, β) pairs. Raise `InputError` unless starts ascend from 0 and β is in [0, 1]."""
    starts = tuple(start for start, _ in stretches)
    if starts[:1] != (0,) or any(earlier >= later for earlier, later in pairwise(starts)):
        raise InputError(f"the stretches of beta must start at request 0 and ascend, not at {list(starts)}")
    return Schedule(tuple(probability(level, "beta") for _, level in stretches), starts)
