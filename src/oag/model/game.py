"""Request-answer games: how a user states an online problem of their own."""

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

from oag.util.errors import InputError

MOST_POSITIONS = 2_000_000


class Game(ABC):
    """An online problem on one request sequence, for `oag.compare`.

    Say which `answers` are legal in a state, and what happens when you `play` one. States are hashable, and
    hold all that the future depends on. The optimum, the oracle and the adversaries follow from that.

    Parameters
    ----------
    requests
        The whole input, in order.
    start
        The first state.

    Examples
    --------
    >>> class SkiRental(Game):
    ...     def answers(self, owned, day): return ["ski"] if owned else ["rent", "buy"]
    ...     def play(self, owned, day, answer): return {"ski": 0, "rent": 1, "buy": 10}[answer], answer != "rent"
    >>> SkiRental(range(30), start=False).optimum(False, 0, 30)
    10.0
    """

    #: True where `play` returns payoffs; otherwise it returns costs.
    maximise = False
    # Caches the optimum from each (time, state) to the end. A comparison sets it on a copy that nobody changes.
    _to_the_end: dict[tuple[int, Hashable], float] | None = None

    def __init__(self, requests: Iterable[Any], start: Hashable = None) -> None:
        self.requests: Sequence[Any] = list(requests)
        self.start = start

    @abstractmethod
    def answers(self, state: Any, request: Any, /) -> Iterable[Any]:
        """Return the legal answers to `request` in `state`. There must be at least one."""

    @abstractmethod
    def play(self, state: Any, request: Any, answer: Any, /) -> tuple[float, Hashable]:
        """Return the cost or payoff of giving a legal `answer` to `request` in `state`, and the next state."""

    def rejoin_cost(self, state: Any, other: Any, /) -> float:
        """Return the most that can be lost from now on by being in `state` rather than in `other`.

        Override this to allow a loss budget; by default it raises `InputError`. It must be 0 between equal states. For
        every move from `other`, there must be a move from `state` whose extra loss is at most the amount by which this
        number falls. For servers on a line, say, it is the distance between the two placements.
        """
        raise InputError(
            f"{type(self).__name__} cannot have a loss budget, because it does not say what it costs to get back "
            "to where the unguided algorithm is: give it a method rejoin_cost(state, other)"
        )

    def optimum(self, state: Any, start: int, stop: int) -> float:
        """Return the best offline total cost or payoff on `requests[start:stop]`, starting from `state`.

        This searches every reachable state, and raises `InputError` if they are too many. In that case, override it
        with the problem's own method.
        """
        known = self._to_the_end if stop == len(self.requests) and self._to_the_end is not None else {}
        best = max if self.maximise else min
        # Depth first with an explicit stack, since inputs are longer than Python's recursion limit.
        stack = [(start, state)]
        while stack:
            time, here = position = stack[-1]
            if time == stop or position in known:
                known.setdefault(stack.pop(), 0.0)
                continue
            request = self.requests[time]
            moves = [self.play(here, request, answer) for answer in self.answers(here, request)]
            if unseen := [(time + 1, after) for _, after in moves if (time + 1, after) not in known]:
                stack += unseen
            else:
                dead_end = -math.inf if self.maximise else math.inf
                totals = (value + known[time + 1, after] for value, after in moves)
                known[stack.pop()] = best(totals, default=dead_end)
            if len(known) > MOST_POSITIONS:
                raise InputError(
                    f"{type(self).__name__} reaches over {MOST_POSITIONS:,} positions: override its optimum()"
                )
        return known[start, state]
