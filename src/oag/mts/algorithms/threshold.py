from oag.kernel.arrays import Floats
from oag.kernel.streams import Stream
from oag.mts.base import MtsAlgorithm
from oag.mts.metric import Metric


class Threshold(MtsAlgorithm):
    """Move when another state is cheaper by more than `k` × the move. With 1 it is greedy: it pays least for this task.

    Every state of finite cost is valid.

    >>> import oag
    >>> rule = oag.mts.algorithm("threshold:0.25", states=["a", "b"], switch_cost=8)
    >>> [rule.step(costs) for costs in ([2, 0], [3, 0])]
    ['a', 'b']
    """

    def __init__(self, costs: Floats, metric: Metric, start: int, random: Stream, k: float = 1.0) -> None:
        MtsAlgorithm.__init__(self, costs, metric, start, random)
        self.k = k

    def propose(self, request: int) -> int:
        """Return the state with the least sum of the task's cost and `k` × the move there. On a tie it stays."""
        row = request * self.states
        best, least = self.state, self.costs[row + self.state]
        for state in range(self.states):
            if self.costs[row + state] + self.k * self.distance(self.state, state) < least:
                best, least = state, self.costs[row + state] + self.k * self.distance(self.state, state)
        return best


class Stay(Threshold):
    """Never move, unless the present state is forbidden; then as greedy does.

    >>> import oag
    >>> stay = oag.mts.algorithm("stay", states=["a", "b"], switch_cost=1)
    >>> [stay.step(costs) for costs in ([99, 0], [float("inf"), 0], [0, 99])]
    ['a', 'b', 'b']
    """

    def propose(self, request: int) -> int:
        """Return the current state or, if the task forbids that, the state that is cheapest with the move included."""
        return self.state if self.is_legal(request, self.state) else Threshold.propose(self, request)
