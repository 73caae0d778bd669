"""The heaps that let the search for a maximum-weight matching find the cheapest way to make room at a node."""

from oag.kernel.arrays import Floats, Ints, floats, ints, longs


class Exchanges:
    """Keeps, for each node, the cheapest way to move one of its arrivals to each other node, and to drop one.

    There is a pairing heap for each pair of nodes (u, v). It holds the edges to v of the arrivals that are matched to
    u, and an edge's key is the weight that is lost by moving its arrival along it. In the heap for (u, u), which holds
    the edges in use, an edge stands for dropping its arrival.

    The roots of a node's heaps form a linked list, which starts at `first_roots[node]` and goes on through `siblings`.
    To change a node's heaps, call `open`, then `add` or `remove`, and then `close`.
    """

    def __init__(self, starts: Ints, neighbours: Ints, weights: Floats, nodes: int) -> None:
        self.starts, self.neighbours, self.weights = starts, neighbours, weights
        edges = len(neighbours)
        self.keys, self.arrivals = floats(edges), ints(edges)
        # `previous` has an edge's previous sibling, or its parent if it is the first child.
        self.children, self.siblings, self.previous = longs(edges), longs(edges), longs(edges)
        self.first_roots = longs(nodes, -1)
        # While one node's heaps are open: the root for each other node, and the `count` nodes that have one.
        self.roots, self.targets, self.count = longs(nodes, -1), ints(nodes), 0

    def open(self, node: int) -> None:
        """Index the roots of a node's heaps by their target node, so that `add` and `remove` can change the heaps."""
        root, self.count = self.first_roots[node], 0
        while root >= 0:
            self.roots[self.neighbours[root]], self.targets[self.count] = root, self.neighbours[root]
            self.count += 1
            root = self.siblings[root]

    def close(self, node: int) -> None:
        """Link the roots of the open node's heaps into its list again, and clear the index that `open` built."""
        self.first_roots[node] = -1
        for index in range(self.count - 1, -1, -1):
            root = self.roots[self.targets[index]]
            self.roots[self.targets[index]] = -1
            if root >= 0:
                self.siblings[root], self.first_roots[node] = self.first_roots[node], root

    def add(self, arrival: int, matched_edge: int) -> None:
        """Insert all edges of an arrival into the open node's heaps. `matched_edge` joins the arrival to that node."""
        for edge in range(self.starts[arrival], self.starts[arrival + 1]):
            target = self.neighbours[edge]
            self.keys[edge] = self.weights[matched_edge] - (0.0 if edge == matched_edge else self.weights[edge])
            self.arrivals[edge], self.children[edge] = arrival, -1
            if self.roots[target] < 0:
                self.targets[self.count] = target
                self.count += 1
            self.roots[target] = self.meld(self.roots[target], edge)

    def remove(self, arrival: int) -> None:
        """Delete all edges of an arrival from the open node's heaps."""
        for edge in range(self.starts[arrival], self.starts[arrival + 1]):
            root = self.roots[self.neighbours[edge]]
            if edge == root:
                root = -1
            else:
                before, after = self.previous[edge], self.siblings[edge]
                if self.children[before] == edge:
                    self.children[before] = after
                else:
                    self.siblings[before] = after
                if after >= 0:
                    self.previous[after] = before
            self.roots[self.neighbours[edge]] = self.meld(root, self.meld_children(edge))

    def meld(self, root: int, other: int) -> int:
        """Merge two heaps, given by their roots, and return the new root. An empty heap is -1."""
        if root < 0 or other < 0:
            return max(root, other)
        if self.keys[other] < self.keys[root]:
            root, other = other, root
        self.siblings[other], self.previous[other] = self.children[root], root
        if self.children[root] >= 0:
            self.previous[self.children[root]] = other
        self.children[root] = other
        return root

    def meld_children(self, edge: int) -> int:
        """Merge the subtrees below an edge into one heap, and return its root, or -1 if the edge has no children.

        This is the pairing heap's two-pass merge: in pairs from the first child on, and then those pairs from the last
        one back.
        """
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
