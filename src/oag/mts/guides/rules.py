"""A few rules for when to move, each played in imagination, to find the one that has been cheapest."""

from array import array

from oag.kernel.arrays import Floats, floats, ints
from oag.mts.metric import Metric
from oag.mts.optimum import Work

# A rule moves to the state with the least: K × the move + the cost + a weighted sum of two estimates of the cost to go.
# Each has K, the prediction's weight and the plan's. Those above 1 make up for estimates that shrink to the mean.
RULES = (
    # The first leads at the start, when the prediction has little to go by.
    (1.0, 0.55, 0.55),
    *((1.0, weight, 0.0) for weight in (1.0, 1.2, 1.5, 2.0)),
    *((k, 0.0, 0.0) for k in (1 / 2, 1 / 4, 1 / 8, 1 / 16)),
)
# In dearest moves: the lead that a rule needs to take over, and a threshold's besides. Less than that is often luck.
MARGIN = 2.0
HANDICAP = 8.0
RETENTION = 0.9997


class Rules:
    def __init__(self, metric: Metric, start: int) -> None:
        self.metric = metric
        columns: list[Floats] = [array("d", column) for column in zip(*RULES, strict=True)]
        self.ks, self.of_prediction, self.of_plan = columns
        self.places, self.totals = ints(len(RULES), start), floats(len(RULES))
        self.leader = 0

    def score(self, rule: int, move: float, cost: float, predicted: float, planned: float) -> float:
        return self.ks[rule] * move + cost + self.of_prediction[rule] * predicted + self.of_plan[rule] * planned

    def standing(self, rule: int) -> float:
        return self.totals[rule] + (HANDICAP * self.metric.diameter if self.of_prediction[rule] == 0.0 else 0.0)

    def play(self, costs: Floats, predicted: Floats, plan: Work) -> None:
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
            if self.standing(rule) < self.standing(cheapest):
                cheapest = rule
        if self.standing(cheapest) < self.standing(self.leader) - MARGIN * self.metric.diameter:
            self.leader = cheapest
