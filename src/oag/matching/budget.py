"""The loss budget for matching."""

from oag.kernel.arrays import grown, ints
from oag.kernel.budget import LossBudget
from oag.matching.base import MatchingAlgorithm


class MatchingBudget(LossBudget):
    """The loss budget for unweighted matching: it limits how many matches guidance can lose.

    The gap, `ahead`, counts the units of capacity that the guided run has filled and the unguided reference has not.
    Each of them may cost one later match.
    """

    def __init__(self, base: MatchingAlgorithm, max_loss: float, allowance: float, headroom: float) -> None:
        LossBudget.__init__(self, max_loss, allowance, headroom, -1.0)
        self.base = base
        # For each node, how many more arrivals the guided run has matched to it than the reference has.
        self.lead = ints(len(base.taken))
        self.ahead = 0
        self.their_answer = -1

    def grow(self, nodes: int) -> None:
        """Make room to track this many nodes."""
        self.lead = grown(self.lead, nodes)

    def gap(self, request: int, answer: int) -> float:
        """Return the gap after this answer: how many units of capacity we would have filled and the reference not."""
        return self.ahead + (1 if answer >= 0 and self.lead[answer] >= 0 else 0)

    def price(self, request: int, answer: int) -> float:
        """Return the answer's payoff: 1 for a match, and 0 for leaving the arrival unmatched."""
        return 1.0 if answer >= 0 else 0.0

    def rejoin(self, request: int, proposal: int) -> int:
        """Choose an answer in place of a `proposal` that the budget cannot afford.

        Return the reference's node if it is free here too, or else the first free neighbour that the budget affords, or
        else -1, which leaves the arrival unmatched.
        """
        if self.their_answer >= 0 and self.base.is_legal(request, self.their_answer):
            return self.their_answer
        for index in range(self.base.options(request)):
            node = self.base.option(request, index)
            if self.base.is_legal(request, node) and self.affords(request, node):
                return node
        return -1

    def led(self, request: int, answer: int) -> None:
        """Record the node that the reference gave this arrival, or -1, and update the gap."""
        self.their_answer = answer
        self.shift(answer, -1)

    def answered(self, request: int, answer: int) -> None:
        """Record the node that the guided run gave this arrival, or -1, and update the gap."""
        self.shift(answer, 1)

    def shift(self, node: int, step: int) -> None:
        """Add `step` to our lead over the reference at one node, and update the gap. A node of -1 changes nothing."""
        if node >= 0:
            self.ahead += max(self.lead[node] + step, 0) - max(self.lead[node], 0)
            self.lead[node] += step
