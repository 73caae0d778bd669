from oag.caching.algorithms.segmented import Segmented
from oag.core.streams import Stream

RECENT = 0
FREQUENT = 1
RECENT_GHOST = 2
FREQUENT_GHOST = 3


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
        self.target = 0.0
        self.next_target = 0.0

    def missed(self, page: int) -> None:
        self.next_target = self.target
        recent, frequent = float(self.filled[RECENT_GHOST]), float(self.filled[FREQUENT_GHOST])
        if self.segment[page] == RECENT_GHOST:
            self.next_target = min(self.target + max(frequent / recent, 1.0), float(self.capacity))
        elif self.segment[page] == FREQUENT_GHOST:
            self.next_target = max(self.target - max(recent / frequent, 1.0), 0.0)

    def prepare(self, request: int) -> bool:
        recent = self.filled[RECENT]
        tie = recent == self.next_target and self.segment[self.incoming] == FREQUENT_GHOST
        if recent > 0 and (recent > self.next_target or tie or self.filled[FREQUENT] == 0):
            self.victim = self.queues.front(RECENT)
        else:
            self.victim = self.queues.front(FREQUENT)
        return self.count > 1

    def hit(self, page: int) -> None:
        self.place(page, FREQUENT)

    def admitted(self, page: int) -> None:
        self.target = self.next_target
        self.place(page, FREQUENT if self.segment[page] >= 0 else RECENT)
        ghosts = self.filled[RECENT_GHOST]
        if self.filled[RECENT] + ghosts > self.capacity:
            self.place(self.queues.front(RECENT_GHOST), -1)
        elif self.count + ghosts + self.filled[FREQUENT_GHOST] - self.capacity > self.capacity:
            self.place(self.queues.front(FREQUENT_GHOST), -1)

    def removed(self, page: int, evicted: bool) -> None:
        self.place(page, self.segment[page] + RECENT_GHOST if evicted else -1)
