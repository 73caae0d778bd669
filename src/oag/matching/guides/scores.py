"""Guides that score each free neighbour, and name the best or the worst."""

from oag.kernel.arrays import Floats, view
from oag.kernel.guides import Choosing
from oag.matching.base import MatchingAlgorithm
from oag.wiring.environment import GuideContext


class LowestScore(Choosing):
    """A guide that names the free neighbour with the lowest price, such as its degree in an earlier graph.

    With weights, it names the neighbour whose weight minus price is highest, or nobody if that is negative.
    """

    def __init__(self, context: GuideContext) -> None:
        Choosing.__init__(self, context.base)
        self.matching: MatchingAlgorithm = context.base
        self.prices: Floats = context.environment.prices_of(context.spec)

    def advise(self, request: int) -> int:
        """Return the permitted answer with the lowest score, or -1 if there is none or there are no prices."""
        return self.best(request) if len(self.prices) > 0 else -1

    def score(self, request: int, answer: int) -> float:
        """Return a node's price, minus its edge's weight if there are weights. Lower is better, and declining is 0."""
        if not self.matching.is_weighted:
            return self.prices[answer]
        return self.prices[answer] - self.matching.payoff(request, answer) if answer < self.matching.nodes else 0.0


class MostNeeded(Choosing):
    """The guide of hostile corruption: it names the free neighbour that later arrivals depend on most.

    Each later arrival spreads one unit of need evenly over its neighbours. With weights, a unit is the mean weight, and
    the edge's own weight is subtracted from the need. The guide then names nobody if declining does more harm.
    """

    def __init__(self, context: GuideContext) -> None:
        Choosing.__init__(self, context.base, True)
        graph = context.environment.graph
        self.matching: MatchingAlgorithm = context.base
        self.need: Floats = view(graph.need.copy())
        self.unit = 1.0 if graph.weights is None else float(abs(graph.weights).mean())
        self.passed = 0

    def look(self, request: int) -> None:
        """Subtract the need of all arrivals up to and including this one, so that only later arrivals count."""
        while self.passed <= request:
            degree = self.matching.degree(self.passed)
            for index in range(degree):
                self.need[self.matching.option(self.passed, index)] -= 1.0 / degree
            self.passed += 1

    def score(self, request: int, answer: int) -> float:
        """Estimate the harm that an answer does: the later need for its node, per unit of capacity that is left.

        With weights, that is capped at 1 and multiplied by the mean weight, and the edge's weight is subtracted.
        Declining scores 0.
        """
        if answer >= self.matching.nodes:
            return 0.0
        need = self.need[answer]
        if self.matching.has_capacities:
            need /= self.matching.capacities[answer] - self.matching.used[answer]
        if self.matching.is_weighted:
            return self.unit * min(need, 1.0) - self.matching.payoff(request, answer)
        return need
