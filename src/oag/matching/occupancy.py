"""Which places to free in the runs beside a `Matcher`'s own, when one of its nodes is released."""

from collections import deque

# An arrival's number, and the node that each run gave it or -1. The matcher's own run is first.
Assignment = tuple[int, list[int]]


class Occupancy:
    """The reference and the shadows give an arrival other nodes than we do, and are taken to keep it for as long.

    One that we turned away is taken to leave with the first that came after it.
    """

    def __init__(self) -> None:
        self._arrivals = 0
        self._ours: dict[int, deque[Assignment]] = {}
        self._theirs: deque[Assignment] = deque()

    def begin(self, nodes: list[int]) -> None:
        self._arrivals += 1
        if max(nodes) >= 0:
            (self._theirs if nodes[0] < 0 else self._ours.setdefault(nodes[0], deque())).append((self._arrivals, nodes))

    def end(self, node: int, is_recorded: bool, runs: int) -> list[list[int]]:
        """The nodes of the arrivals that leave with `node`'s oldest. Before records began, all runs were alike."""
        arrival, nodes = self._ours[node].popleft() if is_recorded else (0, [node] * runs)
        leaving = [nodes]
        while self._theirs and self._theirs[0][0] < arrival:
            leaving.append(self._theirs.popleft()[1])
        return leaving

    def count(self, node: int) -> int:
        return len(self._ours.get(node, ()))
