"""One game of a comparison: its optimum, and the searches on which its oracles and adversaries rely."""

import copy
import time
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from typing import Any

from oag.games.environment import GameEnvironment
from oag.games.parts import GameAlgorithm
from oag.games.planning import CostToGo, Planner
from oag.kernel.protocol import Player
from oag.model.game import Game
from oag.util.errors import InputError
from oag.wiring.environment import Instance
from oag.wiring.registry import GuideRegistry
from oag.wiring.setting import GuideSpec

# An oracle that calls a game's own `optimum` is worth a warning from this many requests on.
MANY_REQUESTS = 500


class GameInstance(GameEnvironment, Instance):
    """One game of a comparison.

    `first` is the position of its first request among the requests of all the games. `share` is the fraction of a loss
    budget's allowance that it gets.
    """

    def __init__(self, game: Game, guides: GuideRegistry, first: int, share: float) -> None:
        super().__init__(copy.copy(game), game.requests, guides)
        self.span = slice(first, first + len(game.requests))
        self.share = share
        # The optimum of the whole game, once it has been found.
        self.best: float | None = None
        self.has_own_optimum = type(game).optimum is not Game.optimum

    def __len__(self) -> int:
        return len(self.game.requests)

    def __getstate__(self) -> dict[str, Any]:
        """Leave out what the searches have found. It is large, and a worker can find it again."""
        return {name: value for name, value in vars(self).items() if name not in ("cost_to_go", "planners", "choices")}

    def own_part(self, data: Sequence[object]) -> Sequence[object]:
        """Return this game's slice of a sequence that has a value for each request of all the games."""
        return data[self.span]

    def predictions(self, spec: GuideSpec) -> Sequence[object] | None:
        """Return this game's predictions, one per request, or None if the guide is not made of predictions."""
        return self.own_part(spec.data) if spec.kind == "predictions" else None

    def optimum(self, base: GameAlgorithm | None, start: int, stop: int) -> float:
        """Return the best total for requests [start, stop), from the state of `base`, or the start state if None.

        It is 0, and is shown nowhere, if the optimum of the whole game has not been found.
        """
        if self.best is None or (start, stop) == (0, len(self)):
            return self.best or 0.0
        return self.game.optimum(self.game.start if base is None else base.state, start, stop)

    def counts(self, player: Player) -> dict[str, float]:
        """Count whether a run's oracle or hostile guide, if it had one, fell short of the best or worst of all."""
        is_exhaustive = player.algorithm.is_exhaustive  # type: ignore[attr-defined]
        return {} if is_exhaustive is None else {"not exhaustive": float(not is_exhaustive)}

    @cached_property
    def cost_to_go(self) -> Callable[[Hashable, int], float] | None:
        """The optimum from a state and a request to the end of the game, or None if that is out of reach."""
        game = self.game
        try:
            if not self.has_own_optimum:
                return CostToGo(game)
            if self.best is None:
                game.optimum(game.start, 0, len(self))
        except InputError:
            return None
        return lambda state, start: game.optimum(state, start, len(self))

    def has_quadratic_oracle(self) -> bool:
        """Return whether `cost_to_go` is the game's own `optimum`, and takes much longer on more requests."""
        if not self.has_own_optimum or len(self) < MANY_REQUESTS:
            return False

        def seconds(start: int) -> float:
            began = time.perf_counter()
            self.game.optimum(self.game.start, start, len(self))
            return time.perf_counter() - began

        short = min(seconds(len(self) - 1) for _ in range(3))
        return all(seconds(0) > 8 * short for _ in range(2))

    @cached_property
    def planners(self) -> dict[object, Planner]:
        """The search through the game with each algorithm, by its class."""
        return {}

    def planner(self, factory: Callable[..., object]) -> Planner:
        """Return the search through this game with an algorithm."""
        if id(factory) not in self.planners:
            self.planners[id(factory)] = Planner(self.game)
        return self.planners[id(factory)]

    @cached_property
    def choices(self) -> dict[object, str]:
        """For each setting that has needed one, the adversary that did most harm in a trial."""
        return {}

    def identity(self) -> list[object]:
        """Return a fingerprint that tells this game from another: its class, its attributes and some moves' values.

        The moves are those open on the first 200 requests, when always taking the first answer and when always taking
        the last.
        """
        game, kind = self.game, type(self.game)
        attributes = {
            name: value for owner in (*reversed(kind.__mro__[:-1]), game) for name, value in vars(owner).items()
        }
        plain = [(name, value) for name, value in attributes.items() if not (name.startswith("_") or callable(value))]
        values = []
        for turn in (0, -1):
            state = game.start
            for request in game.requests[:200]:
                moves = [game.play(state, request, answer) for answer in game.answers(state, request)]
                values.append(sorted(value for value, _ in moves))
                state = moves[turn][1] if moves else state
        return [kind.__qualname__, plain, values]
