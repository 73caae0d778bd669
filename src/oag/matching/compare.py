"""The library call behind `oag match`."""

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
ALIKE = 1.4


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
    inputs = Inputs(source := options.source(graph))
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
    """What the `history` guide learns from an earlier graph, for `Matcher(prices=...)`: a price for each waiting node.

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
    found = _read(graph, inputs := Inputs(graph), weight_column)
    found = found.with_capacities(_capacities(capacity, found, inputs))
    return dict(zip(found.nodes.all, _prices(found, _checked_arrivals(expected_arrivals)).tolist(), strict=True))


def _checked_arrivals(expected: int | None) -> int | None:
    return None if expected is None else whole(expected, "expected_arrivals", 1)


def _prices(graph: Graph, expected: int | None) -> NDArray[np.float64]:
    """For a shorter period the nodes are given more room, so that all arrivals count. For a longer one they repeat."""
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
    graph: Graph = inputs.read(source, read_graph, partial(graph_of, weight=weight))
    inputs.notices += [f"The graph: {notice}." for notice in graph.notices]
    return graph


def _capacities(capacity: object, graph: Graph, inputs: Inputs) -> NDArray[np.int64] | None:
    if capacity is None:
        return None
    if isinstance(capacity, str) and re.fullmatch(r"[-+]?\d{1,18}", capacity):
        capacity = int(capacity)
    if not hasattr(capacity, "items") and as_file(capacity) is None:
        return np.full(len(graph.nodes), whole(capacity, "capacity", 1, MOST_CAPACITY))
    named: Mapping[str, object] = inputs.read(capacity, read_capacities, lambda given: dict(given.items()))
    capacities, numbers = np.ones(len(graph.nodes) + 1, np.int64), graph.nodes.find_all(named)
    capacities[numbers] = [
        whole(each, f"the capacity of {brief(name)}", 1, MOST_CAPACITY) for name, each in named.items()
    ]
    if (unnamed := len(graph.nodes) - len(set(numbers) - {-1})) == len(graph.nodes):
        raise InputError(f"the capacities name none of the waiting nodes, such as {brief(graph.nodes.name(0))}")
    if unnamed:
        inputs.notices.append(f"No capacity is given for {so_many(unnamed, 'nodes')}; each takes one arrival.")
    return capacities[:-1]


def demo(scale: int) -> Callable[..., Results]:
    graph, earlier = (skewed(200 * scale, 200 * scale, 4, skew=0.6, seed=seed) for seed in (1, 2))
    guides = [{"history": earlier}, "oracle"]
    return partial(compare_match, graph, guide=guides, policy="ranking,ranking-dtb", trust="0.5,1")


def load_history(data: object, inputs: Inputs, problem: MatchingProblem) -> NDArray[np.float64]:
    """Each node's price: its degree in the earlier graph or, with weights, its dual there."""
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
    places = np.array(earlier.nodes.find_all(names))
    if places.max() < 0:
        inputs.notices.append("The history shares no node with the graph, so it says nothing.")
    elif len(earlier) == len(graph) and np.array_equal(np.append(earlier.degrees(), 0)[places], graph.degrees()):
        inputs.notices.append("Warning: the history is the graph itself, so it shows what no real history gains.")
    lengths = problem.expected_arrivals or len(earlier), len(graph)
    if graph.weights is not None and max(lengths) > ALIKE * min(lengths):
        cause = f"the history's prices are for a period of {lengths[0]:,} arrivals, but the graph has {lengths[1]:,}"
        way_on = "--expected-arrivals scales them to the length that you expect"
        inputs.notices.append(
            f"Warning: {cause}, so they are too {'high' if lengths[0] > lengths[1] else 'low'}; {way_on}."
        )
    if graph.weights is not None and graph.capacities is not None:
        capacities = np.full(len(earlier.nodes) + 1, np.median(graph.capacities), np.int64)
        capacities[places] = graph.capacities
        earlier = earlier.with_capacities(capacities[:-1])
    # A node that was not there had degree 0, and no price.
    return np.append(_prices(earlier, problem.expected_arrivals), 0.0).take(places)
