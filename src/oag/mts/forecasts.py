"""Aligns a user's forecast with the rows and columns of the costs, and works out when each part of it becomes known."""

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

# A forecast is suspected of lagging the true costs if delaying those cuts its error below the first share. Below the
# second share it is clearly a delayed copy, and is used only as far ahead as it can have been known.
SUSPECTED_LAG_SHARE = 0.75
CLEAR_LAG_SHARE = 0.25
LONGEST_LAG = 48


class Issues(NamedTuple):
    """A forecast's rows, in the order in which they become known.

    `values[i]` is a forecast of row `targets[i]` of the costs, and is known from row `known_from[i]` on. `known_from`
    ascends. `length` is the number of rows of costs.
    """

    values: NDArray[np.float64]
    targets: NDArray[np.int64]
    known_from: NDArray[np.int64]
    length: int


def as_source(table: object) -> object:
    """Wrap a dict of columns, or a list of dicts, in a `File`, to be read as a table. Return all else unchanged."""
    if isinstance(table, list | tuple) and table and isinstance(table[0], Mapping):
        if any(row.keys() != table[0].keys() for row in table):
            raise InputError("costs must be a rectangular table of numbers (the rows name different states)")
        table = {state: [row[state] for row in table] for state in table[0]}
    return File(table) if isinstance(table, Mapping) else table


def load_forecast(data: object, inputs: Inputs, problem: "MtsProblem") -> Issues:
    """Read a forecast, match it to the problem's rows and states, and return its rows in the order they become known.

    A row is known from its issue time, if the forecast has those. Otherwise it is known from the start of its
    `issued_every` batch, or failing that `horizon` rows ahead. Warnings are added to `inputs.notices`.
    """
    file = as_file(as_source(data))
    if file is not None and file.gaps is None and inputs.file is not None:
        file = replace(file, gaps=inputs.file.gaps)
    forecast, name = inputs.read(file or data, read_costs, Costs.of), file_name(file) if file else "the forecast"
    every = file.issued_every if file and file.issued_every else problem.issued_every
    try:
        values, targets = (
            forecast.table[:, _match_columns(problem.costs, forecast)],
            _match_rows(problem.costs, forecast, inputs.limited),
        )
        used = np.flatnonzero(targets >= 0)
        values, targets = values[used], targets[used]
        if np.allclose(values, problem.costs.table[targets], rtol=1e-9, atol=0.0):
            inputs.notices.append(f"Warning: {name} is the same as the costs, so it shows what no real forecast gains.")
        if forecast.issued is not None:
            known, issued = (part[used] for part in _known_from(problem.costs, forecast))
            order = np.argsort(issued, kind="stable")
        else:
            ahead = _rows_known_ahead(problem, values[np.argsort(targets)], every, name, inputs.notices)
            known = np.maximum(targets // every * every if every else 0, targets - ahead)
            order = np.argsort(targets)
    except InputError as error:
        raise InputError(f"{name}: {error}" if file else error) from None
    return Issues(np.ascontiguousarray(values[order]), targets[order], known[order].astype(np.int64), len(problem))


def _match_columns(costs: Costs, forecast: Costs) -> list[int]:
    """Return the index of the forecast's column for each state of the costs.

    Columns are matched by name, or by position if the forecast's are only numbered. Raise `InputError` if one is
    missing.
    """
    columns = forecast.states.find_alike(costs.states.all)
    if -1 not in columns:
        return columns
    if list(map(str, forecast.states.all)) == list(map(str, range(len(costs.states)))):
        return list(range(len(costs.states)))
    lacking = costs.states.name(columns.index(-1))
    raise InputError(f"the forecast has no column {brief(lacking)}; it has {brief(forecast.states.all)}")


def _match_rows(costs: Costs, forecast: Costs, limited: bool) -> NDArray[np.int64]:
    """Return, for each row of the forecast, the row of costs that it predicts, or -1 if there is none.

    Rows are matched by time if both tables have times, and otherwise by position. `limited` says that the costs were
    cut short by a limit, so that a forecast matched by position may be longer.
    """
    if costs.times is None or forecast.times is None or (costs.times == forecast.times and forecast.issued is None):
        if forecast.issued is not None:
            raise InputError("a forecast with issue times needs costs that have times too")
        if len(forecast) < len(costs) or (len(forecast) > len(costs) and not limited):
            raise InputError(f"the forecast has {len(forecast):,} rows, but the costs have {len(costs):,}")
        return np.where(np.arange(len(forecast)) < len(costs), np.arange(len(forecast)), -1)
    cost_keys, forecast_keys = time_keys([costs, forecast])
    rows = {key: row for row, key in enumerate(cost_keys)}
    if forecast.issued is not None:
        targets = np.array([rows.get((time, 0), -1) for time, _ in forecast_keys])
        if targets.max() < 0:
            raise InputError(f"the forecast has no row for the time {brief(costs.time(0))}, nor for any later one")
        return targets
    repeated = [row for row, key in enumerate(forecast_keys) if key[1] and key not in rows and (key[0], 0) in rows]
    if repeated:
        cause = f"the forecast has several rows for the time {brief(forecast.time(repeated[0]))}"
        raise InputError(f"{cause}; add a column called issued, to say when each became known")
    absent = rows.keys() - set(forecast_keys)
    if absent:
        raise InputError(
            f"the forecast has no row for the time {brief(costs.time(min(map(rows.__getitem__, absent))))}"
        )
    return np.array([rows.get(key, -1) for key in forecast_keys])


def _known_from(costs: Costs, forecast: Costs) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """Return two arrays that say when each row of a forecast with issue times becomes known.

    The first has the first row of costs at or after the issue time. The second has the issue time itself, in seconds.
    """
    issues = forecast.like(forecast.table, forecast.states, forecast.issued)
    if (
        not costs.instants
        or not issues.instants
        or (costs.instants[0].kind == "number") != (issues.instants[0].kind == "number")
    ):
        raise InputError(f"cannot set the issue time {brief(issues.time(0))} against the time {brief(costs.time(0))}")
    times, issued = map(np.array, comparable_times([costs, issues]))
    return np.searchsorted(np.maximum.accumulate(times), issued), issued


def _rows_known_ahead(
    problem: "MtsProblem", forecast: NDArray[np.float64], every: int | None, name: str, notices: list[str]
) -> int:
    """Return how many rows ahead a forecast with no issue times is taken to be known.

    That is normally the horizon. If the forecast came in batches of `every` rows it is the problem's length, so that
    only the batches limit it. A forecast that resembles a delayed copy of the costs would reveal the true future, so it
    gets a warning in `notices`. If it is clearly such a copy, the delay is returned.
    """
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
    if errors[lag] >= SUSPECTED_LAG_SHARE * errors[0]:
        return len(problem) if every else claimed
    cause = (
        f"Warning: {name} lags the truth by {so_many(lag, 'rows')}, so reading it further ahead shows the true future"
    )
    if errors[lag] >= CLEAR_LAG_SHARE * errors[0]:
        notices.append(f"{cause}, and flatters it. Check with --horizon {lag}.")
        return len(problem) if every else claimed
    notices.append(f"{cause}. It was played as with --horizon {lag}.")
    return lag
