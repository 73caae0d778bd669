"""Looks among short cycles of requests for a *trap*: one that keeps costing the algorithm, and the optimum nothing.

The second pass cannot close where only some positions are trapped, since their costs to go leave the others' for ever.
"""

from itertools import count, islice, product

import numpy as np

from oag.games.worst.backwards import MOST_REQUESTS, Backwards
from oag.games.worst.forwards import Step

MOST_CYCLES = 200
# A cycle is tried over about so many requests, before it is confirmed over `MOST_REQUESTS`.
TRIAL_REQUESTS = 40


def find_trap(backwards: Backwards, tolerance: float) -> tuple[list[Step], list[Step]] | None:
    """Return the lead-in and the cycle of a trap, or None if no short one was found."""
    forwards = backwards.forwards
    words = (word for length in count(1) for word in product(range(len(forwards.requests)), repeat=length))
    for word in islice(words, MOST_CYCLES):
        lead_in, cycle = forwards.repeat(word)
        is_free = cycle and sum(step.optimum for step in cycle) <= tolerance / 100
        lengths = TRIAL_REQUESTS, MOST_REQUESTS
        if is_free and all(_keeps_costing(backwards, lead_in, cycle, length, tolerance) for length in lengths):
            return lead_in, cycle
    return None


def _keeps_costing(backwards: Backwards, lead_in: list[Step], cycle: list[Step], length: int, tolerance: float) -> bool:
    """Return whether the last third of an input of about this length costs something, and as much as the middle one."""
    vector = np.zeros((1, len(backwards.forwards.situations[cycle[0].before][0])))
    totals = []
    for _ in range(3):
        vector = backwards.before(cycle * max(1, length // (3 * len(cycle))), vector)
        totals.append(backwards.before(lead_in, vector).mean())
    middle, last = np.diff(totals)
    return bool(last > tolerance and last >= 0.99 * middle)
