from oag.caching.policy import CachePolicy
from oag.core.arrays import grown, ints
from oag.core.streams import Stream


class Uniform(CachePolicy):
    """`random`: evict a uniformly random page. Every cached page is valid.

    >>> import oag
    >>> uniform = oag.caching.algorithm("random", size=2, seed=1)
    >>> [uniform.step(key) for key in "abc"][-1] in "ab"
    True
    """

    def __init__(self, capacity: int, random: Stream) -> None:
        CachePolicy.__init__(self, capacity, random)
        # The cached pages are `pages[:count]`, and `position[page]` is where one stands.
        self.pages = ints()
        self.position = ints()

    def grow(self, pages: int) -> None:
        CachePolicy.grow(self, pages)
        self.pages = grown(self.pages, min(pages, self.capacity))
        self.position = grown(self.position, pages)
        self.table, self.stride = self.position, 1

    def propose(self, request: int) -> int:
        return self.pages[self.random.below(self.count)]

    def admitted(self, page: int) -> None:
        self.pages[self.count - 1] = page
        self.position[page] = self.count - 1

    def removed(self, page: int, evicted: bool) -> None:
        last = self.pages[self.count]
        self.pages[self.position[page]] = last
        self.position[last] = self.position[page]

    def order(self) -> list[int]:
        return [self.pages[index] for index in range(self.count)]
