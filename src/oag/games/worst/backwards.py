"""The second pass, which builds inputs from their ends, so that guidance can know all that follows.

A *node* is a situation with a vector: the expected cost of the rest of the input from each of its positions, less the
least of those. To put a request in front is an edge, whose cost is the least that was taken off.
"""

from collections import defaultdict, deque
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oag.games.worst.forwards import Forwards, Step
from oag.games.worst.limits import Limits

Floats = NDArray[np.float64]
Numbers = NDArray[np.int64]
# Roughly the bytes that a node takes beside its vector, and that an edge does while the worst cycle is sought.
NODE_BYTES, EDGE_BYTES = 200, 120
# At most so many vectors are put through a step together.
BATCH = 5000
# A cycle is evaluated over at most so many requests.
MOST_REQUESTS = 10_000


class Operator:
    """Turns the costs to go after a step into those before it.

    Each position has some *options*: first the algorithm's own answer, and then each valid one. An option's outcomes
    begin at `option_starts`, and a position's options at `position_starts`.
    """

    def __init__(self, forwards: Forwards, step: Step, beta: float) -> None:
        self.trust, self.beta = forwards.trust, beta
        columns = {position: column for column, position in enumerate(forwards.situations[step.after][0])}
        outcomes: list[tuple[float, float, int]] = []
        option_starts: list[int] = []
        position_starts: list[int] = []
        for position in forwards.situations[step.before][0]:
            moves = forwards.moves(position, step.request)
            position_starts.append(len(option_starts))
            for option in (moves.own, *(each for _, each in moves.valid)):
                option_starts.append(len(outcomes))
                outcomes += [(chance, cost, columns[after]) for chance, cost, after in option]
        self.chances, self.costs, self.columns = map(np.array, zip(*outcomes, strict=True))
        self.option_starts, self.position_starts = np.array(option_starts), np.array(position_starts)

    def __call__(self, after: Floats) -> Floats:
        """Return the vectors before the step, given a matrix with a vector after it in each row."""
        options = np.add.reduceat(self.chances * (self.costs + after[:, self.columns]), self.option_starts, axis=1)
        own: Floats = options[:, self.position_starts]
        if self.trust == 0:
            return own
        best = np.minimum.reduceat(options, self.position_starts, axis=1)
        worst = np.maximum.reduceat(options, self.position_starts, axis=1)
        before: Floats = (1 - self.trust) * own + self.trust * (self.beta * worst + (1 - self.beta) * best)
        return before


class Graph(NamedTuple):
    """Edge e puts the step `steps[e]` in front of the node `sources[e]`, which gives the node `targets[e]`."""

    nodes: int
    sources: Numbers
    targets: Numbers
    costs: Floats
    steps: Numbers
    is_closed: bool


class Backwards:
    """Builds graphs of nodes over the situations that `forwards` has found, and evaluates their cycles."""

    def __init__(self, forwards: Forwards, beta: float) -> None:
        self.forwards, self.beta = forwards, beta
        self._operators: dict[object, Operator] = {}
        self.steps_into: dict[int, list[int]] = defaultdict(list)
        for number, step in enumerate(forwards.steps):
            self.steps_into[step.after].append(number)

    def operator(self, step: Step) -> Operator:
        """Return a step's operator. Steps that differ only in the work function share one."""
        key = self.forwards.situations[step.before][0], step.request
        if key not in self._operators:
            self._operators[key] = Operator(self.forwards, step, self.beta)
        return self._operators[key]

    def graph(self, resolution: float, limits: Limits, until: float, most_edges: float) -> Graph:
        """Put requests in front of the empty input until no new node arises, or the limits are reached.

        Vectors that are equal when rounded to multiples of `resolution` are one node.
        """
        numbers: dict[tuple[int, bytes], int] = {}
        # The nodes that have no edges from them yet, by their situation, each as its number and its vector.
        waiting: dict[int, list[tuple[int, Floats]]] = {}
        queue: deque[int] = deque()
        memory = 0

        def numbers_of(situation: int, vectors: Floats) -> list[int]:
            nonlocal memory
            found = []
            for vector, rounded in zip(vectors, np.rint(vectors / resolution).astype(np.int64), strict=True):
                count = len(numbers)
                found.append(number := numbers.setdefault((situation, rounded.tobytes()), count))
                if number == count:
                    if situation not in waiting:
                        waiting[situation] = []
                        queue.append(situation)
                    waiting[situation].append((number, vector.copy()))
                    memory += NODE_BYTES + 2 * vector.nbytes
            return found

        for situation in list(self.steps_into):
            numbers_of(situation, np.zeros((1, len(self.forwards.situations[situation][0]))))
        sources: list[int] = []
        targets: list[int] = []
        steps: list[int] = []
        costs: list[float] = []
        while queue and len(sources) < most_edges and limits.allow(until, memory + EDGE_BYTES * len(sources)):
            situation = queue.popleft()
            batch, waiting[situation] = waiting[situation][:BATCH], waiting[situation][BATCH:]
            if waiting[situation]:
                queue.append(situation)
            else:
                del waiting[situation]
            own_numbers, after = [number for number, _ in batch], np.array([vector for _, vector in batch])
            for number in self.steps_into.get(situation, ()):
                step = self.forwards.steps[number]
                before = self.operator(step)(after)
                least = before.min(axis=1)
                targets += numbers_of(step.before, before - least[:, None])
                sources += own_numbers
                steps += [number] * len(batch)
                costs += least.tolist()
        ends = np.array(sources, np.int64), np.array(targets, np.int64)
        return Graph(len(numbers), *ends, np.array(costs), np.array(steps, np.int64), not queue)

    def before(self, steps: list[Step], after: Floats) -> Floats:
        """Return the costs to go before some steps, given those after them."""
        for step in reversed(steps):
            after = self.operator(step)(after)
        return after

    def least_cost(self, cycle: list[Step]) -> float:
        """Return a lower bound on the expected cost of each round of a cycle that is repeated for ever.

        If some rounds add at least an amount to the cost to go from every position, then so do all further ones.
        """
        rounds = max(2, MOST_REQUESTS // (2 * len(cycle)))
        settled = self.before(cycle * rounds, np.zeros((1, len(self.forwards.situations[cycle[0].before][0]))))
        vector = self.before(cycle * rounds, settled)
        return float((vector - settled).min() / rounds)
