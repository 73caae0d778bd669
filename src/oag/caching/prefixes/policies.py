"""The eviction policies that carry over to a tree. Each is an order of its leaves."""

from oag.caching.prefixes.tree import LeafOrder, PrefixTree

# More than any number of requests, so that one use outweighs any difference in time.
USE = 2.0**32


class Lru(LeafOrder):
    """The leaf that was released longest ago. So a path goes from its deepest block up, as in vLLM and SGLang."""

    def __init__(self, tree: PrefixTree) -> None:
        LeafOrder.__init__(self, tree)
        self.now = 0.0

    def ended(self, request: int, held: int) -> None:
        self.now += 1.0
        for depth in range(held):
            self.priorities[self.requests.block(request, depth)] = -self.now


class Fifo(Lru):
    """The leaf that came in first."""

    def began(self, request: int) -> None:
        self.now += 1.0
        for depth in range(self.tree.hits, self.tree.held):
            self.priorities[self.requests.block(request, depth)] = -self.now

    def ended(self, request: int, held: int) -> None:
        pass


class Lfu(Fifo):
    """The leaf with the fewest hits since it came in, and of equals the oldest."""

    def began(self, request: int) -> None:
        Fifo.began(self, request)
        for depth in range(self.tree.hits):
            self.priorities[self.requests.block(request, depth)] -= USE
