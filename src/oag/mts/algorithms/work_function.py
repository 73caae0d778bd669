from oag.kernel.arrays import Floats
from oag.kernel.streams import Stream
from oag.mts.base import MtsAlgorithm
from oag.mts.metric import Metric
from oag.mts.optimum import Work


class WorkFunction(MtsAlgorithm):
    """Stay until the best schedule that ends here is a whole switch worse than the best of all; then join that.

    With distances, that switch is the move from the other state to this one. Every state of finite cost is valid.

    >>> import oag
    >>> work = oag.mts.algorithm("work-function", states=["a", "b"], switch_cost=2)
    >>> [work.step([1.5, 0]) for _ in range(3)]
    ['a', 'a', 'b']

    Borodin, Linial and Saks, "An optimal on-line algorithm for metrical task system", 1992.
    """

    def __init__(self, costs: Floats, metric: Metric, start: int, random: Stream) -> None:
        MtsAlgorithm.__init__(self, costs, metric, start, random)
        self.work = Work(costs, metric, False)
        self.work.reset(start)

    def propose(self, request: int) -> int:
        """Return the state with the least sum of its work function, the task's cost and its distance to this state.

        On a tie the algorithm stays where it is.
        """
        row = request * self.states
        best = self.state
        least = self.work.excess(best) + self.costs[row + best] - self.metric.diameter
        for state in range(self.states):
            value = self.work.excess(state) + self.costs[row + state]
            # With the diameter subtracted, a uniform switch cost adds exactly 0 here, and so no rounding error.
            value += self.distance(state, self.state) - self.metric.diameter
            if value < least and state != self.state:
                best = state
                least = value
        return best

    def commit(self, request: int, answer: int) -> None:
        """Add the task to the work function, and move to the state `answer`."""
        self.work.add(request)
        self.state = answer
