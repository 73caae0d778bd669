"""The base class of all algorithms for metrical task systems, and the player that charges for their answers."""

from oag.kernel.arrays import Floats
from oag.kernel.protocol import Decider, IntAlgorithm, IntGuide, Player
from oag.kernel.streams import Stream
from oag.mts.metric import Metric

FORBIDDEN = float("inf")


class MtsAlgorithm(IntAlgorithm):
    """The base class of algorithms that choose a state in which to serve each task.

    Task t costs `costs[t * states + s]` in state s. `state` is the current state. By default every state of finite cost
    is valid, so guidance may name it.
    """

    def __init__(self, costs: Floats, metric: Metric, start: int, random: Stream) -> None:
        IntAlgorithm.__init__(self, random)
        self.costs = costs
        self.metric = metric
        self.states = metric.states
        self.state = start

    def prepare(self, request: int) -> bool:
        """Return whether guidance has a choice: whether the task has a finite cost in at least two states."""
        finite = 0
        for state in range(self.states):
            finite += self.costs[request * self.states + state] < FORBIDDEN
            if finite == 2:
                return True
        return False

    def is_legal(self, request: int, answer: int) -> bool:
        """Return whether the task has a finite cost in the state `answer`."""
        return self.costs[request * self.states + answer] < FORBIDDEN

    def is_valid(self, request: int, answer: int) -> bool:
        """Return whether guidance may name the state `answer`. By default it may name any state of finite cost."""
        return self.is_legal(request, answer)

    def commit(self, request: int, answer: int) -> None:
        """Move to the state `answer`, which was chosen for this task."""
        self.state = answer

    def place(self, state: int) -> None:
        """Put the algorithm in `state` without serving a task, as when the caller reports that a move failed."""
        self.state = state

    def distance(self, source: int, target: int) -> float:
        """Return the cost of moving from the state `source` to the state `target`."""
        return self.metric.between(source, target)

    def options(self, request: int) -> int:
        """Return the number of states, since a guide must look at all of them to find the valid ones."""
        return self.states

    def cheapest(self, request: int) -> int:
        """Return the state in which a task costs least. Ties go to the current state, or else to the first."""
        row = request * self.states
        best = self.state
        for state in range(self.states):
            if self.costs[row + state] < self.costs[row + best]:
                best = state
        return best


class MtsPlayer(Player):
    """Puts each task to a decider, and charges for any move and then for the task.

    `costs` are in the user's units, even if the algorithm is shown each row less its minimum. `switches` counts the
    moves.
    """

    def __init__(self, base: MtsAlgorithm, decider: Decider, guide: IntGuide | None, costs: Floats) -> None:
        Player.__init__(self, decider)
        self.base = base
        self.costs = costs
        self.guide = guide
        self.switches = 0

    def serve(self, request: int) -> float:
        """Have the decider choose a state for one task, and return the task's cost there plus the cost of any move."""
        before = self.base.state
        self.answer = self.decider.decide(request)
        cost = self.costs[request * self.base.states + self.answer]
        if self.answer != before:
            self.switches += 1
            cost += self.base.distance(before, self.answer)
        if self.guide is not None:
            self.guide.served(request)
        return cost
