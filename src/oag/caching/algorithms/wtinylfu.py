from oag.caching.algorithms.sketch import FrequencySketch
from oag.caching.core.policy import CachePolicy
from oag.kernel.hash_index import HashIndex
from oag.kernel.queues import Segments
from oag.kernel.streams import Stream

WINDOW = 1
PROBATION = 2
PROTECTED = 3
# The window's first step as a share of the cache, how steps shrink, and the change in hit ratio that restarts them.
STEP = 0.0625
DECAY = 0.98
RESTART = 0.05


class WTinyLfu(CachePolicy):
    """W-TinyLFU, Caffeine's policy: new pages pass through an LRU window, and enter the main cache only if they have
    been requested more often than the page that they would displace. Every cached page is valid.

    The main cache protects the pages that are hit there, up to 80 % of it. The window starts at 1 % of the cache, and
    keeps moving in the direction that last raised the hit ratio.

    >>> import oag
    >>> policy = oag.caching.algorithm("wtinylfu", size=2)
    >>> [policy.step(key) for key in "aabcd"]
    [None, None, None, 'b', 'c']

    Einziger, Friedman and Manes, "TinyLFU", ACM TOS 2017; Einziger et al., "Adaptive software cache management", 2018.
    """

    def __init__(self, capacity: int, sized: bool, random: Stream) -> None:
        CachePolicy.__init__(self, capacity, sized, random)
        self.queues = Segments(3, sized)
        self.sketch = FrequencySketch()
        self.fingerprints: HashIndex | None = None
        self.count = self.hits = self.requests = 0
        self.hit_ratio = 0.0
        self.is_full = False
        self.set_capacity(capacity)

    def set_capacity(self, capacity: int) -> None:
        """Set the capacity, and start the window again at 1 % of it, but at least 1."""
        self.capacity = capacity
        self.window = max(1.0, 0.01 * capacity)
        self.step = -STEP * capacity

    def use_fingerprints(self, index: HashIndex) -> None:
        """Keep a live cache's index of key hashes, so that the sketch counts keys and not reusable page numbers."""
        self.fingerprints = index

    def grow(self, pages: int) -> None:
        """Make room for page numbers below `pages`."""
        self.queues.grow(pages)

    def fingerprint(self, page: int) -> int:
        """Return the number by which the sketch knows a page: its key's hash, or in a replay the page itself."""
        return page if self.fingerprints is None else self.fingerprints.hashes[page]

    def victim(self, incoming: int) -> int:
        """Return the less often requested of two pages: the window's oldest, and the main cache's next to go.

        On a tie, or if the main cache is empty, the window's page is evicted. While the window has room for the
        incoming page, the main cache's page is evicted with no comparison.
        """
        candidate, resident = self.queues.fronts[WINDOW], self.queues.fronts[PROBATION]
        if resident < 0:
            resident = self.queues.fronts[PROTECTED]
        if resident < 0:
            return candidate
        if self.queues.filled[WINDOW] + 1 <= self.window:
            return resident
        wins = self.sketch.frequency(self.fingerprint(candidate)) > self.sketch.frequency(self.fingerprint(resident))
        return resident if wins else candidate

    def admitted(self, page: int, size: int) -> None:
        """Add a new page to the window, and count its request."""
        self.count += 1
        self.sketch.ensure_capacity(self.count)
        self.queues.resize(page, size)
        self.queues.place(page, WINDOW)
        self.record_request(page, False)

    def hit(self, page: int) -> None:
        """Move the page to the back of the window if it is there, or else of the protected queue. Count its request."""
        self.queues.place(page, WINDOW if self.queues.segment[page] == WINDOW else PROTECTED)
        self.record_request(page, True)

    def record_request(self, page: int, is_hit: bool) -> None:
        """Count a request in the sketch, adapt the window once the cache is full, and rebalance the queues.

        Pages that overflow the window or the protected queue move to the probation queue.
        """
        self.sketch.add(self.fingerprint(page))
        if self.is_full:
            self.adapt_window(is_hit)
        while self.queues.filled[WINDOW] > self.window and self.queues.fronts[WINDOW] != self.queues.backs[WINDOW]:
            self.queues.place(self.queues.fronts[WINDOW], PROBATION)
        while self.queues.filled[PROTECTED] > 0.8 * (self.capacity - self.window):
            self.queues.place(self.queues.fronts[PROTECTED], PROBATION)

    def adapt_window(self, is_hit: bool) -> None:
        """Count a hit or a miss and, after ten requests for each entry, resize the window by hill climbing.

        The window keeps moving the same way unless the hit ratio fell. Its steps shrink each time, and return to their
        first size when the hit ratio changes by `RESTART` or more.
        """
        self.hits += is_hit
        self.requests += 1
        if self.requests >= 10 * self.sketch.entries:
            change = 1.0 * self.hits / self.requests - self.hit_ratio
            step = self.step if change >= 0.0 else -self.step
            self.window = min(max(self.window + step, 1.0), 0.8 * self.capacity + 0.2)
            restart = STEP * self.capacity if step >= 0.0 else -STEP * self.capacity
            self.step = restart if abs(change) >= RESTART else DECAY * step
            self.hit_ratio += change
            self.hits = self.requests = 0

    def removed(self, page: int, evicted: bool) -> None:
        """Take a page out of its queue. After the first eviction the cache counts as full, and the window adapts."""
        self.count -= 1
        self.is_full |= evicted
        self.queues.place(page, 0)

    def resized(self, page: int, size: int) -> None:
        """Record a page's new size, and update the total size of its queue."""
        self.queues.resize(page, size)

    def order(self) -> list[int]:
        """Return the cached pages of the probation, window and protected queues in turn, each oldest first."""
        return self.queues.pages(PROBATION) + self.queues.pages(WINDOW) + self.queues.pages(PROTECTED)
