"""The library call behind `oag mts`."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from datetime import timedelta
from functools import partial

from oag.evaluate.comparison import Comparison
from oag.evaluate.inputs import Inputs
from oag.evaluate.options import Betas, Guides, Listener, MaxLosses, Options, Policies, Trusts, checks_keywords
from oag.evaluate.results import Results
from oag.io.file import Column, as_file
from oag.model.loss import DEFAULT
from oag.mts.costs import Costs
from oag.mts.distances import read_distances
from oag.mts.forecasts import as_source
from oag.mts.formats import read_costs, read_several
from oag.mts.generators import daily
from oag.mts.metric import make_metric
from oag.mts.problem import MtsProblem
from oag.util.errors import whole
from oag.util.names import Names
from oag.util.words import so_many


@checks_keywords
def compare_mts(
    costs: object,
    switch_cost: float | None = None,
    *,
    start: object = None,
    subtract_min: bool = False,
    horizon: int = 24,
    distances: object = None,
    issued_every: int | None = None,
    policy: Policies = None,
    guide: Guides = None,
    trust: Trusts = None,
    max_loss: MaxLosses = DEFAULT,
    allowance: float | None = None,
    beta: Betas = None,
    corruption: str = "hostile",
    runs: int | None = None,
    seed: int | None = 0,
    window: int | None = None,
    interval: tuple[int, int] | None = None,
    measure_beta: bool = False,
    study: str | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    progress: Listener | None = None,
    resume: Results | None = None,
    columns: Sequence[Column] | None = None,
    state_column: Column | None = None,
    value_column: Column | None = None,
    gaps: str | None = None,
    time_column: Column | Sequence[Column] | None = None,
    step: str | float | timedelta | None = None,
    format: str | None = None,
    delimiter: str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    limit: int | None = None,
    skip_bad: bool | None = None,
) -> Results:
    """Serve a table of costs, a row per task and a column per state, against the optimal schedule. This is `oag mts`.

    Parameters
    ----------
    costs
        A path, an `oag.File`, an array, a list of rows, a data frame, or a list of files with a state in each.
    switch_cost
        What a move costs, times its entry in `distances` if there are any.
    start
        Where the algorithms and the optimum begin. By default, the first state.
    subtract_min
        Show the algorithms each row less its minimum, as they are shown any table with a negative cost.
    horizon
        How many rows of a forecast to plan over.
    distances
        A file, rows in the order of the states, or a dict of dicts.
    issued_every
        The forecast became known this many rows at a time, and is not seen before.
    policy
        A name such as "work-function-dtb", "module:Class", or an `OnlineAlgorithm` class; or a list of them.
    guide
        "oracle" or "learned"; a function `guide(costs, valid_states)`; {"forecast": a table like `costs`},
        {"learned": such a table, to blend} or {"answers": states}; or a list of them.
    trust, max_loss, allowance, beta, corruption, runs, seed, window, interval, measure_beta, study
        What to measure, as for `oag.compare_cache`.
    jobs, executor, scheduler, progress, resume
        How to run it, as for `oag.compare_cache`.
    columns, state_column, value_column, gaps, time_column, step, format, delimiter, header, encoding, decimal, limit,
    skip_bad
        How to read the input, as for `oag.File`.

    Returns
    -------
    Results
        A row for each combination of the options. If some fail there is a warning, and if all do, an `InputError`.

    Examples
    --------
    >>> results = compare_mts([[1, 0]] * 10, switch_cost=3, policy="greedy,greedy-dtb", trust=1.0)
    >>> [row["value"] for row in results]
    [10.0, 3.0]
    """
    options, horizon = Options(locals() | {"issued_every": None}), whole(horizon, "horizon", 0, 2**31)
    if distances is None or switch_cost is not None:
        # Refuse a bad or missing switch cost before any file is read.
        make_metric(Names([]), switch_cost, None)
    tables = costs if isinstance(costs, list | tuple) and costs and all(map(as_file, costs)) else [costs]
    sources = [options.source(as_source(each)) for each in tables]
    inputs = Inputs(sources[0])
    if len(sources) > 1:
        table = read_several([file for file in map(as_file, sources) if file], inputs)
    else:
        table = inputs.read(sources[0], read_costs, Costs.of)
    metric, detours = make_metric(
        table.states, switch_cost, inputs.read(distances, read_distances, lambda given: given)
    )
    if detours:
        inputs.notices.append(f"For {so_many(detours, 'moves')} a detour is cheaper than the distance, and is used.")
    problem = MtsProblem(table, metric, start, subtract_min, horizon)
    if issued_every is None and inputs.file is not None:
        issued_every = inputs.file.issued_every
    problem.issued_every = None if issued_every is None else whole(issued_every, "issued_every")
    return Comparison(options, [problem], inputs).run()


def demo(scale: int) -> Callable[..., Results]:
    """Return the demo's call of `compare_mts`, ready to run, on `10 * scale` days of generated prices."""
    guides, policies = ["learned", "oracle"], "work-function,work-function-dtb"
    return partial(compare_mts, daily(5, 240 * scale), 100, guide=guides, policy=policies, trust="1,auto")
