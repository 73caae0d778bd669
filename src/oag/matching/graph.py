"""A bipartite graph, kept sparse: rows arrive in order, and columns wait."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from oag.matching.nodes import LARGEST_WEIGHT, NodeNames
from oag.matching.optimum import Optimum, solve
from oag.util.errors import InputError
from oag.util.names import Names


class Graph:
    """Arrival t sees the nodes `neighbours[starts[t]:starts[t + 1]]`, distinct and ascending.

    `weights` stand beside the neighbours, and `capacities` beside the nodes; None is 1 throughout.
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
        """The graph of numbered edges. A repeated edge counts once, at its highest weight."""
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
        """The graph of a matrix's entries, in row order. Empty rows and columns are left out."""
        arrivals, rows = np.unique(rows, return_inverse=True)
        nodes, columns = np.unique(columns, return_inverse=True)
        return cls.from_edges(rows, columns, len(arrivals), Names(name(nodes)), weights)

    def __len__(self) -> int:
        return len(self.starts) - 1

    def with_capacities(self, capacities: NDArray[np.integer] | None) -> "Graph":
        own = None if capacities is None or (capacities == 1).all() else np.ascontiguousarray(capacities, np.int32)
        graph = Graph(self.starts, self.neighbours, self.nodes, self.weights, own)
        graph.first_index = self.first_index
        return graph

    def reordered(self, rows: NDArray[np.int64]) -> "Graph":
        """The graph in which the arrivals `rows` come, in that order."""
        degrees = self.starts[rows + 1] - self.starts[rows]
        starts = np.concatenate([[0], np.cumsum(degrees)])
        edges = np.repeat(self.starts[rows] - starts[:-1], degrees) + np.arange(starts[-1])
        weights = None if self.weights is None else self.weights[edges]
        return Graph(starts, self.neighbours[edges], self.nodes, weights, self.capacities)

    def within(self, start: int, stop: int, room: NDArray[np.int32]) -> "Graph":
        """The arrivals [start, stop) and their edges to the nodes that have `room`, which are numbered afresh."""
        edges = slice(self.starts[start], self.starts[stop])
        is_open = room[self.neighbours[edges]] > 0
        starts = np.concatenate([[0], np.cumsum(is_open)])[self.starts[start : stop + 1] - self.starts[start]]
        nodes, neighbours = np.unique(self.neighbours[edges][is_open], return_inverse=True)
        weights = None if self.weights is None else self.weights[edges][is_open]
        return Graph(starts, neighbours, Names(nodes), weights).with_capacities(room[nodes])

    def degrees(self) -> NDArray[np.int64]:
        """The degree of each waiting node."""
        return np.bincount(self.neighbours, minlength=len(self.nodes))

    @cached_property
    def best(self) -> Optimum:
        return solve(self.starts, self.neighbours, len(self.nodes), self.weights, self.capacities)

    @property
    def maximum(self) -> NDArray[np.int32]:
        """A best matching: each arrival's partner, or -1."""
        return self.best.partners

    @cached_property
    def need(self) -> NDArray[np.float64]:
        """For each node, the sum of 1 / degree over the arrivals that see it."""
        degrees = np.diff(self.starts)
        shares = np.repeat(1 / np.maximum(degrees, 1), degrees)
        return np.bincount(self.neighbours, shares, len(self.nodes)).astype(np.float64)

    @cached_property
    def replanning(self) -> tuple[NDArray[np.integer], ...]:
        """Each arrival's neighbours in the order in which they are last seen, then each node's arrivals."""
        rows = np.repeat(np.arange(len(self), dtype=np.int64), np.diff(self.starts))
        suitors, ends = rows[np.argsort(self.neighbours, kind="stable")], np.cumsum(self.degrees())
        by_expiry = self.neighbours[np.argsort(rows << 32 | suitors[ends[self.neighbours] - 1], kind="stable")]
        return by_expiry, np.concatenate([[0], ends]).astype(np.int64), suitors.astype(np.int32)
