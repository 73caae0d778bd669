"""The algorithm, the oracle and the player of a user's `Game`, over integers."""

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
    """A user's algorithm in a user's game. An answer's number is its place among the legal ones."""

    def __init__(self, game: Game, factory: Callable[..., object], random: Stream) -> None:
        IntAlgorithm.__init__(self, random)
        self.game = game
        self.state = game.start
        self.user = UserAlgorithm(factory, random, game.start)
        self.legal: list[object] = []
        self.value = 0.0

    def find(self, name: object) -> int:
        return self.legal.index(name) if name in self.legal else -1

    def name(self, number: int) -> object:
        return self.legal[number]

    def options(self, request: int) -> int:
        return len(self.legal)

    def prepare(self, request: int) -> bool:
        self.legal = list(self.game.answers(self.state, self.game.requests[request]))
        self.user.observe(self.game.requests[request], request)
        return len(self.legal) > 1 and self.user.has_choice(self.game.requests[request])

    def propose(self, request: int) -> int:
        answer = self.user.propose(self.game.requests[request])
        if (number := self.find(answer)) < 0:
            raise self.user.illegal(request, answer, f"the legal answers are {brief(self.legal)}")
        return number

    def is_valid(self, request: int, answer: int) -> bool:
        return bool(self.user.is_valid(self.game.requests[request], self.legal[answer]))

    def commit(self, request: int, answer: int) -> None:
        self.user.commit(self.game.requests[request], self.legal[answer])
        self.value, self.state = self.game.play(self.state, self.game.requests[request], self.legal[answer])


class GameOracle(Choosing):
    """Scores an answer by the best total that can follow it."""

    def __init__(self, context: GuideContext) -> None:
        Choosing.__init__(self, context.base, context.spec.kind == "hostile")
        self.algorithm: GameAlgorithm = context.base

    def score(self, request: int, answer: int) -> float:
        game = self.algorithm.game
        value, after = game.play(self.algorithm.state, game.requests[request], self.algorithm.legal[answer])
        total = value + game.optimum(after, request + 1, len(game.requests))
        return -total if game.maximise else total


def listed_names(context: GuideContext) -> IntGuide:
    """An answer's number depends on the state, so each is looked up only when it is due."""
    names, base = context.environment.own_part(context.spec.data), context.base
    return Called(lambda request: -1 if names[request] is None else base.find(names[request]))


def no_answers(context: GuideContext) -> IntGuide:
    """A game's predictions are for an algorithm to `observe`; oag cannot tell what answer they favour."""
    return IntGuide()


class GamePlayer(Player):
    """Pays what the game said that the answer was worth."""

    def __init__(self, algorithm: GameAlgorithm, decider: Decider) -> None:
        Player.__init__(self, decider)
        self.algorithm = algorithm

    def serve(self, request: int) -> float:
        self.answer = self.decider.decide(request)
        return self.algorithm.value


class GameBudget(LossBudget):
    """The user's `rejoin_cost` is not trusted: the run stops if the step that it promises does not exist."""

    def __init__(self, base: GameAlgorithm, reference: GameAlgorithm, max_loss: float, allowance: float) -> None:
        LossBudget.__init__(self, max_loss, allowance, math.inf, -1.0 if base.game.maximise else 1.0)
        self.base = base
        self.reference = reference
        self.tolerance = 1e-9
        base.game.rejoin_cost(base.state, reference.state)

    def move(self, request: int, answer: int) -> tuple[float, Hashable]:
        game = self.base.game
        return game.play(self.base.state, game.requests[request], self.base.legal[answer])

    def price(self, request: int, answer: int) -> float:
        if self.reference.value < 0:
            raise InputError("a loss budget is a share of the unguided algorithm's value, so none may be negative")
        return self.move(request, answer)[0]

    def gap(self, request: int, answer: int) -> float:
        gap = self.base.game.rejoin_cost(self.move(request, answer)[1], self.reference.state)
        if not gap >= 0:
            raise InputError(f"rejoin_cost must be at least 0, not {brief(gap)}")
        return gap

    def rejoin(self, request: int, proposal: int) -> int:
        for answer in range(len(self.base.legal)):
            if self.affords(request, answer):
                return answer
        raise InputError(
            f"{type(self.base.game).__name__}.rejoin_cost is too low: at request {request + 1}, no answer from "
            f"{brief(self.base.state)} keeps up with the unguided algorithm, which is in {brief(self.reference.state)}"
        )
