"""A user's `Game`, put on the path that the built-in problems take."""

import math
from collections.abc import Sequence
from typing import Any

from oag.core.errors import InputError, brief
from oag.core.foreign import user_guide
from oag.core.game import Game
from oag.core.game_parts import Foresight, Seat, Table
from oag.core.guides import Called, Dice
from oag.core.problem import Guide, Instance, Probing, Problem
from oag.core.registry import Policy, Registry
from oag.core.streams import Stream
from oag.core.typed import Decider, IntGuide, Player


class GameProblem(Problem, Instance):
    registry = Registry()

    def __init__(self, game: Game) -> None:
        if not isinstance(game, Game):
            raise InputError(f"expected an instance of oag.Game, not {brief(game)}")
        if not game.requests:
            raise InputError(f"{type(game).__name__} has no requests")
        self.game = game
        self.kind = type(game).__name__
        self.maximise = game.maximise
        self.unit = "payoff" if game.maximise else "cost"

    def __len__(self) -> int:
        return len(self.game.requests)

    def instances(self, seed: int) -> Sequence[Instance]:
        return [self]

    def facts(self) -> dict[str, Any]:
        return {"requests": len(self)}

    def contents(self) -> list[Any]:
        return [self.game.requests, self.game.start]

    def algorithm(self, policy: Policy, random: Stream) -> Seat:
        return Seat(self.game, policy.build, random)

    def guide(self, guide: Guide, base: Seat, random: Stream, lead: IntGuide | None = None) -> IntGuide:
        match guide.kind:
            case "oracle" | "judge" | "hostile":
                return Foresight(base, hostile=guide.kind == "hostile")
            case "random":
                return Dice(base, random)
            case "answers":
                return Called(lambda request: -1 if guide.data[request] is None else base.find(guide.data[request]))
        return user_guide(guide.data, base, base, self.game.requests.__getitem__)

    def player(self, base: Seat, decider: Decider, guide: IntGuide | None) -> Player:
        return Table(base, decider)

    def optimum(self, base: Seat | None, start: int, stop: int) -> float:
        return self.game.optimum(self.game.start if base is None else base.state, start, stop)

    def probing(self) -> Probing:
        # The scale of a user's values is unknown, so there is no margin and no limit.
        return Probing(half_life=300, margin=0.0, limit=math.inf, grudge=math.inf)
