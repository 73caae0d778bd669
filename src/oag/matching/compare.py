"""The library call behind `oag match`."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

import numpy as np

from oag.api.inputs import Inputs
from oag.api.options import Options
from oag.api.plan import Plan
from oag.evaluate.results import Results
from oag.io.file import File, as_file, is_path
from oag.matching.formats.reader import read_capacities, read_graph
from oag.matching.generators import skewed
from oag.matching.graph import Graph
from oag.matching.nodes import MOST_CAPACITY
from oag.matching.objects import graph_of
from oag.matching.problem import MatchingProblem
from oag.util.errors import InputError, brief, whole
from oag.util.words import so_many


def compare_match(graph: Any, *, order: str = "given", capacity: Any = None, **options: Unpack[Options]) -> Results:
    """Play online bipartite matching on a graph, against its best matching.

    `graph` is a path, an `oag.File`, (arrival, node) pairs or a data frame of them, a dict from arrival to
    neighbours, a SciPy sparse matrix whose rows arrive, or a NetworkX graph. `order` is "given", "random" or
    "iid". `weight_column` names the edges' payoffs. `capacity` is how many arrivals a node takes: a number, a dict or
    a file. Beside the usual guides there are "replan" and {"history": an earlier graph}.

    >>> results = compare_match({"u": ["x", "y"], "v": ["x"]}, policy="greedy,greedy-dtb", trust=1.0)
    >>> [row["ratio"] for row in results]
    [0.5, 1.0]
    """
    plan = Plan(options)
    weight = None if as_file(graph) else plan.reading.pop("weight_column", None)
    inputs = Inputs(source := plan.source(graph))
    found = _read(source, inputs, weight)
    problem = MatchingProblem(found.with_capacities(_capacities(capacity, found, inputs)), order)
    problem.weight_column = inputs.file.weight_column if inputs.file else weight
    problem.ends = list(inputs.file.columns) if inputs.file and inputs.file.columns else None
    return plan.run([problem], inputs)


def prices(graph: Any, *, weight_column: str | int | None = None, capacity: Any = None) -> dict[Any, float]:
    """What the `history` guide learns from an earlier graph, for `Matcher(prices=...)`: a price for each waiting node.

    It is the node's degree or, with weights, what the best matching would gain from one more place there.
    `graph`, `weight_column` and `capacity` are as for `compare_match`.

    >>> prices([("u", "x", 9.0), ("v", "x", 4.0), ("v", "y", 1.0)], weight_column=3)
    {'x': 3.0, 'y': 0.0}
    """
    if (file := as_file(graph)) is not None and weight_column is not None:
        graph = replace(file, weight_column=weight_column)
    found = _read(graph, inputs := Inputs(graph), weight_column)
    found = found.with_capacities(_capacities(capacity, found, inputs))
    return dict(zip(found.nodes.all, _prices(found).tolist(), strict=True))


def _prices(graph: Graph) -> Any:
    return graph.degrees().astype(np.float64) if graph.weights is None else graph.best.prices


def _read(source: Any, inputs: Inputs, weight: str | int | None) -> Graph:
    graph: Graph = inputs.read(source, read_graph, partial(graph_of, weight=weight))
    inputs.notices += [f"The graph: {notice}." for notice in graph.notices]
    return graph


def _capacities(capacity: Any, graph: Graph, inputs: Inputs) -> Any:
    if capacity is None:
        return None
    if isinstance(capacity, str) and re.fullmatch(r"[-+]?\d{1,18}", capacity):
        capacity = int(capacity)
    if not hasattr(capacity, "items") and as_file(capacity) is None:
        return np.full(len(graph.nodes), whole(capacity, "capacity", 1, MOST_CAPACITY))
    named = inputs.read(capacity, read_capacities, lambda given: dict(given.items()))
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


def load_history(data: Any, inputs: Inputs, problem: MatchingProblem) -> Any:
    """Each node's price: its degree in the earlier graph or, with weights, its dual there."""
    graph, file = problem.graph, as_file(data)
    if file is not None:
        columns = file.columns if isinstance(data, File) or not is_path(data) else problem.ends
        weight = None if graph.weights is None else file.weight_column or problem.weight_column
        data = replace(file, columns=columns, weight_column=weight)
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
    if graph.weights is not None and graph.capacities is not None:
        capacities = np.full(len(earlier.nodes) + 1, np.median(graph.capacities), np.int64)
        capacities[places] = graph.capacities
        earlier = earlier.with_capacities(capacities[:-1])
    # A node that was not there had degree 0, and no price.
    return np.append(_prices(earlier), 0.0)[places]
