"""The base class of the matching algorithms, and the players that work out the payoff of their answers."""

from typing import Any, Protocol

from oag.kernel.arrays import Floats, Ints, flags, grown, ints
from oag.kernel.protocol import Decider, IntAlgorithm, Player
from oag.kernel.streams import Stream
from oag.matching import nodes

DECLINE = nodes.DECLINE
# A shadow run is charged for each weighted match: a share of the node's price or, if it has none, of the mean weight.
PRICE_SHARE = 0.8
MEAN_WEIGHT_SHARE = 0.75


class GraphArrays(Protocol):
    """The arrays of the graph that an algorithm plays on. `weights` and `capacities` are empty if they are all 1."""

    starts: Ints
    neighbours: Ints
    weights: Floats
    capacities: Ints
    names: Any


class MatchingAlgorithm(IntAlgorithm):
    """The base class of the matching algorithms: it tracks which nodes are full, and which answers are legal.

    The neighbours of arrival t are `neighbours[starts[t]:starts[t + 1]]`, in ascending order. An edge is an index into
    `neighbours`, and into `weights` if there are any. `used` counts a node's arrivals if there are capacities, and a
    node is `taken` once it is full.

    Every neighbour that is not full is a valid answer. On a weighted graph so is `DECLINE`, which leaves the arrival
    unmatched.
    """

    def __init__(self, environment: GraphArrays, random: Stream) -> None:
        IntAlgorithm.__init__(self, random)
        self.taken = flags()
        self.used = ints()
        self.nodes = 0
        self.fit(environment)

    def fit(self, environment: GraphArrays) -> None:
        """Point at the environment's current arrays, and make room for any nodes that were added to it."""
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
        """Use up one unit of a node's capacity, and mark the node as taken if it is then full."""
        if self.has_capacities:
            self.used[node] += 1
            self.taken[node] = self.used[node] >= self.capacities[node]
        else:
            self.taken[node] = 1

    def release(self, node: int) -> bool:
        """Give a node back one unit of its capacity. Return False, changing nothing, if none was in use."""
        if self.used[node] == 0:
            return False
        self.used[node] -= 1
        self.taken[node] = 0
        return True

    def prepare(self, request: int) -> bool:
        """Return whether guidance has a choice: whether the arrival has at least two valid answers."""
        free = 1 if self.is_weighted else 0
        for edge in range(self.starts[request], self.starts[request + 1]):
            free += 1 - self.taken[self.neighbours[edge]]
            if free == 2:
                return True
        return False

    def is_valid(self, request: int, answer: int) -> bool:
        """Return whether guidance may name this answer. By default it may name any legal one."""
        return self.is_legal(request, answer)

    def is_legal(self, request: int, answer: int) -> bool:
        """Return whether the answer is a free neighbour of the arrival, or is `DECLINE` on a weighted graph."""
        if answer == DECLINE:
            return self.is_weighted
        return not self.taken[answer] and self.edge_to(request, answer) >= 0

    def edge_to(self, request: int, node: int) -> int:
        """Find the edge from an arrival to a node by binary search. Return its index, or -1 if there is none."""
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
        """Return an edge's weight, which is 1 on an unweighted graph."""
        return self.weights[edge] if self.is_weighted else 1.0

    def payoff(self, request: int, answer: int) -> float:
        """Return what a legal answer earns: the weight of its edge, or 0 if it leaves the arrival unmatched."""
        if answer < 0 or answer == DECLINE:
            return 0.0
        return self.weights[self.edge_to(request, answer)] if self.is_weighted else 1.0

    def weight_factor(self, node: int) -> float:
        """Return the factor by which `best_weighted_neighbour` multiplies the weights of a node's edges."""
        return 1.0

    def best_weighted_neighbour(self, request: int) -> int:
        """Return the free neighbour with the highest edge weight × `weight_factor`, and the first of any that tie.

        Return -1 if that product is above 0 for no free neighbour.
        """
        best, most = -1, 0.0
        for edge in range(self.starts[request], self.starts[request + 1]):
            node = self.neighbours[edge]
            if not self.taken[node] and self.weight(edge) * self.weight_factor(node) > most:
                best, most = node, self.weight(edge) * self.weight_factor(node)
        return best

    def commit(self, request: int, answer: int) -> None:
        """Record the arrival's answer by occupying its node. The answers -1 and `DECLINE` change nothing."""
        if answer >= 0 and answer != DECLINE:
            self.occupy(answer)

    def degree(self, request: int) -> int:
        """Return how many neighbours an arrival has, whether they are free or not."""
        return self.starts[request + 1] - self.starts[request]

    def options(self, request: int) -> int:
        """Count the answers that a guide must try: the arrival's neighbours, and `DECLINE` if there are weights."""
        return self.degree(request) + (1 if self.is_weighted else 0)

    def option(self, request: int, index: int) -> int:
        """Return the arrival's neighbour at position `index`, or `DECLINE` for the position after the last."""
        return self.neighbours[self.starts[request] + index] if index < self.degree(request) else DECLINE


class MatchingPlayer(Player):
    """Plays the matching game: each arrival that is matched earns its edge's weight, or 1 if there are no weights."""

    def __init__(self, base: MatchingAlgorithm, decider: Decider) -> None:
        Player.__init__(self, decider)
        self.base = base
        self.matches = 0

    def serve(self, request: int) -> float:
        """Ask the decider for the arrival's node, count the match if there is one, and return the payoff.

        The node is left in `self.answer`, which is -1 if the arrival stays unmatched.
        """
        answer = self.decider.decide(request)
        self.answer = -1 if answer == DECLINE else answer
        self.matches += self.answer >= 0
        return self.base.payoff(request, answer)


class ShadowPlayer(MatchingPlayer):
    """Plays one of auto trust's shadow runs, with a payoff that is adjusted to show early which trust does best.

    Lost matches show only near the end of the input, so each payoff also includes the share of the arrival's neighbours
    that are still free.

    Weights are counted in units of their mean so far. A weighted match is then charged for what its node might have
    earned later. Otherwise guidance that waits for a better arrival would be dropped before it could pay off. A guide's
    `prices` estimate those later earnings. They count in proportion to the share of arrivals that would pay one of them
    (`payers / arrivals`), so prices that nobody pays fade out.
    """

    def __init__(self, base: MatchingAlgorithm, decider: Decider, prices: Floats) -> None:
        MatchingPlayer.__init__(self, base, decider)
        self.prices = prices
        self.total_weight = self.edges = self.arrivals = self.payers = 0.0

    def serve(self, request: int) -> float:
        """Serve one arrival, and return its adjusted payoff.

        That is the real payoff plus a bonus for neighbours that were still free. With weights, the payoff is divided by
        the mean weight, and a match is charged for the capacity that it uses up.
        """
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
        charge = 0.0 if self.answer < 0 else MEAN_WEIGHT_SHARE
        if self.answer >= 0 and len(self.prices) > 0:
            price = self.prices[self.answer] * self.edges / self.total_weight
            charge += self.payers / self.arrivals * (PRICE_SHARE * price - MEAN_WEIGHT_SHARE)
        return payoff * self.edges / self.total_weight - charge + 0.5 * share
