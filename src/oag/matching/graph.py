"""A sparse bipartite graph, in which the rows arrive in order and the columns wait."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from oag.matching.nodes import LARGEST_WEIGHT, NodeNames
from oag.matching.optimum import Optimum, solve
from oag.util.errors import InputError
from oag.util.names import Names


class Graph:
    """A bipartite graph of arrivals and waiting nodes, in compressed sparse row form.

    The neighbours of arrival t are `neighbours[starts[t]:starts[t + 1]]`, distinct and ascending. `weights` has a value
    for each entry of `neighbours`, and `capacities` one for each node. Either is None if all its values are 1.
    """

    def __init__(
        self,
        starts: NDArray[np.int64],
        neighbours: NDArray[np.integer],
        nodes: Names,
        weights: NDArray[np.float64] | None = None,
        capacities: NDArray[np.int32] | None = None,
    ) -> None:
        self.starts = np.ascontiguousarray(starts, np.int64)
        self.neighbours = np.ascontiguousarray(neighbours, np.int32)
        self.nodes = NodeNames.like(nodes)
        self.weights = None if weights is None else np.ascontiguousarray(weights, np.float64)
        self.capacities = capacities
        # If it came from a matrix: the number of its first column.
        self.first_index: int | None = None
        self.notices: list[str] = []

    @classmethod
    def from_edges(
        cls,
        rows: NDArray[np.integer],
        columns: NDArray[np.integer],
        arrivals: int,
        nodes: Names,
        weights: NDArray[np.float64] | None = None,
    ) -> "Graph":
        """Build a graph whose edge i joins arrival number `rows[i]` to node number `columns[i]`.

        A repeated edge counts once, at its highest weight. Raise `InputError` if there are no edges, or if a weight is
        NaN or too large.
        """
        if len(rows) == 0:
            raise InputError("the graph has no edges")
        edges = rows.astype(np.int64) << 32 | columns
        if weights is not None and not (np.abs(weights) <= LARGEST_WEIGHT).all():
            raise InputError(
                f"a weight must be a finite number, not {weights[~(np.abs(weights) <= LARGEST_WEIGHT)][0]}"
            )
        order = None if weights is None else np.argsort(edges, kind="stable")
        edges = np.sort(edges) if order is None else edges[order]
        firsts = np.flatnonzero(np.concatenate([[True], edges[1:] != edges[:-1]]))
        highest = None if weights is None else np.maximum.reduceat(weights[order], firsts)
        starts = np.searchsorted(edges[firsts], np.arange(arrivals + 1, dtype=np.int64) << 32)
        graph = cls(starts, edges[firsts] & 0xFFFFFFFF, nodes, highest)
        if weights is not None and (np.minimum.reduceat(weights[order], firsts) != highest).any():
            graph.notices.append("some edges are listed again with another weight; the highest counts")
        return graph

    @classmethod
    def from_matrix(
        cls,
        rows: NDArray[np.integer],
        columns: NDArray[np.integer],
        name: Callable[..., object] = lambda ids: ids,
        weights: NDArray[np.float64] | None = None,
    ) -> "Graph":
        """Build a graph from the rows and columns of a matrix's entries. The rows arrive in ascending order.

        Empty rows and columns are left out. `name` turns the array of column indices into the nodes' names.
        """
        arrivals, rows = np.unique(rows, return_inverse=True)
        nodes, columns = np.unique(columns, return_inverse=True)
        return cls.from_edges(rows, columns, len(arrivals), Names(name(nodes)), weights)

    def __len__(self) -> int:
        return len(self.starts) - 1

    def with_capacities(self, capacities: NDArray[np.integer] | None) -> "Graph":
        """Return a graph with the same edges and these node capacities. None means 1 for every node."""
        own = None if capacities is None or (capacities == 1).all() else np.ascontiguousarray(capacities, np.int32)
        graph = Graph(self.starts, self.neighbours, self.nodes, self.weights, own)
        graph.first_index = self.first_index
        return graph

    def reordered(self, rows: NDArray[np.int64]) -> "Graph":
        """Return the graph whose arrivals are `rows`, in that order. A row may be repeated or left out."""
        degrees = self.starts[rows + 1] - self.starts[rows]
        starts = np.concatenate([[0], np.cumsum(degrees)])
        edges = np.repeat(self.starts[rows] - starts[:-1], degrees) + np.arange(starts[-1])
        weights = None if self.weights is None else self.weights[edges]
        return Graph(starts, self.neighbours[edges], self.nodes, weights, self.capacities)

    def within(self, start: int, stop: int, room: NDArray[np.int32]) -> "Graph":
        """Return the subgraph of the arrivals [start, stop) and those of their neighbours whose `room` is above 0.

        `room` becomes the capacities. The nodes are numbered afresh, and each is named by its old number.
        """
        edges = slice(self.starts[start], self.starts[stop])
        is_open = room[self.neighbours[edges]] > 0
        starts = np.concatenate([[0], np.cumsum(is_open)])[self.starts[start : stop + 1] - self.starts[start]]
        nodes, neighbours = np.unique(self.neighbours[edges][is_open], return_inverse=True)
        weights = None if self.weights is None else self.weights[edges][is_open]
        return Graph(starts, neighbours, Names(nodes), weights).with_capacities(room[nodes])

    def degrees(self) -> NDArray[np.int64]:
        """Return the degree of each waiting node."""
        return np.bincount(self.neighbours, minlength=len(self.nodes))

    @cached_property
    def best(self) -> Optimum:
        """A best matching of the whole graph, with its value and any prices. It is computed on first use."""
        return solve(self.starts, self.neighbours, len(self.nodes), self.weights, self.capacities)

    @property
    def maximum(self) -> NDArray[np.int32]:
        """Each arrival's node in the best matching, or -1 if it is unmatched there."""
        return self.best.partners

    @cached_property
    def need(self) -> NDArray[np.float64]:
        """How much the arrivals depend on each node: the sum of 1 / degree over the arrivals adjacent to it."""
        degrees = np.diff(self.starts)
        shares = np.repeat(1 / np.maximum(degrees, 1), degrees)
        return np.bincount(self.neighbours, shares, len(self.nodes)).astype(np.float64)

    @cached_property
    def replanning(self) -> tuple[NDArray[np.integer], ...]:
        """The three lookup arrays that the `Replan` guide needs.

        The first is `neighbours`, with each arrival's sorted by the last arrival that is adjacent to them. The third
        lists the adjacent arrivals of each node in turn, and the second says where each node's list starts.
        """
        rows = np.repeat(np.arange(len(self), dtype=np.int64), np.diff(self.starts))
        node_arrivals, ends = rows[np.argsort(self.neighbours, kind="stable")], np.cumsum(self.degrees())
        by_expiry = self.neighbours[np.argsort(rows << 32 | node_arrivals[ends[self.neighbours] - 1], kind="stable")]
        return by_expiry, np.concatenate([[0], ends]).astype(np.int64), node_arrivals.astype(np.int32)
