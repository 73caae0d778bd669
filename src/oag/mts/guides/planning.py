"""Guides that look ahead at the true costs."""

from oag.kernel.arrays import Floats, floats, ints, view
from oag.kernel.guides import Choosing
from oag.kernel.protocol import IntGuide
from oag.mts.algorithms.saturation import Saturation
from oag.mts.base import MtsAlgorithm
from oag.wiring.environment import GuideContext


def foresight(context: GuideContext) -> IntGuide:
    """Build the guide that knows the future costs: the oracle or, for the kind "hostile", the adversary.

    Saturation gets the paper's `SaturationOrder`, and every other algorithm gets `BestPlan`.
    """
    base, hostile = context.base, context.spec.kind == "hostile"
    if isinstance(base, Saturation):
        return SaturationOrder(base, hostile)
    return BestPlan(base, view(context.environment.problem.outlook), hostile)


class Planning(Choosing):
    """The base class of guides that score a state by the move there, the task's cost there and the cost to go.

    The move is from the state that the algorithm is really in. A subclass supplies the cost to go, in `ahead`.
    """

    def __init__(self, base: MtsAlgorithm, hostile: bool) -> None:
        Choosing.__init__(self, base, hostile)
        self.system = base

    def ahead(self, request: int, state: int) -> float:
        """Return the cost to go: how much more the tasks after `request` cost from `state` than from the best state."""
        raise NotImplementedError

    def score(self, request: int, answer: int) -> float:
        """Return the sum of the move to the state `answer`, the task's cost there, and the cost to go from there."""
        move = self.system.distance(self.system.state, answer)
        return move + self.system.costs[request * self.system.states + answer] + self.ahead(request, answer)


class BestPlan(Planning):
    """A guide that knows all future costs, and names the optimal next state or, if `hostile`, the worst.

    `outlook` is `Work.outlook` of the true costs.
    """

    def __init__(self, base: MtsAlgorithm, outlook: Floats, hostile: bool) -> None:
        Planning.__init__(self, base, hostile)
        self.outlook = outlook

    def ahead(self, request: int, state: int) -> float:
        """Return the true cost to go from `state` after this task, from the precomputed table."""
        return self.outlook[request * self.system.states + state]


class SaturationOrder(Choosing):
    """The paper's guide for MTS-DTB. It names the valid state that saturates last or, if `hostile`, first.

    Phases do not depend on the answers, so one look ahead serves a whole phase.
    """

    def __init__(self, base: Saturation, hostile: bool) -> None:
        Choosing.__init__(self, base, hostile)
        self.system = base
        self.length = len(base.costs) // base.states
        self.phase = -1
        # How much more each state can cost before it saturates, and the states that have not saturated yet.
        self.room = floats(base.states)
        self.open = ints(base.states)
        # The task in which each state saturates, plus half the share of that task which it lasts.
        self.times = floats(base.states)

    def look(self, request: int) -> None:
        """Scan the future tasks, once in each phase, to record in `times` when each unsaturated state saturates.

        States that outlast the input get a time after its end, the later the more room they have left.
        """
        if self.phase != self.system.phase:
            self.phase = self.system.phase
            count = 0
            for state in range(self.system.states):
                self.room[state] = self.system.full - self.system.loads[self.system.after + state]
                self.open[count] = state
                count += self.room[state] > 0.0
            while count > 0 and request + 1 < self.length:
                request += 1
                count = self.charge_task(request, count)
            for index in range(count):
                state = self.open[index]
                self.times[state] = self.length + 0.5 * self.room[state] / self.system.switch_cost

    def charge_task(self, request: int, count: int) -> int:
        """Charge one task to the first `count` states in `open`, and return how many of them are still unsaturated.

        A state that saturates has its time recorded, and is removed from `open`.
        """
        row = request * self.system.states
        index = 0
        while index < count:
            state = self.open[index]
            cost = self.system.costs[row + state]
            if cost < self.room[state]:
                self.room[state] -= cost
                index += 1
            else:
                self.times[state] = request + 0.5 * self.room[state] / cost
                count -= 1
                self.open[index] = self.open[count]
        return count

    def score(self, request: int, answer: int) -> float:
        """Return minus the time at which the state `answer` saturates, so that the last to do so scores lowest."""
        return -self.times[answer]

    def ties(self, score: float, best: float) -> bool:
        """Return whether two scores are of states that saturate in the same task, and so are equally good."""
        return int(score) == int(best)
