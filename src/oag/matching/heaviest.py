"""Finding a maximum-weight matching, as a minimum-cost flow by successive shortest paths.

SciPy's routines take minutes on a million edges, and OR-Tools' takes only whole numbers. Neither can be interrupted.
"""

from array import array

from oag.kernel.arrays import Floats, Ints, floats, ints, longs
from oag.kernel.indexed_set import IndexedSet
from oag.matching.exchanges import Exchanges


class ShortestPaths:
    """Builds a maximum-weight matching with capacities. Call `add_arrival` once for each arrival.

    Each call runs Dijkstra's algorithm, in a time that does not grow with the capacities. `edges` holds each arrival's
    matched edge, or -1. The nodes' `prices` are the smallest optimal dual values: at those prices, each arrival has the
    node that it would choose for itself.
    """

    def __init__(self, starts: Ints, neighbours: Ints, weights: Floats, capacities: Ints) -> None:
        self.starts = starts
        self.neighbours = neighbours
        self.weights = weights
        self.room = array("i", capacities)
        arrivals, nodes = len(starts) - 1, len(capacities)
        self.edges = longs(arrivals, -1)
        self.exchanges = Exchanges(starts, neighbours, weights, nodes)
        # A node's new arrivals join its exchanges only when a search passes it. Until then they wait in a linked list.
        self.first_pending, self.next_pending = ints(nodes, -1), ints(arrivals)
        self.prices, self.losses = floats(nodes), floats(nodes)
        # A search notes, for each node that it reaches, the arrival and the edge by which it did.
        self.searched, self.via_arrival, self.via_edge = ints(nodes, -1), ints(nodes), longs(nodes)
        self.settled = ints(nodes)
        self.root, self.best_loss, self.dropped, self.end = -1, 0.0, -1, -1
        self.frontier = IndexedSet(True)
        self.frontier.grow(nodes, nodes)

    def add_arrival(self, root: int) -> None:
        """Add the arrival `root`, moving or dropping earlier arrivals so that the matching stays of maximum weight.

        Search for the chain of moves that loses the least weight, raise the prices of the nodes that the search
        settled, and make the moves. A chain ends at a node with room (`end`) or with an arrival that is `dropped`,
        which may be `root` itself. `best_loss` is the loss of the best chain so far, and is negative for a gain.
        """
        self.root, self.best_loss, self.dropped, self.end = root, 0.0, root, -1
        count = 0
        for edge in range(self.starts[root], self.starts[root + 1]):
            self.relax(root, edge, -self.weights[edge])
        while self.frontier.count > 0 and -self.frontier.priorities[0] < self.best_loss:
            self.settled[count] = self.frontier.items[0]
            self.settle(self.settled[count])
            count += 1
        while self.frontier.count > 0:
            self.frontier.discard(self.frontier.items[self.frontier.count - 1])
        for index in range(count):
            self.prices[self.settled[index]] += max(self.best_loss - self.losses[self.settled[index]], 0.0)
        node = self.end if self.end >= 0 else self.unmatch(self.dropped)
        while node >= 0:
            arrival, left = self.via_arrival[node], self.unmatch(self.via_arrival[node])
            self.edges[arrival], self.next_pending[arrival] = self.via_edge[node], self.first_pending[node]
            self.first_pending[node] = arrival
            self.room[node] -= 1
            node = left

    def settle(self, node: int) -> None:
        """Take a full node off the search's frontier, and try each way of making room at it.

        The ways are to move one of its arrivals to another node, or to drop one. Only the cheapest for each is tried.
        """
        self.frontier.discard(node)
        if self.first_pending[node] >= 0:
            self.exchanges.open(node)
            while self.first_pending[node] >= 0:
                self.exchanges.add(self.first_pending[node], self.edges[self.first_pending[node]])
                self.first_pending[node] = self.next_pending[self.first_pending[node]]
            self.exchanges.close(node)
        edge = self.exchanges.first_roots[node]
        while edge >= 0:
            loss = self.losses[node] + (self.exchanges.keys[edge] - self.prices[node])
            if self.neighbours[edge] != node:
                self.relax(self.exchanges.arrivals[edge], edge, loss)
            elif loss < self.best_loss:
                self.best_loss, self.dropped, self.end = loss, self.exchanges.arrivals[edge], -1
            edge = self.exchanges.siblings[edge]

    def relax(self, arrival: int, edge: int, loss: float) -> None:
        """Record that moving `arrival` along `edge` is the best way to reach that edge's node, if it is so far.

        `loss` is the weight lost up to and including this move, before the node's price. A node with room becomes the
        end of the best chain, and a full one joins the search's frontier.
        """
        node = self.neighbours[edge]
        through = loss + self.prices[node]
        if through < self.best_loss and (
            self.searched[node] != self.root or (through < self.losses[node] and self.frontier.position[node] >= 0)
        ):
            self.searched[node], self.via_arrival[node], self.via_edge[node] = self.root, arrival, edge
            self.losses[node] = through
            if self.room[node] > 0:
                self.best_loss, self.end = through, node
                self.searched[node] = -1
            else:
                self.frontier.put(node, -through)

    def unmatch(self, arrival: int) -> int:
        """Take an arrival away from its node. Return that node, or -1 if the arrival was not matched."""
        if self.edges[arrival] < 0:
            return -1
        node = self.neighbours[self.edges[arrival]]
        self.edges[arrival] = -1
        self.room[node] += 1
        self.exchanges.open(node)
        self.exchanges.remove(arrival)
        self.exchanges.close(node)
        return node
