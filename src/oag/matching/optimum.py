"""The best matching of a whole graph, by whichever exact method suits it."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oag.kernel.arrays import view
from oag.matching.augmenting import HopcroftKarp
from oag.matching.heaviest import ShortestPaths

Longs = NDArray[np.int64]
Numbers = NDArray[np.int32]
Reals = NDArray[np.float64]


class Optimum(NamedTuple):
    """A best matching of a graph.

    `partners` holds each arrival's node, or -1 if it is unmatched. `value` is the total weight, or the number of
    matches. `prices` holds the nodes' optimal dual values, and is None if there are no weights.
    """

    partners: NDArray[np.int32]
    value: float
    prices: Reals | None = None


def solve(starts: Longs, neighbours: Numbers, nodes: int, weights: Reals | None, capacities: Numbers | None) -> Optimum:
    """Compute a best matching: the one with the most weight or, without weights, with the most matches.

    `weights` and `capacities` are None if they are all 1.
    """
    if weights is None:
        if capacities is None:
            partners = _maximum_matching(starts, neighbours, nodes)
        else:
            partners = _maximum_matching_by_flow(starts, neighbours, capacities)
        return Optimum(partners, float(np.count_nonzero(partners >= 0)))
    capacities = np.ones(nodes, np.int32) if capacities is None else capacities
    edges, prices = _heaviest(starts, neighbours, weights, capacities)
    partners = np.append(neighbours, -1)[edges].astype(np.int32)
    return Optimum(partners, math.fsum(weights[edges[edges >= 0]]), prices)


def _maximum_matching(starts: Longs, neighbours: Numbers, nodes: int) -> NDArray[np.int32]:
    """Find a maximum matching by Hopcroft-Karp. Return each arrival's node, or -1 if it is unmatched."""
    search = HopcroftKarp(view(starts), view(neighbours), nodes)
    while search.phase():
        pass
    return np.array(search.partners, np.int32)


def _maximum_matching_by_flow(starts: Longs, neighbours: Numbers, capacities: Numbers) -> NDArray[np.int32]:
    """Find a maximum matching with capacities, as a maximum flow. Return each arrival's node, or -1 if it has none."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_flow

    arrivals, nodes = len(starts) - 1, len(capacities)
    source, sink = arrivals + nodes, arrivals + nodes + 1
    tails = np.concatenate(
        [np.repeat(np.arange(arrivals), np.diff(starts)), np.full(arrivals, source), arrivals + np.arange(nodes)]
    )
    heads = np.concatenate([arrivals + neighbours, np.arange(arrivals), np.full(nodes, sink)])
    room = np.concatenate([np.ones(len(neighbours) + arrivals), np.minimum(capacities, arrivals)]).astype(np.int32)
    network = csr_array((room, (tails.astype(np.int32), heads.astype(np.int32))), shape=(sink + 1, sink + 1))
    flow = maximum_flow(network, source, sink, method="dinic").flow.tocoo()
    used, partners = (flow.row < arrivals) & (flow.data > 0), np.full(arrivals, -1, np.int32)
    partners[flow.row[used]] = flow.col[used] - arrivals
    return partners


def _heaviest(starts: Longs, neighbours: Numbers, weights: Reals, capacities: Numbers) -> tuple[Longs, Reals]:
    """Find a maximum-weight matching. Return each arrival's matched edge (-1 if none), and each node's price.

    The arrivals with the heaviest edges are added first. They are then seldom displaced, and their weights do not swamp
    the light ones in rounding.
    """
    search = ShortestPaths(view(starts), view(neighbours), view(weights), view(capacities))
    arrivals = np.flatnonzero(np.diff(starts))
    for arrival in view(arrivals[np.argsort(-np.maximum.reduceat(weights, starts[arrivals]), kind="stable")]):
        search.add_arrival(arrival)
    return np.array(search.edges, np.int64), np.array(search.prices)
