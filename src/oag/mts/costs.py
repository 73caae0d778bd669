"""A table of costs: a row per task and a column per state."""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import timedelta
from functools import cached_property
from itertools import chain

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from oag.io.source import Source
from oag.io.times import DAY, Instants, epoch_unit, readings_of
from oag.mts.metric import LARGEST_COST
from oag.util.errors import InputError, brief
from oag.util.names import Names

MOST_CELLS = 10**8
# A row's time: in seconds, or as it is written if it cannot be parsed.
Time = float | str


class Costs:
    """A table of costs, with a row for each task and a column for each state.

    `times` labels the rows, if the table has a time or index column. In a forecast, `issued` may say when each row
    became known. Both are Arrow arrays of text, or None. Until `settle_gaps` has run, a missing cost is NaN.
    """

    def __init__(
        self, table: NDArray[np.float64], states: Names, times: pa.Array = None, issued: pa.Array = None
    ) -> None:
        if table.ndim != 2 or 0 in table.shape:
            raise InputError(f"costs need a row per task and a column per state, not the shape {table.shape}")
        self.table = np.ascontiguousarray(table, np.float64)
        self.states = states
        self.times = times
        self.issued = issued
        # Whether times with no zone of their own are said to be in UTC, and where they came from.
        self.is_utc, self.origin = False, "the costs"

    @classmethod
    def of(cls, costs: object) -> "Costs":
        """Convert an array or a list of rows to `Costs`, with the states numbered from 0. Return a `Costs` as it is.

        Raise `InputError` if the input is no rectangular table of numbers, or has a row that cannot be served.
        """
        if isinstance(costs, Costs):
            return costs
        try:
            table = np.asarray(costs, np.float64)
        except (TypeError, ValueError) as error:
            raise InputError(f"costs must be a rectangular table of numbers ({error})") from None
        found = cls(table, Names(range(table.shape[-1] if table.ndim else 0)))
        fault = first_fault(found.table, found.states)
        if fault is not None:
            raise InputError(f"row {fault[0] + 1}: {fault[1]}")
        return found

    def __len__(self) -> int:
        return len(self.table)

    def rows(self, places: NDArray[np.integer]) -> "Costs":
        """Return a new table of the rows at the indexes `places`, in that order, with their times and issue times."""
        times, issued = (None if labels is None else labels.take(places) for labels in (self.times, self.issued))
        return self.like(self.table[places], self.states, times, issued)

    def like(self, table: NDArray[np.float64], states: Names, times: pa.Array, issued: pa.Array = None) -> "Costs":
        """Return new `Costs` made of the given parts, with the same `is_utc` and `origin` as these."""
        other = Costs(table, states, times, issued)
        other.is_utc, other.origin = self.is_utc, self.origin
        return other

    def time(self, row: int) -> str | None:
        """Return a row's time as text, or None if the table has no times."""
        return None if self.times is None else str(self.times[row].as_py())

    @cached_property
    def minima(self) -> NDArray[np.float64]:
        """The lowest cost in each row."""
        return np.asarray(self.table.min(axis=1))

    @cached_property
    def instants(self) -> list[Instants]:
        """Each way in which the rows' times can be parsed, the likeliest first. It is empty if there is none."""
        if self.times is None:
            return []
        return readings_of(self.times)

    def time_notices(self) -> list[str]:
        """Return a list of at most one message for the user, if the rows' times repeat, run backwards or are uneven.

        Every row is served as one task, in the order given, whatever its time.
        """
        if not self.instants or len(self) < 3:
            return []
        seconds, kind = self.instants[0]
        steps = np.diff(seconds)
        if self.issued is not None:
            again = len(seconds) - len(np.unique(seconds))
            if again > 1:
                return [
                    f"Warning: {again:,} rows revise an earlier row's time, but each is served as a task; keep one."
                ]
        if seconds[0] > seconds[-1] and (steps <= 0).all():
            return ["Warning: the times run backwards, and the rows are served from the top; sort them oldest first."]
        usual = np.median(steps)
        if kind == "number" or usual <= 0:
            return []
        # The tolerance lets monthly rows pass, since months differ in length by a tenth.
        odd = np.abs(steps - usual) > 0.15 * usual
        if not odd.any():
            return []
        # 11/02 may be in November or in February.
        if kind == "local" and any(_are_daylight_saving_changes(each.seconds, odd, usual) for each in self.instants):
            return [f"The clocks change after {brief(self.time(int(np.argmax(odd))))}; every row is one task."]
        row = int(np.argmax(odd))
        example = (
            f"{timedelta(seconds=abs(steps[row]))} after {brief(self.time(row))}, and mostly {timedelta(seconds=usual)}"
        )
        opening = "Warning: the" if odd.mean() > 0.01 else "The"
        advice = "If the rows are changes of price, --step lets each count for as long as it held."
        return [f"{opening} times are in uneven steps ({example}), but every row is served as one task. {advice}"]


def _are_daylight_saving_changes(seconds: NDArray[np.float64], odd: NDArray[np.bool_], usual: float) -> bool:
    """Return whether daylight saving time explains all the irregular steps between local times.

    `odd` marks those steps, and `usual` is the usual step in seconds. Each must be an hour skipped or repeated early on
    a Sunday in spring or autumn.
    """
    befores, shifts = seconds[:-1][odd], np.diff(seconds)[odd] - usual
    # 1 January 1970 was a Thursday.
    is_sunday_night = (befores // DAY % 7 == 3) & (befores % DAY < 4 * 3600)
    months = befores.astype("datetime64[s]").astype("datetime64[M]").astype(int) % 12 + 1
    # Sorted by time, each row of the repeated hour follows its twin.
    is_one_hour = (np.abs(shifts) == 3600) | (shifts == -usual)
    return bool(usual <= 3600 and (is_sunday_night & np.isin(months, (3, 4, 9, 10, 11)) & is_one_hour).all())


def first_fault(table: NDArray[np.float64], states: Names) -> tuple[int, str] | None:
    """Return the index of the first row that no algorithm could serve, and the reason. Return None if there is none.

    Such a row has a missing cost, forbids every state, or has a minimum beyond ±`LARGEST_COST`.
    """
    least = table.min(axis=1)
    faulty = ~(np.abs(least) <= LARGEST_COST)
    if not faulty.any():
        return None
    row = int(np.argmax(faulty))
    state = brief(states.name(int(np.argmin(table[row]))))
    if np.isnan(least[row]):
        return row, f"the cost of {state} is missing or NaN; say what to do with --gaps drop, fill or forbid, or --step"
    if least[row] == np.inf:
        return row, "every state is forbidden (inf), so the task cannot be served"
    return row, f"the cost of {state} is {least[row]}, beyond ±{LARGEST_COST:g}"


def settle_gaps(costs: Costs, gaps: str | None, source: Source) -> NDArray[np.int64]:
    """Handle missing costs as the option `gaps` says, in place, and return the indexes of the rows to keep.

    "fill" repeats the state's previous cost, "forbid" makes the cost infinite, and "drop" leaves the row out. With
    None, a missing cost stays NaN. A row with no costs at all is always left out. What was done is noted on `source`.
    """
    table, missing = costs.table, np.isnan(costs.table)
    empty = missing.all(axis=1)
    if empty.any():
        where = f", the first at {brief(costs.time(int(np.argmax(empty))))}" if costs.times is not None else ""
        source.assume(f"rows with no costs at all left out{where}", empty.sum())
    if gaps:
        done = {
            "drop": "their rows are left out",
            "fill": "each is the last before it",
            "forbid": "they forbid the state",
        }
        source.assume(f"costs missing; {done[gaps]}", missing[~empty].sum())
    if gaps == "fill":
        latest = np.maximum.accumulate(np.where(missing, 0, np.arange(len(table))[:, None]), axis=0)
        table[:] = np.take_along_axis(table, latest, axis=0)
    if gaps in ("fill", "forbid"):
        # Before its first cost, a state has none to repeat.
        table[np.isnan(table)] = np.inf
    return np.flatnonzero(~(missing.any(axis=1) if gaps == "drop" else empty))


def time_keys(tables: Sequence[Costs]) -> list[list[tuple[Time, int]]]:
    """Return, for each table, a key for each row by which rows can be matched across the tables.

    A key is the row's time in a comparable form, and the number of earlier rows with that time. The count is needed
    because clocks that go back give an hour twice.
    """
    return [_number_repeats(times) for times in comparable_times(tables)]


def comparable_times(tables: Sequence[Costs]) -> list[list[Time]]:
    """Return each table's times in one form: as seconds if all the tables' can be parsed, or else as written.

    Raise `InputError` if one table's times have a zone, while another's have none and are not said to be in UTC.
    """
    if not all(costs.instants for costs in tables):
        return [costs.times.to_pylist() for costs in tables]
    zoned = [costs for costs in tables if costs.instants[0].kind == "utc"]
    if zoned and (bare := [costs for costs in tables if costs.instants[0].kind == "local" and not costs.is_utc]):
        cause = f"one has times with a zone and one without: {zoned[0].origin} and {bare[0].origin}"
        raise InputError(f"of the tables to be matched by time, {cause}. Call its column UTC, or give --time-column")
    # A date such as 03/04 can be parsed in two ways. Follow the least ambiguous table, and break ties by parsing all
    # the tables' times as one column.
    least_ambiguous = min(tables, key=lambda costs: len(costs.instants))
    together = readings_of(pa.concat_arrays([costs.times.cast(pa.string()) for costs in tables]))[:1]

    def best_reading(costs: Costs, *references: Instants) -> Instants:
        """Return the parse of a table's times that has most instants in common with `references`, compared in order."""
        return max(
            costs.instants, key=lambda each: [np.isin(each.seconds, other.seconds).sum() for other in references]
        )

    return [
        best_reading(costs, best_reading(least_ambiguous, *together), *together).seconds.tolist() for costs in tables
    ]


def _number_repeats(times: Iterable[Time]) -> list[tuple[Time, int]]:
    """Pair each time with the number of times that it has occurred before."""
    seen: Counter[Time] = Counter()
    keys = []
    for time in times:
        keys.append((time, seen[time]))
        seen[time] += 1
    return keys


def joined(tables: Sequence[Costs]) -> Costs:
    """Join several tables on their times into one, with a column for each distinct state.

    One state's costs may be spread over several tables. A time for which a state has no cost gives NaN. If any table
    has no times, the tables are put side by side, and must be equally long.
    """
    states = Names(list(dict.fromkeys(state for costs in tables for state in costs.states.all)))
    if any(costs.times is None for costs in tables):
        if len({len(costs) for costs in tables}) > 1:
            raise InputError("the tables differ in length, and not all have a column of times to be joined on")
        states = Names.checked([state for costs in tables for state in costs.states.all], "state")
        return Costs(np.hstack([costs.table for costs in tables]), states)
    keys = time_keys(tables)
    spelled: dict[tuple[Time, int], str] = {}
    for costs, own in zip(reversed(tables), reversed(keys), strict=True):
        spelled.update(zip(own, costs.times.to_pylist(), strict=True))
    is_timed = all(costs.instants for costs in tables)
    order = sorted(spelled) if is_timed else list(dict.fromkeys(chain.from_iterable(keys)))
    rows, table = {key: row for row, key in enumerate(order)}, np.full((len(order), len(states)), np.nan)
    for costs, own in zip(tables, keys, strict=True):
        cells = np.ix_([rows[key] for key in own], states.find_all(costs.states.all))
        overlaps = np.argwhere(~np.isnan(table[cells]) & ~np.isnan(costs.table))
        # One shared cell is allowed if the costs agree, as when a file starts at the time where the last one ended.
        if len(overlaps) > 1 or (len(overlaps) and table[cells][tuple(overlaps[0])] != costs.table[tuple(overlaps[0])]):
            state, time = brief(costs.states.name(overlaps[0][1])), brief(costs.time(overlaps[0][0]))
            raise InputError(f"{costs.origin}: the state {state} is listed twice for the time {time}")
        table[cells] = np.where(np.isnan(costs.table), table[cells], costs.table)
    whole = tables[0].like(table, states, pa.array([spelled[key] for key in order]))
    if is_timed and not whole.instants:
        # The tables spell their times in different ways.
        whole.times = _times_as_text(
            np.array([seconds for seconds, _ in order]), "utc" if tables[0].is_utc else "local"
        )
        del whole.instants
    return whole


def in_steps(costs: Costs, step: float, source: Source) -> Costs:
    """Resample a table of price changes into a table with a row for every `step` seconds.

    A price holds until the state's next change, and a state's cost in a row is its time-weighted mean over that step.
    """
    if not costs.instants:
        raise InputError("--step needs a column of times that can be read; --time-column names one")
    seconds, kind = costs.instants[0]
    if not np.isfinite(seconds).all():
        row = int(np.argmin(np.isfinite(seconds)))
        raise source.error(f"--step needs a time in every row, and row {row + 1} has {brief(costs.time(row))}")
    if kind == "number":
        unit = epoch_unit(seconds.max())
        if unit:
            seconds = seconds / unit[0]
        else:
            source.warnings.append("its times are bare numbers, which --step takes for seconds")
    count = int(np.ptp(seconds) / step) + 1
    if count * len(costs.states) > MOST_CELLS:
        raise InputError(f"that --step gives {count:,} rows, and the limit is {MOST_CELLS:,} costs in all")
    order = np.argsort(seconds, kind="stable")
    starts, table = seconds.min() + step * np.arange(count + 1), np.empty((count, len(costs.states)))
    for state, column in enumerate(costs.table[order].T):
        changes, prices = seconds[order][~np.isnan(column)], column[~np.isnan(column)]
        # Each step is cut into pieces at the changes. Before its first cost a state is forbidden.
        cuts = np.union1d(starts, changes)
        held = np.append(prices, np.inf)[np.searchsorted(changes, cuts[:-1], "right") - 1]
        table[:, state] = np.add.reduceat(held * (np.diff(cuts) / step), np.searchsorted(cuts, starts[:-1]))
    return costs.like(table, costs.states, _times_as_text(starts[:-1], kind))


def _times_as_text(seconds: NDArray[np.float64], kind: str) -> pa.Array:
    """Format times in seconds as text: as bare numbers if `kind` is "number", or else as UTC or local timestamps."""
    if kind == "number":
        return pa.array(seconds).cast(pa.string())
    unit, scale = ("ms", 1000) if (seconds % 1).any() else ("s", 1)
    stamps = pa.array(np.rint(seconds * scale).astype(np.int64), pa.timestamp(unit, "UTC" if kind == "utc" else None))
    return stamps.cast(pa.string())
