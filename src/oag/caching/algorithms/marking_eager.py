from oag.caching.algorithms.marking import Marking


class EagerMarking(Marking):
    """Marking as the paper's pseudocode has it: a phase ends as soon as k pages are marked.

    >>> import oag
    >>> eager = oag.caching.algorithm("marking-eager", size=2, seed=1)
    >>> [eager.step(key) for key in "abac"]  # b ends a phase, so the second a marks it anew
    [None, None, None, 'b']
    """

    def admitted(self, page: int, size: int) -> None:
        """Add a new page, marked, and start a new phase if a whole cache of pages is now marked."""
        Marking.admitted(self, page, size)
        self.hit(page)

    def hit(self, page: int) -> None:
        """Mark a page, and start a new phase if a whole cache of pages is now marked."""
        Marking.hit(self, page)
        if self.count - self.unmarked >= self.capacity:
            self.start_phase()
