from oag.kernel.arrays import Floats, floats
from oag.kernel.streams import Stream
from oag.mts.base import MtsAlgorithm
from oag.mts.metric import Metric
from oag.util.errors import InputError

# A load this close to the switch cost has reached it: ten times 0.1 is 1.
TOLERANCE = 1e-9


class Saturation(MtsAlgorithm):
    """Stay until the state has cost a whole switch in this phase, then move to a random one that has not.

    Phases run in continuous time and end when every state is saturated. A task in which a phase ends is served
    in its cheapest state. The valid states are those it might move to, so its `-dtb` form is MTS-DTB.

    >>> import oag
    >>> saturation = oag.mts.algorithm("saturation", states=["a", "b"], switch_cost=1, seed=1)
    >>> "".join(saturation.step([0.1, 0]) for _ in range(10))
    'aaaaaaaaab'

    Borodin, Linial and Saks, "An optimal on-line algorithm for metrical task system", 1992.
    """

    def __init__(self, costs: Floats, metric: Metric, start: int, random: Stream) -> None:
        if not metric.is_uniform:
            raise InputError("saturation is for one switch cost between all states; with distances, use work-function")
        MtsAlgorithm.__init__(self, costs, metric, start, random)
        self.switch_cost = switch_cost = metric.switch_cost
        states = metric.states
        self.full = switch_cost * (1.0 - TOLERANCE)
        # Two rows of loads: those before the current task start at `before`, and those after it at `after`.
        self.loads = floats(2 * states)
        self.before = 0
        self.after = states
        self.phase = 0
        self.unsaturated = 0
        self.only = -1

    def prepare(self, request: int) -> bool:
        """Add the task's costs to the states' loads, find the valid states, and return whether there are several.

        A state's load is what it has cost in this phase. `only` is set to the forced answer: the current state if that
        is still unsaturated, or the cheapest state if all are saturated. Otherwise it is -1.
        """
        row = request * self.states
        before = self.before
        after = self.after
        for state in range(self.states):
            self.loads[after + state] = self.loads[before + state] + self.costs[row + state]
        if self.loads[after + self.state] < self.full:
            self.only = self.state
            self.unsaturated = 1
            return False
        unsaturated = 0
        for state in range(self.states):
            unsaturated += self.loads[after + state] < self.full
        self.unsaturated = unsaturated
        self.only = self.cheapest(request) if unsaturated == 0 else -1
        return unsaturated > 1

    def is_valid(self, request: int, answer: int) -> bool:
        """Return whether `answer` is the forced state or, if none is forced, is still unsaturated after this task."""
        return answer == self.only if self.only >= 0 else self.loads[self.after + answer] < self.full

    def propose(self, request: int) -> int:
        """Return the forced state if there is one, or else a uniformly random state that is still unsaturated."""
        if self.only >= 0:
            return self.only
        skip = self.random.below(self.unsaturated)
        state = -1
        while skip >= 0:
            state += 1
            skip -= self.loads[self.after + state] < self.full
        return state

    def commit(self, request: int, answer: int) -> None:
        """Move to the state `answer`, and keep the loads that `prepare` worked out.

        If every state is saturated, start a new phase, whose loads are the part of this task that falls in it.
        """
        if self.unsaturated == 0:
            row = request * self.states
            rest = self.share_in_new_phase(row, self.costs[row + self.only])
            for state in range(self.states):
                self.loads[self.after + state] = rest * self.costs[row + state] if rest > 0.0 else 0.0
            self.phase += 1
        self.before, self.after = self.after, self.before
        self.state = answer

    def share_in_new_phase(self, row: int, cheapest: float) -> float:
        """Return the share of this task, from 0 to 1, that falls after the last phase that ends during it.

        `row` is the task's offset in `costs`, and `cheapest` is its lowest cost.
        """
        rest = 1.0
        for state in range(self.states):
            if self.loads[self.before + state] < self.full:
                overshoot = self.loads[self.after + state] - self.switch_cost
                if overshoot <= self.switch_cost * TOLERANCE:
                    return 0.0
                if overshoot < rest * self.costs[row + state]:
                    rest = overshoot / self.costs[row + state]
        # Further whole phases each last until the cheapest state saturates.
        phases = rest * cheapest / self.switch_cost
        if phases < 1.0 - TOLERANCE:
            return rest
        fraction = phases % 1.0
        return fraction * self.switch_cost / cheapest if TOLERANCE < fraction < 1.0 - TOLERANCE else 0.0
