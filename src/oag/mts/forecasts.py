"""A user's forecast, set against the costs' rows and columns, with the row at which each part of it becomes known."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from oag.evaluate.inputs import Inputs
from oag.io.file import File, as_file, file_name
from oag.mts.costs import Costs, comparable_times, time_keys
from oag.mts.formats import read_costs
from oag.util.errors import InputError, brief
from oag.util.words import so_many

if TYPE_CHECKING:
    from oag.mts.problem import MtsProblem

# A forecast lags the truth if an earlier row of that explains it with this share of the error. Below the second share
# it is plainly a copy, and is played only as far ahead as it can have been known.
SUSPECT = 0.75
PLAIN = 0.25
LONGEST_LAG = 48


class Issues(NamedTuple):
    """`values[i]` is a forecast of row `targets[i]` of `length`, known from row `known_from[i]`, which ascends."""

    values: NDArray[np.float64]
    targets: NDArray[np.int64]
    known_from: NDArray[np.int64]
    length: int


def as_source(table: object) -> object:
    """A dict of columns, or a list of dicts, is read as a data frame is."""
    if isinstance(table, list | tuple) and table and isinstance(table[0], Mapping):
        if any(row.keys() != table[0].keys() for row in table):
            raise InputError("costs must be a rectangular table of numbers (the rows name different states)")
        table = {state: [row[state] for row in table] for state in table[0]}
    return File(table) if isinstance(table, Mapping) else table


def load_forecast(data: object, inputs: Inputs, problem: "MtsProblem") -> Issues:
    file = as_file(as_source(data))
    if file is not None and file.gaps is None and inputs.file is not None:
        file = replace(file, gaps=inputs.file.gaps)
    forecast, name = inputs.read(file or data, read_costs, Costs.of), file_name(file) if file else "the forecast"
    every = (file and file.issued_every) or problem.issued_every
    try:
        values, targets = (
            forecast.table[:, _columns(problem.costs, forecast)],
            _targets(problem.costs, forecast, inputs.limited),
        )
        used = np.flatnonzero(targets >= 0)
        values, targets = values[used], targets[used]
        if np.allclose(values, problem.costs.table[targets], rtol=1e-9, atol=0.0):
            inputs.notices.append(f"Warning: {name} is the same as the costs, so it shows what no real forecast gains.")
        if forecast.issued is not None:
            known, issued = (part[used] for part in _known_from(problem.costs, forecast))
            order = np.argsort(issued, kind="stable")
        else:
            ahead = _honest_reach(problem, values[np.argsort(targets)], every, name, inputs.notices)
            known = np.maximum(targets // every * every if every else 0, targets - ahead)
            order = np.argsort(targets)
    except InputError as error:
        raise InputError(f"{name}: {error}" if file else error) from None
    return Issues(np.ascontiguousarray(values[order]), targets[order], known[order].astype(np.int64), len(problem))


def _columns(costs: Costs, forecast: Costs) -> list[int]:
    columns = forecast.states.find_alike(costs.states.all)
    if -1 not in columns:
        return columns
    if list(map(str, forecast.states.all)) == list(map(str, range(len(costs.states)))):
        return list(range(len(costs.states)))
    lacking = costs.states.name(columns.index(-1))
    raise InputError(f"the forecast has no column {brief(lacking)}; it has {brief(forecast.states.all)}")


def _targets(costs: Costs, forecast: Costs, limited: bool) -> NDArray[np.int64]:
    """For each of the forecast's rows, the row of costs that it is about, or -1."""
    if costs.times is None or forecast.times is None or (costs.times == forecast.times and forecast.issued is None):
        if forecast.issued is not None:
            raise InputError("a forecast with issue times needs costs that have times too")
        if len(forecast) < len(costs) or (len(forecast) > len(costs) and not limited):
            raise InputError(f"the forecast has {len(forecast):,} rows, but the costs have {len(costs):,}")
        return np.where(np.arange(len(forecast)) < len(costs), np.arange(len(forecast)), -1)
    ours, theirs = time_keys([costs, forecast])
    rows = {key: row for row, key in enumerate(ours)}
    if forecast.issued is not None:
        targets = np.array([rows.get((time, 0), -1) for time, _ in theirs])
        if targets.max() < 0:
            raise InputError(f"the forecast has no row for the time {brief(costs.time(0))}, nor for any later one")
        return targets
    if again := [row for row, key in enumerate(theirs) if key[1] and key not in rows and (key[0], 0) in rows]:
        cause = f"the forecast has several rows for the time {brief(forecast.time(again[0]))}"
        raise InputError(f"{cause}; add a column called issued, to say when each became known")
    if absent := rows.keys() - set(theirs):
        raise InputError(
            f"the forecast has no row for the time {brief(costs.time(min(map(rows.__getitem__, absent))))}"
        )
    return np.array([rows.get(key, -1) for key in theirs])


def _known_from(costs: Costs, forecast: Costs) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """For each of the forecast's rows: the first row of costs at or after its issue, and that issue."""
    issues = forecast.like(forecast.table, forecast.states, forecast.issued)
    if (
        not costs.instants
        or not issues.instants
        or (costs.instants[0].kind == "number") != (issues.instants[0].kind == "number")
    ):
        raise InputError(f"cannot set the issue time {brief(issues.time(0))} against the time {brief(costs.time(0))}")
    times, issued = map(np.array, comparable_times([costs, issues]))
    return np.searchsorted(np.maximum.accumulate(times), issued), issued


def _honest_reach(
    problem: "MtsProblem", forecast: NDArray[np.float64], every: int | None, name: str, notices: list[str]
) -> int:
    """How many rows ahead a forecast with no issue times is taken to be known."""
    claimed = int(min(every - 1, problem.horizon) if every else problem.horizon)
    if not every:
        assumed = f"each row is assumed known {so_many(claimed, 'rows')} ahead (--horizon)"
        notices.append(f"{name} has no issue times, so {assumed}. If it came in batches, give --issued-every.")
    truth, lags = problem.costs.table[-20_000:], min(claimed - 1, LONGEST_LAG, len(forecast) // 3)
    forecast = forecast[-20_000:]
    with np.errstate(invalid="ignore"):
        gaps = (np.abs(forecast[lags:] - truth[lags - lag : len(truth) - lag]) for lag in range(lags + 1))
        errors = [float(np.nan_to_num(gap, posinf=0.0).mean()) for gap in gaps] if lags > 0 else [0.0]
    lag = int(np.argmin(errors))
    if errors[lag] >= SUSPECT * errors[0]:
        return len(problem) if every else claimed
    cause = (
        f"Warning: {name} lags the truth by {so_many(lag, 'rows')}, so reading it further ahead shows the true future"
    )
    if errors[lag] >= PLAIN * errors[0]:
        notices.append(f"{cause}, and flatters it. Check with --horizon {lag}.")
        return len(problem) if every else claimed
    notices.append(f"{cause}. It was played as with --horizon {lag}.")
    return lag
