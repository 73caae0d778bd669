from oag.caching.pageset import PageSet
from oag.caching.policy import CachePolicy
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
        self.pages = PageSet()

    def grow(self, pages: int) -> None:
        CachePolicy.grow(self, pages)
        self.pages.grow(pages, self.capacity)

    def propose(self, request: int) -> int:
        return self.pages.items[self.random.below(self.count)]

    def admitted(self, page: int) -> None:
        self.pages.put(page, 0.0)

    def removed(self, page: int, evicted: bool) -> None:
        self.pages.discard(page)

    def order(self) -> list[int]:
        return [self.pages.items[index] for index in range(self.count)]
