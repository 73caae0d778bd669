from oag.matching.base import MatchingAlgorithm


class RandomNeighbour(MatchingAlgorithm):
    """Match each arrival to a uniformly random free neighbour. This is the policy `random`.

    >>> import oag
    >>> uniform = oag.matching.algorithm("random", nodes=["x", "y"], seed=1)
    >>> sorted(uniform.step(["x", "y"]) for _ in range(2))
    ['x', 'y']
    """

    def propose(self, request: int) -> int:
        """Return a uniformly random free neighbour of the arrival, or -1 if none is free."""
        free = 0
        for edge in range(self.starts[request], self.starts[request + 1]):
            free += 1 - self.taken[self.neighbours[edge]]
        skip = self.random.below(free) if free > 1 else 0
        for edge in range(self.starts[request], self.starts[request + 1]):
            skip -= 1 - self.taken[self.neighbours[edge]]
            if skip < 0:
                return self.neighbours[edge]
        return -1
