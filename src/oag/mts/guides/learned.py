"""The `learned` guide for task systems: it predicts each state's cost to go from the past."""

from oag.kernel.arrays import Floats, floats
from oag.mts.guides import cost_to_go
from oag.mts.guides.cost_to_go import CostToGo
from oag.mts.guides.forecast import Forecast
from oag.mts.guides.rules import Rules
from oag.mts.guides.seasons import Seasons
from oag.mts.optimum import Work
from oag.wiring.environment import GuideContext

LONGEST_PLAN = cost_to_go.LONGEST_PLAN
SHORTEST_DELAY = 24
FORBIDDEN = float("inf")
# Without a forecast from the user, the guide gives no guidance for this many rows. Its first guesses are poor, and a
# loss budget that they have spent takes hundreds of rows to earn back.
SILENT_ROWS = 30


class LearnedForecast(Forecast):
    """A guide that learns each state's cost to go from past costs, and moves by the cheapest of its `rules` so far.

    The prediction starts from a plan over a seasonal forecast. If the user has a forecast too, the two are averaged,
    each corrected by its current error.
    """

    def __init__(self, context: GuideContext) -> None:
        Forecast.__init__(self, context)
        self.paid: Floats = context.environment.paid
        self.seasons = Seasons(self.system.states)
        self.model = CostToGo(self.system.metric)
        self.rules = Rules(self.system.metric, self.system.state)
        # Whether `look` has already taken in the current task.
        self.has_seen = False
        # The current row above its minimum, and a row of the forecast.
        self.excess, self.row = floats(self.system.states), floats(self.system.states)
        self.work = Work(self.row, self.system.metric, True)
        self.fadings = floats(LONGEST_PLAN + 1)

    def look(self, request: int) -> None:
        """Feed the task's costs to the seasonal model, plan ahead, and predict each state's cost to go.

        Only the first call for a task does anything.
        """
        if not self.has_seen:
            self.has_seen = True
            first, least = request * self.system.states, FORBIDDEN
            for state in range(self.system.states):
                least = min(least, self.paid[first + state])
            for state in range(self.system.states):
                self.excess[state] = self.paid[first + state] - least
            self.seasons.add(self.paid, first)
            steps = min(max(self.forecast.horizon, 2 * self.seasons.period), LONGEST_PLAN)
            self.plan(request, steps if self.forecast.horizon else 0)
            self.model.add(self.excess, self.work, max(steps, SHORTEST_DELAY))

    def served(self, request: int) -> None:
        """Finish a task: learn from it even if no guidance was asked for, and simulate every rule on it."""
        self.look(request)
        self.rules.play(self.excess, self.model.predicted, self.work)
        self.has_seen = False

    def advise(self, request: int) -> int:
        """Return the valid state that the leading rule scores lowest, or -1 for no guidance.

        Without a forecast from the user, it gives no guidance for the first `SILENT_ROWS` tasks.
        """
        self.look(request)
        return -1 if self.seasons.count <= SILENT_ROWS and self.forecast.is_silent else self.best(request)

    def score(self, request: int, answer: int) -> float:
        """Return the leading rule's score for serving the task in the state `answer`. Lower is better."""
        move = self.system.distance(self.system.state, answer)
        return self.rules.score(
            self.rules.leader, move, self.excess[answer], self.model.predicted[answer], self.work.excess(answer)
        )

    def plan(self, request: int, steps: int) -> None:
        """Forecast the next `steps` rows, and leave in `self.work` each state's cost to go under that forecast.

        A forecast cost is the seasonal mean plus the current deviation from it, which fades. It is averaged with the
        user's forecast as far ahead as that goes.
        """
        now, reach = self.seasons.count - 1, self.forecast.rows_ahead(request)
        self.fadings[0] = 1.0
        for step in range(steps):
            self.fadings[step + 1] = self.fadings[step] * self.seasons.fading
        self.work.reset(-1)
        for step in range(steps, 0, -1):
            for state in range(self.system.states):
                own = self.seasons.mean(now + step, state) + self.fadings[step] * self.seasons.residual(now, state)
                self.row[state] = 0.5 * (own + self.corrected_forecast(request, step, state)) if step <= reach else own
            self.work.add(0)

    def corrected_forecast(self, request: int, step: int, state: int) -> float:
        """Return the user's forecast for a state `step` rows ahead, plus a fading share of its error on this row.

        No correction is made if the current row had no forecast, or if the error is not finite.
        """
        states = self.system.states
        given = self.forecast.values[self.forecast.latest[request + step] * states + state]
        if self.forecast.latest[request] < 0:
            return given
        error = (
            self.paid[request * states + state] - self.forecast.values[self.forecast.latest[request] * states + state]
        )
        return given + self.fadings[step] * error if abs(error) < FORBIDDEN else given
