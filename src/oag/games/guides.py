"""The guides that users bring to a game: a function, one that the game names, or a list of answers."""

from collections.abc import Callable

from oag.games.parts import GameAlgorithm, PythonGuide
from oag.games.seating import GuideCall
from oag.kernel.guides import Called
from oag.kernel.protocol import IntGuide
from oag.wiring.environment import GuideContext
from oag.wiring.user_code import call, fresh, name_of


class UsersGuide:
    """Asks a user's `guide` for the answers of the run of `base`. An exception becomes an `InputError` that names it.

    A guide with a method `observe_request` is shown every request, also those about which it is not asked.
    """

    def __init__(self, guide: Callable[..., object], base: GameAlgorithm) -> None:
        self.ask, self.base, self.name = GuideCall(guide), base, name_of(guide)

    def observe(self, request: int) -> None:
        """Show the guide the current request, if it takes them."""
        if (method := getattr(self.ask.guide, "observe_request", None)) is not None:
            call(f"the guide {self.name}", method, self.base.request)

    def advise(self, request: int) -> int:
        """Return the number of the guide's answer, or -1 if it is None or not legal."""
        base = self.base

        def valid() -> list[object]:
            return list(map(base.name, base.valid_answers(request)))

        guidance = call(f"given the valid answers, the guide {self.name}", self.ask, base.request, valid, base.state)
        return -1 if guidance is None else base.find(guidance)


def _listening(guide: Callable[..., object], base: GameAlgorithm) -> IntGuide:
    """Build the guide that asks a user's, and have that hear the run's requests."""
    users = UsersGuide(guide, base)
    base.listeners.append(users.observe)
    return PythonGuide(users)


def users_function(context: GuideContext) -> IntGuide:
    """Build a guide that calls a user's function, or an instance of the user's class."""
    return _listening(fresh(context.spec.data), context.base)


def named(context: GuideContext) -> IntGuide:
    """Build the guide that the game has under the name that the user gave."""
    return _listening(context.base.game.named_guides()[context.spec.kind](), context.base)


def listed_names(context: GuideContext) -> IntGuide:
    """Build the guide that follows the user's list of answers, one per request. None in it is no guidance.

    An answer's number depends on the game's state, so each answer is looked up only when its request is served.
    """
    names, base = context.environment.own_part(context.spec.data), context.base
    return Called(lambda request: -1 if names[request] is None else base.find(names[request]))


def no_answers(context: GuideContext) -> IntGuide:
    """Build the guide for `predictions`, which never names an answer.

    A game's predictions are for the user's algorithm to `observe`. The library cannot tell what answer they favour.
    """
    return IntGuide()
