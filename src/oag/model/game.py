"""Request-answer games: how a user states an online problem of their own."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any

from oag.model.effort import Effort
from oag.util.errors import InputError

# The search for the optimum takes on about half a minute's work, and finds out within a few seconds if it needs more.
MOST_WORK, PATIENCE = 30e6, 1.5e6
# The work of a move that must be played, and of one that is remembered. It remembers those of so many positions.
PLAYED, REMEMBERED, MOST_REMEMBERED = 2.0, 0.2, 100_000

Move = tuple[float, Hashable]


class Game(ABC):
    """An online problem on one request sequence, for `oag.compare`.

    Say which `answers` are legal in a state, and what happens when you `play` one. States are hashable, and
    hold all that the future depends on. The optimum, the oracle and the adversaries follow from that.

    Parameters
    ----------
    requests
        The whole input, in order. A game that is only deployed, with `oag.dtb`, needs none.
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

    def __init__(self, requests: Iterable[Any], start: Hashable = None) -> None:
        self.requests: Sequence[Any] = list(requests)
        self.start = start

    @abstractmethod
    def answers(self, state: Any, request: Any, /) -> Iterable[Any]:
        """Return the legal answers to `request` in `state`. There must be at least one.

        If they cannot all be listed, override `is_legal`, and return candidates for the optimum and the guides to try.
        """

    def is_legal(self, state: Any, request: Any, answer: Any, /) -> bool:
        """Return whether `answer` is legal. Override this for answers that cannot be listed, such as any timeout."""
        return answer in self.answers(state, request)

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

    def named_guides(self) -> Mapping[str, Callable[[], Callable[..., Any]]]:
        """Return the game's own guides, which users select by name. Each is a function that makes one for a run."""
        return {}

    def optimum_bound(self) -> float | None:
        """Return a total on the whole input that the optimum cannot beat, or None, as by default, if none is known.

        Where the optimum is out of reach, results are compared with this instead.
        """
        return None

    def optimum(self, state: Any, start: int, stop: int) -> float:
        """Return the best offline total cost or payoff on `requests[start:stop]`, starting from `state`.

        This follows every reachable state, one request at a time, and raises `InputError` within seconds if they are
        too many. You may override it with the problem's own method, which can raise that error too.
        """
        cause = f"{type(self).__name__} has too many states to search for its optimum: override its optimum()"
        effort, sign = Effort(MOST_WORK, PATIENCE, cause), -1 if self.maximise else 1
        remembered: dict[Hashable, dict[Hashable, list[Move]]] = {}
        room, layer = MOST_REMEMBERED, {state: 0.0}
        for time in range(start, stop):
            request = self.requests[time]
            try:
                known = remembered.setdefault(request, {}) if room > 0 else remembered.get(request, {})
            except TypeError:
                known = {}  # A request that cannot be hashed cannot be recognised.
            following: dict[Hashable, float] = {}
            tried = 0
            for here, total in layer.items():
                if (moves := known.get(here)) is None:
                    moves = [self.play(here, request, answer) for answer in self.answers(here, request)]
                    effort.spend(PLAYED * len(moves), stop - time - 1)
                    if (room := room - 1) > 0:
                        known[here] = moves
                tried += len(moves)
                for value, after in moves:
                    if total + sign * value < following.get(after, math.inf):
                        following[after] = total + sign * value
            effort.spend(REMEMBERED * tried, stop - time - 1)
            effort.next_layer()
            layer = following
        return sign * min(layer.values(), default=math.inf) + 0.0
