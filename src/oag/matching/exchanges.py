"""For each node, the cheapest way to move one of its arrivals to each other node, or to drop one."""

from oag.kernel.arrays import Floats, Ints, floats, ints, longs


class Exchanges:
    """Each edge of an arrival that has a seat is in a pairing heap, one for each pair of its seat and the edge's node.

    Its key is the weight that is lost by moving along it. The edge in use stands for dropping the arrival.
    A node's heaps have their roots in a list: `tops[node]`, and then `siblings`.
    """

    def __init__(self, starts: Ints, neighbours: Ints, weights: Floats, nodes: int) -> None:
        self.starts, self.neighbours, self.weights = starts, neighbours, weights
        edges = len(neighbours)
        self.keys, self.arrivals = floats(edges), ints(edges)
        # `befores` has an edge's previous sibling, or its parent if it is the first child.
        self.children, self.siblings, self.befores = longs(edges), longs(edges), longs(edges)
        self.tops = longs(nodes, -1)
        # While one node's heaps are open: the root for each other node, and the `count` nodes that have one.
        self.roots, self.targets, self.count = longs(nodes, -1), ints(nodes), 0

    def open(self, node: int) -> None:
        root, self.count = self.tops[node], 0
        while root >= 0:
            self.roots[self.neighbours[root]], self.targets[self.count] = root, self.neighbours[root]
            self.count += 1
            root = self.siblings[root]

    def close(self, node: int) -> None:
        self.tops[node] = -1
        for index in range(self.count - 1, -1, -1):
            root = self.roots[self.targets[index]]
            self.roots[self.targets[index]] = -1
            if root >= 0:
                self.siblings[root], self.tops[node] = self.tops[node], root

    def add(self, arrival: int, seat: int) -> None:
        """`seat` is the arrival's edge to the open node."""
        for edge in range(self.starts[arrival], self.starts[arrival + 1]):
            target = self.neighbours[edge]
            self.keys[edge] = self.weights[seat] - (0.0 if edge == seat else self.weights[edge])
            self.arrivals[edge], self.children[edge] = arrival, -1
            if self.roots[target] < 0:
                self.targets[self.count] = target
                self.count += 1
            self.roots[target] = self.meld(self.roots[target], edge)

    def remove(self, arrival: int) -> None:
        for edge in range(self.starts[arrival], self.starts[arrival + 1]):
            root = self.roots[self.neighbours[edge]]
            if edge == root:
                root = -1
            else:
                before, after = self.befores[edge], self.siblings[edge]
                if self.children[before] == edge:
                    self.children[before] = after
                else:
                    self.siblings[before] = after
                if after >= 0:
                    self.befores[after] = before
            self.roots[self.neighbours[edge]] = self.meld(root, self.meld_children(edge))

    def meld(self, root: int, other: int) -> int:
        if root < 0 or other < 0:
            return max(root, other)
        if self.keys[other] < self.keys[root]:
            root, other = other, root
        self.siblings[other], self.befores[other] = self.children[root], root
        if self.children[root] >= 0:
            self.befores[self.children[root]] = other
        self.children[root] = other
        return root

    def meld_children(self, edge: int) -> int:
        """In pairs from the first, and then the pairs from the last."""
        child, pairs, root = self.children[edge], -1, -1
        while child >= 0:
            second = self.siblings[child]
            rest = self.siblings[second] if second >= 0 else -1
            pair = self.meld(child, second)
            self.siblings[pair] = pairs
            pairs, child = pair, rest
        while pairs >= 0:
            rest = self.siblings[pairs]
            root, pairs = self.meld(root, pairs), rest
        return root
