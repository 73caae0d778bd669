"""The guide that plans over a forecast, as far as that has been issued."""

from array import array
from typing import Any

from oag.kernel.arrays import Floats, Ints, floats, longs, view
from oag.mts.guides.planning import Planning
from oag.mts.optimum import Work
from oag.wiring.environment import GuideContext


class IssuedForecast:
    """A forecast as far as it has been issued. `latest[time]` is its newest row for that time, or -1.

    `issues` are its rows in the order in which they become known. With none, rows may be `post`ed instead.
    """

    def __init__(self, issues: Any, horizon: int, states: int, takes_posts: bool) -> None:
        room = horizon + 1 if takes_posts else 0
        self.values: Floats = floats(room * states) if issues is None else view(issues.values)
        self.targets: Ints = longs() if issues is None else view(issues.targets)
        self.known_from: Ints = longs() if issues is None else view(issues.known_from)
        self.latest = longs(room if issues is None else issues.length, -1)
        self.horizon = horizon
        self.heard = 0
        self.is_silent = issues is None

    def post(self, rows: list[list[float]] | None) -> None:
        """A service's next request has come, with the forecast for those after it or with None."""
        self.is_silent = rows is None
        if rows is None and self.latest[0] < 0 and self.latest[min(1, self.horizon)] < 0:
            return
        values: Any = getattr(self.values, "base", self.values)
        states = len(values) // len(self.latest)
        # What was last forecast for the present row stays, to show its error.
        self.latest[0] = 0 if self.horizon > 0 and self.latest[1] >= 0 else -1
        values[:states] = values[states : 2 * states] if self.horizon > 0 else values[:states]
        for time in range(1, len(self.latest)):
            self.latest[time] = time if rows is not None and time <= len(rows) else -1
            if rows is not None and time <= len(rows):
                values[time * states : (time + 1) * states] = array("d", rows[time - 1])

    def reach(self, request: int) -> int:
        """Take in what has been issued by now, and say for how many rows ahead there is a forecast."""
        while self.heard < len(self.targets) and self.known_from[self.heard] <= request:
            self.latest[self.targets[self.heard]] = self.heard
            self.heard += 1
        ahead = 0
        while ahead < self.horizon and request + ahead + 1 < len(self.latest) and self.latest[request + ahead + 1] >= 0:
            ahead += 1
        return ahead


class Forecast(Planning):
    """The first step of the best plan over the true present row and the forecast's rows after it."""

    def __init__(self, context: GuideContext) -> None:
        Planning.__init__(self, context.base, False)
        self.forecast: IssuedForecast = context.environment.forecast(context.spec)
        self.work = Work(self.forecast.values, self.system.metric, True)

    def advise(self, request: int) -> int:
        return -1 if self.forecast.is_silent else self.best(request)

    def look(self, request: int) -> None:
        self.work.reset(-1)
        for later in range(request + self.forecast.reach(request), request, -1):
            self.work.add(self.forecast.latest[later])

    def ahead(self, request: int, state: int) -> float:
        return self.work.excess(state)
