"""Works out from a small game's rules how much worse off the optimum can be in one state than in another.

Without that, the search would follow ever dearer states for ever, such as a cache that keeps a page that never returns.
"""

import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from oag.model.game import Game

Floats = NDArray[np.float64]
# For one request: the cost of each answer in each state, and the number of the state that it leads to.
Rules = tuple[Floats, NDArray[np.int64]]
MOST_STATES = 250
# A cost that still rises after so many requests is taken to be infinite.
MOST_ROUNDS = 100


def rejoin_costs(game: Game, requests: Sequence[Any]) -> Callable[[Any, Any], float]:
    """Return a function like `Game.rejoin_cost` that holds for these requests.

    It is the most that a player in one state pays beyond a player in the other, whose answers it sees and replies to.
    If the game has too many states for that, it is the game's own.
    """
    numbers = _number_states(game, requests)
    if len(numbers) > MOST_STATES:
        return game.rejoin_cost
    rules = [_rules(game, request, numbers) for request in requests]
    extra, rounds = np.zeros((len(numbers), len(numbers))), 0
    while True:
        longer = np.maximum.reduce([extra, *(_in_front(each, extra) for each in rules)])
        has_risen = longer > extra * (1 + 1e-12)
        if not has_risen.any():
            return lambda state, other: float(extra[numbers[state], numbers[other]])
        rounds += 1
        extra = np.where(has_risen, math.inf, extra) if rounds > MOST_ROUNDS else longer


def _number_states(game: Game, requests: Sequence[Any]) -> dict[Hashable, int]:
    """Number the states that can be reached, and stop soon after `MOST_STATES`."""
    states, numbers = [game.start], {game.start: 0}
    for state in states:
        if len(states) > MOST_STATES:
            break
        for request in requests:
            for answer in game.answers(state, request):
                _, after = game.play(state, request, answer)
                if after not in numbers:
                    numbers[after] = len(states)
                    states.append(after)
    return numbers


def _rules(game: Game, request: Any, numbers: dict[Hashable, int]) -> Rules:
    """Return a request's rules. Where a state has fewer answers than another, the rest cost infinitely much."""
    plays = [[game.play(state, request, answer) for answer in game.answers(state, request)] for state in numbers]
    shape = len(plays), max(1, *map(len, plays))
    costs, afters = np.full(shape, math.inf), np.zeros(shape, np.int64)
    for row, results in enumerate(plays):
        for column, (cost, after) in enumerate(results):
            costs[row, column], afters[row, column] = cost, numbers[after]
    return costs, afters


def _in_front(rules: Rules, extra: Floats) -> Floats:
    """Return the extra cost for each pair of states before a request, given that after it."""
    best_reply, worst = np.full_like(extra, math.inf), np.zeros_like(extra)
    answers = list(zip(rules[0].T, rules[1].T, strict=True))
    for costs, afters in answers:
        best_reply = np.minimum(best_reply, costs[:, None] + extra[afters])
    for costs, afters in answers:
        exists = costs < math.inf
        worst[:, exists] = np.maximum(worst[:, exists], best_reply[:, afters[exists]] - costs[exists])
    return worst
