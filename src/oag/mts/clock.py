"""Builds one timestamp for each row of a table, from whichever columns give its date, time of day and zone."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from oag.io.columns import ROW_NUMBERS, are_epochs, is_index, words_of
from oag.io.heading import is_number
from oag.io.table import Table
from oag.io.times import DAY, ZONES, readings_of
from oag.util.names import plain

PERIODS_A_DAY = (24, 48, 96, 288)
INTERVALS_AN_HOUR = (2, 4, 12)


def says_utc(name: str) -> bool:
    """Return whether a column's name says that its times are in UTC or GMT. A name such as "UTC+2" does not."""
    return bool({*words_of(name)} & {"utc", "gmt"}) and not re.search(r"(?i)(utc|gmt) ?[-+]0*[1-9]", name)


def says_end(name: str) -> bool:
    """Return whether a column's name has a word, such as "end" or "until", that marks the end of an interval."""
    return bool({*words_of(name)} & {"end", "ending", "to", "until", "stop"})


def _add_dashes_to_dates(cells: pa.Array) -> pa.Array:
    """Rewrite a column of dates such as 20260131 as 2026-01-31. Return any other column unchanged."""
    compact = r"^((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)$"
    are_dates = pc.all(pc.match_substring_regex(cells, compact)).as_py()
    return pc.replace_substring_regex(cells, compact, r"\1-\2-\3") if are_dates else cells


class Clock:
    """Chooses the columns that give each row's time, and combines them into one column of text.

    `labels` are the candidate columns. Of several times, one with an offset or called UTC is preferred, and the start
    of an interval is preferred to its end. Afterwards `columns` lists the columns that were used, `times` has each
    row's time as text (or is None if there is no candidate), and `is_utc` tells whether a used column's name says UTC.
    """

    def __init__(self, table: Table, cells: list[pa.Array], labels: list[int]) -> None:
        # Only beside another label is a column such as 20260131 taken for dates.
        cells = [_add_dashes_to_dates(each) if at in labels and labels[1:] else each for at, each in enumerate(cells)]
        self.table, self.cells = table, cells
        self.names = table.names or ["?"] * table.width
        written = [column for column in labels if not is_number(cells[column][0].as_py())]
        readings = {column: readings_of(cells[column]) for column in written}
        dated = {column: found[0] for column, found in readings.items() if found}
        # A bare row number says nothing about time where there is a real one beside it.
        counts = [
            column
            for column in labels
            if column not in written
            and not is_index(self.names[column])
            and plain(self.names[column]) not in ROW_NUMBERS
        ]
        self.times: pa.Array | None = None
        epochs = sorted((at for at in counts if are_epochs(table.cells(at))), key=lambda at: says_end(self.names[at]))
        if written:
            self.columns = written
        elif epochs:
            self.columns = epochs[:1]
        elif counts:
            self.columns = counts
        else:
            self.columns = labels
        if dated:

            def rank(column: int) -> tuple[bool, ...]:
                """Return a column's sort key as a candidate for the rows' time. The lowest key wins."""
                seconds, kind = dated[column]
                is_date = not (seconds % DAY).any() and ":" not in cells[column][0].as_py()
                is_revision = re.search("(?i)updat|modif|revis|fetch|retriev|ingest", self.names[column]) is not None
                return (
                    is_revision,
                    is_date,
                    kind != "utc" and not says_utc(self.names[column]),
                    says_end(self.names[column]),
                )

            best = min(dated, key=rank)
            self.columns = [best]
            if not (dated[best].seconds % DAY).any() and len(np.unique(dated[best].seconds)) < len(cells[best]):
                self._add_time_of_day(
                    dated[best].seconds,
                    [each for each in written if each not in dated and not self._holds_zones(each)],
                    counts,
                )
            has_time_of_day = len(self.columns) > 1 or ":" in cells[best][0].as_py()
            if (
                self.times is None
                and has_time_of_day
                and dated[best].kind == "local"
                and not says_utc(self.names[best])
            ):
                self.columns += [column for column in range(table.width) if self._holds_zones(column)][:1]
        if self.times is None and self.columns:
            self.times = cells[self.columns[0]]
            for column in self.columns[1:]:
                mark = ":" if plain(self.names[column]) == "minute" else " "
                self.times = pc.binary_join_element_wise(self.times, cells[column], mark)
        self.is_utc = any(says_utc(self.names[column]) for column in self.columns)

    def _holds_zones(self, column: int) -> bool:
        """Return whether a column is named like a time zone, and every cell of it is a known zone's name."""
        is_named = re.search(r"(?i)time.?zone|^tz$", self.names[column]) is not None
        return is_named and pc.all(pc.is_in(pc.utf8_lower(self.cells[column]), pa.array(ZONES))).as_py()

    def _add_time_of_day(self, days: NDArray[np.float64], clocks: list[int], counts: list[int]) -> None:
        """Find the time of day for rows whose dates repeat, and append the columns that give it to `self.columns`.

        `days` are the rows' dates in seconds. A column of written times, from `clocks`, is preferred. Otherwise the
        columns of whole numbers in `counts` are tried as an hour with its minute or interval, as HHMM, or as the day's
        numbered periods, and any of those sets `self.times`. If that is left as None, the caller joins the columns'
        text.
        """
        if clocks:
            is_utc = says_utc(self.names[self.columns[0]])
            self.columns.append(
                min(clocks, key=lambda at: (says_utc(self.names[at]) != is_utc, says_end(self.names[at])))
            )
            return
        candidates = {column: self._numbers_within_days(column, days) for column in counts}
        numbers = {column: found for column, found in candidates.items() if found is not None}
        if not numbers:
            return
        first, *later = sorted(numbers, key=lambda at: (not re.search("(?i)hour|^h[er]$", self.names[at]), at))
        self.columns.append(first)
        values, most = numbers[first], int(numbers[first].max())
        has_finer = (
            later
            and most <= 25
            and len(np.unique(days + values)) < len(np.unique(days + values + numbers[later[0]] / 100))
        )
        if has_finer:
            self.columns.append(later[0])
            finer = numbers[later[0]]
            is_minutes = finer.max() > 12 or "minute" in self.names[later[0]].lower()
            parts = next((each for each in INTERVALS_AN_HOUR if finer.max() <= each), 60)
            seconds = 3600 * values + (60 * finer if is_minutes else (finer - min(finer.min(), 1)) * 3600 // parts)
        elif 300 < most <= 2400 and (values % 100 < 60).all():
            seconds = values // 100 * 3600 + values % 100 * 60
        elif 25 < most <= 300:
            # A day on which the clocks go back has an hour's periods more, which are squeezed into its last.
            periods = next(each for each in PERIODS_A_DAY if 24 * most <= 25 * each)
            values, step = values - min(values.min(), 1), DAY // periods
            seconds = np.minimum(values, periods - 1) * step + np.maximum(values - periods + 1, 0) * (step // 16)
            self.table.source.steps.append(f"{periods} periods a day")
        else:
            return
        self.times = pa.array((days + seconds).astype("datetime64[s]")).cast(pa.string())

    def _numbers_within_days(self, column: int, days: NDArray[np.float64]) -> NDArray[np.int64] | None:
        """Return a column's whole numbers if they could give the time of day, or else None.

        They could if they have at most four digits, vary within a day, and the column is not named like an id.
        """
        if not pc.all(pc.match_substring_regex(self.cells[column], r"^\d{1,4}$")).as_py():
            return None
        values = np.asarray(self.cells[column].cast(pa.int64()))
        name = self.names[column]
        counts_periods = {*words_of(name)} & {"period", "interval", "hour", "slot"}
        is_id = re.search(r"(?i:[\W_](id|no|number))$|[a-z](Id|ID)$", name) and not counts_periods
        return values if len(np.unique(days + values)) > len(np.unique(days)) and not is_id else None
