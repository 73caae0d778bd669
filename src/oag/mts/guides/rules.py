"""A few rules for when to move, simulated side by side to find the one that has been cheapest."""

from array import array

from oag.kernel.arrays import Floats, floats, ints
from oag.mts.metric import Metric
from oag.mts.optimum import Work

# A rule moves to the state with the least: K × the move + the cost + a weighted sum of two estimates of the cost to go.
# Each entry is (K, the prediction's weight, the plan's weight). Weights above 1 make up for estimates that shrink to
# the mean.
RULES = (
    # The first rule leads at the start, when the prediction has little to go by.
    (1.0, 0.55, 0.55),
    *((1.0, weight, 0.0) for weight in (1.0, 1.2, 1.5, 2.0)),
    # The last rule goes to the cheapest state whatever the move costs, and so needs no prediction.
    (0.0, 0.0, 0.0),
)
# A rule takes over only when it leads by MARGIN, since a smaller lead is often luck. The last rule must lead by
# HANDICAP more. Both are in units of the most expensive move.
MARGIN = 2.0
HANDICAP = 8.0
RETENTION = 0.9997


class Rules:
    """Simulates each of `RULES` on the real costs, and keeps as `leader` the rule that the guide should follow.

    `places` has each rule's simulated state, and `totals` its cost so far, in which old costs slowly fade.
    """

    def __init__(self, metric: Metric, start: int) -> None:
        self.metric = metric
        columns: list[Floats] = [array("d", column) for column in zip(*RULES, strict=True)]
        self.ks, self.of_prediction, self.of_plan = columns
        self.places, self.totals = ints(len(RULES), start), floats(len(RULES))
        self.leader = 0

    def score(self, rule: int, move: float, cost: float, predicted: float, planned: float) -> float:
        """Return a rule's score for a state, of which lower is better.

        It is a weighted sum of the `move` there, the task's `cost` there, and the `predicted` and `planned` costs to
        go.
        """
        return self.ks[rule] * move + cost + self.of_prediction[rule] * predicted + self.of_plan[rule] * planned

    def handicapped_total(self, rule: int) -> float:
        """Return a rule's fading total cost, plus a handicap if it is the rule that uses no prediction."""
        return self.totals[rule] + (HANDICAP * self.metric.diameter if self.of_prediction[rule] == 0.0 else 0.0)

    def play(self, costs: Floats, predicted: Floats, plan: Work) -> None:
        """Simulate every rule on one task, and change the `leader` if another rule is now cheaper by the margin."""
        cheapest = self.leader
        for rule in range(len(self.ks)):
            here = best = self.places[rule]
            least = self.score(rule, 0.0, costs[here], predicted[here], plan.excess(here))
            for state in range(self.metric.states):
                score = self.score(
                    rule, self.metric.between(here, state), costs[state], predicted[state], plan.excess(state)
                )
                if score < least:
                    best, least = state, score
            self.totals[rule] = RETENTION * self.totals[rule] + self.metric.between(here, best) + costs[best]
            self.places[rule] = best
        for rule in range(len(self.ks)):
            if self.handicapped_total(rule) < self.handicapped_total(cheapest):
                cheapest = rule
        if self.handicapped_total(cheapest) < self.handicapped_total(self.leader) - MARGIN * self.metric.diameter:
            self.leader = cheapest
