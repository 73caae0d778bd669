"""Guides for matching."""

from oag.core.arrays import Floats, grown
from oag.core.guides import Choosing
from oag.matching.base import MatchingAlgorithm


class LowestScore(Choosing):
    """The free neighbour with the lowest of some fixed scores, such as its degree in an earlier graph."""

    def __init__(self, base: MatchingAlgorithm, scores: Floats) -> None:
        Choosing.__init__(self, base)
        self.scores = scores

    def score(self, request: int, answer: int) -> float:
        return self.scores[answer]


class Spoiler(Choosing):
    """Hostile corruption: the free neighbour that later arrivals depend on most.

    Each later arrival spreads one unit of need evenly over its neighbours.
    """

    def __init__(self, base: MatchingAlgorithm, need: Floats) -> None:
        Choosing.__init__(self, base, True)
        self.need = grown(need, len(need))
        self.passed = 0

    def look(self, request: int) -> None:
        while self.passed <= request:
            degree = self.base.options(self.passed)
            for index in range(degree):
                self.need[self.base.option(self.passed, index)] -= 1.0 / degree
            self.passed += 1

    def score(self, request: int, answer: int) -> float:
        return self.need[answer]
