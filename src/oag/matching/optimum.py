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
    """Each arrival's partner or -1, the total weight, and with weights the nodes' prices: their optimal duals."""

    partners: NDArray[np.int32]
    value: float
    prices: Reals | None = None


def solve(starts: Longs, neighbours: Numbers, nodes: int, weights: Reals | None, capacities: Numbers | None) -> Optimum:
    """`weights` and `capacities` are None where they are all 1."""
    if weights is None:
        partners = (
            _most(starts, neighbours, nodes) if capacities is None else _most_by_flow(starts, neighbours, capacities)
        )
        return Optimum(partners, float(np.count_nonzero(partners >= 0)))
    capacities = np.ones(nodes, np.int32) if capacities is None else capacities
    edges, prices = _heaviest(starts, neighbours, weights, capacities)
    partners = np.append(neighbours, -1)[edges].astype(np.int32)
    return Optimum(partners, math.fsum(weights[edges[edges >= 0]]), prices)


def _most(starts: Longs, neighbours: Numbers, nodes: int) -> NDArray[np.int32]:
    search = HopcroftKarp(view(starts), view(neighbours), nodes)
    while search.phase():
        pass
    return np.array(search.partners, np.int32)


def _most_by_flow(starts: Longs, neighbours: Numbers, capacities: Numbers) -> NDArray[np.int32]:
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
    """Heavy arrivals go first. They are then seldom displaced, and their weights do not drown the light ones'."""
    search = ShortestPaths(view(starts), view(neighbours), view(weights), view(capacities))
    arrivals = np.flatnonzero(np.diff(starts))
    for arrival in view(arrivals[np.argsort(-np.maximum.reduceat(weights, starts[arrivals]), kind="stable")]):
        search.fit_in(arrival)
    return np.array(search.edges, np.int64), np.array(search.prices)
