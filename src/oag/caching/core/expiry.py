"""The times at which cached pages expire, in our cache and in its loss budget's reference."""

from oag.caching.core.page_cache import PageCache
from oag.caching.core.player import CachePlayer
from oag.kernel.arrays import floats, grown
from oag.kernel.indexed_set import IndexedSet

NEVER = float("inf")


class Deadlines:
    """The expiry times of one cache's pages, in a heap with the soonest first.

    `times[page]` is a page's deadline, or NEVER. The heap puts its highest priority first, so it holds the deadlines
    negated.
    """

    def __init__(self, cache: PageCache) -> None:
        self.cache = cache
        self.heap = IndexedSet(True)
        self.times = floats()

    def grow(self, pages: int) -> None:
        """Make room for page numbers below `pages`."""
        self.heap.grow(pages, self.cache.capacity)
        self.times = grown(self.times, pages, NEVER)

    def discard(self, page: int) -> None:
        """Remove a page's deadline, if it has one."""
        self.heap.discard(page)
        self.times[page] = NEVER

    def put(self, page: int, deadline: float) -> None:
        """Set a page's deadline. If the deadline is NEVER or the page is not cached, remove any that it had."""
        if deadline < NEVER and self.cache.cached[page]:
            self.times[page] = deadline
            self.heap.put(page, -deadline)
        else:
            self.discard(page)

    def forget_evicted(self) -> None:
        """Remove the deadlines of the pages that the cache evicted for its latest request, unless they are back."""
        for index in range(self.cache.evictions):
            if not self.cache.cached[self.cache.evicted[index]]:
                self.discard(self.cache.evicted[index])

    def postpone(self, delay: float) -> None:
        """Move every deadline later by `delay`."""
        for index in range(self.heap.count):
            self.heap.priorities[index] -= delay
            self.times[self.heap.items[index]] = -self.heap.priorities[index]

    def due(self, now: float) -> int:
        """Return the page with the soonest deadline if it has expired by `now`, and otherwise -1."""
        return self.heap.items[0] if self.heap.count > 0 and -self.heap.priorities[0] <= now else -1

    def overdue(self, now: float) -> tuple[int, int]:
        """Return how many pages have expired by `now`, and their total size. Remove none of them."""
        count = size = 0
        # The scan is skipped if not even the soonest deadline has come.
        for index in range(self.heap.count if self.due(now) >= 0 else 0):
            if -self.heap.priorities[index] <= now:
                count += 1
                size += self.cache.size(self.heap.items[index])
        return count, size


class Expiry:
    """Keeps the deadlines of our cache (`ours`) and of its loss budget's reference (`theirs`), and expires pages.

    The reference loads a key at other times than our cache does, and so has deadlines of its own. `theirs` is None if
    there is no loss budget. The caller keeps `now` at the present time.
    """

    def __init__(self, player: CachePlayer) -> None:
        self.player = player
        self.now = 0.0
        self.ours = Deadlines(player.cache)
        self.theirs: Deadlines | None = None
        self.lifetimes = floats()
        self.attach(player)

    def attach(self, player: CachePlayer) -> None:
        """Switch to another player of the same cache.

        If the player has a loss budget, keep the reference's deadlines, or start them. Otherwise drop them.
        """
        self.player = player
        if player.budget is None:
            self.theirs = None
        elif self.theirs is None:
            self.theirs = Deadlines(player.budget.reference)
        self.grow(len(player.cache.cached))

    def grow(self, pages: int) -> None:
        """Make room for page numbers below `pages`."""
        self.lifetimes = grown(self.lifetimes, pages)
        self.ours.grow(pages)
        if self.theirs is not None:
            self.theirs.grow(pages)

    def forget_evicted(self) -> None:
        """Remove the deadlines of the pages that either cache evicted for its latest request."""
        self.ours.forget_evicted()
        if self.theirs is not None:
            self.theirs.forget_evicted()

    def move_to(self, now: float) -> None:
        """Switch to another clock, on which the present is `now`. Every page keeps the time that it had left."""
        self.ours.postpone(now - self.now)
        if self.theirs is not None:
            self.theirs.postpone(now - self.now)
        self.now = now

    def is_shared(self, page: int) -> bool:
        """Return whether there is a reference and it holds this page, whether or not our cache does."""
        return self.theirs is not None and self.theirs.cache.cached[page] != 0

    def stored(self, page: int, lifetime: float, is_ours_alone: bool) -> None:
        """Start the `lifetime` of a page that was just stored, and remove the deadlines of pages that it evicted.

        If `is_ours_alone`, the reference had no need of this store, so the deadline of its copy stays as it is.
        """
        self.forget_evicted()
        self.lifetimes[page] = lifetime
        self.ours.put(page, self.now + lifetime)
        if self.theirs is not None and not is_ours_alone:
            self.theirs.put(page, self.now + lifetime)

    def renew(self, page: int, lifetime: float) -> None:
        """Make a page expire `lifetime` from now, in each of the two caches that holds it."""
        self.ours.put(page, self.now + lifetime)
        if self.theirs is not None:
            self.theirs.put(page, self.now + lifetime)

    def lifetime(self, page: int) -> float:
        """Return the whole lifetime that a cached page was stored with, or NEVER if the page has no deadline."""
        return self.lifetimes[page] if self.ours.times[page] < NEVER else NEVER

    def set_lifetime(self, page: int, lifetime: float) -> None:
        """Record the whole lifetime of a page that was stored with only part of it left. Its deadline stays."""
        self.lifetimes[page] = lifetime

    def forget_reference(self) -> None:
        """Drop all the reference's deadlines, because the reference itself is being dropped."""
        self.theirs = None

    def reloaded(self, page: int, lifetime: float) -> None:
        """Start the lifetime of the reference's copy of a page, after a request that hit for us and missed for it.

        If our copy will now expire first, the loss budget counts the page as lacking.
        """
        if self.theirs is not None and self.player.budget is not None:
            self.theirs.forget_evicted()
            self.theirs.put(page, self.now + lifetime)
            if self.is_shared(page) and self.ours.times[page] < self.theirs.times[page]:
                self.player.budget.count_as_lacking(page)

    def expire(self, page: int) -> None:
        """Remove an expired page from our cache, and from the reference too if its copy has also expired."""
        self.check_theirs(page)
        self.ours.discard(page)
        self.player.drop(page)

    def check_theirs(self, page: int) -> None:
        """Remove a page from the reference if the reference's copy has expired."""
        if self.theirs is not None and self.player.budget is not None and self.theirs.times[page] <= self.now:
            self.theirs.discard(page)
            self.player.budget.delete(page)

    def expire_one_of_theirs(self) -> bool:
        """Remove from the reference the page that expired first. Return False if none has expired."""
        page = -1 if self.theirs is None else self.theirs.due(self.now)
        if page >= 0:
            self.check_theirs(page)
        return page >= 0

    def deleted(self, page: int) -> None:
        """Remove the deadlines of a deleted page, for both caches."""
        self.ours.discard(page)
        if self.theirs is not None:
            self.theirs.discard(page)
