"""What every algorithm for metrical task systems shares, and the game's cost."""

from oag.kernel.arrays import Floats
from oag.kernel.protocol import Decider, IntAlgorithm, IntGuide, Player
from oag.kernel.streams import Stream
from oag.mts.metric import Metric

FORBIDDEN = float("inf")


class MtsAlgorithm(IntAlgorithm):
    """Task t costs `costs[t * states + s]` in state s. By default every state of finite cost is valid."""

    def __init__(self, costs: Floats, metric: Metric, start: int, random: Stream) -> None:
        IntAlgorithm.__init__(self, random)
        self.costs = costs
        self.metric = metric
        self.states = metric.states
        self.state = start

    def prepare(self, request: int) -> bool:
        finite = 0
        for state in range(self.states):
            finite += self.costs[request * self.states + state] < FORBIDDEN
            if finite == 2:
                return True
        return False

    def is_legal(self, request: int, answer: int) -> bool:
        return self.costs[request * self.states + answer] < FORBIDDEN

    def is_valid(self, request: int, answer: int) -> bool:
        return self.is_legal(request, answer)

    def commit(self, request: int, answer: int) -> None:
        self.state = answer

    def place(self, state: int) -> None:
        """Be in a state that was not the last answer."""
        self.state = state

    def distance(self, source: int, target: int) -> float:
        return self.metric.between(source, target)

    def options(self, request: int) -> int:
        return self.states

    def cheapest(self, request: int) -> int:
        """The state in which a task costs least: the present one if it ties, or else the first."""
        row = request * self.states
        best = self.state
        for state in range(self.states):
            if self.costs[row + state] < self.costs[row + best]:
                best = state
        return best


class MtsPlayer(Player):
    """The task-system game: pay for any switch, then for the task. `costs` are in the user's units."""

    def __init__(self, base: MtsAlgorithm, decider: Decider, guide: IntGuide | None, costs: Floats) -> None:
        Player.__init__(self, decider)
        self.base = base
        self.costs = costs
        self.guide = guide
        self.switches = 0

    def serve(self, request: int) -> float:
        before = self.base.state
        self.answer = self.decider.decide(request)
        cost = self.costs[request * self.base.states + self.answer]
        if self.answer != before:
            self.switches += 1
            cost += self.base.distance(before, self.answer)
        if self.guide is not None:
            self.guide.served(request)
        return cost
