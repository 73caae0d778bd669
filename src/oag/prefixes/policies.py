"""The eviction policies that carry over to a tree. Each is an order of its leaves."""

from oag.kernel.arrays import grown, ints
from oag.prefixes.tree import LeafOrder, PrefixTree

# More than any number of requests, so that one use outweighs any difference in time.
USE = 2.0**32
# More uses than this would leave no digits of a priority for the time.
MOST_USES = 1 << 20


class Lru(LeafOrder):
    """Evicts the leaf that was released longest ago. A path goes from its deepest block up, as in vLLM and SGLang."""

    def priority(self, run: int) -> float:
        """Return a priority that is higher the earlier the run was last released."""
        return -self.runs.released_at[run]


class Fifo(LeafOrder):
    """Evicts the leaf that entered the cache first. Blocks that are added to a request count from its beginning."""

    def began(self) -> None:
        """Stamp the blocks that this call brings into the cache with their request's serial number."""
        stamp, depth = -self.runs.call.serial, self.tree.hit_depth
        if self.priorities[self.runs.containing(self.runs.call.last, depth)] != stamp:
            self.runs.split_path(depth)
        for step in range(self.runs.steps):
            if self.runs.stops[self.runs.path[step]] > depth:
                self.priorities[self.runs.path[step]] = stamp


class Lfu(Fifo):
    """Evicts the leaf with the fewest hits since it entered the cache, and of equals the oldest."""

    def began(self) -> None:
        """Stamp the call's new blocks, and count a use of each block that hit."""
        Fifo.began(self)
        if self.runs.call.is_counted:
            for step in range(self.runs.steps):
                if self.runs.stops[self.runs.path[step]] <= self.tree.hit_depth:
                    self.priorities[self.runs.path[step]] -= USE


class LfuWithHistory(LeafOrder):
    """Evicts the leaf that has been requested least often, and of equals the one released longest ago.

    A block's count outlasts its eviction, for as long as the tree remembers the block.
    """

    def __init__(self, tree: PrefixTree) -> None:
        self.uses = ints()
        LeafOrder.__init__(self, tree)
        self.runs.remembers = True

    def grow(self, count: int) -> None:
        """Make room for runs numbered below `count`."""
        LeafOrder.grow(self, count)
        self.uses = grown(self.uses, count)

    def copy(self, lower: int, upper: int) -> None:
        """Give the upper part of a split run the same count."""
        self.uses[upper] = self.uses[lower]

    def ended(self) -> None:
        """Count a use of each block that the request held."""
        for step in range(self.runs.steps):
            run = self.runs.path[step]
            self.uses[run] = min(self.uses[run] + 1, MOST_USES)

    def forget(self, run: int) -> None:
        """Reset a run's count, also if it is still cached, so that a once popular block does not stay for ever."""
        self.uses[run] = 0
        if self.has(run):
            self.reconsider(run)

    def priority(self, run: int) -> float:
        """Return a priority that is higher the fewer uses a run has, and then the earlier it was last released."""
        return -USE * self.uses[run] - self.runs.released_at[run]
