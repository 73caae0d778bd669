"""Sets of pages with O(1) access by position: unordered, or as a heap."""

from oag.core.arrays import floats, grown, ints


class PageSet:
    """`items[:count]` are the members, and `position[page]` is where a page stands, or -1."""

    def __init__(self) -> None:
        self.items = ints()
        self.position = ints()
        self.count = 0

    def grow(self, pages: int, members: int) -> None:
        """Make room for page numbers below `pages`, of which at most `members` are in the set at once."""
        self.position = grown(self.position, pages, -1)
        self.items = grown(self.items, min(pages, members))

    def put(self, page: int, priority: float) -> None:
        """Add a page, or change its priority. An unordered set has no use for one."""
        if self.position[page] < 0:
            self.items[self.count] = page
            self.position[page] = self.count
            self.count += 1

    def discard(self, page: int) -> None:
        if self.position[page] >= 0:
            self.count -= 1
            self.exchange(page, self.count)
            self.position[page] = -1

    def exchange(self, page: int, index: int) -> None:
        """Let a member trade places with the one at `index`."""
        other = self.items[index]
        vacated = self.position[page]
        self.items[vacated] = other
        self.position[other] = vacated
        self.items[index] = page
        self.position[page] = index


class ValuedSet(PageSet):
    """An unordered set that keeps each member's priority beside it, in `priorities[:count]`."""

    def __init__(self) -> None:
        PageSet.__init__(self)
        self.priorities = floats()

    def grow(self, pages: int, members: int) -> None:
        PageSet.grow(self, pages, members)
        self.priorities = grown(self.priorities, len(self.items))

    def put(self, page: int, priority: float) -> None:
        PageSet.put(self, page, priority)
        self.priorities[self.position[page]] = priority

    def discard(self, page: int) -> None:
        if self.position[page] >= 0:
            self.priorities[self.position[page]] = self.priorities[self.count - 1]
            PageSet.discard(self, page)

    def priority(self, page: int) -> float:
        return self.priorities[self.position[page]]


class PageHeap(ValuedSet):
    """A 4-ary max-heap: `items[0]` has the highest priority. Every change costs O(log count)."""

    def put(self, page: int, priority: float) -> None:
        index = self.position[page]
        if index < 0:
            index = self.count
            self.count += 1
        self.settle(index, page, priority)

    def discard(self, page: int) -> None:
        index = self.position[page]
        if index >= 0:
            self.position[page] = -1
            self.count -= 1
            if index < self.count:
                self.settle(index, self.items[self.count], self.priorities[self.count])

    def settle(self, index: int, page: int, priority: float) -> None:
        """Fill the hole at `index` with `page`, moving it up or down to where it belongs."""
        start = index
        while index > 0 and self.priorities[(index - 1) >> 2] < priority:
            index = self.pull((index - 1) >> 2, index)
        if index == start:
            while 4 * index + 1 < self.count:
                child = self.highest_child(4 * index + 1)
                if self.priorities[child] <= priority:
                    break
                index = self.pull(child, index)
        self.items[index] = page
        self.priorities[index] = priority
        self.position[page] = index

    def highest_child(self, first: int) -> int:
        if first + 4 <= self.count:
            # Comparisons as arithmetic: their outcomes are too random for the branch predictor.
            left = first + (self.priorities[first + 1] > self.priorities[first])
            right = first + 2 + (self.priorities[first + 3] > self.priorities[first + 2])
            return left + (right - left) * (self.priorities[right] > self.priorities[left])
        best = first
        for child in range(first + 1, self.count):
            if self.priorities[child] > self.priorities[best]:
                best = child
        return best

    def pull(self, source: int, hole: int) -> int:
        page = self.items[source]
        self.items[hole] = page
        self.priorities[hole] = self.priorities[source]
        self.position[page] = hole
        return source
