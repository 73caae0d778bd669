"""The largest matching, by augmenting paths.

SciPy's `maximum_bipartite_matching` can take exponential time, and cannot be interrupted.
"""

from oag.kernel.arrays import Ints, ints, longs

FAR = 2**31 - 1


class HopcroftKarp:
    """Each `phase` augments along shortest paths until none is left. There are O(√n) phases, of O(edges) each."""

    def __init__(self, starts: Ints, neighbours: Ints, nodes: int) -> None:
        self.starts = starts
        self.neighbours = neighbours
        arrivals = len(starts) - 1
        self.partners, self.owners = ints(arrivals, -1), ints(nodes, -1)
        self.levels, self.queue, self.cursors = ints(arrivals), ints(arrivals), longs(arrivals)

    def phase(self) -> bool:
        last = self.lay_out()
        for arrival in range(len(self.partners) if last < FAR else 0):
            if self.partners[arrival] < 0:
                self.augment(arrival, last)
        return last < FAR

    def lay_out(self) -> int:
        """Give each arrival its distance from an unmatched one, up to the first level that sees a free node."""
        head = tail = 0
        for arrival in range(len(self.partners)):
            self.levels[arrival] = 0 if self.partners[arrival] < 0 else FAR
            self.cursors[arrival] = self.starts[arrival + 1]
            if self.partners[arrival] < 0:
                self.queue[tail] = arrival
                tail += 1
        while head < tail:
            reached = self.queue[head]
            head += 1
            for edge in range(self.starts[reached], self.starts[reached + 1]):
                owner = self.owners[self.neighbours[edge]]
                if owner < 0:
                    return self.levels[reached]
                if self.levels[owner] == FAR:
                    self.levels[owner] = self.levels[reached] + 1
                    self.queue[tail] = owner
                    tail += 1
        return FAR

    def augment(self, root: int, last: int) -> None:
        """Depth first, with the path in `queue`. An arrival that leads nowhere, or has been used, leaves its level."""
        depth, node = 0, -1
        self.queue[0] = root
        while depth >= 0 and node < 0:
            arrival, onward = self.queue[depth], -1
            if depth == last:
                node = self.free_neighbour(arrival)
            else:
                onward = self.next_owner(arrival, depth + 1)
            if onward >= 0:
                depth += 1
                self.queue[depth] = onward
            elif node < 0:
                self.levels[arrival] = FAR
                depth -= 1
        while depth >= 0:
            arrival = self.queue[depth]
            self.levels[arrival] = FAR
            self.owners[node] = arrival
            self.partners[arrival], node = node, self.partners[arrival]
            depth -= 1

    def free_neighbour(self, arrival: int) -> int:
        for edge in range(self.starts[arrival], self.starts[arrival + 1]):
            if self.owners[self.neighbours[edge]] < 0:
                return self.neighbours[edge]
        return -1

    def next_owner(self, arrival: int, level: int) -> int:
        while self.cursors[arrival] > self.starts[arrival]:
            self.cursors[arrival] -= 1
            owner = self.owners[self.neighbours[self.cursors[arrival]]]
            if owner >= 0 and self.levels[owner] == level:
                return owner
        return -1
