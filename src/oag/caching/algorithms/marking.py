import oag.kernel.native as native
from oag.caching.core.policy import NarrowPolicy
from oag.kernel.arrays import grown, ints
from oag.kernel.streams import Stream


class Marking(NarrowPolicy):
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

    def __init__(self, capacity: int, sized: bool, random: Stream) -> None:
        NarrowPolicy.__init__(self, capacity, sized, random)
        # The cached pages are `pages[:count]`, and `position[page]` is an index into them. The unmarked ones are
        # `pages[:unmarked]`, so unmarking all is one assignment. `drawn` is the index of the latest random victim.
        self.pages = ints()
        self.position = ints()
        self.count = self.unmarked = self.drawn = 0

    def grow(self, pages: int) -> None:
        """Make room for page numbers below `pages`."""
        self.pages = grown(self.pages, min(pages, self.capacity))
        self.position = grown(self.position, pages)

    def prefetch(self, page: int) -> None:
        """Start fetching the page's position from memory."""
        native.prefetch(self.position[page])

    def victim(self, incoming: int) -> int:
        """Start a new phase if every page is marked. Return -1, so that `draw` chooses the page to evict."""
        if self.unmarked == 0:
            self.start_phase()
        return -1

    def has_choice(self) -> bool:
        """Return whether more than one page is unmarked, so that the guide has something to choose."""
        return self.unmarked > 1

    def draw(self) -> int:
        """Return a uniformly random unmarked page to evict."""
        self.drawn = self.random.below(self.unmarked)
        return self.pages[self.drawn]

    def start_phase(self) -> None:
        """Unmark every cached page, and start a new epoch so that guides notice."""
        self.unmarked = self.count
        self.epoch += 1

    def put_at(self, page: int, index: int) -> None:
        """Write a page at `index` in the array `pages`, and record that position."""
        self.pages[index] = page
        self.position[page] = index

    def admitted(self, page: int, size: int) -> None:
        """Add a new page, marked."""
        self.put_at(page, self.count)
        self.count += 1

    def hit(self, page: int) -> None:
        """Mark a page, by swapping it with the last unmarked page and moving the border between the two groups."""
        # A page that is marked already is swapped with itself, which is cheaper than a mispredicted branch.
        index = self.position[page]
        self.unmarked -= index < self.unmarked
        border = max(index, self.unmarked)
        self.put_at(self.pages[border], index)
        self.put_at(page, border)

    def removed(self, page: int, evicted: bool) -> None:
        """Take a page out of the array `pages`, and fill the hole so that the unmarked pages still come first."""
        self.count -= 1
        # If the page is the one that `draw` chose, its index is known without reading `position`, which is large and
        # therefore slow.
        hole = self.drawn if self.pages[self.drawn] == page and self.drawn <= self.count else self.position[page]
        last = self.pages[self.count]
        if hole < self.unmarked:
            self.unmarked -= 1
            self.put_at(self.pages[self.unmarked], hole)
            hole = self.unmarked
        if hole < self.count:
            self.put_at(last, hole)

    def protects(self, page: int) -> bool:
        """Return whether a cached page is marked, so that guidance may not evict it."""
        return self.position[page] >= self.unmarked

    def order(self) -> list[int]:
        """Return the cached pages, the unmarked ones first."""
        return [self.pages[index] for index in range(self.count)]
