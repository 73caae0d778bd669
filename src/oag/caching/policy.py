"""What every eviction policy shares. One decision is one eviction, and its answer is the page to evict."""

from oag.core.arrays import flags, grown, longs
from oag.core.streams import Stream
from oag.core.typed import IntAlgorithm


class CachePolicy(IntAlgorithm):
    """Knows what is cached. A policy adds `propose` and the hooks `admitted`, `hit` and `removed`.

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
        self.sized = False
        self.sizes = longs()
        self.narrow = False
        # An opaque policy can only be asked about validity page by page, during a decision.
        self.opaque = False
        self.epoch = 0
        self.incoming = -1
        # The page that the policy or its guide forgot last, for whoever wants to use its number again.
        self.forgotten = -1
        self.hears_misses = False

    def grow(self, pages: int) -> None:
        """Make room for page numbers below `pages`."""
        self.cached = grown(self.cached, pages)
        if self.sized:
            self.sizes = grown(self.sizes, pages)

    def size(self, page: int) -> int:
        """The size with which a page was last admitted."""
        return self.sizes[page] if self.sized else 1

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
        self.removed(page, evicted)

    def admitted(self, page: int) -> None:
        """Hear that a page has come in."""

    def hit(self, page: int) -> None:
        """Hear of a request for a cached page."""

    def removed(self, page: int, evicted: bool) -> None:
        """Hear that a page has left."""

    def protects(self, page: int) -> bool:
        return False

    def remembers(self, page: int) -> bool:
        """Whether the policy keeps any state for this page, so that its number cannot be used again yet."""
        return self.cached[page] != 0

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
