"""The eviction policies that carry over to a tree. Each is an order of its leaves."""

from oag.prefixes.tree import LeafOrder, PrefixTree

# More than any number of requests, so that one use outweighs any difference in time.
USE = 2.0**32


class Lru(LeafOrder):
    """Evicts the leaf that was released longest ago. So a path is evicted from its deepest block up, as in vLLM and
    SGLang.
    """

    def __init__(self, tree: PrefixTree) -> None:
        LeafOrder.__init__(self, tree)
        self.now = 0.0

    def ended(self, request: int, held: int) -> None:
        """Mark the blocks that the request held as the most recently used."""
        self.now += 1.0
        for depth in range(held):
            self.priorities[self.requests.block(request, depth)] = -self.now


class Fifo(Lru):
    """Evicts the leaf that entered the cache first."""

    def began(self, request: int) -> None:
        """Stamp the blocks that this request brings into the cache with the current time."""
        self.now += 1.0
        for depth in range(self.tree.hits, self.tree.held):
            self.priorities[self.requests.block(request, depth)] = -self.now

    def ended(self, request: int, held: int) -> None:
        # Unlike in LRU, releasing a block does not change its place in the order.
        pass


class Lfu(Fifo):
    """Evicts the leaf with the fewest hits since it entered the cache, and of equals the oldest."""

    def began(self, request: int) -> None:
        """Stamp the request's new blocks with the current time, and count a use of each block that hit."""
        Fifo.began(self, request)
        for depth in range(self.tree.hits):
            self.priorities[self.requests.block(request, depth)] -= USE
