import math
from array import array

from oag.matching.base import MatchingAlgorithm

# A table of 1 - e^(x - 1), for x from 0 to 1 in steps of 1/1024.
DISCOUNTS = array("d", [1.0 - math.exp(step / 1024 - 1.0) for step in range(1024)])


class Balance(MatchingAlgorithm):
    """Match each arrival to the free neighbour that has used the least share of its capacity.

    With weights, an edge counts as its weight times 1 − e^(x − 1), where x is that share.

    >>> import oag
    >>> matcher = oag.Matcher(["x", "y"], trust=0, policy="balance", capacity=2)
    >>> [matcher.match(["x", "y"]) for _ in range(5)]
    ['x', 'y', 'x', 'y', None]

    Kalyanasundaram and Pruhs, 2000; Mehta, Saberi, Vazirani and Vazirani, "AdWords", JACM 2007.
    """

    def propose(self, request: int) -> int:
        """Return the free neighbour whose edge weighs most once discounted, or -1 if none weighs more than 0."""
        return self.best_weighted_neighbour(request)

    def weight_factor(self, node: int) -> float:
        """Return the discount on a node's edges: about 1 − e^(x − 1), where x is the share of its capacity in use."""
        share = 1.0 * self.used[node] / self.capacities[node] if self.has_capacities else 0.0
        step = int(1024.0 * share)
        # The second factor breaks ties between shares that fall in the same step of the table.
        return DISCOUNTS[step] * (1.0 - 1e-6 * share)
