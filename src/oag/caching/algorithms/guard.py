from oag.caching.algorithms.marking import Marking
from oag.kernel.arrays import grown, longs
from oag.kernel.streams import Stream


class Guard(Marking):
    """A baseline that follows the guide among unguarded pages, unless the missed page was evicted in this phase.

    Such a miss evicts a random old page that has not yet been requested in the phase (an unmarked one), and the page
    that came back is guarded until the phase ends.

    Chen et al., arXiv 2507.16242.
    """

    def __init__(self, capacity: int, sized: bool, random: Stream) -> None:
        Marking.__init__(self, capacity, sized, random)
        self.incoming = -1
        # The phase in which each page last left the cache, or -1.
        self.evicted_in = longs()

    def grow(self, pages: int) -> None:
        """Make room for page numbers below `pages`."""
        Marking.grow(self, pages)
        self.evicted_in = grown(self.evicted_in, pages, -1)

    def victim(self, incoming: int) -> int:
        """Note the incoming page, and start a new phase if every page is marked. Return -1, so that `draw` chooses."""
        self.incoming = incoming
        return Marking.victim(self, incoming)

    def has_choice(self) -> bool:
        """Return whether to ask the guide, which is so unless the incoming page left the cache in this phase."""
        return not self.protects(self.incoming)

    def removed(self, page: int, evicted: bool) -> None:
        """Remove a page as `Marking` does, and record the phase in which it left."""
        Marking.removed(self, page, evicted)
        self.evicted_in[page] = self.epoch

    def protects(self, page: int) -> bool:
        """Return whether a page is guarded, which it is if it has left the cache earlier in this phase."""
        return self.evicted_in[page] == self.epoch
