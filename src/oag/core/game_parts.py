"""The algorithm, the oracle and the player of a user's `Game`, over integers."""

from collections.abc import Callable
from typing import Any

from oag.core.errors import brief
from oag.core.foreign import UserAlgorithm
from oag.core.game import Game
from oag.core.guides import Choosing
from oag.core.streams import Stream
from oag.core.typed import Decider, IntAlgorithm, Player


class Seat(IntAlgorithm):
    """A user's algorithm in a user's game. An answer's number is its place among the legal ones."""

    def __init__(self, game: Game, factory: Callable[..., Any], random: Stream) -> None:
        IntAlgorithm.__init__(self, random)
        self.game = game
        self.state = game.start
        self.user = UserAlgorithm(factory, random, game.start)
        self.legal: list[Any] = []
        self.value = 0.0

    def find(self, name: object) -> int:
        return self.legal.index(name) if name in self.legal else -1

    def name(self, number: int) -> Any:
        return self.legal[number]

    def options(self, request: int) -> int:
        return len(self.legal)

    def prepare(self, request: int) -> bool:
        self.legal = list(self.game.answers(self.state, self.game.requests[request]))
        return len(self.legal) > 1 and self.user.has_choice(self.game.requests[request])

    def propose(self, request: int) -> int:
        answer = self.user.propose(self.game.requests[request])
        if (number := self.find(answer)) < 0:
            raise self.user.illegal(request, answer, f"the legal answers are {brief(self.legal)}")
        return number

    def is_valid(self, request: int, answer: int) -> bool:
        return self.user.is_valid(self.game.requests[request], self.legal[answer])

    def commit(self, request: int, answer: int) -> None:
        self.user.commit(self.game.requests[request], self.legal[answer])
        self.value, self.state = self.game.play(self.state, self.game.requests[request], self.legal[answer])

    def redraw(self, time: int) -> None:
        self.user.reseed(self.random)


class Foresight(Choosing):
    """Scores an answer by the best total that can follow it."""

    def __init__(self, seat: Seat, hostile: bool) -> None:
        Choosing.__init__(self, seat, hostile)
        self.seat = seat

    def score(self, request: int, answer: int) -> float:
        game = self.seat.game
        value, after = game.play(self.seat.state, game.requests[request], self.seat.legal[answer])
        total = value + game.optimum(after, request + 1, len(game.requests))
        return -total if game.maximise else total


class Table(Player):
    """Pays what the game said that the answer was worth."""

    def __init__(self, seat: Seat, decider: Decider) -> None:
        Player.__init__(self, decider)
        self.seat = seat

    def serve(self, request: int) -> float:
        self.answer = self.decider.decide(request)
        return self.seat.value
