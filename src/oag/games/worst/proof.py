"""Tries to prove that no input is worse than a ratio that has been found.

An input's *surplus* is its expected cost from each position, less that ratio times its optimum. The ratio is the worst
if surpluses are bounded. Putting a request in front keeps their order, so only those that no other exceeds need be
followed. That often ends where the graph of all costs to go is endless.
"""

from collections import deque

import numpy as np
from numpy.typing import NDArray

from oag.games.worst.backwards import Backwards, Floats
from oag.games.worst.limits import Limits

# The proof is given up at a surplus of so many times the largest cost, or with so many surpluses in one situation.
MOST_SURPLUS, MOST_KEPT = 30, 300


def is_upper_bound(backwards: Backwards, ratio: float, tolerance: float, limits: Limits, until: float) -> bool:
    """Return True if no input is worse than `ratio`, and False if that could not be shown."""
    forwards = backwards.forwards
    kept = [np.zeros((1, len(positions))) for positions, _ in forwards.situations]
    # The surpluses of each situation that no request has been put in front of yet.
    waiting = dict(enumerate(kept))
    queue = deque(waiting)
    while queue:
        situation = queue.popleft()
        after = waiting.pop(situation)
        for number in backwards.steps_into.get(situation, ()):
            step = forwards.steps[number]
            surpluses = backwards.operator(step)(after) - ratio * step.optimum
            for surplus in surpluses[~_is_covered(surpluses, kept[step.before] + tolerance)]:
                if _is_covered(surplus[None], kept[step.before] + tolerance)[0]:
                    continue
                if step.before not in waiting:
                    waiting[step.before] = surpluses[:0]
                    queue.append(step.before)
                kept[step.before] = _joined(kept[step.before], surplus)
                waiting[step.before] = _joined(waiting[step.before], surplus)
                if surplus.max() > MOST_SURPLUS * forwards.largest_cost or len(kept[step.before]) > MOST_KEPT:
                    return False
        if not limits.allow(until):
            return False
    return True


def _is_covered(vectors: Floats, others: Floats) -> NDArray[np.bool_]:
    """Return for each vector whether one of the others is at least as high in every position."""
    return np.asarray(np.any(np.all(vectors[:, None] <= others[None], axis=2), axis=1))


def _joined(vectors: Floats, new: Floats) -> Floats:
    """Return the vectors that `new` does not cover, and `new`."""
    return np.vstack([vectors[(vectors > new).any(axis=1)], new])
