import oag.kernel.native as native
from oag.kernel.arrays import grown, ints
from oag.kernel.streams import Stream
from oag.matching.base import GraphArrays, MatchingAlgorithm

# The rank of a full node. It is above every other, so that one minimum over the neighbours finds the best free one.
GONE = 0x7FFFFFFF


class Ranking(MatchingAlgorithm):
    """Ranking: rank the nodes at random, once, and match each arrival to its free neighbour of lowest rank.

    Its `-dtb` form is the paper's Ranking-DTB. It pays no heed to weights.

    >>> import oag
    >>> ranking = oag.matching.algorithm("ranking", nodes=["x", "y", "z"], seed=1)
    >>> sorted(ranking.step(["x", "y", "z"]) for _ in range(3))
    ['x', 'y', 'z']

    Karp, Vazirani and Vazirani, "An optimal algorithm for on-line bipartite matching", STOC 1990.
    """

    def __init__(self, environment: GraphArrays, random: Stream) -> None:
        self.ranks = ints()
        MatchingAlgorithm.__init__(self, environment, random)
        # What the answers have given away: for each arrival that the ranking decided, the rank that it chose.
        self.revealed = ints(len(self.starts) - 1)
        self.best = self.proposal = -1

    def fit(self, environment: GraphArrays) -> None:
        """Point at the environment's current arrays, and draw a random rank for each new node."""
        before = self.nodes
        MatchingAlgorithm.fit(self, environment)
        self.ranks = grown(self.ranks, len(self.taken))
        for node in range(before, self.nodes):
            self.ranks[node] = self.random.below(GONE)

    def occupy(self, node: int) -> None:
        """Use up one unit of a node's capacity, and take the node out of the ranking if it is then full."""
        MatchingAlgorithm.occupy(self, node)
        if self.taken[node]:
            self.ranks[node] = GONE

    def release(self, node: int) -> bool:
        """Give a node back one unit of capacity, and a new random rank if it was full. Return False if it was empty."""
        if self.taken[node]:
            self.ranks[node] = self.random.below(GONE)
        return MatchingAlgorithm.release(self, node)

    def prepare(self, request: int) -> bool:
        """Find the free neighbour of lowest rank for `propose`, and return whether there are several valid answers."""
        lowest = GONE << 32
        free = 0
        last = len(self.neighbours) - 1
        for edge in range(self.starts[request], self.starts[request + 1]):
            # This looks ahead at the edges of later arrivals, but only to prefetch memory.
            native.prefetch(self.ranks[self.neighbours[min(edge + 48, last)]])
            node = self.neighbours[edge]
            rank = self.ranks[node]
            free += rank != GONE
            lowest = min(lowest, rank << 32 | node)
        self.best = lowest & GONE if free else -1
        return free > (0 if self.is_weighted else 1)

    def propose(self, request: int) -> int:
        """Return the free neighbour of lowest rank, which `prepare` found, or -1 if none is free."""
        self.proposal = self.best
        return self.best

    def is_valid(self, request: int, answer: int) -> bool:
        """Return whether the answer is a free neighbour of the arrival, or is `DECLINE` on a weighted graph."""
        if answer >= self.nodes:
            return self.is_weighted
        # `ranks` is tested and not `taken`, because `prepare` has just brought the rank into the CPU's cache.
        return self.edge_to(request, answer) >= 0 and self.ranks[answer] != GONE

    def commit(self, request: int, answer: int) -> None:
        """Occupy the answer's node, if it names one. If the ranking chose it, record its rank for `redraw`."""
        if 0 <= answer < self.nodes:
            if answer == self.proposal:
                self.revealed[request] = self.ranks[answer]
            Ranking.occupy(self, answer)
        self.proposal = -1

    def redraw(self, time: int) -> None:
        """Draw new ranks for the unused nodes, consistent with the choices made for the arrivals before `time`.

        Given the ranks of the nodes that the ranking chose, an unused node's rank is uniform above that of every node
        that was preferred to it.
        """
        floors = [0] * len(self.ranks)
        for request in range(time):
            for edge in range(self.starts[request], self.starts[request + 1]):
                node = self.neighbours[edge]
                floors[node] = max(floors[node], self.revealed[request])
        for free in range(self.nodes):
            if not self.taken[free] and not (self.has_capacities and self.used[free]):
                self.ranks[free] = floors[free] + self.random.below(GONE - floors[free])
