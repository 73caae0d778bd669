from oag.caching.algorithms.marking import Marking
from oag.core.arrays import grown, longs
from oag.core.streams import Stream


class Guard(Marking):
    """Follow the guide among unguarded pages, until a page that was evicted in this phase comes back.

    That miss evicts a random old page not yet requested in the phase (an unmarked one), and the page that
    came back is guarded until the phase ends.

    Chen et al., arXiv 2507.16242.
    """

    def __init__(self, capacity: int, random: Stream) -> None:
        Marking.__init__(self, capacity, random)
        self.evicted_in = longs()

    def grow(self, pages: int) -> None:
        Marking.grow(self, pages)
        self.evicted_in = grown(self.evicted_in, pages, -1)

    def prepare(self, request: int) -> bool:
        Marking.prepare(self, request)
        return not self.protects(self.incoming)

    def removed(self, page: int, evicted: bool) -> None:
        Marking.removed(self, page, evicted)
        self.evicted_in[page] = self.epoch

    def protects(self, page: int) -> bool:
        return self.evicted_in[page] == self.epoch
