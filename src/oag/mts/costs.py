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
from oag.io.times import Instants, epoch_unit, readings_of
from oag.mts.metric import LARGEST_COST
from oag.util.errors import InputError, brief
from oag.util.names import Names

MOST_CELLS = 10**8
# In seconds, or as it is written if it cannot be read.
Time = float | str


class Costs:
    """`times` labels the rows, where the table has a time or index column. A forecast may say when each was `issued`.

    Both are Arrow arrays of text. Until `settle_gaps`, a missing cost is NaN.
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
        """The table of an array or a list of rows."""
        if isinstance(costs, Costs):
            return costs
        try:
            table = np.asarray(costs, np.float64)
        except (TypeError, ValueError) as error:
            raise InputError(f"costs must be a rectangular table of numbers ({error})") from None
        found = cls(table, Names(range(table.shape[-1] if table.ndim else 0)))
        if (fault := first_fault(found.table, found.states)) is not None:
            raise InputError(f"row {fault[0] + 1}: {fault[1]}")
        return found

    def __len__(self) -> int:
        return len(self.table)

    def rows(self, places: NDArray[np.integer]) -> "Costs":
        times, issued = (None if labels is None else labels.take(places) for labels in (self.times, self.issued))
        return self.like(self.table[places], self.states, times, issued)

    def like(self, table: NDArray[np.float64], states: Names, times: pa.Array, issued: pa.Array = None) -> "Costs":
        """Other costs on the same clock."""
        other = Costs(table, states, times, issued)
        other.is_utc, other.origin = self.is_utc, self.origin
        return other

    def time(self, row: int) -> str | None:
        return None if self.times is None else str(self.times[row].as_py())

    @cached_property
    def minima(self) -> NDArray[np.float64]:
        return np.asarray(self.table.min(axis=1))

    @cached_property
    def instants(self) -> list[Instants]:
        """Each way in which its times can be read."""
        if self.times is None:
            return []
        return readings_of(self.times)

    def time_notices(self) -> list[str]:
        if not self.instants or len(self) < 3:
            return []
        seconds, kind = self.instants[0]
        steps = np.diff(seconds)
        if self.issued is not None and (again := len(seconds) - len(np.unique(seconds))) > 1:
            return [f"Warning: {again:,} rows revise an earlier row's time, but each is served as a task; keep one."]
        if seconds[0] > seconds[-1] and (steps <= 0).all():
            return ["Warning: the times run backwards, and the rows are served from the top; sort them oldest first."]
        usual = np.median(steps)
        # Months differ in length by a tenth.
        if kind == "number" or usual <= 0 or not (odd := np.abs(steps - usual) > 0.15 * usual).any():
            return []
        row = int(np.argmax(odd))
        example = (
            f"{timedelta(seconds=abs(steps[row]))} after {brief(self.time(row))}, and mostly {timedelta(seconds=usual)}"
        )
        opening = "Warning: the" if odd.mean() > 0.01 else "The"
        advice = "If the rows are changes of price, --step lets each count for as long as it held."
        return [f"{opening} times are in uneven steps ({example}), but every row is served as one task. {advice}"]


def first_fault(table: NDArray[np.float64], states: Names) -> tuple[int, str] | None:
    """The first row that no algorithm could serve, and why."""
    least = table.min(axis=1)
    if not (faulty := ~(np.abs(least) <= LARGEST_COST)).any():
        return None
    row = int(np.argmax(faulty))
    state = brief(states.name(int(np.argmin(table[row]))))
    if np.isnan(least[row]):
        return row, f"the cost of {state} is missing or NaN; say what to do with --gaps drop, fill or forbid, or --step"
    if least[row] == np.inf:
        return row, "every state is forbidden (inf), so the task cannot be served"
    return row, f"the cost of {state} is {least[row]}, beyond ±{LARGEST_COST:g}"


def settle_gaps(costs: Costs, gaps: str | None, source: Source) -> NDArray[np.int64]:
    """Fill in what `gaps` says, and give the rows that stay. With none, a missing cost stays NaN."""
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
    """Several tables' times in one spelling, with a count of repeats: clocks that go back give an hour twice."""
    return [_with_repeats(times) for times in comparable_times(tables)]


def comparable_times(tables: Sequence[Costs]) -> list[list[Time]]:
    if not all(costs.instants for costs in tables):
        return [costs.times.to_pylist() for costs in tables]
    zoned = [costs for costs in tables if costs.instants[0].kind == "utc"]
    if zoned and (bare := [costs for costs in tables if costs.instants[0].kind == "local" and not costs.is_utc]):
        cause = f"one has times with a zone and one without: {zoned[0].origin} and {bare[0].origin}"
        raise InputError(f"of the tables to be matched by time, {cause}. Call its column UTC, or give --time-column")
    # Where 03/04 can be read in two ways, the table that cannot is believed, and otherwise all of them read as one.
    surest = min(tables, key=lambda costs: len(costs.instants))
    together = readings_of(pa.concat_arrays([costs.times.cast(pa.string()) for costs in tables]))[:1]

    def chosen(costs: Costs, *believed: Instants) -> Instants:
        return max(costs.instants, key=lambda each: [np.isin(each.seconds, it.seconds).sum() for it in believed])

    return [chosen(costs, chosen(surest, *together), *together).seconds.tolist() for costs in tables]


def _with_repeats(times: Iterable[Time]) -> list[tuple[Time, int]]:
    seen: Counter[Time] = Counter()
    keys = []
    for time in times:
        keys.append((time, seen[time]))
        seen[time] += 1
    return keys


def joined(tables: Sequence[Costs]) -> Costs:
    """Tables joined on their times. One state's may be spread over several. A time that it lacks is a missing cost."""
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
        if len(again := np.argwhere(~np.isnan(table[cells]) & ~np.isnan(costs.table))) > 1 or (
            len(again) and table[cells][tuple(again[0])] != costs.table[tuple(again[0])]
        ):
            state, time = brief(costs.states.name(again[0][1])), brief(costs.time(again[0][0]))
            raise InputError(f"{costs.origin}: the state {state} is listed twice for the time {time}")
        table[cells] = np.where(np.isnan(costs.table), table[cells], costs.table)
    whole = tables[0].like(table, states, pa.array([spelled[key] for key in order]))
    if is_timed and not whole.instants:
        # The tables spell their times in different ways.
        whole.times = _as_text(np.array([seconds for seconds, _ in order]), "utc" if tables[0].is_utc else "local")
        del whole.instants
    return whole


def in_steps(costs: Costs, step: float, source: Source) -> Costs:
    """A table of changes as a row for each step. A state's cost is the mean over the step of what held."""
    if not costs.instants:
        raise InputError("--step needs a column of times that can be read; --time-column names one")
    seconds, kind = costs.instants[0]
    if not np.isfinite(seconds).all():
        row = int(np.argmin(np.isfinite(seconds)))
        raise source.error(f"--step needs a time in every row, and row {row + 1} has {brief(costs.time(row))}")
    if kind == "number" and (unit := epoch_unit(seconds.max())):
        seconds = seconds / unit[0]
    elif kind == "number":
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
    return costs.like(table, costs.states, _as_text(starts[:-1], kind))


def _as_text(seconds: NDArray[np.float64], kind: str) -> pa.Array:
    if kind == "number":
        return pa.array(seconds).cast(pa.string())
    unit, scale = ("ms", 1000) if (seconds % 1).any() else ("s", 1)
    stamps = pa.array(np.rint(seconds * scale).astype(np.int64), pa.timestamp(unit, "UTC" if kind == "utc" else None))
    return stamps.cast(pa.string())
