"""Searches from which a guide that knows the whole input works out what each answer is worth."""

import math
from collections.abc import Hashable
from contextlib import suppress
from typing import Any

from oag.games.exploring import Explorer, GlobalRandomWatch, Moves, Outcomes
from oag.model.effort import Effort
from oag.model.game import Game
from oag.util.errors import InputError

# A plan takes on about ten seconds' work, and finds out in about one if it needs more. A known outcome takes this much.
MOST_WORK, PATIENCE, KNOWN_OUTCOME = 10e6, 0.7e6, 1.0
MOST_POSITIONS = 2_000_000


class Plan:
    """Every position that an algorithm can reach at each request of a game, with the moves from it.

    A *loss* is a cost, or minus a payoff.
    """

    def __init__(self, layers: list[dict[int, Moves]], sign: int) -> None:
        self.layers, self.sign = layers, sign
        self._losses: dict[tuple[float, float], list[dict[int, float]]] = {}

    def loss(self, outcomes: Outcomes, later: dict[int, float]) -> float:
        """Return the expected loss of some outcomes to the end of the game, given those from the next positions."""
        return sum(chance * (self.sign * value + later.get(after, 0.0)) for chance, value, after in outcomes)

    def losses(self, trust: float, beta: float) -> list[dict[int, float]]:
        """Return the expected loss from each position of each layer to the end, and an empty layer after the last.

        Guidance is the best there is, or with chance `beta` the worst. Either may name no answer.
        """
        if (trust, beta) not in self._losses:
            found: list[dict[int, float]] = [{}]
            for layer in reversed(self.layers):
                later, here = found[-1], {}
                for position, moves in layer.items():
                    own = self.loss(moves.own, later)
                    options = [own, *(self.loss(outcomes, later) for _, outcomes in moves.valid)]
                    parts = (1 - trust, own), (trust * beta, max(options)), (trust * (1 - beta), min(options))
                    here[position] = sum(weight * loss for weight, loss in parts if weight)
                found.append(here)
            self._losses[trust, beta] = found[::-1]
        return self._losses[trust, beta]


class Planner:
    """Makes the `Plan`s of one algorithm in one game. An algorithm that starts at random has several."""

    def __init__(self, game: Game) -> None:
        self.game, self.explorer = game, Explorer(game)
        self._plans: dict[int, Plan] = {}
        self._known: dict[Hashable, dict[int, Moves]] = {}
        self._is_within_reach = True

    def plan(self, algorithm: Any, state: Hashable) -> Plan | None:
        """Return the plan for an algorithm that has not begun, or None if that is out of reach."""
        if not self._is_within_reach:
            return None
        try:
            start = self.explorer.enter(algorithm, state)
            if start not in self._plans:
                with GlobalRandomWatch():
                    self._plans[start] = self._search(start)
        except InputError:
            self._is_within_reach, self._known = False, {}
            return None
        return self._plans[start]

    def _search(self, start: int) -> Plan:
        """Follow every move from the position `start` to the end of the game."""
        explorer, effort = self.explorer, Effort(MOST_WORK, PATIENCE, "it has too many states")
        layers, positions = [], [start]
        for time, request in enumerate(self.game.requests):
            known: dict[int, Moves] = {}
            with suppress(TypeError):
                known = self._known.setdefault(request, known)
            following: dict[int, None] = {}
            for position in positions:
                before = explorer.work
                if position not in known:
                    known[position] = explorer.moves(position, request)
                moves = known[position]
                afters = [after for _, _, after in moves.own]
                afters += [after for _, outcomes in moves.valid for _, _, after in outcomes]
                following.update(dict.fromkeys(afters))
                effort.spend(explorer.work - before + KNOWN_OUTCOME * len(afters), len(self.game.requests) - time - 1)
            effort.next_layer()
            layers.append({position: known[position] for position in positions})
            positions = list(following)
        return Plan(layers, -1 if self.game.maximise else 1)


class CostToGo:
    """The optimum of a game from any state and request to its end, whatever an algorithm would let a guide name.

    Raise `InputError`, at once or when a new state is asked for, if there are too many positions to remember.
    """

    def __init__(self, game: Game) -> None:
        self.game = game
        self.cause = f"the oracle would have to search over {MOST_POSITIONS:,} positions of {type(game).__name__}"
        self.known: dict[tuple[int, Hashable], float] = {}
        effort, layer = Effort(MOST_POSITIONS, MOST_POSITIONS / 20, self.cause), {game.start}
        for time, request in enumerate(game.requests):
            following: set[Hashable] = set()
            for state in layer:
                effort.spend(1, len(game.requests) - time - 1)
                following.update(game.play(state, request, answer)[1] for answer in game.answers(state, request))
            effort.next_layer()
            layer = following

    def __call__(self, state: Hashable, start: int) -> float:
        """Return the best total from `state` on the requests from `start` on."""
        game, known = self.game, self.known
        best, dead_end = (max, -math.inf) if game.maximise else (min, math.inf)
        # Depth first with an explicit stack, since inputs are longer than Python's recursion limit.
        stack = [(start, state)]
        while stack:
            time, here = position = stack[-1]
            if time == len(game.requests) or position in known:
                known.setdefault(stack.pop(), 0.0)
                continue
            request = game.requests[time]
            moves = [game.play(here, request, answer) for answer in game.answers(here, request)]
            if unseen := [(time + 1, after) for _, after in moves if (time + 1, after) not in known]:
                stack += unseen
            else:
                known[stack.pop()] = best((value + known[time + 1, after] for value, after in moves), default=dead_end)
            if len(known) > 1.1 * MOST_POSITIONS:
                raise InputError(self.cause)
        return known[start, state]
