"""Finding a maximum matching of an unweighted graph, by augmenting paths.

SciPy's `maximum_bipartite_matching` is not used because it can take exponential time, and cannot be interrupted.
"""

from oag.kernel.arrays import Ints, ints, longs

# The level of an arrival that the search has not reached, or has finished with.
UNREACHED = 2**31 - 1


class HopcroftKarp:
    """Finds a maximum matching by the Hopcroft-Karp algorithm. Call `phase` until it returns False.

    `partners` then holds each arrival's node and `owners` each node's arrival, with -1 for the unmatched. There are
    O(√n) phases, which take O(edges) time each.
    """

    def __init__(self, starts: Ints, neighbours: Ints, nodes: int) -> None:
        self.starts = starts
        self.neighbours = neighbours
        arrivals = len(starts) - 1
        self.partners, self.owners = ints(arrivals, -1), ints(nodes, -1)
        self.levels, self.queue, self.cursors = ints(arrivals), ints(arrivals), longs(arrivals)

    def phase(self) -> bool:
        """Enlarge the matching along shortest augmenting paths. Return False if there was none: it is then maximum."""
        last_level = self.build_levels()
        for arrival in range(len(self.partners) if last_level < UNREACHED else 0):
            if self.partners[arrival] < 0:
                self.augment(arrival, last_level)
        return last_level < UNREACHED

    def build_levels(self) -> int:
        """Set each arrival's level, its distance from an unmatched arrival, by breadth-first search.

        Stop at the first arrival that has an unmatched neighbour, and return its level. Return `UNREACHED` if the
        search finds none, so that there is no augmenting path.
        """
        head = tail = 0
        for arrival in range(len(self.partners)):
            self.levels[arrival] = 0 if self.partners[arrival] < 0 else UNREACHED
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
                if self.levels[owner] == UNREACHED:
                    self.levels[owner] = self.levels[reached] + 1
                    self.queue[tail] = owner
                    tail += 1
        return UNREACHED

    def augment(self, root: int, last_level: int) -> None:
        """Search depth first for an augmenting path from the unmatched arrival `root`, and flip the path if found.

        The path goes up one level at each step until `last_level`, and is kept in `queue`. An arrival that leads
        nowhere, or lies on the flipped path, loses its level, so that this phase does not visit it again.
        """
        depth, node = 0, -1
        self.queue[0] = root
        while depth >= 0 and node < 0:
            arrival, next_arrival = self.queue[depth], -1
            if depth == last_level:
                node = self.free_neighbour(arrival)
            else:
                next_arrival = self.next_owner(arrival, depth + 1)
            if next_arrival >= 0:
                depth += 1
                self.queue[depth] = next_arrival
            elif node < 0:
                self.levels[arrival] = UNREACHED
                depth -= 1
        while depth >= 0:
            arrival = self.queue[depth]
            self.levels[arrival] = UNREACHED
            self.owners[node] = arrival
            self.partners[arrival], node = node, self.partners[arrival]
            depth -= 1

    def free_neighbour(self, arrival: int) -> int:
        """Return the arrival's first unmatched neighbour, or -1 if it has none."""
        for edge in range(self.starts[arrival], self.starts[arrival + 1]):
            if self.owners[self.neighbours[edge]] < 0:
                return self.neighbours[edge]
        return -1

    def next_owner(self, arrival: int, level: int) -> int:
        """Return the next arrival on `level` that is matched to a neighbour of `arrival`, or -1 if none is left.

        Each call goes on from the edge where the last one stopped, so a phase tries each edge only once.
        """
        while self.cursors[arrival] > self.starts[arrival]:
            self.cursors[arrival] -= 1
            owner = self.owners[self.neighbours[self.cursors[arrival]]]
            if owner >= 0 and self.levels[owner] == level:
                return owner
        return -1
