"""The library call behind `oag mts`."""

from typing import Any, Unpack

import numpy as np

from oag.api.common import Request
from oag.api.grid import USUAL_TRUSTS, Usual
from oag.api.guides import Guides
from oag.api.options import Options
from oag.core.errors import InputError, whole
from oag.evaluate.results import Results
from oag.io.costs import read_costs
from oag.io.file import as_file
from oag.mts.arena import checked_switch_cost
from oag.mts.costs import Costs
from oag.mts.problem import MtsProblem

USUAL = [
    *map(Usual, ("work-function", "saturation", "greedy")),
    Usual("work-function-dtb", USUAL_TRUSTS),
    Usual("saturation-dtb", [0.9]),
]


def compare_mts(
    costs: Any,
    switch_cost: float,
    *,
    start: Any = None,
    subtract_min: bool = False,
    horizon: int = 24,
    **options: Unpack[Options],
) -> Results:
    """Serve a table of costs, a row per task and a column per state, against the optimal schedule.

    `costs` is a path, an `oag.File`, an array, a list of rows or a data frame. Beside the usual guides there is
    {"forecast": a table like `costs`}, which plans `horizon` rows ahead.

    >>> results = compare_mts([[1, 0]] * 10, switch_cost=3, policy="greedy,greedy-dtb", trust=1.0)
    >>> [row["value"] for row in results]
    [10.0, 3.0]
    """
    request, guides = Request(options, USUAL), Guides(["oracle"], costs)
    checked_switch_cost(switch_cost)
    horizon = whole(horizon, "horizon", 0, 2**31)
    table: Costs = guides.read(costs, read_costs, Costs.of)

    def forecast(data: Any) -> Any:
        rows = guides.read(data, read_costs, Costs.of)
        try:
            return table.aligned(rows, guides.limited), horizon
        except InputError as error:
            raise InputError(f"{source.path}: {error}" if (source := as_file(data)) else error) from None

    def answers(data: Any) -> Any:
        return np.array(table.states.find_all(guides.answers(data)), np.int32)

    guides.loaders = {"answers": answers, "forecast": forecast}
    return request.run([MtsProblem(table, switch_cost, start, subtract_min)], guides)
