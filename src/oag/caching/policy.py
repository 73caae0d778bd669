"""What every eviction policy shares. One decision is one eviction, and its answer is the page to evict."""

import oag.core.native as native
from oag.core.arrays import Ints, flags, grown, ints, longs
from oag.core.streams import Stream
from oag.core.typed import Decider, IntAlgorithm


class CachePolicy(IntAlgorithm):
    """Knows what is cached. A policy adds the hooks `admitted`, `hit` and `removed`, and its choice:
    `prepare` sets the `victim` or, where that takes a random draw, `propose` gives it.

    By default every cached page is valid. A policy with fewer valid pages is `narrow`: it `protects` a page
    from the moment of a request for it, and counts up `epoch` when it frees all protected pages at once.
    That is all that a guide needs to track the valid pages without ever scanning the cache.
    """

    def __init__(self, capacity: int, random: Stream) -> None:
        IntAlgorithm.__init__(self, random)
        self.capacity = capacity
        self.used = 0
        self.count = 0
        self.cached = flags()
        # Not 0 for the pages that the policy keeps any state for, whose numbers cannot be used again yet.
        self.known = self.cached
        self.sized = False
        self.sizes = longs()
        self.narrow = False
        # An opaque policy can only be asked about validity page by page, during a decision.
        self.opaque = False
        self.epoch = 0
        self.incoming = -1
        self.victim = -1
        # The page that the policy or its guide forgot last, for whoever wants to use its number again.
        self.forgotten = -1
        self.hears_misses = False
        # For whoever holds the values: if `evictions` is not -1, each page evicted is added to `evicted[:evictions]`.
        self.evictions = -1
        self.evicted = ints()
        # A request for a page will touch `table[page * stride]`. A replay fetches that from memory ahead of time.
        self.table = ints(1)
        self.stride = 0

    def grow(self, pages: int) -> None:
        """Make room for page numbers below `pages`."""
        self.cached = grown(self.cached, pages)
        self.known = self.cached
        if self.evictions >= 0:
            self.evicted = grown(self.evicted, pages)
        if self.sized:
            self.sizes = grown(self.sizes, pages)

    def size(self, page: int) -> int:
        """The size with which a page was last admitted."""
        return self.sizes[page] if self.sized else 1

    def fetch(self, page: int, size: int, decider: Decider, request: int) -> int:
        """Serve a miss: `decider` evicts until the page fits, and then it is admitted. Returns the last victim."""
        victim = -1
        self.incoming = page
        if self.hears_misses:
            self.missed(page)
        while self.used + size > self.capacity:
            victim = self.evict(request) if decider is self and not self.opaque else decider.decide(request)
        self.admit(page, size)
        return victim

    def evict(self, request: int) -> int:
        """This is `decide`, less the calls that would take most of an unguided replay's time."""
        self.prepare(request)
        victim = self.victim if self.victim >= 0 else self.propose(request)
        self.remove(victim, True)
        return victim

    def request(self, page: int) -> bool:
        """Serve a page of size 1 with no guide, and say whether it missed."""
        if self.cached[page]:
            self.hit(page)
            return False
        self.incoming = page
        if self.hears_misses:
            self.missed(page)
        if self.used == self.capacity:
            self.evict(0)
        self.admit(page, 1)
        return True

    def replay(self, pages: Ints, start: int, stop: int) -> int:
        """The misses among such requests."""
        misses = 0
        for request in range(start, stop):
            self.expect(pages[min(request + 8, stop - 1)])
            misses += self.request(pages[request])
        return misses

    def expect(self, page: int) -> None:
        native.prefetch(self.cached[page])
        native.prefetch(self.table[page * self.stride])

    def missed(self, page: int) -> None:
        """If it `hears_misses`: hear of one before any eviction that it needs. The page is also `incoming`."""

    def admit(self, page: int, size: int) -> None:
        self.cached[page] = 1
        if self.sized:
            self.sizes[page] = size
        self.used += size
        self.count += 1
        self.admitted(page)

    def resize(self, page: int, size: int) -> None:
        """Give a cached page a new size, which may overfill the cache for now."""
        self.used += size - self.sizes[page]
        self.sizes[page] = size

    def prepare(self, request: int) -> bool:
        return self.count > 1

    def propose(self, request: int) -> int:
        return self.victim

    def is_legal(self, request: int, answer: int) -> bool:
        return self.cached[answer] != 0

    def is_valid(self, request: int, answer: int) -> bool:
        return self.cached[answer] != 0 and not (self.narrow and self.protects(answer))

    def commit(self, request: int, answer: int) -> None:
        self.remove(answer, True)

    def remove(self, page: int, evicted: bool) -> None:
        """Take out a cached page: by eviction, which a policy may remember, or by deletion."""
        self.cached[page] = 0
        self.used -= self.sizes[page] if self.sized else 1
        self.count -= 1
        if evicted and self.evictions >= 0:
            self.evicted[self.evictions] = page
            self.evictions += 1
        self.removed(page, evicted)

    def admitted(self, page: int) -> None:
        """Hear that a page has come in."""

    def hit(self, page: int) -> None:
        """Hear of a request for a cached page."""

    def removed(self, page: int, evicted: bool) -> None:
        """Hear that a page has left."""

    def protects(self, page: int) -> bool:
        return False

    def announce(self, page: int) -> None:
        """For callers in Python: a request for a page of size 1 begins. Any eviction comes next."""
        if not self.cached[page]:
            self.incoming = page
            self.missed(page)

    def conclude(self, page: int) -> None:
        """For callers in Python: that request ends."""
        if self.cached[page]:
            self.hit(page)
        else:
            self.admit(page, 1)

    def next_victim(self) -> int:
        """The page that would go next."""
        self.incoming = 0
        self.missed(0)
        self.prepare(0)
        return self.propose(0)

    def order(self) -> list[int]:
        """The cached pages, those nearest to eviction first."""
        raise NotImplementedError
