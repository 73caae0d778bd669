from oag.caching.policy import CachePolicy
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
        # A binary heap of its own, since it orders by two keys: of equal priorities, the least recently used goes.
        self.heap, self.places = ints(), ints()
        self.count = self.now = 0
        self.inflation = 0.0
        self.priorities, self.rates, self.requests, self.times = floats(), floats(), longs(), longs()

    def grow(self, pages: int) -> None:
        self.heap, self.places = grown(self.heap, pages), grown(self.places, pages)
        self.priorities, self.rates = grown(self.priorities, pages), grown(self.rates, pages)
        self.requests, self.times = grown(self.requests, pages), grown(self.times, pages)

    def victim(self, incoming: int) -> int:
        return self.heap[0]

    def admitted(self, page: int, size: int) -> None:
        self.requests[page], self.places[page] = 1, self.count
        self.count += 1
        self.resized(page, size)

    def resized(self, page: int, size: int) -> None:
        self.rates[page] = self.cost / size
        self.rank(page)

    def hit(self, page: int) -> None:
        self.requests[page] += 1
        self.rank(page)

    def rank(self, page: int) -> None:
        self.now += 1
        self.priorities[page], self.times[page] = self.inflation + self.requests[page] * self.rates[page], self.now
        self.settle(page, self.places[page])

    def removed(self, page: int, evicted: bool) -> None:
        if evicted:
            self.inflation = self.priorities[self.heap[0]]
        self.count -= 1
        if self.places[page] < self.count:
            self.settle(self.heap[self.count], self.places[page])

    def precedes(self, page: int, other: int) -> bool:
        if self.priorities[page] == self.priorities[other]:
            return self.times[page] < self.times[other]
        return self.priorities[page] < self.priorities[other]

    def settle(self, page: int, place: int) -> None:
        """Move the hole at `place` up or down the heap, and put the page where it belongs."""
        while place > 0 and self.precedes(page, self.heap[(place - 1) >> 1]):
            place = self.pull((place - 1) >> 1, place)
        while 2 * place + 1 < self.count:
            child = 2 * place + 1
            if child + 1 < self.count and self.precedes(self.heap[child + 1], self.heap[child]):
                child += 1
            if not self.precedes(self.heap[child], page):
                break
            place = self.pull(child, place)
        self.heap[place], self.places[page] = page, place

    def pull(self, source: int, hole: int) -> int:
        self.heap[hole] = self.heap[source]
        self.places[self.heap[hole]] = hole
        return source

    def order(self) -> list[int]:
        ranked = sorted(
            [(self.priorities[self.heap[at]], self.times[self.heap[at]], self.heap[at]) for at in range(self.count)]
        )
        return [page for _, _, page in ranked]
