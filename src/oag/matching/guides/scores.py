"""Guides that give each node a score."""

from oag.kernel.arrays import Floats, view
from oag.kernel.guides import Choosing
from oag.matching.base import MatchingAlgorithm
from oag.wiring.environment import GuideContext


class LowestScore(Choosing):
    """The free neighbour with the lowest price, such as its degree in an earlier graph.

    With weights it is the one with the highest weight less price, or nobody if that is negative.
    """

    def __init__(self, context: GuideContext) -> None:
        Choosing.__init__(self, context.base)
        self.matching: MatchingAlgorithm = context.base
        self.prices: Floats = context.environment.prices_of(context.spec)

    def advise(self, request: int) -> int:
        return self.best(request) if len(self.prices) > 0 else -1

    def score(self, request: int, answer: int) -> float:
        if not self.matching.is_weighted:
            return self.prices[answer]
        return self.prices[answer] - self.matching.payoff(request, answer) if answer < self.matching.nodes else 0.0


class MostNeeded(Choosing):
    """Hostile corruption: the free neighbour that later arrivals depend on most.

    Each later arrival spreads one unit of need evenly over its neighbours. With weights, a unit is the mean weight, an
    edge's own weight is set against the need, and matching nobody may be worse still.
    """

    def __init__(self, context: GuideContext) -> None:
        Choosing.__init__(self, context.base, True)
        graph = context.environment.graph
        self.matching: MatchingAlgorithm = context.base
        self.need: Floats = view(graph.need.copy())
        self.unit = 1.0 if graph.weights is None else float(abs(graph.weights).mean())
        self.passed = 0

    def look(self, request: int) -> None:
        while self.passed <= request:
            degree = self.matching.degree(self.passed)
            for index in range(degree):
                self.need[self.matching.option(self.passed, index)] -= 1.0 / degree
            self.passed += 1

    def score(self, request: int, answer: int) -> float:
        if answer >= self.matching.nodes:
            return 0.0
        need = self.need[answer]
        if self.matching.has_capacities:
            need /= self.matching.capacities[answer] - self.matching.used[answer]
        if self.matching.is_weighted:
            return self.unit * min(need, 1.0) - self.matching.payoff(request, answer)
        return need
