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
    """The number of the state `start`; None is the first."""
    if len(states) == 0:
        raise InputError("a task system needs at least one state")
    if start is None:
        return 0
    if (state := states.find_all([start])[0]) < 0:
        raise unknown("start state", start, map(brief, states.all[:20]))
    return state


class MtsEnvironment(Environment):
    """The algorithm sees the costs `seen`, and the player pays `paid`."""

    guides = GUIDES

    def __init__(self, seen: Floats, paid: Floats, states: Names, metric: Metric, start: int) -> None:
        self.seen = seen
        self.paid = paid
        self.names = states
        self.metric = metric
        self.start = start

    def algorithm(self, policy: PolicySpec, random: Stream) -> MtsAlgorithm:
        if policy.is_plain_python:
            return UserMts(policy.build, self.seen, self.names, self.metric, self.start, random)
        parameters = () if policy.parameter is None else (policy.parameter,)
        base: MtsAlgorithm = policy.build(self.seen, self.metric, self.start, random, *parameters)
        return base

    def player(self, base: MtsAlgorithm, decider: Decider, guide: IntGuide | None) -> MtsPlayer:
        return MtsPlayer(base, decider, guide, self.paid)

    def budget(self, base: MtsAlgorithm, reference: MtsAlgorithm, setting: Setting) -> MtsBudget:
        allowance = 2 * self.metric.diameter if setting.allowance is None else setting.allowance
        return MtsBudget(base, reference, self.paid, setting.max_loss or 0.0, allowance, self.metric.diameter)

    def shown(self, base: MtsAlgorithm, request: int) -> dict[Hashable, float]:
        return named_costs(self.paid, self.names, request)

    def trust_scales(self) -> TrustScales:
        limit = 16 * self.metric.diameter
        return TrustScales(half_life=1000, margin=self.metric.diameter, limit=limit, recovery=limit)
