"""The guide that plans over a forecast, as far as that has been issued."""

from array import array
from typing import Any

from oag.kernel.arrays import Floats, Ints, floats, longs, view
from oag.mts.guides.planning import Planning
from oag.mts.optimum import Work
from oag.wiring.environment import GuideContext


class IssuedForecast:
    """The part of a forecast that has been issued so far.

    `latest[time]` is the row of `values` with the newest forecast for that time, or -1 if there is none. In a replay,
    `issues` are the forecast's rows in the order in which they become known. A live service has no `issues`: it sets
    `takes_posts` and calls `post`, and its time 0 is always the current task. `is_silent` means that there is no
    forecast.
    """

    def __init__(self, issues: Any, horizon: int, states: int, takes_posts: bool) -> None:
        room = horizon + 1 if takes_posts else 0
        self.values: Floats = floats(room * states) if issues is None else view(issues.values)
        self.targets: Ints = longs() if issues is None else view(issues.targets)
        self.known_from: Ints = longs() if issues is None else view(issues.known_from)
        self.latest = longs(room if issues is None else issues.length, -1)
        self.horizon = horizon
        # How many of the issued rows have been taken in.
        self.heard = 0
        self.is_silent = issues is None

    def post(self, rows: list[list[float]] | None) -> None:
        """Advance a live service to its next task, and store `rows` as the forecast of the tasks after that one.

        None means that the task came with no forecast.
        """
        self.is_silent = rows is None
        if rows is None and self.latest[0] < 0 and self.latest[min(1, self.horizon)] < 0:
            return
        values: Any = getattr(self.values, "base", self.values)
        states = len(values) // len(self.latest)
        # The last forecast for the current row is kept, so that the learned guide can measure its error.
        self.latest[0] = 0 if self.horizon > 0 and self.latest[1] >= 0 else -1
        values[:states] = values[states : 2 * states] if self.horizon > 0 else values[:states]
        for time in range(1, len(self.latest)):
            self.latest[time] = time if rows is not None and time <= len(rows) else -1
            if rows is not None and time <= len(rows):
                values[time * states : (time + 1) * states] = array("d", rows[time - 1])

    def rows_ahead(self, request: int) -> int:
        """Take in the rows issued by the time of `request`, and return how many rows after it have a forecast.

        The count stops at the first row without one, and at the horizon.
        """
        while self.heard < len(self.targets) and self.known_from[self.heard] <= request:
            self.latest[self.targets[self.heard]] = self.heard
            self.heard += 1
        ahead = 0
        while ahead < self.horizon and request + ahead + 1 < len(self.latest) and self.latest[request + ahead + 1] >= 0:
            ahead += 1
        return ahead


class Forecast(Planning):
    """A guide that names the first state of the cheapest plan over the true current row and the forecast after it."""

    def __init__(self, context: GuideContext) -> None:
        Planning.__init__(self, context.base, False)
        self.forecast: IssuedForecast = context.environment.forecast(context.spec)
        self.work = Work(self.forecast.values, self.system.metric, True)

    def advise(self, request: int) -> int:
        """Return the valid state that starts the cheapest plan, or -1 if there is no forecast or no valid state."""
        return -1 if self.forecast.is_silent else self.best(request)

    def look(self, request: int) -> None:
        """Compute each state's cost to go, by running the work function backwards over the forecast's known rows."""
        self.work.reset(-1)
        for later in range(request + self.forecast.rows_ahead(request), request, -1):
            self.work.add(self.forecast.latest[later])

    def ahead(self, request: int, state: int) -> float:
        """Return how much more the forecast's rows cost from `state` than from the best state, as `look` computed."""
        return self.work.excess(state)
