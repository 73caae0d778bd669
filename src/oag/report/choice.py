"""Which row to recommend: a change is advised only if its gain is more than luck."""

import math
from collections.abc import Sequence
from itertools import takewhile

from oag.evaluate.results import Results
from oag.evaluate.statistics import is_steady, margin
from oag.wiring.description import description_of
from oag.wiring.row import Row, guide_kind


class Contest:
    """Decides which of the rows at one size are significantly better than others, and picks the best unguided one.

    `plain` holds the rows without a guide: the baseline first, then the rest in the table's order. Of the rows whose
    policy has a parameter, only the one that did best early in the input takes part, and it is kept as `tuned`.
    """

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
        rank = {name: place for place, name in enumerate(description.simpler_than_baseline)}
        self._simplest_first = sorted(self.plain, key=lambda row: rank.get(row["policy"].partition(":")[0], len(rank)))
        is_clairvoyant = description.is_clairvoyant
        guided = (row for row in rows if row.get("guide") is not None and not row["beta"])
        self.guided_candidates = len({row["value"] for row in guided if not is_clairvoyant(guide_kind(row))})

    def _early_value(self, row: Row) -> float:
        """Return a row's value on the first quarter of the input, signed so that lower is better."""
        return self.sign * sum(row["by_stretch"][: len(row["by_stretch"]) // 4])

    def is_tuned(self, row: Row) -> bool:
        """Return whether this is the row whose policy's parameter was chosen on the first quarter of the input."""
        return row is self.tuned

    def beats(self, row: Row, other: Row) -> bool:
        """Return whether `row` is significantly better than `other`.

        Its lead must exceed the noise between random runs, and must hold steadily across the stretches of the input.
        For the tuned row, the first quarter is left out of the second test, since the row was chosen on it.
        """
        # A single run's interval comes from its stretches. Leave it out, since they are compared in pairs below.
        run_margins = (margin(each.get("ci95")) for each in (row, other) if each.get("runs", 1) > 1)
        if self.sign * (other["value"] - row["value"]) <= math.hypot(*run_margins):
            return False
        if "by_stretch" not in row or "by_stretch" not in other:
            return True
        gains = [
            self.sign * (theirs - ours) for ours, theirs in zip(row["by_stretch"], other["by_stretch"], strict=True)
        ]
        if self.is_tuned(row):
            gains = gains[len(gains) // 4 :]
            if sum(gains) <= 0:
                return False
        return is_steady(gains, len(self.plain) - 1 if row.get("guide") is None else self.guided_candidates)

    def plain_choice(self) -> Row | None:
        """Choose the row to recommend among those without a guide, or return None if none can be chosen.

        The candidates are the rows that beat the baseline, or all rows if none does. The winner is the first candidate
        that no other candidate beats. A simpler row takes its place with any lead at all, since there is no reason to
        pay more for something more complicated. So the choice never measured worse than a simpler row.
        """
        candidates = [row for row in self.plain if self.beats(row, self.plain[0])] or self.plain
        winner = next((row for row in candidates if not any(self.beats(other, row) for other in candidates)), None)
        if winner is None:
            return None
        simpler = takewhile(lambda row: row is not winner, self._simplest_first)
        return min([winner, *simpler], key=lambda row: self.sign * row["value"])

    def ties(self, row: Row) -> list[Row]:
        """Return the rows without a guide that have a better value than `row`, if only by luck."""
        return [other for other in self.plain if self.sign * other["value"] < self.sign * row["value"]]
