"""A set of small whole numbers with priorities, and O(1) access by position."""

from oag.kernel.arrays import floats, grown, ints


class IndexedSet:
    """A set of small integers, each with a priority, which can also serve as a priority queue.

    `items[:count]` are the members, and `priorities` has their priorities at the same indices. `position[member]` is a
    member's index, or -1 if it is absent. If `ordered`, the arrays are a 4-ary max-heap: `items[0]` has the highest
    priority, and a change costs O(log count).
    """

    def __init__(self, ordered: bool) -> None:
        self.ordered = ordered
        self.items = ints()
        self.priorities = floats()
        self.position = ints()
        self.count = 0

    def grow(self, numbers: int, most: int) -> None:
        """Make room for members below `numbers`, with no more than `most` of them in the set at once."""
        self.position = grown(self.position, numbers, -1)
        self.items = grown(self.items, min(numbers, most))
        self.priorities = grown(self.priorities, len(self.items))

    def put(self, member: int, priority: float) -> None:
        """Add a member, or change its priority."""
        index = self.position[member]
        if index < 0:
            index = self.count
            self.count += 1
        self.settle(index, member, priority)

    def discard(self, member: int) -> None:
        """Remove a member, or do nothing if it is not in the set."""
        index = self.position[member]
        if index >= 0:
            self.position[member] = -1
            self.count -= 1
            if index < self.count:
                self.settle(index, self.items[self.count], self.priorities[self.count])

    def replace(self, member: int, successor: int, priority: float) -> None:
        """Put a `successor`, which must not be in the set, in a member's place. At the same priority nothing moves."""
        index = self.position[member]
        self.position[member] = -1
        self.settle(index, successor, priority)

    def priority(self, member: int) -> float:
        """Return the priority of a member, which must be in the set."""
        return self.priorities[self.position[member]]

    def order(self) -> None:
        """Rearrange the members into a heap, in O(count), and keep them so from now on."""
        self.ordered = True
        for index in range((self.count - 2) >> 2, -1, -1):
            member, priority = self.items[index], self.priorities[index]
            self.write(self.sink(index, priority), member, priority)

    def settle(self, index: int, member: int, priority: float) -> None:
        """Store a member in the hole at `index`, or, if the set is a heap, where its priority belongs from there."""
        self.write(self.sift(index, priority) if self.ordered else index, member, priority)

    def write(self, index: int, member: int, priority: float) -> None:
        """Store a member and its priority at `index`, and record its position."""
        self.items[index] = member
        self.priorities[index] = priority
        self.position[member] = index

    def sift(self, index: int, priority: float) -> int:
        """Move the hole at `index` up or down the heap to where `priority` belongs, and return the hole's new index."""
        start = index
        while index > 0 and self.priorities[(index - 1) >> 2] < priority:
            index = self.pull((index - 1) >> 2, index)
        return self.sink(index, priority) if index == start else index

    def sink(self, index: int, priority: float) -> int:
        """Move the hole at `index` down the heap until no child is above `priority`, and return its new index."""
        while 4 * index + 1 < self.count:
            child = self.highest_child(4 * index + 1)
            if self.priorities[child] <= priority:
                break
            index = self.pull(child, index)
        return index

    def highest_child(self, first: int) -> int:
        """Return the index with the highest priority among the up to four siblings that start at index `first`."""
        if first + 4 <= self.count:
            # Comparisons as arithmetic: their outcomes are too random for the branch predictor.
            a, b = self.priorities[first], self.priorities[first + 1]
            c, d = self.priorities[first + 2], self.priorities[first + 3]
            left, right = first + (b > a), first + 2 + (d > c)
            return left + ((right - left) & -(max(c, d) > max(a, b)))
        best = first
        for child in range(first + 1, self.count):
            if self.priorities[child] > self.priorities[best]:
                best = child
        return best

    def pull(self, source: int, hole: int) -> int:
        """Move the member at index `source` into the `hole`. Return `source`, which is the new hole."""
        self.write(hole, self.items[source], self.priorities[source])
        return source
