"""The algorithm, guides, player and loss budget that run a user's `Game`, with integers for requests and answers."""

import math
from collections.abc import Callable, Hashable

from oag.kernel.budget import LossBudget
from oag.kernel.guides import Called, Choosing
from oag.kernel.protocol import Decider, IntAlgorithm, IntGuide, Player
from oag.kernel.streams import Stream
from oag.model.game import Game
from oag.util.errors import InputError, brief
from oag.wiring.environment import GuideContext
from oag.wiring.user_code import UserAlgorithm


class GameAlgorithm(IntAlgorithm):
    """Runs a user's algorithm in a user's game, and keeps the game's current state.

    An answer's number is its index in `legal`, the list of the legal answers to the current request.
    """

    def __init__(self, game: Game, factory: Callable[..., object], random: Stream) -> None:
        IntAlgorithm.__init__(self, random)
        self.game = game
        self.state = game.start
        self.user = UserAlgorithm(factory, random, game.start)
        self.legal: list[object] = []
        self.value = 0.0

    def find(self, name: object) -> int:
        """Return the index of an answer among the currently legal ones, or -1 if it is not legal."""
        return self.legal.index(name) if name in self.legal else -1

    def name(self, number: int) -> object:
        """Return the currently legal answer that has this index."""
        return self.legal[number]

    def options(self, request: int) -> int:
        """Return how many legal answers the current request has."""
        return len(self.legal)

    def prepare(self, request: int) -> bool:
        """List the request's legal answers, and show the request to the user's algorithm.

        Return whether guidance has a choice: there are several legal answers, and the algorithm leaves a choice too.
        """
        self.legal = list(self.game.answers(self.state, self.game.requests[request]))
        self.user.observe(self.game.requests[request], request)
        return len(self.legal) > 1 and self.user.has_choice(self.game.requests[request])

    def propose(self, request: int) -> int:
        """Ask the user's algorithm for its answer, and return that answer's index. Raise if it is not legal."""
        answer = self.user.propose(self.game.requests[request])
        if (number := self.find(answer)) < 0:
            raise self.user.illegal(request, answer, f"the legal answers are {brief(self.legal)}")
        return number

    def is_valid(self, request: int, answer: int) -> bool:
        """Return whether the user's algorithm lets guidance name this legal answer."""
        return bool(self.user.is_valid(self.game.requests[request], self.legal[answer]))

    def commit(self, request: int, answer: int) -> None:
        """Tell the user's algorithm the final answer, and play it, keeping its cost or payoff and the new state."""
        self.user.commit(self.game.requests[request], self.legal[answer])
        self.value, self.state = self.game.play(self.state, self.game.requests[request], self.legal[answer])


class GameOracle(Choosing):
    """A guide that knows the future, and names the valid answer with the best total to the end of the game.

    As the guide of hostile corruption, it names the one with the worst total.
    """

    def __init__(self, context: GuideContext) -> None:
        Choosing.__init__(self, context.base, context.spec.kind == "hostile")
        self.algorithm: GameAlgorithm = context.base

    def score(self, request: int, answer: int) -> float:
        """Return an answer's own value plus the optimum after it, negated for payoffs so that lower is better."""
        game = self.algorithm.game
        value, after = game.play(self.algorithm.state, game.requests[request], self.algorithm.legal[answer])
        total = value + game.optimum(after, request + 1, len(game.requests))
        return -total if game.maximise else total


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


class GamePlayer(Player):
    """Plays a user's game: each answer costs or earns what the game's `play` says."""

    def __init__(self, algorithm: GameAlgorithm, decider: Decider) -> None:
        Player.__init__(self, decider)
        self.algorithm = algorithm

    def serve(self, request: int) -> float:
        """Have the decider answer one request, and return that answer's cost or payoff."""
        self.answer = self.decider.decide(request)
        return self.algorithm.value


class GameBudget(LossBudget):
    """The loss budget for a user's game, whose `rejoin_cost` gives the gap between two states.

    That function is not trusted: the run stops with an error if the affordable answer that it promises does not exist.
    """

    def __init__(self, base: GameAlgorithm, reference: GameAlgorithm, max_loss: float, allowance: float) -> None:
        LossBudget.__init__(self, max_loss, allowance, math.inf, -1.0 if base.game.maximise else 1.0)
        self.base = base
        self.reference = reference
        self.tolerance = 1e-9
        # Fail before the run if the game does not define `rejoin_cost`.
        base.game.rejoin_cost(base.state, reference.state)

    def move(self, request: int, answer: int) -> tuple[float, Hashable]:
        """Return the value and the next state that an answer would lead to, without committing to it."""
        game = self.base.game
        return game.play(self.base.state, game.requests[request], self.base.legal[answer])

    def price(self, request: int, answer: int) -> float:
        """Return an answer's cost or payoff. Raise `InputError` if the reference's latest value is negative."""
        if self.reference.value < 0:
            raise InputError("a loss budget is a share of the unguided algorithm's value, so none may be negative")
        return self.move(request, answer)[0]

    def gap(self, request: int, answer: int) -> float:
        """Return the game's `rejoin_cost` from the state after this answer to the reference's state.

        Raise `InputError` if it is negative or NaN.
        """
        gap = self.base.game.rejoin_cost(self.move(request, answer)[1], self.reference.state)
        if not gap >= 0:
            raise InputError(f"rejoin_cost must be at least 0, not {brief(gap)}")
        return gap

    def rejoin(self, request: int, proposal: int) -> int:
        """Return the first legal answer that the budget affords, to replace a `proposal` that it does not.

        Raise `InputError` if there is none, which means that the game's `rejoin_cost` was too low.
        """
        for answer in range(len(self.base.legal)):
            if self.affords(request, answer):
                return answer
        raise InputError(
            f"{type(self.base.game).__name__}.rejoin_cost is too low: at request {request + 1}, no answer from "
            f"{brief(self.base.state)} keeps up with the unguided algorithm, which is in {brief(self.reference.state)}"
        )
