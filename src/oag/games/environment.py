"""The parts of a game that a replay and a live one build alike."""

import math
from collections.abc import Sequence
from typing import Any

from oag.games.parts import GameAlgorithm, GameBudget, GamePlayer
from oag.kernel.auto_trust import TrustScales
from oag.kernel.protocol import Decider, IntGuide, Player
from oag.kernel.streams import Stream
from oag.model.game import Game
from oag.wiring.environment import Environment
from oag.wiring.registry import GuideRegistry, PolicySpec
from oag.wiring.setting import Setting


class GameEnvironment(Environment):
    """Builds the algorithms, players and loss budgets that play a `game` on some `requests`."""

    # The share of an allowance that falls to this game.
    share = 1.0

    def __init__(self, game: Game, requests: Sequence[Any], guides: GuideRegistry) -> None:
        self.game, self.requests, self.guides = game, requests, guides
        self.maximise = game.maximise

    def algorithm(self, policy: PolicySpec, random: Stream) -> GameAlgorithm:
        """Build the user's algorithm for a policy, in the game's start state."""
        return GameAlgorithm(self.game, self.requests, self.game.start, policy.build, random)

    def player(self, base: GameAlgorithm, decider: Decider, guide: IntGuide | None) -> Player:
        """Build the player that puts each request to `decider`, and reports the answer's cost or payoff."""
        return GamePlayer(base, decider)

    def budget(self, base: GameAlgorithm, reference: GameAlgorithm, setting: Setting) -> GameBudget:
        """Build the loss budget of `base` against the unguided `reference`, with this game's share of the allowance."""
        return GameBudget(base, reference, setting.max_loss or 0.0, self.share * (setting.allowance or 0.0))

    def trust_scales(self) -> TrustScales:
        """Return the half-life and the thresholds by which auto trust compares its shadow runs."""
        # The scale of a user's values is unknown, so there is no margin and no limit.
        return TrustScales(half_life=300, margin=0.0, limit=math.inf, recovery=math.inf)
