"""Online bipartite matching as a problem to evaluate."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from oag.kernel.arrays import Floats, Ints, floats, ints, view
from oag.kernel.streams import derive
from oag.matching.base import MatchingAlgorithm, MatchingPlayer
from oag.matching.description import DESCRIPTION
from oag.matching.environment import MatchingEnvironment
from oag.matching.graph import Graph
from oag.model.guarantee import Guarantee
from oag.util.errors import unknown
from oag.wiring.environment import Instance
from oag.wiring.problem import USUAL_TRUSTS, Problem, Usual
from oag.wiring.row import Facts
from oag.wiring.setting import GuideSpec, Setting

ORDERS = ("given", "random", "iid")


class MatchingInstance(MatchingEnvironment, Instance):
    """A whole graph to play, with its arrivals in the order `rows`. If `rows` is None they keep their given order."""

    def __init__(self, graph: Graph, rows: NDArray[np.int64] | None = None) -> None:
        self.graph = graph if rows is None else graph.reordered(rows)
        self.rows = slice(None) if rows is None else rows
        weights = floats() if graph.weights is None else view(self.graph.weights)
        capacities = ints() if graph.capacities is None else view(graph.capacities)
        super().__init__(view(self.graph.starts), view(self.graph.neighbours), graph.nodes, weights, capacities)

    def __len__(self) -> int:
        return len(self.graph)

    def own_part(self, data: NDArray[np.integer]) -> Ints:
        """Put an array with a value for each arrival of the original graph into this instance's arrival order."""
        return view(data[self.rows])

    def prices_of(self, spec: GuideSpec | None) -> Floats:
        """Return the node prices of a `history` guide, or an empty array for any other guide."""
        return view(spec.data) if spec is not None and spec.kind == "history" else floats()

    def optimum(self, base: MatchingAlgorithm | None, start: int, stop: int) -> float:
        """Return the value of the best matching of the arrivals [start, stop), in the capacity that `base` has left.

        If `base` is None, all capacity is free.
        """
        if stop - start == len(self):
            return self.graph.best.value
        room = np.ones(len(self.names), np.int32) if self.graph.capacities is None else self.graph.capacities
        if base is not None:
            room = room - np.asarray(base.taken if self.graph.capacities is None else base.used)
        return self.graph.within(start, stop, room).best.value

    def counts(self, player: MatchingPlayer) -> dict[str, float]:
        """Return the extra total that a finished run reports: its number of matches."""
        return {"matches": player.matches}


class MatchingProblem(Problem):
    """A graph and an arrival order ("given", "random" or "iid"), as a problem to compare policies on."""

    description = DESCRIPTION

    def __init__(self, graph: Graph, order: str = "given") -> None:
        if order not in ORDERS:
            raise unknown("order", order, ORDERS)
        self.graph = graph
        self.order = order
        # The columns of weights and of endpoints that the user named. A history is read by the same ones.
        self.weight_column: str | int | None = None
        self.ends: list[str | int] | None = None
        self.expected_arrivals: int | None = None
        self.is_plain = graph.weights is None and graph.capacities is None
        self.unit = "matches" if graph.weights is None else "payoff"
        if self.is_plain:
            self.baseline = "ranking"
        elif graph.weights is None:
            self.baseline = "balance"
        else:
            self.baseline = "greedy"
        self.varies = order != "given"
        self.slow_to_judge = len(graph) * len(graph.neighbours) > 10**10

    def __len__(self) -> int:
        return len(self.graph)

    def usual(self) -> Sequence[Usual]:
        """List the policies to compare if the user names none: three unguided, and the baseline under the DTB rule."""
        if self.is_plain:
            return [*map(Usual, ("ranking", "greedy", "random")), Usual("ranking-dtb", USUAL_TRUSTS)]
        return [*map(Usual, ("greedy", "balance", "ranking")), Usual(f"{self.baseline}-dtb", USUAL_TRUSTS)]

    def guarantee(self, setting: Setting, allowance: float) -> Guarantee:
        """Return a setting's proved competitive ratios. There are none for a graph with weights or capacities."""
        return super().guarantee(setting, allowance) if self.is_plain else Guarantee()

    def row_fields(self, value: float, optimum: float, counts: Mapping[str, float]) -> Mapping[str, object]:
        """Return the field that matching adds to a result row: the number of matches."""
        return {"matches": counts["matches"]}

    def effort(self) -> int:
        """Estimate how many elementary steps one run takes. Edges count for more if each run reorders the graph."""
        return len(self) + len(self.graph.neighbours) // (1 if self.varies else 8)

    def share(self) -> None:
        """Compute and cache the best matching before the problem goes to other processes, so that none repeats it.

        Do nothing if each run draws its own arrivals, and so needs its own best matching.
        """
        if not self.varies:
            _ = self.graph.best

    def instances(self, seed: int) -> Sequence[MatchingInstance]:
        """Return the single instance of a run: the graph, with its arrivals as given, shuffled or drawn from `seed`."""
        if not self.varies:
            return [MatchingInstance(self.graph)]
        random, count = np.random.default_rng(derive(seed, "order")), len(self)
        rows = random.permutation(count) if self.order == "random" else random.integers(count, size=count)
        return [MatchingInstance(self.graph, rows)]

    def facts(self) -> Facts:
        """Return what the results say about the input: its sizes, its arrival order, and how it was read."""
        graph = self.graph
        places = len(graph.nodes) if graph.capacities is None else int(graph.capacities.sum(dtype=np.int64))
        sizes = {"requests": len(self), "nodes": len(graph.nodes), "edges": len(graph.neighbours), "places": places}
        named = {"columns": self.ends, "weight_column": self.weight_column}
        named |= {"expected_arrivals": self.expected_arrivals}
        return sizes | named | {"weighted": graph.weights is not None, "order": self.order}

    def number_answers(self, names: list[object]) -> NDArray[np.int32]:
        """Convert one named answer per arrival into node numbers: -1 for an unknown name, and `DECLINE` for nobody."""
        return np.array(self.graph.nodes.find_answers(names), np.int32)

    def contents(self) -> list[object]:
        """Return the arrays that tell this graph from any other."""
        return [self.graph.starts, self.graph.neighbours, self.graph.weights, self.graph.capacities]
