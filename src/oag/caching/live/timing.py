"""What `cost="time"` adds to a live cache: a stopwatch, clamping of outliers, and pausing costly guidance."""

import gc
import threading
import time
from statistics import fmean

from oag.caching.live.claims import Claims
from oag.caching.live.loads import Load
from oag.kernel.budget import PausedAccount

# One request in so many is timed for the governor. It is a prime, so that it keeps in step with no loop.
TIMED = 31
# A timing over this many times the usual one may be an accident, such as a pause of the whole process.
OUTLIER = 8.0
# Outliers are remembered for this many keys more than the cache holds.
MOST_OUTLIERS = 1024
NO_REVIEW = 2**62
# Guidance seldom saves more than this share of what the misses cost.
MOST_SAVED = 0.5
# What it really saves is judged over this many reviews, and only if its overhead is this share of the misses' cost.
PATIENCE = 16
NOTICEABLE = 0.01


class Stopwatch:
    """A clock in seconds for each thread, which stands still while that thread collects garbage.

    A collection may delay any load alike, so it says nothing of the key. One in another thread is not left out, because
    a load that was waiting meanwhile was not delayed by it.
    """

    def __init__(self) -> None:
        # These are kept here, since a module's names may be gone while the interpreter exits.
        self.time, self.this_thread = time, threading.get_ident
        # The seconds that each thread has spent on collections. Only one collection runs at a time.
        self.paused: dict[int, float] = {}
        self.pause_began = 0.0

    def now(self, thread: int) -> float:
        """Return `time.perf_counter()` less the time that a thread has spent in garbage collection so far."""
        seconds = self.time.perf_counter()
        return seconds - self.paused.get(thread, 0.0)

    def hear_collector(self, phase: str, details: object) -> None:
        """Note the start or the end of a garbage collection, to leave its time out. This is one of `gc.callbacks`."""
        seconds = self.time.perf_counter()
        if phase == "start":
            self.pause_began = seconds
        elif self.pause_began:
            thread = self.this_thread()
            self.paused[thread] = self.paused.get(thread, 0.0) + seconds - self.pause_began
            self.pause_began = 0.0


SHARED = Stopwatch()


def running_stopwatch() -> Stopwatch:
    """Return the process's shared stopwatch, after adding it to `gc.callbacks` if it is not there yet."""
    if SHARED.hear_collector not in gc.callbacks:
        gc.callbacks.append(SHARED.hear_collector)
    return SHARED


class Governor:
    """Decides to pause guidance while it takes more time than it saves, and when to resume it.

    All figures are in seconds per request. While guidance is paused, `threshold` is the cost that ends the pause.
    """

    def __init__(self, threshold: float | None) -> None:
        self.threshold = threshold
        # How long guidance took on a sample of the requests since the last review.
        self.timings: list[float] = []
        self._totals: tuple[int, float, float] | None = None
        self._reviews = 0
        self._spent = self._saved = 0.0

    def interval(self, entries: int) -> int:
        """Return the number of requests until the next review.

        It grows with `entries`, the number of cached items, because pausing or resuming takes time in proportion to
        that.
        """
        return min(max(2048, 4 * entries), 250_000) if self.threshold is None else max(256, entries // 2)

    def review(self, requests: int, miss_cost: float, base_miss_cost: float) -> bool:
        """Judge the requests since the last review, given the totals so far. Return True on pausing or resuming."""
        before, self._totals = self._totals, (requests, miss_cost, base_miss_cost)
        if before is None or requests <= before[0]:
            return False
        requests_before, cost_before, base_cost_before = before
        ours = (miss_cost - cost_before) / (requests - requests_before)
        theirs = (base_miss_cost - base_cost_before) / (requests - requests_before)
        if self.threshold is None:
            changes = self._should_pause(ours, theirs)
        else:
            changes = self._should_resume(ours, self.threshold)
        self.timings = []
        if changes:
            self._reviews, self._spent, self._saved = 0, 0.0, 0.0
        return changes

    def _should_pause(self, ours: float, theirs: float) -> bool:
        """Decide whether guidance takes more time than it is worth. If so, set `threshold` and return True.

        `ours` and `theirs` are what misses cost per request since the last review, in the cache and in its reference.
        Guidance pauses at once if its overhead is more than it could plausibly save, or after `PATIENCE` reviews if the
        overhead is noticeable and more than it did save.
        """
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
        """End the pause after two expensive intervals in a row, since one may be an accident. Return True if so."""
        if min(ours, self._spent) > threshold:
            self.threshold = None
        self._spent = ours
        return self.threshold is None


class Timing:
    """Times one cache's loads and its guidance. For a cache that does not measure time, the time is always 0."""

    def __init__(self, measures_time: bool) -> None:
        self.stopwatch = running_stopwatch() if measures_time else None
        self.claims = Claims() if measures_time else None
        self.governor = Governor(None)
        # The request at which the governor is next asked.
        self.next_review = NO_REVIEW
        # What is kept of the loss budget while guidance is paused.
        self.paused_account: PausedAccount | None = None
        # The latest outlier of some keys, by their hashes.
        self.outliers: dict[int, float] = {}

    @property
    def is_paused(self) -> bool:
        """Whether the governor has paused guidance."""
        return self.governor.threshold is not None

    def now(self) -> float:
        """Return the calling thread's time in seconds, or 0 if the cache does not measure time."""
        return 0.0 if self.stopwatch is None else self.stopwatch.now(self.stopwatch.this_thread())

    def start(self, load: Load) -> Load:
        """Start timing a load in the calling thread, if the cache measures time. Return the load."""
        if self.stopwatch is not None:
            load.thread = self.stopwatch.this_thread()
            load.began = self.stopwatch.now(load.thread)
        return load

    def elapsed(self, load: Load) -> float:
        """Return the seconds since a load was started.

        The result is 0 for a load that began inside a collection, by a finaliser, and was shorter than that collection.
        """
        return 0.0 if self.stopwatch is None else max(0.0, self.stopwatch.now(load.thread) - load.began)

    def start_sample(self, request: int) -> float:
        """Return the time if this request's guidance is to be timed, and otherwise 0."""
        return self.now() if request % TIMED == 0 else 0.0

    def end_sample(self, began: float) -> None:
        """Give the governor the time that guidance took on one request, since `start_sample` returned `began`."""
        self.governor.timings.append(max(0.0, self.now() - began))

    def is_outlier(self, cost: float, usual: float) -> bool:
        """Return whether a measured time is over `OUTLIER` times the usual one. Without a stopwatch, no cost is."""
        return self.stopwatch is not None and cost > OUTLIER * usual

    def typical(self, cost: float, usual: float) -> float:
        """Return a cost, clamped if it is an outlier, so that one accident cannot change the usual cost much."""
        return OUTLIER * usual if usual and self.is_outlier(cost, usual) else cost

    def clamp_outlier(self, key_hash: int, cost: float, usual: float, entries: int) -> float:
        """Remember a key's unusually slow load, and return the cost that guidance should use for it.

        The first time, that is `OUTLIER` times the usual cost. If the key was slow before too, it is the smaller of its
        two timings, but no less than that.
        """
        before = self.outliers.pop(key_hash, 0.0)
        self.outliers[key_hash] = cost
        if len(self.outliers) > MOST_OUTLIERS + entries:
            del self.outliers[next(iter(self.outliers))]
        return max(OUTLIER * usual, min(cost, before))

    def start_reviews(self, is_governed: bool) -> None:
        """Schedule the governor's first review for the next request if `is_governed`, and otherwise for never."""
        self.next_review = 0 if is_governed else NO_REVIEW

    def schedule_review(self, request: int, entries: int) -> None:
        """Schedule the next review by the governor, counting from `request`, for a cache of `entries` items."""
        self.next_review = request + self.governor.interval(entries)

    def keep_account(self, account: PausedAccount | None) -> None:
        """Keep the loss budget's figures while guidance is paused. None discards them."""
        self.paused_account = account

    def reset_counts(self) -> None:
        """Forget the claims and a paused budget's figures, because the cache's totals have been set to 0."""
        self.keep_account(self.paused_account and PausedAccount())
        if self.claims is not None:
            self.claims.reset_counts()

    def reset(self, is_governed: bool) -> None:
        """End any pause, and forget what the governor has seen."""
        self.governor, self.paused_account = Governor(None), None
        self.start_reviews(is_governed)

    def restore(self, threshold: float | None, account: PausedAccount | None) -> None:
        """Restore a pickled cache's pause of guidance. `threshold` is None if it was not paused."""
        self.governor, self.paused_account = Governor(threshold), account
