"""A user's `OnlineAlgorithm` as an algorithm for task systems."""

from collections.abc import Callable, Hashable

from oag.kernel.arrays import Floats
from oag.kernel.streams import Stream
from oag.mts.base import MtsAlgorithm
from oag.mts.metric import Metric
from oag.util.names import Names
from oag.wiring.user_code import UserAlgorithm


class UserMts(MtsAlgorithm):
    """Adapts a user's `OnlineAlgorithm`, which deals in states' names, to the interface that deals in their numbers.

    The user's algorithm gets each request as a dict from state to cost, and must answer with a state of finite cost.
    """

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
        """Build the user's algorithm afresh, starting in `state`.

        It has to be rebuilt because it cannot be told of any move but its own answers.
        """
        names, self.state = self.names, state
        self.user = UserAlgorithm(
            self.factory, self.random, list(names.all), _move_costs(self.metric, names), names.name(state)
        )

    def prepare(self, request: int) -> bool:
        """Show the task to the user's algorithm, and return whether guidance has a choice of states."""
        self.request = named_costs(self.table, self.names, request)
        self.user.observe(self.request, request)
        return MtsAlgorithm.prepare(self, request) and self.user.has_choice(self.request)

    def propose(self, request: int) -> int:
        """Ask the user's algorithm for a state, and return its number. Raise an error if it is unknown or forbidden."""
        name = self.user.propose(self.request)
        state = self.names.find(name)
        if state < 0 or not self.is_legal(request, state):
            raise self.user.illegal(request, name, "it must be a state whose cost is finite")
        return state

    def is_valid(self, request: int, answer: int) -> bool:
        """Return whether the state `answer` has a finite cost, and the user's algorithm lets guidance name it."""
        return self.is_legal(request, answer) and self.user.is_valid(self.request, self.names.name(answer))

    def commit(self, request: int, answer: int) -> None:
        """Tell the user's algorithm which state was chosen, and move there."""
        self.user.commit(self.request, self.names.name(answer))
        self.state = answer


def _move_costs(metric: Metric, names: Names) -> float | dict[Hashable, dict[Hashable, float]]:
    """Return the cost of moving as users' code sees it: the switch cost, or a dict of dicts of distances by name."""
    if metric.is_uniform:
        return metric.switch_cost
    return {name: named_costs(metric.table, names, source) for source, name in enumerate(names.all)}


def named_costs(costs: Floats, names: Names, request: int) -> dict[Hashable, float]:
    """Return row number `request` of a flat table of costs or distances, as a dict keyed by the states' names."""
    return {name: costs[request * len(names) + state] for state, name in enumerate(names.all)}
