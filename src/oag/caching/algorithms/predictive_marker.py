from oag.caching.algorithms.marking import Marking
from oag.kernel.arrays import grown, ints, longs
from oag.kernel.streams import Stream
from oag.model.guarantee import harmonic


class PredictiveMarker(Marking):
    """A marking baseline that follows the guide while the chain of evictions behind a miss is at most H_k long.

    A miss on a page that was evicted in this phase extends the chain that evicted it. Any other miss starts a new
    chain. H_k is the k-th harmonic number, for a cache of k pages.

    Lykouris and Vassilvitskii, "Competitive caching with machine learned advice", ICML 2018.
    """

    def __init__(self, capacity: int, sized: bool, random: Stream) -> None:
        Marking.__init__(self, capacity, sized, random)
        # The longest chain for which the guide is asked.
        self.patience = harmonic(capacity)
        # For each page, the phase in which it last left the cache, and the length of the chain at that time.
        self.evicted_in = longs()
        self.chain_of = ints()
        # The length of the present miss's chain.
        self.chain = 0

    def grow(self, pages: int) -> None:
        """Make room for page numbers below `pages`."""
        Marking.grow(self, pages)
        self.evicted_in = grown(self.evicted_in, pages, -1)
        self.chain_of = grown(self.chain_of, pages)

    def victim(self, incoming: int) -> int:
        """Work out the length of this miss's chain, after starting a new phase if every page is marked.

        Return -1, so that `draw` chooses the page to evict.
        """
        Marking.victim(self, incoming)
        self.chain = self.chain_of[incoming] + 1 if self.evicted_in[incoming] == self.epoch else 1
        return -1

    def has_choice(self) -> bool:
        """Return whether to ask the guide: several pages must be unmarked, and the chain no longer than `patience`."""
        return self.unmarked > 1 and self.chain <= self.patience

    def removed(self, page: int, evicted: bool) -> None:
        """Remove a page as `Marking` does, and record the phase and the chain's length in case the page returns."""
        Marking.removed(self, page, evicted)
        self.evicted_in[page] = self.epoch
        self.chain_of[page] = self.chain
