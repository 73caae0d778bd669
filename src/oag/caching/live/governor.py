"""Under `cost="time"`: pausing guidance while it takes more time than it saves."""

from statistics import fmean

# Guidance seldom saves more than this share of what the misses cost.
MOST_SAVED = 0.5
# What it really saves is judged over this many reviews, and only if its overhead is this share of the misses' cost.
PATIENCE = 16
NOTICEABLE = 0.01


class Governor:
    """All figures are in seconds per request. While guidance is paused, `threshold` is the cost that ends the pause."""

    def __init__(self, threshold: float | None) -> None:
        self.threshold = threshold
        # How long guidance took on a sample of the requests since the last review.
        self.timings: list[float] = []
        self._totals: tuple[int, float, float] | None = None
        self._reviews = 0
        self._spent = self._saved = 0.0

    def interval(self, entries: int) -> int:
        """The requests until the next review. A change takes time in proportion to the cache's entries."""
        return min(max(2048, 4 * entries), 250_000) if self.threshold is None else max(256, entries // 2)

    def review(self, requests: int, miss_cost: float, base_miss_cost: float) -> bool:
        """Given the totals so far, say whether to pause or to resume."""
        before, self._totals = self._totals, (requests, miss_cost, base_miss_cost)
        if before is None or requests <= before[0]:
            return False
        ours, theirs = (
            (miss_cost - before[1]) / (requests - before[0]),
            (base_miss_cost - before[2]) / (requests - before[0]),
        )
        changes = (
            self._should_pause(ours, theirs) if self.threshold is None else self._should_resume(ours, self.threshold)
        )
        self.timings = []
        if changes:
            self._reviews, self._spent, self._saved = 0, 0.0, 0.0
        return changes

    def _should_pause(self, ours: float, theirs: float) -> bool:
        if not self.timings:
            return False
        # The slowest few are more likely the garbage collector's, or another thread's.
        overhead = fmean(sorted(self.timings)[: 1 + len(self.timings) * 19 // 20])
        self._reviews += 1
        # A short run of hits must not throw away all that was learned.
        self._spent = max(ours, theirs, self._spent / 2)
        self._saved += (theirs - ours - self._saved) / min(self._reviews, PATIENCE)
        is_futile = self._reviews >= PATIENCE and max(self._saved, NOTICEABLE * self._spent) < overhead
        if is_futile or MOST_SAVED * self._spent < overhead:
            self.threshold = 2 * max(overhead / MOST_SAVED, self._spent)
        return self.threshold is not None

    def _should_resume(self, ours: float, threshold: float) -> bool:
        """It takes two dear intervals in a row, since one may be a pause of the garbage collector."""
        if min(ours, self._spent) > threshold:
            self.threshold = None
        self._spent = ours
        return self.threshold is None
