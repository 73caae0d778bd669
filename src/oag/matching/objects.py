"""Graphs that are Python objects: pairs, a dict of neighbours, a SciPy sparse matrix or a NetworkX graph."""

from collections.abc import Hashable, Iterable, Mapping
from numbers import Number
from typing import Any

import numpy as np
from numpy.typing import NDArray

from oag.matching.graph import Graph
from oag.util.errors import InputError, brief
from oag.util.names import Names, is_missing

Edge = tuple[Hashable, Hashable, object]


def graph_of(graph: Any, weight: str | int | None = None) -> Graph:
    """Convert a Python object to a `Graph`: edges, a dict of neighbours, a SciPy sparse matrix or a NetworkX graph.

    If `weight` is None, the graph is unweighted. Otherwise the weights are a matrix's values, each edge's third item,
    the values of each arrival's dict, or the edge attribute that `weight` names. A dense adjacency matrix is refused.
    """
    if isinstance(graph, Graph):
        return graph
    if hasattr(graph, "tocoo"):
        return _from_sparse(graph.tocoo(), weight is not None)
    if hasattr(graph, "adj"):
        return _from_neighbours(list(_arriving_side(graph).values()), weight)
    if isinstance(graph, Mapping):
        return _from_neighbours(list(graph.values()), weight)
    if isinstance(graph, np.ndarray):
        if graph.ndim != 2 or graph.shape[1] != 2 + (weight is not None):
            raise InputError(
                "an array must list edges in two columns, or three with weights; pass a matrix as a SciPy sparse one"
            )
        graph = graph.tolist()
    if weight is None and isinstance(graph, list) and len(graph) > 1 and all(map(_is_matrix_row, graph)):
        raise InputError("these rows look like an adjacency matrix; pass it as a SciPy sparse one, or pass pairs")
    return _from_edges(((arrival, node, rest[0] if rest else None) for arrival, node, *rest in graph), weight)


def _from_sparse(matrix: Any, is_weighted: bool) -> Graph:
    """Build a graph from a SciPy matrix in COO form. Rows arrive, and each stored entry is an edge."""
    if not matrix.has_canonical_format:
        matrix = matrix.copy()
        matrix.sum_duplicates()
    graph = Graph.from_matrix(matrix.row, matrix.col, weights=matrix.data.astype(np.float64) if is_weighted else None)
    graph.first_index = 0
    graph.notices += value_notices(matrix.data, is_weighted, 'weight_column="value"')
    return graph


def value_notices(values: NDArray[np.float64], is_weighted: bool, option: str) -> list[str]:
    """List what the user should know about a matrix's values: that a stored 0 is an edge, and that values go unused.

    `option` is what the user would write to make the values the weights.
    """
    notices = []
    if (values == 0).any():
        notices.append("an entry that is stored is an edge, even where its value is 0")
    if not is_weighted and (values != values[0]).any():
        notices.append(f"its values are not used; {option} makes them the edges' payoffs")
    return notices


def _from_edges(edges: Iterable[Edge], weight: str | int | None) -> Graph:
    """Build a graph from (arrival, node, data) triples, numbering arrivals and nodes in order of first appearance.

    If `weight` is not None, an edge's weight is its `data`, or `data[weight]` if that is a dict.
    """
    arrivals: dict[Hashable, int] = {}
    nodes: dict[Hashable, int] = {}
    try:
        listed = [
            (arrivals.setdefault(a, len(arrivals)), nodes.setdefault(n, len(nodes)), data) for a, n, data in edges
        ]
    except (TypeError, ValueError) as error:
        raise InputError(f"edges must be pairs of hashable names ({error})") from None
    for name in (*arrivals, *nodes):
        if is_missing(name):
            raise InputError(f"an edge has {brief(name)} in place of a node")
    rows, columns = np.array([edge[:2] for edge in listed], np.int64).reshape(-1, 2).T
    values = [data.get(weight or "weight") if isinstance(data, Mapping) else data for _, _, data in listed]
    if weight is not None and (non_numbers := [value for value in values if not isinstance(value, Number)]):
        raise InputError(f"each edge needs a number as its {weight}, not {brief(non_numbers[0])}")
    weights = None if weight is None else np.array(values, np.float64)
    graph = Graph.from_edges(rows, columns, len(arrivals), Names(list(nodes)), weights)
    if weight is None and len({value for value in values if isinstance(value, Number)}) > 1:
        graph.notices.append('its edges have numbers that are not used; weight_column="weight" makes them payoffs')
    return graph


def _from_neighbours(lists: list[Any], weight: str | int | None) -> Graph:
    """Build a graph from each arrival's neighbours: a collection of nodes, or a dict from node to the edge's data."""
    for each in lists:
        if isinstance(each, str | bytes) or not isinstance(each, Iterable):
            raise InputError(f"each arrival needs a collection of neighbours, not {brief(each)}")
    lists = [list(each.items()) if isinstance(each, Mapping) else [(node, None) for node in each] for each in lists]
    graph = _from_edges(((row, node, data) for row, nodes in enumerate(lists) for node, data in nodes), weight)
    # An arrival with no neighbours is still a request.
    graph.starts = graph.starts[np.cumsum([0, *map(bool, lists)])]
    return graph


def _is_matrix_row(row: object) -> bool:
    """Return whether a row looks like one of an adjacency matrix: over two cells, all 0 or 1 after the first."""
    return isinstance(row, list | tuple) and len(row) > 2 and all(cell in (0, 1) for cell in row[1:])


def _arriving_side(graph: Any) -> dict[Hashable, object]:
    """Return a dict from each arriving node of a NetworkX graph to its neighbours.

    By NetworkX's convention, the nodes with bipartite=0 arrive. If some node lacks that attribute, those with outgoing
    edges arrive in a directed graph, and an undirected graph is refused.
    """
    sides = dict(graph.nodes(data="bipartite"))
    if None not in sides.values():
        return {node: graph.adj[node] for node, side in sides.items() if side == 0}
    if graph.is_directed():
        return {node: neighbours for node, neighbours in graph.adj.items() if neighbours}
    raise InputError("say which NetworkX nodes arrive: give them bipartite=0 and the others bipartite=1")
