"""The offline optimum, by dynamic programming: O(states) per task, or with distances O(states²)."""

from oag.kernel.arrays import Floats, floats
from oag.mts.metric import Metric


class Work:
    """The work function: for each state, the least cost of serving the tasks added so far and ending there.

    Only differences between states are kept, so precision does not fade on long inputs. If `backwards` is set, the
    tasks are added last first, and it gives the least cost of serving them *from* each state.
    """

    def __init__(self, costs: Floats, metric: Metric, backwards: bool) -> None:
        self.costs = costs
        self.metric = metric
        self.backwards = backwards
        self.states = metric.states
        self.switch_cost = metric.switch_cost
        self.values = floats(self.states)
        self.least = 0.0
        # Used only with distances: each state's excess, allowing for a move after the last task.
        self.reached = floats(self.states)

    def reset(self, start: int) -> None:
        """Forget all tasks, and begin in the state `start`. With -1, a schedule may begin in any state at no cost."""
        self.least = 0.0
        for state in range(self.states):
            self.values[state] = self.reached[state] = 0.0 if start < 0 else self.metric.between(start, state)

    def excess(self, state: int) -> float:
        """Return how much more it costs to end in `state` than in the best state (if `backwards`, to start there)."""
        if self.metric.is_uniform:
            return min(self.values[state] - self.least, self.switch_cost)
        return self.reached[state]

    def add(self, request: int) -> float:
        """Update the work function with one more task, and return how much that task adds to the optimum."""
        row = request * self.states
        if not self.metric.is_uniform:
            return self.add_with_distances(row)
        before = self.least
        switch_cost = self.switch_cost
        least = self.excess(0) + self.costs[row]
        for state in range(self.states):
            value = min(self.values[state] - before, switch_cost) + self.costs[row + state]
            self.values[state] = value
            least = min(least, value)
        self.least = least
        return least

    def add_with_distances(self, row: int) -> float:
        """Do `add` for a metric that is not uniform, in O(states²). `row` is the offset of the task in `costs`."""
        least = self.reached[0] + self.costs[row]
        for state in range(self.states):
            self.values[state] = self.reached[state] + self.costs[row + state]
            least = min(least, self.values[state])
        # These strides transpose the distances when the tasks are added last first.
        across = self.states if self.backwards else 1
        down = 1 if self.backwards else self.states
        for state in range(self.states):
            best = self.values[state]
            for other in range(self.states):
                best = min(best, self.values[other] + self.metric.table[state * across + other * down])
            self.reached[state] = best - least
        return least

    def optimum(self, state: int, start: int, stop: int) -> float:
        """Reset the work function, and return the least cost of the tasks [start, stop), beginning in `state`."""
        self.reset(state)
        total = 0.0
        for request in range(start, stop):
            total += self.add(request)
        return total

    def outlook(self, length: int) -> Floats:
        """Return a table of each state's cost to go after each of `length` tasks. `backwards` must be set.

        The entry at `t * states + s` is how much more the tasks after t cost from state s than from the best state.
        """
        table = floats(length * self.states)
        self.reset(-1)
        for request in range(length - 1, -1, -1):
            for state in range(self.states):
                table[request * self.states + state] = self.excess(state)
            self.add(request)
        return table
