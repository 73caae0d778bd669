"""Predicting each state's cost to go: how much more the best schedule from now on costs from there than from the best.

It lies between 0 and the dearest move, so no spike can distort it, and hindsight reveals it a little later. One set of
weights serves all states. Each feature is the cost to go under some simple view of the future, in dearest moves.
"""

from array import array

from oag.kernel.arrays import Floats, floats, grown
from oag.mts.guides.ridge import Ridge
from oag.mts.metric import Metric
from oag.mts.optimum import Work

# One view is that the mean cost of the last `span` rows will hold for `horizon` more.
SPANS = (1, 3, 8, 24, 168)
HORIZONS = (1, 4, 16, 64)
# The last two features are the work function, and the cost to go under a forecast.
FEATURES = len(SPANS) * len(HORIZONS) + 2
PENALTY = 10.0
REFIT_EVERY = 24
RETENTION = 0.999
LONGEST_PLAN = 168
KEPT_ROWS = LONGEST_PLAN + REFIT_EVERY


class CostToGo:
    """After `add`, `predicted` has each state's cost to go. Until it has learned better, that is the forecast's."""

    def __init__(self, metric: Metric) -> None:
        self.states, self.unit = metric.states, metric.diameter or 1.0
        self.spans, self.horizons = array("d", SPANS), array("d", HORIZONS)
        self.row, self.predicted = floats(self.states), floats(self.states)
        self.past, self.future = Work(self.row, metric, False), Work(self.row, metric, True)
        self.means = floats(len(SPANS) * self.states)
        # Rings of the rows whose cost to go is not yet known, and of their features.
        self.costs, self.features = floats(), floats()
        self.count = self.taught = 0
        self.sample = floats(FEATURES + 1)
        self.model = Ridge(array("d", [0.0] * (FEATURES - 1) + [1.0]), PENALTY)

    def add(self, costs: Floats, plan: Work, delay: int) -> None:
        """`costs` are above the row's minimum. A row teaches once `delay` more have come."""
        if len(self.costs) <= min(self.count, KEPT_ROWS - 1) * self.states:
            self.costs = grown(self.costs, min(2 * self.count + 1, KEPT_ROWS) * self.states)
            self.features = grown(self.features, len(self.costs) * FEATURES)
        first = self.count % KEPT_ROWS * self.states
        for state in range(self.states):
            self.costs[first + state] = costs[state]
        self.describe(first, plan)
        if self.count % REFIT_EVERY == 0 and self.count > 0:
            self.learn(self.count - min(delay, self.count // 2))
        for state in range(self.states):
            total = 0.0
            for feature in range(FEATURES):
                total += self.model.weights[feature] * self.features[(first + state) * FEATURES + feature]
            self.predicted[state] = total * self.unit
        self.count += 1

    def describe(self, first: int, plan: Work) -> None:
        for span in range(len(self.spans)):
            means, rate = span * self.states, 1.0 / min(self.count + 1.0, self.spans[span])
            for state in range(self.states):
                self.means[means + state] += rate * (
                    min(self.costs[first + state], self.unit) - self.means[means + state]
                )
            for horizon in range(len(self.horizons)):
                for state in range(self.states):
                    self.row[state] = self.horizons[horizon] * self.means[means + state]
                self.future.reset(-1)
                self.future.add(0)
                self.give(first, span * len(self.horizons) + horizon, self.future)
        self.replay(self.past, first)
        self.give(first, FEATURES - 2, self.past)
        self.give(first, FEATURES - 1, plan)

    def give(self, first: int, feature: int, work: Work) -> None:
        """Only differences between states matter, so a feature is taken from its mean."""
        mean = self.mean_excess(work)
        for state in range(self.states):
            self.features[(first + state) * FEATURES + feature] = (work.excess(state) - mean) / self.unit

    def mean_excess(self, work: Work) -> float:
        total = 0.0
        for state in range(self.states):
            total += work.excess(state)
        return total / self.states

    def replay(self, work: Work, first: int) -> None:
        for state in range(self.states):
            self.row[state] = self.costs[first + state]
        work.add(0)

    def learn(self, last: int) -> None:
        """From the rows up to `last`, by the optimum's recurrence run backwards from the present."""
        self.future.reset(-1)
        for time in range(self.count, self.taught - 1, -1):
            first, mean = time % KEPT_ROWS * self.states, self.mean_excess(self.future)
            for state in range(self.states if time <= last else 0):
                for feature in range(FEATURES):
                    self.sample[feature] = self.features[(first + state) * FEATURES + feature]
                self.sample[FEATURES] = (self.future.excess(state) - mean) / self.unit
                self.model.add(self.sample)
            self.replay(self.future, first)
        self.taught = max(self.taught, last + 1)
        self.model.fit(RETENTION)
