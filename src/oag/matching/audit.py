"""The inputs on which `oag audit` tests matching: Ranking's hardest graphs, and an attack on the loss budget."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from oag.evaluate.attacks import Attack
from oag.evaluate.audit import HardInput
from oag.matching.generators import upper_triangular
from oag.matching.graph import Graph
from oag.matching.matcher import Matcher
from oag.matching.objects import graph_of
from oag.matching.problem import MatchingProblem
from oag.wiring.assembly import Assembly
from oag.wiring.setting import Setting

DECOYS = 50


def hard_inputs(scale: float) -> list[HardInput]:
    """Build the two graphs on which the audit checks Ranking-DTB's bounds. Their size grows with `scale`."""
    triangle = MatchingProblem(graph_of(upper_triangular(round(2000 * scale**0.5))))
    return [HardInput(triangle, "upper-triangular graph"), _leaked_ranking(max(2000, round(10_000 * scale)))]


def _leaked_ranking(gadgets: int) -> HardInput:
    """Build an input whose first part gives away Ranking's random ranks, so that it does badly on the rest.

    The graph consists of independent gadgets. In each, a special node s meets 50 arrivals {s, decoy}. After that prefix
    come the arrivals {s, fresh} and {fresh}. If s has survived the prefix it probably ranks behind the fresh node, so
    Ranking matches only one of those two.

    The paper's interval is conditioned on a prefix in which s survives in every gadget. Since gadgets are independent,
    playing on only in those where s was never chosen samples that interval exactly.
    """
    gadget = np.arange(gadgets)
    special, prefix = gadget * (DECOYS + 2), np.arange(gadgets * DECOYS)
    fresh, last = special + 1, len(prefix) + 2 * gadget
    shared = special[prefix // DECOYS]
    rows = np.concatenate([prefix, prefix, last, last, last + 1])
    columns = np.concatenate([shared, shared + 2 + prefix % DECOYS, special, fresh, fresh])

    def sample(problem: MatchingProblem, setting: Setting, seed: int) -> tuple[float, float]:
        """Play the prefix, then the gadgets whose special node is free. Return their matches and their optimum."""
        assembly: Any = Assembly(problem.instances(seed)[0], setting, seed)
        assembly.player.play(0, len(prefix), 0.0)
        survivors = last[np.asarray(assembly.base.taken)[special] == 0]
        arrivals = np.column_stack([survivors, survivors + 1]).ravel()
        value = sum(assembly.player.play(first, first + 2, 0.0) for first in survivors.tolist())
        return value, float(np.count_nonzero(problem.graph.reordered(arrivals).maximum >= 0))

    problem = MatchingProblem(Graph.from_matrix(rows, columns))
    return HardInput(problem, "leaked ranking", (len(prefix), len(problem)), [(0.0, 0.0)], sample)


def attack(max_loss: float | None, length: int, seed: int) -> Iterator[Attack]:
    """Yield the attack on Ranking's loss budget, played on `length` nodes. With `max_loss` None there is no budget.

    Of two nodes, the guide names the one that the unguided algorithm leaves free, and the next arrival sees only that
    one.
    """
    yield Attack("ranking", 20, 20 + length / 10, list(_attack(max_loss, length, seed)))


def _attack(max_loss: float | None, length: int, seed: int) -> Iterator[tuple[float, float]]:
    """Play the attack, and yield for each arrival whether the guided and the unguided matcher matched it."""
    budget: Any = {} if max_loss is None else {"max_loss": max_loss, "allowance": 20}
    plain, guided = Matcher(range(length), 0, seed), Matcher(range(length), 1, seed, **budget)
    for node in range(0, length - 1, 2):
        left = 2 * node + 1 - plain.match([node, node + 1])
        yield guided.match([node, node + 1], left) is not None, 1.0
        yield guided.match([left]) is not None, plain.match([left]) is not None
