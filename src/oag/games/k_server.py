"""The k-server problem on a line."""

from bisect import bisect_left
from collections.abc import Iterable
from itertools import pairwise
from numbers import Real
from typing import Any

from oag import Game, InputError, OnlineAlgorithm

Placement = tuple[float, ...]


class KServer(Game):
    """Servers stand on a line, and one of them must be at each requested point. Moving costs the distance moved.

    The state is the servers' positions, in order, and an answer is their positions after the request.

    Parameters
    ----------
    requests
        The points, in order.
    start
        Where the servers begin.

    References
    ----------
    Manasse, McGeoch and Sleator, "Competitive algorithms for server problems", 1990.

    Examples
    --------
    >>> KServer([4, 6, 4, 6], start=[0, 10]).optimum((0, 10), 0, 4)
    8.0
    """

    def __init__(self, requests: Iterable[float], start: Iterable[float]) -> None:
        super().__init__(requests, tuple(sorted(start)))
        if not self.start:
            raise InputError("there must be at least one server")

    def answers(self, servers: Placement, point: float) -> list[Placement]:
        """List the ways to move one server to the point. The optimum never needs to move two at once."""
        moved = (tuple(sorted((*servers[:one], point, *servers[one + 1 :]))) for one in range(len(servers)))
        return list(dict.fromkeys(moved))

    def is_legal(self, servers: Placement, point: float, answer: Any) -> bool:
        """Allow any positions, in order, of which one is the point."""
        is_placement = isinstance(answer, tuple) and all(isinstance(each, Real) and each - each == 0 for each in answer)
        return is_placement and len(answer) == len(servers) and point in answer and list(answer) == sorted(answer)

    def play(self, servers: Placement, point: float, answer: Placement) -> tuple[float, Placement]:
        """Move the servers to their new positions."""
        return self.rejoin_cost(servers, answer), answer

    def rejoin_cost(self, servers: Placement, other: Placement) -> float:
        """Return the distance between two placements. On a line, servers never need to pass each other."""
        return sum(abs(ours - theirs) for ours, theirs in zip(servers, other, strict=True))

    def optimum_bound(self) -> float:
        """Return a lower bound on the optimum, the best of those from windows of several lengths.

        In any window of requests, k servers must cross all but k − 1 of the gaps between its points.
        """
        count, bounds = len(self.start), []  # type: ignore[arg-type]
        for length in (count + 1, 2 * count, 4 * count):
            total = 0.0
            for first in range(0, len(self.requests), length):
                gaps = sorted(high - low for low, high in pairwise(sorted(self.requests[first : first + length])))
                total += sum(gaps[: max(len(gaps) - count + 1, 0)])
            bounds.append(total)
        return max(bounds)


class DoubleCoverage(OnlineAlgorithm):
    """Moves the servers on both sides of the point towards it, equally far, until one arrives. It is k-competitive.

    Guidance may name any legal answer.

    References
    ----------
    Chrobak, Karloff, Payne and Vishwanathan, "New results on server problems", 1991.

    Examples
    --------
    >>> import oag
    >>> oag.dtb(DoubleCoverage, 0, game=KServer([], start=[0, 10])).step(4)
    (4, 6)
    """

    def propose(self, point: float) -> Placement:
        """Return the positions after the one or two nearest servers have moved."""
        servers = list(self.game_state)
        right = bisect_left(servers, point)
        if right in (0, len(servers)):
            servers[min(right, len(servers) - 1)] = point
        elif point - servers[right - 1] <= servers[right] - point:
            servers[right - 1 : right + 1] = point, max(point, servers[right] - (point - servers[right - 1]))
        else:
            servers[right - 1 : right + 1] = min(point, servers[right - 1] + (servers[right] - point)), point
        return tuple(servers)

    def is_valid(self, point: float, answer: Placement) -> bool:
        """Allow every legal answer."""
        return True

    def commit(self, point: float, answer: Placement) -> None:
        """Do nothing: the game's state is all that it goes by."""
