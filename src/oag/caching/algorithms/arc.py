from oag.caching.algorithms.segmented import Segmented
from oag.kernel.streams import Stream

NOWHERE = 0
RECENT = 1
FREQUENT = 2
RECENT_GHOST = 3
FREQUENT_GHOST = 4


class Arc(Segmented):
    """ARC: pages seen once and pages seen again share the cache, in a split that their ghosts adapt.

    Every cached page is valid.

    >>> import oag
    >>> arc = oag.caching.algorithm("arc", size=2)
    >>> [arc.step(key) for key in "aabcd"]
    [None, None, None, 'b', 'c']

    Megiddo and Modha, "ARC: a self-tuning, low overhead replacement cache", FAST 2003.
    """

    def __init__(self, capacity: int, sized: bool, random: Stream) -> None:
        Segmented.__init__(self, capacity, sized, random, 4)
        # How many of the cached pages should be ones seen only once, and that number after the present miss.
        self.target = self.next_target = 0.0
        # Whether an eviction for the incoming page has already moved the target.
        self.has_adapted = False

    def adapted_target(self, page: int) -> float:
        """Return what the target number of pages seen once becomes after a miss on `page`. Change nothing.

        The target rises if `page` is the ghost of a page seen once, and falls if it is the ghost of one seen again.
        """
        recent, frequent = float(self.queues.filled[RECENT_GHOST]), float(self.queues.filled[FREQUENT_GHOST])
        if self.queues.segment[page] == RECENT_GHOST:
            return min(self.target + max(frequent / recent, 1.0), float(self.capacity))
        if self.queues.segment[page] == FREQUENT_GHOST:
            return max(self.target - max(recent / frequent, 1.0), 0.0)
        return self.target

    def victim(self, incoming: int) -> int:
        """Return the least recent page seen once if such pages exceed their target, or else the least recent other.

        The target is first adapted to the miss on `incoming`, and kept in `next_target` until that page is admitted.
        """
        self.next_target = self.adapted_target(incoming)
        recent = self.queues.filled[RECENT]
        tie = recent == self.next_target and self.queues.segment[incoming] == FREQUENT_GHOST
        if recent > 0 and (recent > self.next_target or tie or self.queues.filled[FREQUENT] == 0):
            return self.queues.fronts[RECENT]
        return self.queues.fronts[FREQUENT]

    def hit(self, page: int) -> None:
        """Move the page to the most recent end of the queue of pages seen more than once."""
        self.queues.place(page, FREQUENT)

    def admitted(self, page: int, size: int) -> None:
        """Adapt the target, add the page to a queue, and forget the ghosts for which there is no more room.

        A page that had a ghost joins the pages seen more than once. Any other joins the pages seen once.
        """
        self.target = self.next_target if self.has_adapted else self.adapted_target(page)
        self.has_adapted = False
        self.queues.place(page, RECENT if self.queues.segment[page] == NOWHERE else FREQUENT)
        self.trim_ghosts(RECENT_GHOST, self.capacity - self.queues.filled[RECENT])
        others = self.queues.filled[RECENT] + self.queues.filled[RECENT_GHOST] + self.queues.filled[FREQUENT]
        self.trim_ghosts(FREQUENT_GHOST, 2 * self.capacity - others)

    def set_capacity(self, capacity: int) -> None:
        """Change the capacity, and lower the target for pages seen once if it no longer fits."""
        self.capacity = capacity
        self.target = min(self.target, float(capacity))

    def removed(self, page: int, evicted: bool) -> None:
        """Turn an evicted page into a ghost of the queue that it was in. Forget a deleted page altogether."""
        self.has_adapted = evicted
        ghosts = RECENT_GHOST if self.queues.segment[page] == RECENT else FREQUENT_GHOST
        self.queues.place(page, ghosts if evicted else NOWHERE)
