"""Tracking which nodes to free in the reference and shadow runs when a `Matcher` releases one of its nodes."""

from collections import deque

# An arrival's number, and the node that each run gave it or -1. The matcher's own run is first.
Assignment = tuple[int, list[int]]


class Occupancy:
    """Records which node each run gave each arrival, so that a release can free the right node in every run.

    The reference and the shadows may give an arrival other nodes than the matcher does. They are assumed to keep it for
    as long as the matcher does. An arrival that the matcher left unmatched is assumed to leave as soon as any later
    arrival is released.
    """

    def __init__(self) -> None:
        self._arrivals = 0
        # The arrivals that the matcher matched, by node, and those that only other runs matched. The oldest is first.
        self._ours: dict[int, deque[Assignment]] = {}
        self._theirs: deque[Assignment] = deque()

    def begin(self, nodes: list[int]) -> None:
        """Record a new arrival, given the node that each run matched it to, or -1. The matcher's own is first."""
        self._arrivals += 1
        if max(nodes) >= 0:
            queue = self._theirs if nodes[0] < 0 else self._ours.setdefault(nodes[0], deque())
            queue.append((self._arrivals, nodes))

    def end(self, node: int, is_recorded: bool, runs: int) -> list[list[int]]:
        """Forget the oldest arrival at `node`, and any earlier arrivals that only the other runs matched.

        Return, for each of these arrivals, the node that it held in each run, or -1. If `is_recorded` is False, the
        oldest arrival came before the records began, when all runs were alike, so it held `node` in all `runs`.
        """
        arrival, nodes = self._ours[node].popleft() if is_recorded else (0, [node] * runs)
        leaving = [nodes]
        while self._theirs and self._theirs[0][0] < arrival:
            leaving.append(self._theirs.popleft()[1])
        return leaving

    def count(self, node: int) -> int:
        """Return how many recorded arrivals the matcher's own run still has at `node`."""
        return len(self._ours.get(node, ()))
