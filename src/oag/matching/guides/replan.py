"""The guides that follow a best matching: a fixed one, or one that is kept up to date for the remaining arrivals."""

from oag.kernel.arrays import Ints, ints, longs, view
from oag.kernel.guides import Given
from oag.kernel.protocol import IntGuide
from oag.matching.base import MatchingAlgorithm
from oag.matching.nodes import DECLINE
from oag.util.errors import InputError
from oag.wiring.environment import GuideContext


def fixed_matching(context: GuideContext) -> IntGuide:
    """Build the `oracle` guide, which names each arrival's node in one best matching of the whole graph."""
    graph = context.environment.graph
    partners = graph.maximum
    # With weights, the best matching leaves some arrivals unmatched on purpose, so their -1 becomes `DECLINE`.
    return Given(
        view(partners if graph.weights is None else partners + (partners < 0) * partners.dtype.type(DECLINE + 1))
    )


def judge(context: GuideContext) -> IntGuide:
    """Build the guide that judges whether other guidance is as good as the oracle's.

    It is `Replan`, or the fixed best matching if the graph has weights or capacities, which `Replan` cannot handle.
    """
    graph = context.environment.graph
    return Replan(context) if graph.weights is None and graph.capacities is None else fixed_matching(context)


class Replan(IntGuide):
    """A guide that keeps a plan, a maximum matching of the remaining arrivals, and repairs it after each answer.

    Of the free neighbours that keep the plan as large as it can be, it names the one that expires first. A node expires
    with the last arrival that has it as a neighbour. An arrival costs at most a few searches of the remaining graph.

    `partner` holds each arrival's node in the plan and `owner` each node's arrival, or -1. `fixed` is a maximum
    matching of the whole graph. `by_expiry` is `neighbours` with each arrival's sorted by expiry. The arrivals that are
    adjacent to node v are `node_arrivals[node_starts[v]:node_starts[v + 1]]`.
    """

    def __init__(self, context: GuideContext) -> None:
        graph = context.environment.graph
        if graph.weights is not None or graph.capacities is not None:
            raise InputError("replan is for graphs with no weights and no capacities; use oracle")
        self.base: MatchingAlgorithm = context.base
        self.fixed: Ints = view(graph.maximum)
        self.by_expiry, self.node_starts, self.node_arrivals = map(view, graph.replanning)
        nodes = len(graph.nodes)
        self.partner: Ints = view(graph.maximum.copy())
        self.owner = ints(nodes, -1)
        for arrival in range(len(self.fixed)):
            if self.fixed[arrival] >= 0:
                self.owner[self.fixed[arrival]] = arrival
        # A search marks the nodes that it reaches with its own number, and notes where it came from.
        self.search = 0
        self.reached = longs(nodes)
        self.came_from = ints(nodes)
        self.queue = ints(nodes + 1)

    def advise(self, request: int) -> int:
        """Return the first to expire of the permitted neighbours that keep the plan as large as it can be.

        If none of them does, return the permitted neighbour that expires first, or -1 if no neighbour is permitted.
        """
        first = -1
        self.search += 1
        for edge in range(self.base.starts[request], self.base.starts[request + 1]):
            node = self.by_expiry[edge]
            if self.base.permits(request, node):
                if self.can_spare(request, node):
                    return (
                        first if first >= 0 and self.reaches_unmatched(request, self.partner[request], False) else node
                    )
                if first < 0:
                    first = node
        return first

    def approves(self, request: int, answer: int) -> bool:
        """Return whether an answer is as good as the oracle's, which is the arrival's node in the fixed matching.

        It is, if it is the same node, or if the oracle has no free node to name. Another node is worse only if it
        shrinks the plan and the oracle's does not. Giving no answer (-1) counts as worse than a free node.
        """
        own = self.fixed[request]
        if own < 0 or answer == own or self.base.taken[own]:
            return True
        return answer >= 0 and (self.is_harmless(request, answer) or not self.is_harmless(request, own))

    def is_harmless(self, request: int, node: int) -> bool:
        """Return whether the arrival can take `node` without reducing the number of matches that can still be made."""
        self.search += 1
        return self.can_spare(request, node) or self.reaches_unmatched(request, self.partner[request], False)

    def can_spare(self, request: int, node: int) -> bool:
        """Return whether the plan can give `node` to this arrival, if need be by moving the node's owner elsewhere.

        It also can if the arrival has no node in the plan, since the new match then makes up for the owner's. Nodes
        that the current search has already reached are not tried again.
        """
        if self.partner[request] < 0 or self.owner[node] < 0 or self.owner[node] == request:
            return True
        if self.reached[node] == self.search:
            return False
        self.reached[node] = self.search
        return self.find_spare_node(request, self.owner[node]) >= 0

    def answered(self, request: int, answer: int) -> None:
        """Update the plan for the node that the arrival really got, or -1, and repair it if that broke a pair."""
        given_up = self.partner[request]
        displaced = self.owner[answer] if answer >= 0 else -1
        if given_up >= 0:
            self.owner[given_up] = -1
        if answer != given_up:
            if displaced >= 0:
                self.partner[displaced] = -1
                self.owner[answer] = -1
            if given_up >= 0 and (displaced >= 0 or answer < 0):
                self.repair(request, displaced, given_up)

    def repair(self, request: int, displaced: int, given_up: int) -> None:
        """Win back the pair that the plan has just lost, by flipping an augmenting path if there is one.

        Such a path must end at `displaced`, the later arrival whose node was taken (-1 if none), or at `given_up`, the
        planned node that this arrival did not use.
        """
        self.search += 1
        node = self.find_spare_node(request, displaced) if displaced >= 0 else -1
        if node < 0:
            self.reaches_unmatched(request, given_up, True)
        while node >= 0:
            arrival = self.came_from[node]
            self.owner[node] = arrival
            self.partner[arrival], node = node, self.partner[arrival]

    def find_spare_node(self, request: int, start: int) -> int:
        """Search for an alternating path from the arrival `start` to a free node that no later arrival owns.

        Return that node, or -1 if there is none. The path is left in `came_from`, and the plan is not changed.
        """
        self.queue[0] = start
        head = 0
        tail = 1
        while head < tail:
            arrival = self.queue[head]
            head += 1
            for edge in range(self.base.starts[arrival], self.base.starts[arrival + 1]):
                node = self.base.neighbours[edge]
                if self.reached[node] != self.search and not self.base.taken[node]:
                    self.reached[node] = self.search
                    self.came_from[node] = arrival
                    if self.owner[node] <= request:
                        return node
                    self.queue[tail] = self.owner[node]
                    tail += 1
        return -1

    def reaches_unmatched(self, request: int, start: int, apply: bool) -> bool:
        """Return whether an alternating path leads from the node `start` to a later arrival that has no partner.

        If `apply` is true, also flip that path, which adds one pair to the plan.
        """
        self.search += 1
        self.reached[start] = self.search
        self.came_from[start] = -1
        self.queue[0] = start
        head = 0
        tail = 1
        while head < tail:
            node = self.queue[head]
            head += 1
            for edge in range(self.node_starts[node], self.node_starts[node + 1]):
                arrival = self.node_arrivals[edge]
                if arrival > request:
                    held = self.partner[arrival]
                    if held < 0:
                        while apply and node >= 0:
                            self.partner[arrival] = node
                            self.owner[node], arrival = arrival, self.owner[node]
                            node = self.came_from[node]
                        return True
                    if self.reached[held] != self.search:
                        self.reached[held] = self.search
                        self.came_from[held] = node
                        self.queue[tail] = held
                        tail += 1
        return False
