"""The heaviest matching, as a minimum-cost flow by successive shortest paths.

SciPy's routines take minutes on a million edges, and OR-Tools' takes only whole numbers. Neither can be interrupted.
"""

from array import array

from oag.kernel.arrays import Floats, Ints, floats, ints, longs
from oag.kernel.indexed_set import IndexedSet
from oag.matching.exchanges import Exchanges


class ShortestPaths:
    """Each arrival in turn is fitted in by Dijkstra's method, in a time that does not grow with the capacities.

    The nodes' `prices` are the least optimal duals. At those, each arrival has the node that it would choose itself.
    """

    def __init__(self, starts: Ints, neighbours: Ints, weights: Floats, capacities: Ints) -> None:
        self.starts = starts
        self.neighbours = neighbours
        self.weights = weights
        self.room = array("i", capacities)
        arrivals, nodes = len(starts) - 1, len(capacities)
        self.edges = longs(arrivals, -1)
        self.exchanges = Exchanges(starts, neighbours, weights, nodes)
        # A node's new arrivals join its exchanges only when a search passes it. They wait in a list: `firsts`, `nexts`.
        self.firsts, self.nexts = ints(nodes, -1), ints(arrivals)
        self.prices, self.losses = floats(nodes), floats(nodes)
        # A search notes, for each node that it reaches, the arrival and the edge by which it did.
        self.searched, self.via_arrival, self.via_edge = ints(nodes, -1), ints(nodes), longs(nodes)
        self.settled = ints(nodes)
        self.root, self.least, self.dropped, self.end = -1, 0.0, -1, -1
        self.frontier = IndexedSet(True)
        self.frontier.grow(nodes, nodes)

    def fit_in(self, root: int) -> None:
        """A path ends at a node with room, or with an arrival that is dropped. `least` is the best loss so far."""
        self.root, self.least, self.dropped, self.end = root, 0.0, root, -1
        count = 0
        for edge in range(self.starts[root], self.starts[root + 1]):
            self.relax(root, edge, -self.weights[edge])
        while self.frontier.count > 0 and -self.frontier.priorities[0] < self.least:
            self.settled[count] = self.frontier.items[0]
            self.settle(self.settled[count])
            count += 1
        while self.frontier.count > 0:
            self.frontier.discard(self.frontier.items[self.frontier.count - 1])
        for index in range(count):
            self.prices[self.settled[index]] += max(self.least - self.losses[self.settled[index]], 0.0)
        node = self.end if self.end >= 0 else self.unseat(self.dropped)
        while node >= 0:
            arrival, left = self.via_arrival[node], self.unseat(self.via_arrival[node])
            self.edges[arrival], self.nexts[arrival] = self.via_edge[node], self.firsts[node]
            self.firsts[node] = arrival
            self.room[node] -= 1
            node = left

    def settle(self, node: int) -> None:
        self.frontier.discard(node)
        if self.firsts[node] >= 0:
            self.exchanges.open(node)
            while self.firsts[node] >= 0:
                self.exchanges.add(self.firsts[node], self.edges[self.firsts[node]])
                self.firsts[node] = self.nexts[self.firsts[node]]
            self.exchanges.close(node)
        edge = self.exchanges.tops[node]
        while edge >= 0:
            loss = self.losses[node] + (self.exchanges.keys[edge] - self.prices[node])
            if self.neighbours[edge] != node:
                self.relax(self.exchanges.arrivals[edge], edge, loss)
            elif loss < self.least:
                self.least, self.dropped, self.end = loss, self.exchanges.arrivals[edge], -1
            edge = self.exchanges.siblings[edge]

    def relax(self, arrival: int, edge: int, loss: float) -> None:
        node = self.neighbours[edge]
        through = loss + self.prices[node]
        if through < self.least and (
            self.searched[node] != self.root or (through < self.losses[node] and self.frontier.position[node] >= 0)
        ):
            self.searched[node], self.via_arrival[node], self.via_edge[node] = self.root, arrival, edge
            self.losses[node] = through
            if self.room[node] > 0:
                self.least, self.end = through, node
                self.searched[node] = -1
            else:
                self.frontier.put(node, -through)

    def unseat(self, arrival: int) -> int:
        """Take an arrival from its node, and give that node or -1."""
        if self.edges[arrival] < 0:
            return -1
        node = self.neighbours[self.edges[arrival]]
        self.edges[arrival] = -1
        self.room[node] += 1
        self.exchanges.open(node)
        self.exchanges.remove(arrival)
        self.exchanges.close(node)
        return node
