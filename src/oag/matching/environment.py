"""Building the algorithms, players and loss budgets of matching, for a replay and a live `Matcher` alike."""

import copy
from abc import abstractmethod
from typing import Self

from oag.kernel.arrays import Floats, Ints
from oag.kernel.auto_trust import TrustScales
from oag.kernel.protocol import Decider, IntGuide
from oag.kernel.streams import Stream
from oag.matching.algorithms.user import UserMatching, shown_arrival
from oag.matching.base import MatchingAlgorithm, MatchingPlayer, ShadowPlayer
from oag.matching.budget import MatchingBudget
from oag.matching.guides import GUIDES
from oag.matching.nodes import NodeNames
from oag.util.errors import InputError
from oag.wiring.environment import Environment
from oag.wiring.registry import PolicySpec
from oag.wiring.setting import GuideSpec, Setting

NO_BUDGET = (
    "with weights there can be no loss budget: a node that guidance gives away might have been worth any amount later"
)


class MatchingEnvironment(Environment):
    """Holds a graph's arrays, and builds the algorithms, players and loss budgets that play on them.

    `weights` and `capacities` are empty if they are all 1.
    """

    guides = GUIDES
    maximise = True
    # Set only in the copy of an environment in which auto trust's shadows play.
    shadow_prices: Floats | None = None

    def __init__(self, starts: Ints, neighbours: Ints, nodes: NodeNames, weights: Floats, capacities: Ints) -> None:
        self.starts = starts
        self.neighbours = neighbours
        self.names = nodes
        self.weights = weights
        self.capacities = capacities

    @property
    def places(self) -> int:
        """The total capacity of all nodes."""
        return sum(self.capacities) if len(self.capacities) else len(self.names)

    def algorithm(self, policy: PolicySpec, random: Stream) -> MatchingAlgorithm:
        """Build a policy's base algorithm on this graph. A user's own algorithm is wrapped in `UserMatching`."""
        if policy.is_plain_python:
            return UserMatching(policy.build, self, random)
        base: MatchingAlgorithm = policy.build(self, random)
        return base

    def player(self, base: MatchingAlgorithm, decider: Decider, guide: IntGuide | None) -> MatchingPlayer:
        """Build the player that scores a run: by real payoffs, or in a shadow environment by adjusted ones."""
        if self.shadow_prices is None:
            return MatchingPlayer(base, decider)
        return ShadowPlayer(base, decider, self.shadow_prices)

    @abstractmethod
    def prices_of(self, spec: GuideSpec | None) -> Floats:
        """Return each node's price under a guide, or an empty array if that guide has no prices."""

    def budget(self, base: MatchingAlgorithm, reference: MatchingAlgorithm, setting: Setting) -> MatchingBudget:
        """Build the loss budget for `base`. Raise `InputError` on a weighted graph, which can have none.

        The headroom is a tenth of the number of nodes, and so is the allowance unless the setting gives one.
        """
        if len(self.weights):
            raise InputError(NO_BUDGET)
        tenth = len(self.names) / 10
        allowance = tenth if setting.allowance is None else setting.allowance
        return MatchingBudget(base, setting.max_loss or 0.0, allowance, tenth)

    def shown(self, base: MatchingAlgorithm, request: int) -> object:
        """Return an arrival as users' code sees it: a tuple of its neighbours, or a dict from neighbour to weight."""
        return shown_arrival(base, self.names, request)

    def shadow(self, guide: GuideSpec | None) -> Self:
        """Return a shallow copy of this environment for auto trust's shadow runs, which holds the guide's prices."""
        environment = copy.copy(self)
        environment.shadow_prices = self.prices_of(guide)
        return environment

    def trust_scales(self) -> TrustScales:
        """Return the half-life and thresholds by which auto trust compares shadows, scaled to the total capacity."""
        # Luck alone separates two runs by a multiple of the square root of the total capacity.
        places = self.places
        spread = places**0.5
        return TrustScales(half_life=max(places, 300), margin=0.15 * spread, limit=spread, recovery=spread)
