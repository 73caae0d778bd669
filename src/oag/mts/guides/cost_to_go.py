"""Predicts each state's cost to go: how much more the best future schedule costs from there than from the best state.

The cost to go lies between 0 and the most expensive move, so no spike can distort it, and hindsight reveals it a little
later. One set of weights serves all states. Each feature is the cost to go under some simple view of the future, in
units of the most expensive move.
"""

from array import array

from oag.kernel.arrays import Floats, floats, grown
from oag.mts.guides.ridge import Ridge
from oag.mts.metric import Metric
from oag.mts.optimum import Work

# Each pair of a span and a horizon gives a feature, which assumes that the mean cost of the last `span` rows will hold
# for `horizon` more.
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
    """A linear model of each state's cost to go, trained online by ridge regression.

    After `add`, `predicted` has each state's cost to go, relative to the mean over the states. Until the model has been
    trained, the prediction is the cost to go under the forecast.
    """

    def __init__(self, metric: Metric) -> None:
        self.states, self.unit = metric.states, metric.diameter or 1.0
        self.spans, self.horizons = array("d", SPANS), array("d", HORIZONS)
        self.row, self.predicted = floats(self.states), floats(self.states)
        self.past, self.future = Work(self.row, metric, False), Work(self.row, metric, True)
        self.means = floats(len(SPANS) * self.states)
        # Ring buffers of the rows whose cost to go is not yet known, and of their features.
        self.costs, self.features = floats(), floats()
        # How many rows have been added, and how many of them have been trained on.
        self.count = self.taught = 0
        self.sample = floats(FEATURES + 1)
        self.model = Ridge(array("d", [0.0] * (FEATURES - 1) + [1.0]), PENALTY)

    def add(self, costs: Floats, plan: Work, delay: int) -> None:
        """Record one row of costs, retrain the model if that is due, and update `predicted`.

        `costs` are above the row's minimum, and `plan` is the backward work function of the forecast. A row is trained
        on once `delay` more rows have come, or fewer at the start, since its true cost to go depends on them.
        """
        if len(self.costs) <= min(self.count, KEPT_ROWS - 1) * self.states:
            self.costs = grown(self.costs, min(2 * self.count + 1, KEPT_ROWS) * self.states)
            self.features = grown(self.features, len(self.costs) * FEATURES)
        first = self.count % KEPT_ROWS * self.states
        for state in range(self.states):
            self.costs[first + state] = costs[state]
        self.compute_features(first, plan)
        if self.count % REFIT_EVERY == 0 and self.count > 0:
            self.learn(self.count - min(delay, self.count // 2))
        for state in range(self.states):
            total = 0.0
            for feature in range(FEATURES):
                total += self.model.weights[feature] * self.features[(first + state) * FEATURES + feature]
            self.predicted[state] = total * self.unit
        self.count += 1

    def compute_features(self, first: int, plan: Work) -> None:
        """Compute and store every state's features for the newest row, which is at offset `first` in `costs`.

        This also adds the row to the running means, and to the work function of the past.
        """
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
                self.store_feature(first, span * len(self.horizons) + horizon, self.future)
        self.add_stored_row(self.past, first)
        self.store_feature(first, FEATURES - 2, self.past)
        self.store_feature(first, FEATURES - 1, plan)

    def store_feature(self, first: int, feature: int, work: Work) -> None:
        """Store `work`'s excess in each state as one feature of the row at offset `first`.

        Only differences between states matter, so the mean over the states is subtracted.
        """
        mean = self.mean_excess(work)
        for state in range(self.states):
            self.features[(first + state) * FEATURES + feature] = (work.excess(state) - mean) / self.unit

    def mean_excess(self, work: Work) -> float:
        """Return the mean of `work.excess` over all states."""
        total = 0.0
        for state in range(self.states):
            total += work.excess(state)
        return total / self.states

    def add_stored_row(self, work: Work, first: int) -> None:
        """Add the stored row of costs at offset `first` to `work`, a work function that reads from `self.row`."""
        for state in range(self.states):
            self.row[state] = self.costs[first + state]
        work.add(0)

    def learn(self, last: int) -> None:
        """Train on the rows up to number `last` that have not been used yet, and refit the weights.

        A row's target is its cost to go in hindsight, from the optimum's recurrence run backwards from the newest row.
        """
        self.future.reset(-1)
        for time in range(self.count, self.taught - 1, -1):
            first, mean = time % KEPT_ROWS * self.states, self.mean_excess(self.future)
            # A row after `last` gives no samples yet, because too little of its future is known.
            for state in range(self.states if time <= last else 0):
                for feature in range(FEATURES):
                    self.sample[feature] = self.features[(first + state) * FEATURES + feature]
                self.sample[FEATURES] = (self.future.excess(state) - mean) / self.unit
                self.model.add(self.sample)
            self.add_stored_row(self.future, first)
        self.taught = max(self.taught, last + 1)
        self.model.fit(RETENTION)
