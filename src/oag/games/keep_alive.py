"""How long to keep an idle model, container or connection alive."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property, partial
from itertools import accumulate
from numbers import Real
from typing import Any

from oag import Game, InputError, OnlineAlgorithm

# The timeouts to try, as multiples of the cost of a start: none, and then four to each doubling from 1/64 to 16.
MULTIPLES = (0.0, *(2 ** (step / 4) for step in range(-24, 17)))
# How much a gap counts, beside the one after it.
DECAY = 0.99


class KeepAlive(Game):
    """Something that is idle costs its time. Once its timeout has passed it is shut down, and must be started again.

    A request is the idle gap that has just ended. Its answer is the timeout for the next gap, and so the next state.
    The first timeout is `start_cost`. The guide "learned" names the one that would have cost least on recent gaps.

    Parameters
    ----------
    gaps
        The idle times between one use and the next, in order.
    start_cost
        What a start costs, as the idle time that would cost as much.

    References
    ----------
    Karlin, Manasse, McGeoch and Owicki, "Competitive randomized algorithms for nonuniform problems", 1994.

    Examples
    --------
    >>> KeepAlive([2, 60, 3], start_cost=10).optimum(10, 0, 3)
    15.0
    """

    def __init__(self, gaps: Iterable[float] = (), *, start_cost: float) -> None:
        if not _is_time(start_cost) or start_cost == 0:
            raise InputError(f"start_cost must be a finite number above 0, not {start_cost!r}")
        super().__init__(gaps, start_cost)
        self.start_cost = start_cost
        self.timeouts = [start_cost * multiple for multiple in MULTIPLES]
        for gap in self.requests:
            self.answers(start_cost, gap)

    def answers(self, timeout: float, gap: float) -> Sequence[float]:
        """List the timeouts for guides to try."""
        if not _is_time(gap):
            raise InputError(f"a gap must be a finite number of at least 0, not {gap!r}; are the times in order?")
        return self.timeouts

    def is_legal(self, timeout: float, gap: float, answer: Any) -> bool:
        """Allow any finite timeout."""
        return _is_time(answer)

    def play(self, timeout: float, gap: float, answer: float) -> tuple[float, float]:
        """Charge for the whole gap, or for the timeout and a start."""
        return (gap if gap <= timeout else timeout + self.start_cost), answer

    def rejoin_cost(self, timeout: float, other: float) -> float:
        """Return the most that the next gap can cost us beyond them: a start, or our longer wait."""
        return self.start_cost if timeout < other else timeout - other

    def optimum(self, timeout: float, start: int, stop: int) -> float:
        """Return the cost of the first gap under `timeout`, and of each later one or a start, whichever is less."""
        if start == stop:
            return 0.0
        return self.play(timeout, self.requests[start], 0)[0] + self._least_costs[stop] - self._least_costs[start + 1]

    @cached_property
    def _least_costs(self) -> list[float]:
        """The least that the gaps before each position can cost."""
        return list(accumulate((min(gap, self.start_cost) for gap in self.requests), initial=0.0))

    def named_guides(self) -> Mapping[str, Callable[[], Callable[..., float]]]:
        """Offer the guide "learned"."""
        return {"learned": partial(LearnedTimeout, self.timeouts, self.start_cost)}


class LearnedTimeout:
    """A guide that names, of some `timeouts` in order, the one that would have cost least on recent gaps."""

    def __init__(self, timeouts: Sequence[float], start_cost: float) -> None:
        self.timeouts = timeouts
        self.costs_of_expiry = [timeout + start_cost for timeout in timeouts]
        self.costs = [0.0] * len(timeouts)

    def observe_request(self, gap: float) -> None:
        """Add what a gap would have cost under each timeout."""
        too_short = bisect_left(self.timeouts, gap)
        latest = self.costs_of_expiry[:too_short] + [gap] * (len(self.timeouts) - too_short)
        self.costs = [DECAY * cost + new for cost, new in zip(self.costs, latest, strict=True)]

    def __call__(self) -> float:
        """Return the timeout with the least cost, and of equals the shortest."""
        return self.timeouts[self.costs.index(min(self.costs))]


class BreakEven(OnlineAlgorithm):
    """Waits until the wait has cost as much as a start. It is 2-competitive. Guidance may name any timeout.

    References
    ----------
    Karlin, Manasse, Rudolph and Sleator, "Competitive snoopy caching", 1988.

    Examples
    --------
    >>> import oag
    >>> oag.dtb(BreakEven, 0, game=KeepAlive(start_cost=10)).step(3.5)
    10.0
    """

    def propose(self, gap: float) -> float:
        """Return the cost of a start."""
        start_cost: float = self.game.start_cost
        return start_cost

    def is_valid(self, gap: float, timeout: float) -> bool:
        """Allow every timeout."""
        return True

    def commit(self, gap: float, timeout: float) -> None:
        """Do nothing: it keeps no state."""


class Karlin(BreakEven):
    """Draws each timeout at random, up to the cost of a start. It is e / (e − 1)-competitive, which is about 1.58.

    References
    ----------
    Karlin, Manasse, McGeoch and Owicki, "Competitive randomized algorithms for nonuniform problems", 1994.

    Examples
    --------
    >>> import oag
    >>> 0 <= oag.dtb(Karlin, 0, game=KeepAlive(start_cost=10)).step(3.5) <= 10
    True
    """

    def propose(self, gap: float) -> float:
        """Return a timeout whose density grows exponentially from 0 to the cost of a start."""
        return super().propose(gap) * math.log(1 + self.random.random() * (math.e - 1))


def _is_time(value: Any) -> bool:
    """Return whether a value is a finite number of at least 0."""
    return (type(value) is float or isinstance(value, Real)) and 0 <= float(value) < math.inf
