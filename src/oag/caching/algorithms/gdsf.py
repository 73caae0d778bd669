from oag.caching.core.policy import CachePolicy
from oag.kernel.arrays import floats, grown, ints, longs
from oag.kernel.streams import Stream


class Gdsf(CachePolicy):
    """GreedyDual-Size-Frequency: evict the page with the lowest priority. Every cached page is valid.

    At each request a page's priority becomes L + its requests since admission × its cost / its size. L is the lowest
    priority at the latest eviction, so a page that is left alone falls behind.

    >>> import oag
    >>> gdsf = oag.caching.algorithm("gdsf", size=2)
    >>> [gdsf.step(key) for key in "aaabcd"]
    [None, None, None, None, 'b', 'c']

    Cherkasova, "Improving WWW proxies performance with Greedy-Dual-Size-Frequency caching policy", HP Labs, 1998.
    """

    def __init__(self, capacity: int, sized: bool, random: Stream) -> None:
        CachePolicy.__init__(self, capacity, sized, random)
        # This policy has its own binary min-heap, because it orders by two keys: of pages with equal priorities, the
        # least recently used goes first. `places[page]` is a page's index in `heap`.
        self.heap, self.places = ints(), ints()
        self.count = self.now = 0
        # The L of the formula.
        self.inflation = 0.0
        # For each page: its priority, its cost / size, its requests since admission, and when it was last used.
        self.priorities, self.rates, self.requests, self.times = floats(), floats(), longs(), longs()

    def grow(self, pages: int) -> None:
        """Make room for page numbers below `pages`."""
        self.heap, self.places = grown(self.heap, pages), grown(self.places, pages)
        self.priorities, self.rates = grown(self.priorities, pages), grown(self.rates, pages)
        self.requests, self.times = grown(self.requests, pages), grown(self.times, pages)

    def victim(self, incoming: int) -> int:
        """Return the page with the lowest priority."""
        return self.heap[0]

    def admitted(self, page: int, size: int) -> None:
        """Add a new page to the heap, with one request counted."""
        self.requests[page], self.places[page] = 1, self.count
        self.count += 1
        self.resized(page, size)

    def resized(self, page: int, size: int) -> None:
        """Recompute a page's cost per unit of size, and then its priority."""
        self.rates[page] = self.cost / size
        self.update_priority(page)

    def hit(self, page: int) -> None:
        """Count one more request for the page, and recompute its priority."""
        self.requests[page] += 1
        self.update_priority(page)

    def update_priority(self, page: int) -> None:
        """Recompute a page's priority, mark the page as just used, and move it to its place in the heap."""
        self.now += 1
        self.priorities[page], self.times[page] = self.inflation + self.requests[page] * self.rates[page], self.now
        self.sift(page, self.places[page])

    def removed(self, page: int, evicted: bool) -> None:
        """Take a page out of the heap. On an eviction, first set L to the lowest priority in the cache."""
        if evicted:
            self.inflation = self.priorities[self.heap[0]]
        self.count -= 1
        if self.places[page] < self.count:
            self.sift(self.heap[self.count], self.places[page])

    def precedes(self, page: int, other: int) -> bool:
        """Return whether `page` is evicted before `other`: it has a lower priority, or an equal one and is older."""
        if self.priorities[page] == self.priorities[other]:
            return self.times[page] < self.times[other]
        return self.priorities[page] < self.priorities[other]

    def sift(self, page: int, place: int) -> None:
        """Put `page` into the heap, by moving the hole at index `place` up or down to where the page belongs."""
        while place > 0 and self.precedes(page, self.heap[(place - 1) >> 1]):
            place = self.fill_hole((place - 1) >> 1, place)
        while 2 * place + 1 < self.count:
            child = 2 * place + 1
            if child + 1 < self.count and self.precedes(self.heap[child + 1], self.heap[child]):
                child += 1
            if not self.precedes(self.heap[child], page):
                break
            place = self.fill_hole(child, place)
        self.heap[place], self.places[page] = page, place

    def fill_hole(self, source: int, hole: int) -> int:
        """Move the heap's page at index `source` to the index `hole`. Return `source`, which is the new hole."""
        self.heap[hole] = self.heap[source]
        self.places[self.heap[hole]] = hole
        return source

    def order(self) -> list[int]:
        """Return the cached pages by rising priority, and those of equal priority from the least recently used."""
        ranked = sorted(
            [(self.priorities[self.heap[at]], self.times[self.heap[at]], self.heap[at]) for at in range(self.count)]
        )
        return [page for _, _, page in ranked]
