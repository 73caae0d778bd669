"""When cached pages expire, in a cache and in its loss budget's reference."""

from oag.caching.page_cache import PageCache
from oag.caching.player import CachePlayer
from oag.kernel.arrays import floats, grown
from oag.kernel.indexed_set import IndexedSet

NEVER = float("inf")


class Deadlines:
    """The pages of one cache that will expire, in a heap with the soonest first."""

    def __init__(self, cache: PageCache) -> None:
        self.cache = cache
        self.heap = IndexedSet(True)
        self.times = floats()

    def grow(self, pages: int) -> None:
        self.heap.grow(pages, self.cache.capacity)
        self.times = grown(self.times, pages, NEVER)

    def discard(self, page: int) -> None:
        self.heap.discard(page)
        self.times[page] = NEVER

    def put(self, page: int, deadline: float) -> None:
        if deadline < NEVER and self.cache.cached[page]:
            self.times[page] = deadline
            self.heap.put(page, -deadline)
        else:
            self.discard(page)

    def forget_evicted(self) -> None:
        for index in range(self.cache.evictions):
            if not self.cache.cached[self.cache.evicted[index]]:
                self.discard(self.cache.evicted[index])

    def postpone(self, delay: float) -> None:
        for index in range(self.heap.count):
            self.heap.priorities[index] -= delay
            self.times[self.heap.items[index]] = -self.heap.priorities[index]

    def due(self, now: float) -> int:
        """A page whose time has come, or -1."""
        return self.heap.items[0] if self.heap.count > 0 and -self.heap.priorities[0] <= now else -1

    def overdue(self, now: float) -> tuple[int, int]:
        """How many pages are due, and their size."""
        count = size = 0
        for index in range(self.heap.count if self.due(now) >= 0 else 0):
            if -self.heap.priorities[index] <= now:
                count += 1
                size += self.cache.size(self.heap.items[index])
        return count, size


class Expiry:
    """The reference loads a key at other times than we do, and so has deadlines of its own."""

    def __init__(self, player: CachePlayer) -> None:
        self.player = player
        self.now = 0.0
        self.ours = Deadlines(player.cache)
        self.theirs: Deadlines | None = None
        self.lifetimes = floats()
        self.attach(player)

    def attach(self, player: CachePlayer) -> None:
        """Go on with another player of the same cache."""
        self.player = player
        if player.budget is None:
            self.theirs = None
        elif self.theirs is None:
            self.theirs = Deadlines(player.budget.reference)
        self.grow(len(player.cache.cached))

    def grow(self, pages: int) -> None:
        self.lifetimes = grown(self.lifetimes, pages)
        self.ours.grow(pages)
        if self.theirs is not None:
            self.theirs.grow(pages)

    def forget_evicted(self) -> None:
        self.ours.forget_evicted()
        if self.theirs is not None:
            self.theirs.forget_evicted()

    def move_to(self, now: float) -> None:
        """Go on by another clock, on which the present is `now`."""
        self.ours.postpone(now - self.now)
        if self.theirs is not None:
            self.theirs.postpone(now - self.now)
        self.now = now

    def is_shared(self, page: int) -> bool:
        """Whether the reference holds a page."""
        return self.theirs is not None and self.theirs.cache.cached[page] != 0

    def stored(self, page: int, lifetime: float, is_ours_alone: bool) -> None:
        """After a store. One that the reference had no need of leaves its deadline as it is."""
        self.forget_evicted()
        self.lifetimes[page] = lifetime
        self.ours.put(page, self.now + lifetime)
        if self.theirs is not None and not is_ours_alone:
            self.theirs.put(page, self.now + lifetime)

    def renew(self, page: int, lifetime: float) -> None:
        self.ours.put(page, self.now + lifetime)
        if self.theirs is not None:
            self.theirs.put(page, self.now + lifetime)

    def lifetime(self, page: int) -> float:
        """The lifetime that a cached page was given."""
        return self.lifetimes[page] if self.ours.times[page] < NEVER else NEVER

    def reloaded(self, page: int, lifetime: float) -> None:
        """After a hit that was a miss for the reference."""
        if self.theirs is not None and self.player.budget is not None:
            self.theirs.forget_evicted()
            self.theirs.put(page, self.now + lifetime)
            if self.is_shared(page) and self.ours.times[page] < self.theirs.times[page]:
                self.player.budget.fall_behind(page)

    def expire(self, page: int) -> None:
        """Our copy goes, and the reference's if it is due too."""
        self.check_theirs(page)
        self.ours.discard(page)
        self.player.drop(page)

    def check_theirs(self, page: int) -> None:
        if self.theirs is not None and self.player.budget is not None and self.theirs.times[page] <= self.now:
            self.theirs.discard(page)
            self.player.budget.delete(page)

    def expire_one_of_theirs(self) -> bool:
        page = -1 if self.theirs is None else self.theirs.due(self.now)
        if page >= 0:
            self.check_theirs(page)
        return page >= 0

    def deleted(self, page: int) -> None:
        self.ours.discard(page)
        if self.theirs is not None:
            self.theirs.discard(page)
