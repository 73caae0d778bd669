from oag.caching.algorithms.marking import Marking
from oag.core.arrays import grown, ints, longs
from oag.core.guarantee import harmonic
from oag.core.streams import Stream


class PredictiveMarker(Marking):
    """Marking that follows the guide while the chain of evictions to blame is at most H_k long.

    A miss on a page evicted in this phase extends the chain that evicted it; any other miss opens a chain.

    Lykouris and Vassilvitskii, "Competitive caching with machine learned advice", ICML 2018.
    """

    def __init__(self, capacity: int, random: Stream) -> None:
        Marking.__init__(self, capacity, random)
        self.patience = harmonic(capacity)
        self.evicted_in = longs()
        self.chain_of = ints()
        self.chain = 0

    def grow(self, pages: int) -> None:
        Marking.grow(self, pages)
        self.evicted_in = grown(self.evicted_in, pages, -1)
        self.chain_of = grown(self.chain_of, pages)

    def prepare(self, request: int) -> bool:
        choice = Marking.prepare(self, request)
        self.chain = self.chain_of[self.incoming] + 1 if self.evicted_in[self.incoming] == self.epoch else 1
        return choice and self.chain <= self.patience

    def removed(self, page: int, evicted: bool) -> None:
        Marking.removed(self, page, evicted)
        self.evicted_in[page] = self.epoch
        self.chain_of[page] = self.chain
