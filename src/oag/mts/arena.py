"""The parts of a task system that a replay and a live service build alike."""

from numbers import Real

from oag.core.arrays import Floats
from oag.core.errors import InputError, brief, unknown
from oag.core.names import Names
from oag.core.problem import Arena, Probing
from oag.core.registry import Policy
from oag.core.streams import Stream
from oag.core.typed import Decider, IntGuide
from oag.mts.algorithms.foreign import ForeignMts
from oag.mts.base import MtsAlgorithm, Server

# Small enough that no total overflows.
LARGEST_COST = 1e200


def checked_switch_cost(cost: object) -> float:
    if isinstance(cost, bool) or not isinstance(cost, Real) or not 1 / LARGEST_COST <= float(cost) <= LARGEST_COST:
        raise InputError(f"the switch cost must be a finite number above 0, not {brief(cost)}")
    return float(cost)


def start_state(states: Names, start: object) -> int:
    """The number of the state `start`; None is the first."""
    if len(states) == 0:
        raise InputError("a task system needs at least one state")
    if start is None:
        return 0
    if (state := states.find_all([start])[0]) < 0:
        raise unknown("start state", start, map(brief, states.all[:20]))
    return state


class MtsArena(Arena):
    """The algorithm sees the costs `seen`, and the player pays `paid`."""

    def __init__(self, seen: Floats, paid: Floats, states: Names, switch_cost: float, start: int) -> None:
        self.seen = seen
        self.paid = paid
        self.states = states
        self.switch_cost = switch_cost
        self.start = start

    def algorithm(self, policy: Policy, random: Stream) -> MtsAlgorithm:
        if policy.foreign:
            return ForeignMts(policy.build, self.seen, self.states, self.switch_cost, self.start, random)
        base: MtsAlgorithm = policy.build(self.seen, len(self.states), self.switch_cost, self.start, random)
        return base

    def player(self, base: MtsAlgorithm, decider: Decider, guide: IntGuide | None) -> Server:
        return Server(base, decider, self.paid)

    def probing(self) -> Probing:
        limit = 16 * self.switch_cost
        return Probing(half_life=1000, margin=self.switch_cost, limit=limit, grudge=limit)
