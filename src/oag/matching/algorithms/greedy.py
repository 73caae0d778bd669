from oag.matching.base import MatchingAlgorithm


class GreedyMatching(MatchingAlgorithm):
    """Match each arrival along its heaviest edge to a free node. A tie goes to the node that was listed first.

    >>> import oag
    >>> greedy = oag.matching.algorithm("greedy", nodes=["x", "y"])
    >>> [greedy.step(neighbours) for neighbours in (["y", "x"], ["x"])]
    ['x', None]
    """

    def propose(self, request: int) -> int:
        """Return the first free neighbour or, with weights, the one with the heaviest positive edge; -1 if none."""
        if self.is_weighted:
            return self.best_weighted_neighbour(request)
        for edge in range(self.starts[request], self.starts[request + 1]):
            if not self.taken[self.neighbours[edge]]:
                return self.neighbours[edge]
        return -1
