"""A row of results, as the package's own code sees it. Users get the same dicts; docs/api.md explains each key."""

from collections.abc import Mapping
from typing import Any, TypeAlias, TypedDict, cast

# What a problem says of its input. Each kind has keys of its own, which only its description reads.
Facts: TypeAlias = dict[str, Any]


class Row(TypedDict, total=False):
    """A setting and what was measured of it. A window or an interval has the same keys for its part of the input."""

    policy: str
    # It is None for a problem that has no size, where nothing reads it as a number.
    size: int
    size_unit: str
    sample: float
    guide: str | None
    guide_kind: str | None
    trust: float | str | None
    max_loss: float | None
    beta: float | str | None
    corruption: str | None
    error: str

    runs: int
    start: int
    stop: int
    value: float
    ci95: list[float] | None
    by_stretch: list[float]
    optimum: float | None
    ratio: float | None
    ratio_ci95: list[float] | None
    worst_ratio: float | None
    worst_instance: int

    allowance: float | None
    slack: float | None
    base_value: float | None
    base_observes: bool
    bound: float | None
    published_bound: float | None
    anytime_bound: float | None
    robustness: float | None
    additive: float | None

    valid_guidance: float | None
    exhaustive: bool
    mean_trust: float
    trust_history: list[list[float]]
    measured_beta: float | None
    measured_beta_ci95: list[float] | None
    timeline: "list[Row]"
    worst_window: "Row"
    interval: "Row"


def figure_in(row: Mapping[str, object], key: str) -> float | None:
    """Return the number under a problem-specific key of a row, such as "miss_ratio", or None if there is none."""
    return cast(Mapping[str, float | None], row).get(key)


def known_figure(row: Row, key: str) -> float:
    """Return the number under a problem-specific key of a row. Raise KeyError if the row lacks the key."""
    return cast(Mapping[str, float], row)[key]


def with_fields(row: Row, fields: Mapping[str, object]) -> Row:
    """Return a copy of the row with `fields` added. Their keys may be problem-specific."""
    return cast(Row, {**row, **fields})


def guide_kind(row: Row) -> str | None:
    """Return the kind of a row's guide, such as "oracle" or "learned", or None if the row has no guide.

    Results saved by older versions have no "guide_kind", so there the kind is inferred from the guide's name.
    """
    if row.get("guide") is None or "guide_kind" in row:
        return row.get("guide_kind")
    word, colon, _ = str(row["guide"]).partition(":")
    if word == "file":
        return "answers"
    if word == "learned" and colon:
        return "blended"
    return word


def is_only_found(row: Row) -> bool:
    """Return whether a row's oracle or hostile guide is only the best or worst that was found, and not that of all."""
    return row.get("exhaustive") is False
