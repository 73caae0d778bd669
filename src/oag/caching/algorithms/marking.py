from oag.caching.algorithms.uniform import Uniform
from oag.core.streams import Stream


class Marking(Uniform):
    """Random marking: a request marks its page, and a miss evicts a uniformly random unmarked one.

    The first miss that finds every page marked starts a new phase, which unmarks them all.
    The unmarked pages are valid, so its `-dtb` form is the paper's Marking-DTB.

    >>> import oag
    >>> marking = oag.caching.algorithm("marking", size=2, seed=1)
    >>> first, second = [marking.step(key) for key in "abcd"][2:]
    >>> {first, second} == {"a", "b"}  # c is marked, so d must evict the other old page
    True

    Fiat, Karp, Luby, McGeoch, Sleator and Young, "Competitive paging algorithms", 1991.
    """

    def __init__(self, capacity: int, random: Stream) -> None:
        Uniform.__init__(self, capacity, random)
        self.narrow = True
        # The unmarked pages stand first in `pages`, so unmarking them all is one assignment.
        self.unmarked = 0
        self.drawn = 0

    def prepare(self, request: int) -> bool:
        if self.unmarked == 0:
            self.start_phase()
        return self.unmarked > 1

    def propose(self, request: int) -> int:
        self.drawn = self.random.below(self.unmarked)
        return self.pages[self.drawn]

    def start_phase(self) -> None:
        self.unmarked = self.count
        self.epoch += 1

    def stand(self, page: int, index: int) -> None:
        self.pages[index] = page
        self.position[page] = index

    def hit(self, page: int) -> None:
        # A page that is marked already trades places with itself, which is cheaper than a wrongly guessed branch.
        index = self.position[page]
        self.unmarked -= index < self.unmarked
        border = max(index, self.unmarked)
        self.stand(self.pages[border], index)
        self.stand(page, border)

    def removed(self, page: int, evicted: bool) -> None:
        # Where our own victim stands is known without a look into `position`, which is large and so slow.
        hole = self.drawn if self.pages[self.drawn] == page and self.drawn <= self.count else self.position[page]
        last = self.pages[self.count]
        if hole < self.unmarked:
            self.unmarked -= 1
            self.stand(self.pages[self.unmarked], hole)
            hole = self.unmarked
        if hole < self.count:
            self.stand(last, hole)

    def protects(self, page: int) -> bool:
        return self.position[page] >= self.unmarked
