"""Finds the cycle of a graph whose cost is greatest beside its optimum, by Dinkelbach's iteration over Bellman–Ford."""

import math

import numpy as np

from oag.games.worst.backwards import Floats, Graph, Numbers
from oag.games.worst.limits import Limits

# Bellman–Ford looks for a cycle among its parents after so many rounds.
ROUNDS_BETWEEN_LOOKS = 4


def worst_cycle(graph: Graph, optima: Floats, tolerance: float, limits: Limits, until: float) -> tuple[list[int], bool]:
    """Return the edges of the worst cycle, each before the one that leads to it, and whether the search was completed.

    `optima` has what each edge adds to the optimum, and sums within `tolerance` of each other are equal. The list is
    empty if no cycle costs anything.
    """
    worst: list[int] = []
    ratio = 0.0
    while ratio < math.inf:
        cycles = _positive_cycles(graph, graph.costs - ratio * optima, tolerance, limits, until)
        if not cycles:
            return worst, cycles is not None
        ratios = [ratio_of_sums(graph.costs[cycle].sum(), optima[cycle].sum(), tolerance) for cycle in cycles]
        ratio, worst = max(zip(ratios, cycles, strict=True), key=lambda found: (round(found[0], 9), -len(found[1])))
    return worst, True


def ratio_of_sums(cost: float, optimum: float, tolerance: float) -> float:
    """Return a cycle's ratio, which is infinite if it costs something and the optimum nothing."""
    if optimum > tolerance / 100:
        return float(cost / optimum)
    return math.inf if cost > tolerance else 0.0


def _positive_cycles(
    graph: Graph, weights: Floats, tolerance: float, limits: Limits, until: float
) -> list[list[int]] | None:
    """Return some cycles of positive weight, or an empty list if there is none, or None if time has run out."""
    heaviest, parents = np.zeros(graph.nodes), np.full(graph.nodes, -1)
    while True:
        for _ in range(ROUNDS_BETWEEN_LOOKS):
            offers = heaviest[graph.sources] + weights
            better = np.flatnonzero(offers > heaviest[graph.targets] + tolerance)
            if not len(better):
                return []
            np.maximum.at(heaviest, graph.targets[better], offers[better])
            taken = better[offers[better] == heaviest[graph.targets[better]]]
            parents[graph.targets[taken]] = taken
        if cycles := _cycles_among(parents, graph.sources):
            return cycles
        if not limits.allow(until):
            return None


def _cycles_among(parents: Numbers, sources: Numbers) -> list[list[int]]:
    """Return the cycles that arise by following each node's parent, which is an edge into it or -1."""
    # A node with no parent leads to an extra node, which leads to itself.
    nowhere = len(parents)
    ancestors = np.append(np.where(parents >= 0, sources[parents], nowhere), nowhere)
    for _ in range(nowhere.bit_length()):
        ancestors = ancestors[ancestors]
    cycles, seen = [], {nowhere}
    for node in np.unique(ancestors).tolist():
        cycle = []
        while node not in seen:
            seen.add(node)
            cycle.append(int(parents[node]))
            node = int(sources[cycle[-1]])
        if cycle:
            cycles.append(cycle)
    return cycles
