"""How a user's algorithm and guide are shown their game."""

import inspect
from collections.abc import Callable, Hashable
from typing import Any

from oag.model.algorithm import OnlineAlgorithm
from oag.model.game import Game


def has_unlisted_answers(game: Game) -> bool:
    """Return whether a game has legal answers that `answers` does not list, which it says by overriding `is_legal`."""
    return type(game).is_legal is not Game.is_legal


def seat(algorithm: object, game: Game, state: Hashable) -> bool:
    """Give a new algorithm the attributes `game` and `game_state`, except where it has its own of those names.

    Return whether `game_state` was given, and so must be kept up to date.
    """
    if not isinstance(algorithm, OnlineAlgorithm):
        return False
    if not hasattr(algorithm, "game"):
        algorithm.game = game
    if hasattr(algorithm, "game_state"):
        return False
    algorithm.game_state = state
    return True


class GuideCall:
    """Calls a user's guide in whichever of its forms it has: `guide(request, valid)`, `guide(valid)` or `guide()`.

    Each form may also have a parameter `state`. A program may have given that name to its request, so it does not mean
    the game's state if it is the first of one or two required parameters.
    """

    def __init__(self, guide: Callable[..., object]) -> None:
        self.guide = guide
        try:
            parameters = list(inspect.signature(guide).parameters.values())
        except (TypeError, ValueError):
            parameters = [inspect.Parameter("valid", inspect.Parameter.POSITIONAL_ONLY)]
        positional = [each for each in parameters if each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD)]
        required = [each.name for each in positional if each.default is each.empty]
        is_first_of_few = required[:1] == ["state"] and len(required) < 3
        self.takes_state = any(each.name == "state" for each in parameters) and not is_first_of_few
        # Where the state goes among the arguments, or None if it goes by keyword or not at all.
        self.state_position = required.index("state") if self.takes_state and "state" in required else None
        others = len(required) - (self.state_position is not None)
        takes_any = any(
            each.kind == each.VAR_POSITIONAL or (each in positional and each.name != "state") for each in parameters
        )
        self.count = 2 if others >= 2 else 1 if others or takes_any else 0

    def __call__(self, request: object, valid: Callable[[], list[object]], state: object) -> object:
        """Return the guide's answer. The list of valid answers is made only if the guide takes it."""
        arguments: list[Any] = [request, valid()][2 - self.count :] if self.count else []
        if self.state_position is not None:
            arguments.insert(self.state_position, state)
        elif self.takes_state:
            return self.guide(*arguments, state=state)
        return self.guide(*arguments)
