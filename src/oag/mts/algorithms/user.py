"""A user's `OnlineAlgorithm` as an algorithm for task systems."""

from collections.abc import Callable, Hashable

from oag.kernel.arrays import Floats
from oag.kernel.streams import Stream
from oag.mts.base import MtsAlgorithm
from oag.mts.metric import Metric
from oag.util.names import Names
from oag.wiring.user_code import UserAlgorithm


class UserMts(MtsAlgorithm):
    """A request is a dict from state to cost. The answer is a state whose cost is finite."""

    def __init__(
        self, factory: Callable[..., object], costs: Floats, names: Names, metric: Metric, start: int, random: Stream
    ) -> None:
        MtsAlgorithm.__init__(self, costs, metric, start, random)
        self.table = costs
        self.names = names
        self.factory = factory
        self.place(start)
        self.request: dict[Hashable, float] = {}

    def place(self, state: int) -> None:
        """A user's algorithm hears of no move but its answers, so it begins afresh."""
        names, self.state = self.names, state
        self.user = UserAlgorithm(
            self.factory, self.random, list(names.all), _moves(self.metric, names), names.name(state)
        )

    def prepare(self, request: int) -> bool:
        self.request = named_costs(self.table, self.names, request)
        self.user.observe(self.request, request)
        return MtsAlgorithm.prepare(self, request) and self.user.has_choice(self.request)

    def propose(self, request: int) -> int:
        name = self.user.propose(self.request)
        state = self.names.find(name)
        if state < 0 or not self.is_legal(request, state):
            raise self.user.illegal(request, name, "it must be a state whose cost is finite")
        return state

    def is_valid(self, request: int, answer: int) -> bool:
        return self.is_legal(request, answer) and self.user.is_valid(self.request, self.names.name(answer))

    def commit(self, request: int, answer: int) -> None:
        self.user.commit(self.request, self.names.name(answer))
        self.state = answer


def _moves(metric: Metric, names: Names) -> float | dict[Hashable, dict[Hashable, float]]:
    """The switch cost or, with distances, a dict of dicts from state to state."""
    if metric.is_uniform:
        return metric.switch_cost
    return {name: named_costs(metric.table, names, source) for source, name in enumerate(names.all)}


def named_costs(costs: Floats, names: Names, request: int) -> dict[Hashable, float]:
    return {name: costs[request * len(names) + state] for state, name in enumerate(names.all)}
