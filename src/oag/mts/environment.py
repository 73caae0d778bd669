"""The parts of a task system that a replay and a live service build alike."""

from collections.abc import Hashable

from oag.kernel.arrays import Floats
from oag.kernel.auto_trust import TrustScales
from oag.kernel.protocol import Decider, IntGuide
from oag.kernel.streams import Stream
from oag.mts.algorithms.user import UserMts, named_costs
from oag.mts.base import MtsAlgorithm, MtsPlayer
from oag.mts.budget import MtsBudget
from oag.mts.guides import GUIDES
from oag.mts.metric import Metric
from oag.util.errors import InputError, brief, unknown
from oag.util.names import Names
from oag.wiring.environment import Environment
from oag.wiring.registry import PolicySpec
from oag.wiring.setting import Setting


def start_state(states: Names, start: object) -> int:
    """Return the number of the state named `start`, or 0 if that is None. Raise `InputError` if it is unknown."""
    if len(states) == 0:
        raise InputError("a task system needs at least one state")
    if start is None:
        return 0
    state = states.find_all([start])[0]
    if state < 0:
        raise unknown("start state", start, map(brief, states.all[:20]))
    return state


class MtsEnvironment(Environment):
    """Builds the algorithms, players and loss budgets for one task system.

    Algorithms decide on the costs `seen`, and the player pays the costs `paid`. The two differ only where each row's
    minimum is subtracted from what the algorithms see.
    """

    guides = GUIDES

    def __init__(self, seen: Floats, paid: Floats, states: Names, metric: Metric, start: int) -> None:
        self.seen = seen
        self.paid = paid
        self.names = states
        self.metric = metric
        self.start = start

    def algorithm(self, policy: PolicySpec, random: Stream) -> MtsAlgorithm:
        """Build the policy's base algorithm, built in or the user's own, in the start state."""
        if policy.is_plain_python:
            return UserMts(policy.build, self.seen, self.names, self.metric, self.start, random)
        parameters = () if policy.parameter is None else (policy.parameter,)
        base: MtsAlgorithm = policy.build(self.seen, self.metric, self.start, random, *parameters)
        return base

    def player(self, base: MtsAlgorithm, decider: Decider, guide: IntGuide | None) -> MtsPlayer:
        """Build the player that puts each task to `decider`, and charges for moves and tasks in the user's units."""
        return MtsPlayer(base, decider, guide, self.paid)

    def budget(self, base: MtsAlgorithm, reference: MtsAlgorithm, setting: Setting) -> MtsBudget:
        """Build the loss budget of `base` against its unguided `reference`.

        The allowance is twice the most expensive move, unless the setting gives one.
        """
        allowance = 2 * self.metric.diameter if setting.allowance is None else setting.allowance
        return MtsBudget(base, reference, self.paid, setting.max_loss or 0.0, allowance, self.metric.diameter)

    def shown(self, base: MtsAlgorithm, request: int) -> dict[Hashable, float]:
        """Return a task as users' code sees it: a dict from each state's name to its cost."""
        return named_costs(self.paid, self.names, request)

    def trust_scales(self) -> TrustScales:
        """Return auto trust's tuning constants, with the amounts of cost scaled to the most expensive move."""
        limit = 16 * self.metric.diameter
        return TrustScales(half_life=1000, margin=self.metric.diameter, limit=limit, recovery=limit)
