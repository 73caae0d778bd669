"""The library calls `compare_match`, which is behind `oag match`, and `prices`, with the loader of a history."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from oag.evaluate.comparison import Comparison
from oag.evaluate.inputs import Inputs
from oag.evaluate.options import Betas, Guides, Listener, MaxLosses, Options, Policies, Trusts, checks_keywords
from oag.evaluate.results import Results
from oag.io.file import Column, File, as_file, is_path
from oag.matching.formats.reader import read_capacities, read_graph
from oag.matching.generators import skewed
from oag.matching.graph import Graph
from oag.matching.nodes import MOST_CAPACITY
from oag.matching.objects import graph_of
from oag.matching.problem import MatchingProblem
from oag.model.loss import DEFAULT
from oag.util.errors import InputError, brief, whole
from oag.util.words import so_many

MOST_SCALED_EDGES = 10**8
# A history and a graph whose lengths differ by more than this factor get a warning.
MAX_LENGTH_RATIO = 1.4


@checks_keywords
def compare_match(
    graph: object,
    *,
    order: str = "given",
    capacity: object = None,
    expected_arrivals: int | None = None,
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
    weight_column: Column | None = None,
    time_column: Column | Sequence[Column] | None = None,
    format: str | None = None,
    delimiter: str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    limit: int | None = None,
    skip_bad: bool | None = None,
) -> Results:
    """Play online bipartite matching on a graph, against its best matching. This is `oag match`.

    Parameters
    ----------
    graph
        A path, an `oag.File`, (arrival, node) pairs or a data frame of them, a dict from arrival to neighbours, a SciPy
        sparse matrix whose rows arrive, or a NetworkX graph. With `weight_column`, the weights of such an object are a
        pair's third item, a dict's values, a matrix's values, or the edge attribute of that name.
    order
        Of the arrivals: "given", "random", or "iid" to draw as many with replacement.
    capacity
        How many arrivals a node takes: a number, a dict or a file.
    expected_arrivals
        Scales a history to a period of so many arrivals. By default, as many as it had.
    policy
        A name such as "ranking" or "greedy-dtb", "module:Class", or an `OnlineAlgorithm` class; or a list of them.
    guide
        "oracle" or "replan"; a function `guide(neighbours, valid_nodes)`; {"history": an earlier graph} or
        {"answers": nodes}; or a list of them.
    trust, max_loss, allowance, beta, corruption, runs, seed, window, interval, measure_beta, study
        What to measure, as for `oag.compare_cache`.
    jobs, executor, scheduler, progress, resume
        How to run it, as for `oag.compare_cache`.
    columns, weight_column, time_column, format, delimiter, header, encoding, decimal, limit, skip_bad
        How to read the input, as for `oag.File`.

    Returns
    -------
    Results
        A row for each combination of the options. If some fail there is a warning, and if all do, an `InputError`.

    Examples
    --------
    >>> results = compare_match({"u": ["x", "y"], "v": ["x"]}, policy="greedy,greedy-dtb", trust=1.0)
    >>> [row["ratio"] for row in results]
    [0.5, 1.0]
    """
    options = Options(locals())
    weight = None if as_file(graph) else options.reading.pop("weight_column", None)
    source = options.source(graph)
    inputs = Inputs(source)
    found = _read(source, inputs, weight)
    problem = MatchingProblem(found.with_capacities(_capacities(capacity, found, inputs)), order)
    problem.expected_arrivals = _checked_arrivals(expected_arrivals)
    problem.weight_column = inputs.file.weight_column if inputs.file else weight
    problem.ends = list(inputs.file.columns) if inputs.file and inputs.file.columns else None
    comparison = Comparison(options, [problem], inputs)
    if expected_arrivals is not None and all(guide.kind != "history" for guide in comparison.guides):
        comparison.frame.notices.append("--expected-arrivals applies to no row: it scales a guide history:FILE.")
    return comparison.run()


def prices(
    graph: object,
    *,
    weight_column: str | int | None = None,
    capacity: object = None,
    expected_arrivals: int | None = None,
) -> dict[Any, float]:
    """Compute a price for each waiting node from an earlier graph, to pass as `Matcher(prices=...)`.

    These are the prices that the `history` guide learns.

    Parameters
    ----------
    graph, weight_column, capacity, expected_arrivals
        As for `oag.compare_match`.

    Returns
    -------
    dict
        Each node's degree or, with weights, what the best matching would gain from one more place there.

    Examples
    --------
    >>> prices([("u", "x", 9.0), ("v", "x", 4.0), ("v", "y", 1.0)], weight_column=3)
    {'x': 3.0, 'y': 0.0}
    """
    if (file := as_file(graph)) is not None and weight_column is not None:
        graph = replace(file, weight_column=weight_column)
    inputs = Inputs(graph)
    found = _read(graph, inputs, weight_column)
    found = found.with_capacities(_capacities(capacity, found, inputs))
    return dict(zip(found.nodes.all, _prices(found, _checked_arrivals(expected_arrivals)).tolist(), strict=True))


def _checked_arrivals(expected: int | None) -> int | None:
    """Return `expected_arrivals` as a whole number of at least 1, or None if it is None. Otherwise raise."""
    return None if expected is None else whole(expected, "expected_arrivals", 1)


def _prices(graph: Graph, expected: int | None) -> NDArray[np.float64]:
    """Compute each node's price from an earlier graph, for a period of `expected` arrivals (None: as many as it has).

    Without weights, the price is the node's degree, scaled to that period. With weights, it is the node's dual value in
    the best matching. To model a shorter period, the nodes get the capacity of several periods, so that all arrivals
    still count. To model a longer one, the arrivals are repeated.
    """
    expected = expected or len(graph)
    if graph.weights is None:
        return graph.degrees().astype(np.float64) * (expected / len(graph))
    # A repeated arrival bids against itself, which fresh ones would not do, and so drives the prices up.
    discount = 1.0 if expected <= len(graph) else 0.8 + 0.2 * (len(graph) / expected) ** 2
    if expected != len(graph):
        if expected * len(graph.neighbours) > MOST_SCALED_EDGES * len(graph):
            raise InputError(f"a history of {len(graph):,} arrivals is too short to be scaled to {expected:,}")
        periods = math.ceil(len(graph) / expected)
        room = np.ones(len(graph.nodes)) if graph.capacities is None else graph.capacities.astype(np.float64)
        rows = np.arange(expected * periods) * len(graph) // (expected * periods)
        graph = graph.reordered(rows).with_capacities(np.minimum(room * periods, MOST_CAPACITY))
    assert graph.best.prices is not None
    return graph.best.prices * discount


def _read(source: object, inputs: Inputs, weight: str | int | None) -> Graph:
    """Read a graph from a file or a Python object, and add its notices to `inputs`.

    `weight` names the weights of a Python object. A file names its own weight column.
    """
    graph: Graph = inputs.read(source, read_graph, partial(graph_of, weight=weight))
    inputs.notices += [f"The graph: {notice}." for notice in graph.notices]
    return graph


def _capacities(capacity: object, graph: Graph, inputs: Inputs) -> NDArray[np.int64] | None:
    """Turn the `capacity` argument, a number, a dict or a file, into an array with each node's capacity.

    Return None if no capacity was given. A node that the dict or file leaves out gets 1, with a notice. Raise
    `InputError` if it leaves out every node.
    """
    if capacity is None:
        return None
    if isinstance(capacity, str) and re.fullmatch(r"[-+]?\d{1,18}", capacity):
        capacity = int(capacity)
    if not hasattr(capacity, "items") and as_file(capacity) is None:
        return np.full(len(graph.nodes), whole(capacity, "capacity", 1, MOST_CAPACITY))
    named: Mapping[str, object] = inputs.read(capacity, read_capacities, lambda given: dict(given.items()))
    # The extra last entry takes the capacities of unknown names, whose number is -1.
    capacities, numbers = np.ones(len(graph.nodes) + 1, np.int64), graph.nodes.find_all(named)
    capacities[numbers] = [
        whole(each, f"the capacity of {brief(name)}", 1, MOST_CAPACITY) for name, each in named.items()
    ]
    unnamed = len(graph.nodes) - len(set(numbers) - {-1})
    if unnamed == len(graph.nodes):
        raise InputError(f"the capacities name none of the waiting nodes, such as {brief(graph.nodes.name(0))}")
    if unnamed:
        inputs.notices.append(f"No capacity is given for {so_many(unnamed, 'nodes')}; each takes one arrival.")
    return capacities[:-1]


def demo(scale: int) -> Callable[..., Results]:
    """Return the comparison that `oag demo` runs for matching, on a generated graph of 200 × `scale` arrivals."""
    graph, earlier = (skewed(200 * scale, 200 * scale, 4, skew=0.6, seed=seed) for seed in (1, 2))
    guides = [{"history": earlier}, "oracle"]
    return partial(compare_match, graph, guide=guides, policy="ranking,ranking-dtb", trust="0.5,1")


def load_history(data: object, inputs: Inputs, problem: MatchingProblem) -> NDArray[np.float64]:
    """Read the earlier graph of a `history` guide, and return a price for each node of the problem's graph.

    A price is the node's degree in the earlier graph or, with weights, its dual value there. A history that is given as
    a bare path is read by the same columns as the problem's graph. Add a notice to `inputs` if the history shares no
    node with the graph, seems to be the graph itself, or has weights and a very different length.
    """
    graph, file = problem.graph, as_file(data)
    if file is not None:
        columns = file.columns if isinstance(data, File) or not is_path(data) else problem.ends
        weight = None if graph.weights is None else file.weight_column or problem.weight_column
        times = inputs.file.time_column if inputs.file and is_path(data) else file.time_column
        data = replace(file, columns=columns, weight_column=weight, time_column=times)
    earlier = _read(data, inputs, problem.weight_column)
    if (graph.weights is None) != (earlier.weights is None):
        raise InputError("the graph and its history must both have weights, or neither")
    names = graph.nodes.all
    if graph.first_index is not None and earlier.first_index is not None:
        names = [int(name) + earlier.first_index - graph.first_index for name in names]
    earlier_numbers = np.array(earlier.nodes.find_all(names))
    if earlier_numbers.max() < 0:
        inputs.notices.append("The history shares no node with the graph, so it says nothing.")
    elif len(earlier) == len(graph) and np.array_equal(
        np.append(earlier.degrees(), 0)[earlier_numbers], graph.degrees()
    ):
        inputs.notices.append("Warning: the history is the graph itself, so it shows what no real history gains.")
    lengths = problem.expected_arrivals or len(earlier), len(graph)
    if graph.weights is not None and max(lengths) > MAX_LENGTH_RATIO * min(lengths):
        cause = f"the history's prices are for a period of {lengths[0]:,} arrivals, but the graph has {lengths[1]:,}"
        remedy = "--expected-arrivals scales them to the length that you expect"
        inputs.notices.append(
            f"Warning: {cause}, so they are too {'high' if lengths[0] > lengths[1] else 'low'}; {remedy}."
        )
    if graph.weights is not None and graph.capacities is not None:
        capacities = np.full(len(earlier.nodes) + 1, np.median(graph.capacities), np.int64)
        capacities[earlier_numbers] = graph.capacities
        earlier = earlier.with_capacities(capacities[:-1])
    # A node that the earlier graph lacks has the number -1, and so gets the appended price of 0.
    return np.append(_prices(earlier, problem.expected_arrivals), 0.0).take(earlier_numbers)
