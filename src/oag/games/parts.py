"""The algorithm, player and loss budget that run a user's `Game`, with integers for requests and answers."""

import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any

from oag.games.seating import has_unlisted_answers, seat
from oag.kernel.budget import LossBudget
from oag.kernel.protocol import Decider, IntAlgorithm, IntGuide, Player
from oag.kernel.streams import Stream
from oag.model.game import Game
from oag.util.errors import InputError, brief
from oag.wiring.user_code import UserAlgorithm

# How far rounding may carry the largest value or gap so far, and the reference's total, as shares of those.
ROUNDING_OF_ONE = 1e-9
ROUNDING_OF_TOTAL = 1e-13


class GameAlgorithm(IntAlgorithm):
    """Runs a user's algorithm on the `requests` of a user's game, and keeps the game's current `state`.

    An answer's number is its index in `legal`. That lists the game's answers to the current request, and then any
    unlisted ones that have been named. Each of the `listeners` is called with a request's index before anything else.
    """

    def __init__(
        self, game: Game, requests: Sequence[Any], state: Hashable, factory: Callable[..., object], random: Stream
    ) -> None:
        IntAlgorithm.__init__(self, random)
        self.game, self.requests, self.state = game, requests, state
        self.user = UserAlgorithm(factory, random, state)
        self.shows_state = seat(self.user.algorithm, game, state)
        self.has_unlisted_answers = has_unlisted_answers(game)
        self.listeners: list[Callable[[int], object]] = []
        self.legal: list[object] = []
        self.request: Any = None
        # The latest answer and its value.
        self.answer: Any = None
        self.value = 0.0
        # Whether the run's oracle and hostile guide have been the best and worst of all, or None if it has neither.
        self.is_exhaustive: bool | None = None

    def find(self, name: object) -> int:
        """Return the number of an answer to the current request, or -1 if it is not legal."""
        if name in self.legal:
            return self.legal.index(name)
        if not self.has_unlisted_answers or not self.game.is_legal(self.state, self.request, name):
            return -1
        self.legal.append(name)
        return len(self.legal) - 1

    def name(self, number: int) -> object:
        """Return the answer to the current request that has this number."""
        return self.legal[number]

    def may_name(self, request: int, answer: int) -> bool:
        """Return whether guidance may name an answer, for guides that are not compiled and so cannot call `permits`."""
        return self.permits(request, answer)

    def options(self, request: int) -> int:
        """Return how many legal answers the current request has."""
        return len(self.legal)

    def prepare(self, request: int) -> bool:
        """List the request's legal answers, and show the request to the user's algorithm.

        Return whether guidance has a choice: there are several legal answers, and the algorithm leaves a choice too.
        """
        self.request = self.requests[request]
        for listener in self.listeners:
            listener(request)
        self.legal = list(self.game.answers(self.state, self.request))
        self.user.observe(self.request, request)
        return (len(self.legal) > 1 or self.has_unlisted_answers) and self.user.has_choice(self.request)

    def propose(self, request: int) -> int:
        """Ask the user's algorithm for its answer, and return that answer's index. Raise if it is not legal."""
        answer = self.user.propose(self.request)
        if (number := self.find(answer)) < 0:
            rule = "is_legal refuses it" if self.has_unlisted_answers else f"the legal answers are {brief(self.legal)}"
            raise self.user.illegal(request, answer, rule)
        return number

    def is_valid(self, request: int, answer: int) -> bool:
        """Return whether the user's algorithm lets guidance name this legal answer."""
        return bool(self.user.is_valid(self.request, self.legal[answer]))

    def commit(self, request: int, answer: int) -> None:
        """Play the final answer, keeping its cost or payoff and the new state, and tell the user's algorithm."""
        self.answer = self.legal[answer]
        self.value, after = self.game.play(self.state, self.request, self.answer)
        self.user.commit(self.request, self.answer)
        self.state = after
        if self.shows_state:
            self.user.algorithm.game_state = after


class PythonGuide(IntGuide):
    """Lets a guide that is not compiled, with the methods `advise` and perhaps `approves`, serve as an `IntGuide`."""

    def __init__(self, guide: Any) -> None:
        self.guide = guide

    def advise(self, request: int) -> int:
        """Return the number of the guide's answer, or -1 if it has none."""
        return self.guide.advise(request)  # type: ignore[no-any-return]

    def approves(self, request: int, answer: int) -> bool:
        """Return whether `answer`, which is valid or -1, is as good as the guide's own."""
        return bool(self.guide.approves(request, answer))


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
        # The largest value or gap so far, to which the tolerance is in proportion.
        self.scale = allowance
        # Fail before the run if the game does not define `rejoin_cost`.
        base.game.rejoin_cost(base.state, reference.state)

    def move(self, request: int, answer: int) -> tuple[float, Hashable]:
        """Return the value and the next state that an answer would lead to, without committing to it."""
        return self.base.game.play(self.base.state, self.base.request, self.base.legal[answer])

    def led(self, request: int, answer: int) -> None:
        """Let the tolerance follow the scale of the reference's values."""
        self.note_scale(self.reference.value)

    def answered(self, request: int, answer: int) -> None:
        """Let the tolerance follow the scale of the credit, which covers the real algorithm's values and gaps."""
        self.note_scale(self.credit)

    def note_scale(self, amount: float) -> None:
        """Widen the tolerance for rounding, if this amount is the largest so far or the total has grown."""
        self.scale = max(self.scale, abs(amount))
        self.tolerance = ROUNDING_OF_ONE * self.scale + ROUNDING_OF_TOTAL * abs(self.base_value)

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

        Where answers cannot all be listed, the reference's own is tried first. Raise `InputError` if there is none,
        which means that the game's `rejoin_cost` was too low.
        """
        if self.base.has_unlisted_answers:
            answer = self.base.find(self.reference.answer)
            if answer >= 0 and self.affords(request, answer):
                return answer
        for answer in range(len(self.base.legal)):
            if self.affords(request, answer):
                return answer
        raise InputError(
            f"{type(self.base.game).__name__}.rejoin_cost is too low: at request {request + 1}, no answer from "
            f"{brief(self.base.state)} keeps up with the unguided algorithm, which is in {brief(self.reference.state)}"
        )
