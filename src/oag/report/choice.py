"""Which row to recommend: a change is advised only if its gain is more than luck."""

import math
from collections.abc import Sequence

from oag.evaluate.results import Results
from oag.evaluate.statistics import is_steady, margin
from oag.wiring.description import description_of
from oag.wiring.row import Row, guide_kind


class Contest:
    """Among the rows of one size. Of those without a guide the baseline is the simplest, and then they go in order."""

    def __init__(self, results: Results, rows: Sequence[Row], baseline: Row | None) -> None:
        self.sign = -1 if results.maximise else 1
        description = description_of(results.problem)
        plain = sorted((row for row in rows if row.get("guide") is None), key=lambda row: row is not baseline)
        # Of rows that differ only in a parameter, the best is known only with hindsight. One is chosen early instead.
        policies = description.policies
        family = [
            row for row in plain if row["policy"] in policies and policies.get(row["policy"]).parameter is not None
        ]
        self.tuned = min(family, key=self._early_value) if len(family) > 1 else None
        self.plain = [row for row in plain if self.tuned is None or row is self.tuned or row not in family]
        is_clairvoyant = description.is_clairvoyant
        guided = (row for row in rows if row.get("guide") is not None and not row["beta"])
        self.guided_entrants = len({row["value"] for row in guided if not is_clairvoyant(guide_kind(row))})

    def _early_value(self, row: Row) -> float:
        return self.sign * sum(row["by_stretch"][: len(row["by_stretch"]) // 4])

    def is_tuned(self, row: Row) -> bool:
        return row is self.tuned

    def beats(self, row: Row, other: Row) -> bool:
        """Beyond the noise of the coins, and across the stretches of the input."""
        # The interval of a single run is from the stretches, which are tested next, and in pairs.
        coins = (margin(each.get("ci95")) for each in (row, other) if each.get("runs", 1) > 1)
        if self.sign * (other["value"] - row["value"]) <= math.hypot(*coins):
            return False
        if "by_stretch" not in row or "by_stretch" not in other:
            return True
        gains = [
            self.sign * (theirs - ours) for ours, theirs in zip(row["by_stretch"], other["by_stretch"], strict=True)
        ]
        if self.is_tuned(row) and sum(gains := gains[len(gains) // 4 :]) <= 0:
            return False
        return is_steady(gains, len(self.plain) - 1 if row.get("guide") is None else self.guided_entrants)

    def plain_choice(self) -> Row | None:
        """The baseline, unless others beat it. Then the simplest of those that none of them beats."""
        field = [row for row in self.plain if self.beats(row, self.plain[0])] or self.plain
        return next((row for row in field if not any(self.beats(other, row) for other in field)), None)

    def ties(self, row: Row) -> list[Row]:
        """The rows without a guide that scored better, but perhaps by luck."""
        return [other for other in self.plain if self.sign * other["value"] < self.sign * row["value"]]
