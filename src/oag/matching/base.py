"""What every matching algorithm shares, and the game's payoff."""

from typing import TYPE_CHECKING

from oag.kernel.arrays import Floats, Ints, flags, grown, ints
from oag.kernel.protocol import Decider, IntAlgorithm, Player
from oag.kernel.streams import Stream
from oag.matching import nodes

if TYPE_CHECKING:
    from oag.matching.environment import MatchingEnvironment

DECLINE = nodes.DECLINE
# What a shadow is charged for a place: this share of its price or, with none, of the mean weight.
OF_PRICE = 0.8
OF_MEAN = 0.75


class MatchingAlgorithm(IntAlgorithm):
    """Arrival t sees `neighbours[starts[t]:starts[t + 1]]`, in ascending order. Every free one is valid.

    A node is `taken` once it has `used` all its capacity. With `weights` beside the neighbours, so is `DECLINE` valid.
    """

    def __init__(self, environment: "MatchingEnvironment", random: Stream) -> None:
        IntAlgorithm.__init__(self, random)
        self.taken = flags()
        self.used = ints()
        self.nodes = 0
        self.fit(environment)

    def fit(self, environment: "MatchingEnvironment") -> None:
        """Take up the environment's arrays, and any nodes that it has gained."""
        self.starts: Ints = environment.starts
        self.neighbours: Ints = environment.neighbours
        self.weights: Floats = environment.weights
        self.capacities: Ints = environment.capacities
        self.is_weighted = len(self.weights) > 0
        self.has_capacities = len(self.capacities) > 0
        self.nodes = len(environment.names)
        room = max(self.nodes, len(self.capacities))
        self.taken = grown(self.taken, room)
        self.used = grown(self.used, len(self.capacities))

    def occupy(self, node: int) -> None:
        if self.has_capacities:
            self.used[node] += 1
            self.taken[node] = self.used[node] >= self.capacities[node]
        else:
            self.taken[node] = 1

    def release(self, node: int) -> bool:
        """Give a node back one place, and say whether it had one filled."""
        if self.used[node] == 0:
            return False
        self.used[node] -= 1
        self.taken[node] = 0
        return True

    def prepare(self, request: int) -> bool:
        free = 1 if self.is_weighted else 0
        for edge in range(self.starts[request], self.starts[request + 1]):
            free += 1 - self.taken[self.neighbours[edge]]
            if free == 2:
                return True
        return False

    def is_valid(self, request: int, answer: int) -> bool:
        return self.is_legal(request, answer)

    def is_legal(self, request: int, answer: int) -> bool:
        if answer == DECLINE:
            return self.is_weighted
        return not self.taken[answer] and self.edge_to(request, answer) >= 0

    def edge_to(self, request: int, node: int) -> int:
        """The edge from an arrival to a node, or -1."""
        low = self.starts[request]
        span = self.starts[request + 1] - low
        if span == 0:
            return -1
        while span > 1:
            half = span >> 1
            low += half * (self.neighbours[low + half] <= node)
            span -= half
        return low if self.neighbours[low] == node else -1

    def weight(self, edge: int) -> float:
        return self.weights[edge] if self.is_weighted else 1.0

    def payoff(self, request: int, answer: int) -> float:
        if answer < 0 or answer == DECLINE:
            return 0.0
        return self.weights[self.edge_to(request, answer)] if self.is_weighted else 1.0

    def appeal(self, node: int) -> float:
        """For `most_appealing`: what each unit of a node's weight counts."""
        return 1.0

    def most_appealing(self, request: int) -> int:
        """The first of the free neighbours whose weight times appeal is highest, if that is above 0."""
        best, most = -1, 0.0
        for edge in range(self.starts[request], self.starts[request + 1]):
            node = self.neighbours[edge]
            if not self.taken[node] and self.weight(edge) * self.appeal(node) > most:
                best, most = node, self.weight(edge) * self.appeal(node)
        return best

    def commit(self, request: int, answer: int) -> None:
        if answer >= 0 and answer != DECLINE:
            self.occupy(answer)

    def degree(self, request: int) -> int:
        return self.starts[request + 1] - self.starts[request]

    def options(self, request: int) -> int:
        return self.degree(request) + (1 if self.is_weighted else 0)

    def option(self, request: int, index: int) -> int:
        return self.neighbours[self.starts[request] + index] if index < self.degree(request) else DECLINE


class MatchingPlayer(Player):
    """The matching game: each arrival that is matched pays its edge's weight, or 1."""

    def __init__(self, base: MatchingAlgorithm, decider: Decider) -> None:
        Player.__init__(self, decider)
        self.base = base
        self.matches = 0

    def serve(self, request: int) -> float:
        answer = self.decider.decide(request)
        self.answer = -1 if answer == DECLINE else answer
        self.matches += self.answer >= 0
        return self.base.payoff(request, answer)


class ShadowPlayer(MatchingPlayer):
    """A shadow's payoff. Lost matches show only near the end, so it adds the share of neighbours still free.

    Weights are counted in units of their mean so far. A match is then charged for what its node might have earned
    later, or guidance that waits for a better arrival would be dropped before it could pay. A guide's `prices` say how
    much that is. They are believed by the share of arrivals that would pay one, so prices that nobody pays fade out.
    """

    def __init__(self, base: MatchingAlgorithm, decider: Decider, prices: Floats) -> None:
        MatchingPlayer.__init__(self, base, decider)
        self.prices = prices
        self.total_weight = self.edges = self.arrivals = self.payers = 0.0

    def serve(self, request: int) -> float:
        free, would_pay = 0.0, False
        for edge in range(self.base.starts[request], self.base.starts[request + 1]):
            node = self.base.neighbours[edge]
            free += 1 - self.base.taken[node]
            self.total_weight += abs(self.base.weight(edge))
            self.edges += 1.0
            if len(self.prices) > 0 and 0.0 < self.prices[node] <= self.base.weight(edge):
                would_pay = True
        self.arrivals += 1.0
        self.payers += would_pay
        payoff, share = MatchingPlayer.serve(self, request), free / max(self.base.degree(request), 1)
        if not self.base.is_weighted or self.total_weight == 0.0:
            return payoff + share
        charge = 0.0 if self.answer < 0 else OF_MEAN
        if self.answer >= 0 and len(self.prices) > 0:
            price = self.prices[self.answer] * self.edges / self.total_weight
            charge += self.payers / self.arrivals * (OF_PRICE * price - OF_MEAN)
        return payoff * self.edges / self.total_weight - charge + 0.5 * share
