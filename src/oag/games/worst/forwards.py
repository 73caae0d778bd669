"""The first pass: every situation that some input leads to, and the requests between them.

A *situation* is what an input leaves behind, whatever was drawn or advised on the way: the set of positions that the
algorithm may be in, and the optimum's work function. The work function has the least cost of ending in each state, less
the least of all.
"""

import math
from collections import Counter
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

from oag.games.copying import form_of
from oag.games.exploring import Explorer, Moves, Outcomes
from oag.games.worst.limits import Limits
from oag.games.worst.rejoining import rejoin_costs
from oag.util.errors import InputError

# A state that has not repeated after so many rounds of the same requests is taken never to repeat.
MOST_ROUNDS = 1000
# Costs that agree to so many digits of the largest are equal.
DIGITS = 9
# Roughly the bytes that a position takes with its moves, and that an entry of a situation does.
POSITION_BYTES, ENTRY_BYTES = 3000, 100

Work = frozenset[tuple[Hashable, float]]
Situation = tuple[tuple[int, ...], Work]


class Step(NamedTuple):
    """A request, by its index, that leads from one situation to another, and what it adds to the optimum."""

    before: int
    request: int
    after: int
    optimum: float


class Forwards:
    """Finds the `situations` that follow from the `starts`, in order of the length of the input that leads to them.

    `steps` has those from each situation that was expanded. If that is all of them, the search `is_closed`.
    """

    def __init__(self, explorer: Explorer, starts: list[int], requests: Sequence[Any], trust: float) -> None:
        self.explorer, self.game, self.requests, self.trust = explorer, explorer.game, requests, trust
        self._rejoin_cost = rejoin_costs(self.game, requests)
        self._moves: dict[tuple[int, int], Moves] = {}
        self._works: dict[tuple[Work, int], tuple[Work, float]] = {}
        self._positions: dict[tuple[tuple[int, ...], int], tuple[int, ...]] = {}
        self.situations: list[Situation] = [(tuple(sorted(set(starts))), frozenset({(self.game.start, 0.0)}))]
        self.steps: list[Step] = []
        # For each situation but the first, the step by which it was first reached.
        self._reached_by: dict[int, Step] = {}
        self.is_closed = False
        self.largest_cost = 0.0

    def moves(self, position: int, request: int) -> Moves:
        """Return what can happen to a request in a position. At trust 0 guidance is left out."""
        if (position, request) not in self._moves:
            own, valid = self.explorer.moves(position, self.requests[request])
            self._moves[position, request] = moves = Moves(own, valid if self.trust > 0 else [])
            for _, cost, _ in _all_outcomes(moves):
                self._note_cost(cost)
        return self._moves[position, request]

    def _note_cost(self, cost: float) -> None:
        """Keep the largest cost, and raise `InputError` for one that has no place in a ratio."""
        if not 0 <= cost < math.inf:
            raise InputError(f"its costs must be finite and at least 0, but one is {cost}")
        self.largest_cost = max(self.largest_cost, cost)

    def check_that_states_repeat(self) -> None:
        """Play the requests round and round, and raise `InputError` if some state never repeats."""
        position, seen = self.situations[0][0][0], set()
        for _ in range(MOST_ROUNDS):
            if position in seen:
                return
            seen.add(position)
            for request in range(len(self.requests)):
                position = self.moves(position, request).own[-1][2]
        values = Counter(
            name for name, _ in {item for each in seen for item in form_of(self.explorer.algorithms[each])}
        )
        states = len({self.explorer.states[each] for each in seen})
        culprit = "the game's state" if 2 * states > len(seen) else f"its attribute {values.most_common(1)[0][0]}"
        raise InputError(
            f"{culprit} never repeats: it kept changing over {MOST_ROUNDS:,} rounds of the requests. "
            "Keep only what the future depends on, such as an order in place of times, or differences "
            "in place of totals"
        )

    def search(self, limits: Limits, until: float) -> None:
        """Expand situations until there are no new ones, or the limits are reached."""
        numbers, entries = {self.situations[0]: 0}, 0
        for before, (positions, work) in enumerate(self.situations):
            if not limits.allow(until, 2 * (POSITION_BYTES * len(self.explorer.states) + ENTRY_BYTES * entries)):
                return
            for request in range(len(self.requests)):
                next_work, optimum = self._next_work(work, request)
                situation = self._next_positions(positions, request), next_work
                step = Step(before, request, numbers.setdefault(situation, len(numbers)), optimum)
                self.steps.append(step)
                entries += 2
                if step.after == len(self.situations):
                    self.situations.append(situation)
                    self._reached_by[step.after] = step
                    entries += len(situation[0]) + len(next_work)
        self.is_closed = True

    def _next_positions(self, positions: tuple[int, ...], request: int) -> tuple[int, ...]:
        """Return the positions that a request can lead to from any of these."""
        if (positions, request) not in self._positions:
            afters = {after for each in positions for _, _, after in _all_outcomes(self.moves(each, request))}
            self._positions[positions, request] = tuple(sorted(afters))
        return self._positions[positions, request]

    def _next_work(self, work: Work, request: int) -> tuple[Work, float]:
        """Return the work function after a request, and by how much the optimum has risen."""
        if (work, request) not in self._works:
            totals: dict[Hashable, float] = {}
            for state, total in work:
                for answer in self.game.answers(state, self.requests[request]):
                    cost, after = self.game.play(state, self.requests[request], answer)
                    self._note_cost(cost)
                    totals[after] = min(total + cost, totals.get(after, math.inf))
            if not totals:
                raise InputError("its game has a request with no legal answer")
            least = min(totals.values())
            digits = DIGITS - math.ceil(math.log10(self.largest_cost or 1.0))
            excess = {state: round(total - least, digits) for state, total in totals.items()}
            self._works[work, request] = frozenset(self._undominated(excess, 10.0**-digits)), least
        return self._works[work, request]

    def _undominated(self, work: dict[Hashable, float], tolerance: float) -> list[tuple[Hashable, float]]:
        """Leave out the states that the optimum need not consider, since it can as cheaply go on from another."""
        kept: list[tuple[Hashable, float]] = []
        for state, total in sorted(work.items(), key=lambda item: (item[1], repr(item[0]))):
            if all(ours + self._rejoin_cost(other, state) > total + tolerance for other, ours in kept):
                kept.append((state, total))
        return kept

    def lead_in(self, situation: int) -> list[Step]:
        """Return the shortest list of steps that leads to a situation."""
        steps = []
        while situation != 0:
            steps.append(self._reached_by[situation])
            situation = steps[-1].before
        return steps[::-1]

    def repeat(self, requests: Sequence[int]) -> tuple[list[Step], list[Step]]:
        """Repeat some requests from the start, and return the steps before they fall into a cycle, and that cycle.

        The cycle is empty if they lead to a situation that was not expanded.
        """
        steps: list[Step] = []
        situation, steps_before = 0, {}
        while situation not in steps_before:
            steps_before[situation] = len(steps)
            for request in requests:
                if (number := situation * len(self.requests) + request) >= len(self.steps):
                    return steps, []
                steps.append(self.steps[number])
                situation = steps[-1].after
        return steps[: steps_before[situation]], steps[steps_before[situation] :]


def _all_outcomes(moves: Moves) -> Outcomes:
    """Return the outcomes of the algorithm's own answer and of every valid one."""
    return [*moves.own, *(outcome for _, outcomes in moves.valid for outcome in outcomes)]
