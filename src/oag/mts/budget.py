"""The loss budget for task systems. It counts cost above each row's minimum."""

from oag.kernel.arrays import Floats
from oag.kernel.budget import LossBudget
from oag.mts.base import MtsAlgorithm

# How far the credit may grow above the allowance, in units of the most expensive move. One is enough for the oracle,
# but a real forecast needs savings to ride out its bad days.
HEADROOM = 20


class MtsBudget(LossBudget):
    """Limits how much more a guided task-system algorithm may cost than its unguided `reference`.

    The gap that the credit must cover is the cost of moving to the reference's state. `paid` are the costs in the
    user's units.
    """

    def __init__(
        self,
        base: MtsAlgorithm,
        reference: MtsAlgorithm,
        paid: Floats,
        max_loss: float,
        allowance: float,
        diameter: float,
    ) -> None:
        LossBudget.__init__(self, max_loss, allowance, HEADROOM * diameter, 1.0)
        self.tolerance = 1e-9 * diameter
        self.base = base
        self.reference = reference
        self.paid = paid
        self.least = 0.0

    def floor(self, request: int) -> float:
        """Return the task's cost in its cheapest state, which no answer can avoid, and remember it for `price`."""
        row = request * self.base.states
        self.least = self.paid[row]
        for state in range(1, self.base.states):
            self.least = min(self.least, self.paid[row + state])
        return self.least

    def gap(self, request: int, answer: int) -> float:
        """Return the cost of moving from the state `answer` to the reference's state."""
        return self.base.distance(answer, self.reference.state)

    def price(self, request: int, answer: int) -> float:
        """Return the cost of moving to the state `answer`, plus the task's cost there above the row's minimum.

        `floor` must have been called for this task, since it finds that minimum.
        """
        excess = self.paid[request * self.base.states + answer] - self.least
        return self.base.distance(self.base.state, answer) + excess

    def rejoin(self, request: int, proposal: int) -> int:
        """Return the reference's state. It is always affordable, and so replaces a `proposal` that is not."""
        return self.reference.state
