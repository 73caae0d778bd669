"""Lists all that can happen when an algorithm meets a request, whether or not guidance is followed."""

import random as global_random
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

from oag.games.chance import Dice, NotEnumerableError
from oag.games.copying import copy_of, form_of
from oag.games.seating import has_unlisted_answers
from oag.model.algorithm import observes
from oag.model.game import Game
from oag.util.errors import InputError, brief, describe

# The work of one try of an algorithm, in about microseconds, and what each character of its state's text adds.
TRY = 25.0
PER_CHARACTER = 0.1

# The chance of an outcome, its cost or payoff, and the position that it leads to.
Outcomes = list[tuple[float, float, int]]


class Moves(NamedTuple):
    """The outcomes of a request if the algorithm gives its `own` answer, and if it follows each `valid` answer."""

    own: Outcomes
    valid: list[tuple[Any, Outcomes]]


class Explorer:
    """Numbers the *positions* that it meets. A position is a state of the game together with one of the algorithm.

    `work` adds up an estimate of the microseconds spent. Methods raise `InputError` for what cannot be explored.
    """

    def __init__(self, game: Game) -> None:
        self.game = game
        self.dice = Dice()
        self.numbers: dict[Hashable, int] = {}
        self.states: list[Hashable] = []
        self.algorithms: list[Any] = []
        self.work, self._work_of_try = 0.0, TRY
        self._shows_state = self._observes = False
        self._has_unlisted_answers = has_unlisted_answers(game)

    def find(self, algorithm: Any, state: Hashable) -> int:
        """Return the number of a position, or -1 if it has not been met."""
        return self.numbers.get((state, form_of(algorithm)), -1)

    def enter(self, algorithm: Any, state: Hashable) -> int:
        """Return the number of a position from which to explore. The algorithm is copied, and stays as it is."""
        self._shows_state = (
            vars(algorithm).get("game_state", self) is state if hasattr(algorithm, "__dict__") else False
        )
        self._observes = observes(algorithm)
        form_of(algorithm)
        return self._number(copy_of(algorithm, self.dice), state)

    def _number(self, algorithm: Any, state: Hashable) -> int:
        """Return the number of a position. If it is new, the algorithm is kept as its example."""
        key = state, form_of(algorithm)
        number = self.numbers.setdefault(key, len(self.states))
        if number == len(self.states):
            self.states.append(state)
            self.algorithms.append(algorithm)
            if number % 64 == 0:
                self._work_of_try = TRY + PER_CHARACTER * len(repr(key))
        return number

    def moves(self, position: int, request: Any) -> Moves:
        """Return all that can happen to a request in a position. Only listed answers are tried as guidance."""
        try:
            return self._moves(position, request)
        except InputError:
            raise
        except Exception as error:
            raise InputError(f"it or its game raised {describe(error)}") from error

    def _moves(self, position: int, request: Any) -> Moves:
        """Try the algorithm's own answer and each valid one, each time on a new copy and in the order of a real run."""
        state = self.states[position]
        listed = list(self.game.answers(state, request))
        may_choose = len(listed) > 1 or self._has_unlisted_answers

        def prepared() -> tuple[Any, bool]:
            """Return a copy of the algorithm that has seen the request, and whether guidance has a choice."""
            self.work += self._work_of_try
            algorithm = copy_of(self.algorithms[position], self.dice)
            if self._observes:
                algorithm.observe(request, None)
            return algorithm, may_choose and getattr(algorithm, "has_choice", lambda _: True)(request)

        def own() -> tuple[float, int]:
            algorithm, _ = prepared()
            answer = algorithm.propose(request)
            if answer not in listed and not self.game.is_legal(state, request, answer):
                raise InputError(f"it gave the illegal answer {brief(answer)} to {brief(request)} in {brief(state)}")
            return self._commit(algorithm, state, request, answer)

        def valid_answers() -> list[Any]:
            algorithm, has_choice = prepared()
            return [answer for answer in listed if algorithm.is_valid(request, answer)] if has_choice else []

        def following(answer: Any) -> Outcomes:
            def follow() -> tuple[float, int]:
                algorithm, _ = prepared()
                algorithm.is_valid(request, answer)
                return self._commit(algorithm, state, request, answer)

            return self._outcomes(follow)

        valid, *others = [answers for _, answers in self.dice.outcomes(valid_answers)] if may_choose else [[]]
        if any(other != valid for other in others):
            raise NotEnumerableError("which answers are valid is itself random")
        return Moves(self._outcomes(own), [(answer, following(answer)) for answer in valid])

    def _commit(self, algorithm: Any, state: Hashable, request: Any, answer: Any) -> tuple[float, int]:
        """Give an answer, and return its value and the position after it."""
        value, after = self.game.play(state, request, answer)
        algorithm.commit(request, answer)
        if self._shows_state:
            algorithm.game_state = after
        return float(value), self._number(algorithm, after)

    def _outcomes(self, action: Callable[[], tuple[float, int]]) -> Outcomes:
        """Return the distinct results of an action that may draw random numbers, with their chances."""
        chances: dict[tuple[float, int], float] = {}
        for chance, result in self.dice.outcomes(action):
            chances[result] = chances.get(result, 0.0) + chance
        return [(chance, value, after) for (value, after), chance in chances.items()]


class GlobalRandomWatch:
    """A context manager that raises `NotEnumerableError` if its block drew from a global generator."""

    def __enter__(self) -> None:
        self.before = self._states()

    def __exit__(self, exception_type: type[BaseException] | None, *details: object) -> None:
        if exception_type is None and self._states() != self.before:
            raise NotEnumerableError("it draws from the global random generator")

    def _states(self) -> object:
        from numpy import random as numpy_random

        return global_random.getstate(), repr(numpy_random.get_state()[2:]), numpy_random.get_state()[1].tobytes()  # type: ignore[index, union-attr, unused-ignore]
