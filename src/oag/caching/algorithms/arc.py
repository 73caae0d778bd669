from oag.caching.algorithms.segmented import Segmented
from oag.core.streams import Stream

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

    def __init__(self, capacity: int, random: Stream) -> None:
        Segmented.__init__(self, capacity, random, 4)
        self.hears_misses = True
        self.target = 0.0
        self.next_target = 0.0

    def missed(self, page: int) -> None:
        self.next_target = self.target
        recent, frequent = float(self.queues.filled[RECENT_GHOST]), float(self.queues.filled[FREQUENT_GHOST])
        if self.queues.segment[page] == RECENT_GHOST:
            self.next_target = min(self.target + max(frequent / recent, 1.0), float(self.capacity))
        elif self.queues.segment[page] == FREQUENT_GHOST:
            self.next_target = max(self.target - max(recent / frequent, 1.0), 0.0)

    def prepare(self, request: int) -> bool:
        recent = self.queues.filled[RECENT]
        tie = recent == self.next_target and self.queues.segment[self.incoming] == FREQUENT_GHOST
        if recent > 0 and (recent > self.next_target or tie or self.queues.filled[FREQUENT] == 0):
            self.victim = self.queues.fronts[RECENT]
        else:
            self.victim = self.queues.fronts[FREQUENT]
        return self.count > 1

    def hit(self, page: int) -> None:
        self.queues.place(page, FREQUENT)

    def admitted(self, page: int) -> None:
        self.target = self.next_target
        self.queues.place(page, RECENT if self.queues.segment[page] == NOWHERE else FREQUENT)
        ghosts = self.queues.filled[RECENT_GHOST]
        if self.queues.filled[RECENT] + ghosts > self.capacity:
            self.forget(RECENT_GHOST)
        elif self.count + ghosts + self.queues.filled[FREQUENT_GHOST] - self.capacity > self.capacity:
            self.forget(FREQUENT_GHOST)

    def forget(self, ghosts: int) -> None:
        self.forgotten = self.queues.fronts[ghosts]
        self.queues.place(self.forgotten, NOWHERE)

    def removed(self, page: int, evicted: bool) -> None:
        ghosts = RECENT_GHOST if self.queues.segment[page] == RECENT else FREQUENT_GHOST
        self.queues.place(page, ghosts if evicted else NOWHERE)
