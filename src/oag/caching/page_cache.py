"""A cache of page numbers under a policy. It is caching's online algorithm: a decision is one eviction."""

import oag.kernel.native as native
from oag.caching.policy import CachePolicy, NarrowPolicy
from oag.kernel.arrays import Ints, flags, floats, grown, ints, longs
from oag.kernel.protocol import Decider, IntAlgorithm
from oag.util.errors import InputError


class PageCache(IntAlgorithm):
    def __init__(self, policy: CachePolicy, priced: bool = False) -> None:
        IntAlgorithm.__init__(self, policy.random)
        self.policy = policy
        self.user = getattr(policy, "user", None)
        self.narrow = policy if isinstance(policy, NarrowPolicy) else None
        self.capacity = policy.capacity
        self.sized = policy.sized
        self.used = self.count = 0
        self.cached = flags()
        self.sizes = longs()
        # If it is `priced`: what each cached page cost, their total, and the cost of the request in hand.
        self.priced = priced
        self.costs = floats()
        self.held_cost, self.cost = 0.0, 1.0
        self.incoming = self.proposal = -1
        # The pages that left for the latest request are `evicted[:evictions]`.
        self.evicted = ints(1)
        self.evictions = 0

    def grow(self, pages: int) -> None:
        """Make room for page numbers below `pages`."""
        self.policy.grow(pages)
        if self.sized:
            self.sizes, self.evicted = grown(self.sizes, pages), grown(self.evicted, pages + 1)
        if self.priced:
            self.costs = grown(self.costs, pages)
        self.cached = grown(self.cached, pages)

    def size(self, page: int) -> int:
        return self.sizes[page] if self.sized else 1

    def price(self, page: int) -> float:
        return self.costs[page] if self.priced else 1.0

    def reprice(self, page: int, cost: float) -> None:
        """Of a cached page."""
        self.held_cost += cost - self.costs[page]
        self.costs[page] = cost

    def request(self, page: int, size: int, decider: Decider, request: int) -> bool:
        """Serve a request, and say whether it missed. A page that is larger than the whole cache is not admitted."""
        self.evictions = 0
        if self.cached[page]:
            self.policy.hit(page)
            return False
        if size <= self.capacity:
            self.admit(page, size, decider, request)
        return True

    def admit(self, page: int, size: int, decider: Decider, request: int) -> None:
        self.make_room(page, size, decider, request)
        self.cached[page] = 1
        if self.sized:
            self.sizes[page] = size
        if self.priced:
            self.costs[page] = self.policy.cost = self.cost
            self.held_cost += self.cost
        self.used += size
        self.count += 1
        self.policy.admitted(page, size)

    def write(self, page: int, size: int, decider: Decider, request: int) -> None:
        """A request after which the page has this size, which fits the cache, and the cost in hand."""
        if not self.request(page, size, decider, request) and (
            self.size(page) != size or self.price(page) != self.cost
        ):
            self.used += size - self.size(page)
            if self.sized:
                self.sizes[page] = size
            if self.priced:
                self.policy.cost = self.cost
                self.reprice(page, self.cost)
            self.policy.resized(page, size)
            self.make_room(page, 0, decider, request)
            if not self.cached[page]:
                # It was its own victim.
                self.admit(page, size, decider, request)

    def set_capacity(self, capacity: int) -> None:
        """The cache may be overfull until `make_room` is called."""
        self.capacity = capacity
        self.policy.set_capacity(capacity)
        self.evicted = grown(self.evicted, self.count + 1)
        self.evictions = 0

    def make_room(self, page: int, size: int, decider: Decider, request: int) -> None:
        """Have `decider`, which is this cache itself or its guided form, evict until `size` more fits."""
        self.incoming = page
        while self.used + size > self.capacity:
            # Naming the class lets the C compiler fold the call in.
            victim = PageCache.decide(self, request) if decider is self else decider.decide(request)
            self.evicted[self.evictions] = victim
            self.evictions += 1

    def replay(self, pages: Ints, start: int, stop: int) -> int:
        """The misses among unguided requests of size 1. Here the C compiler folds `request` into the loop."""
        misses = 0
        for request in range(start, stop):
            self.expect(pages[min(request + 8, stop - 1)])
            misses += self.request(pages[request], 1, self, request)
        return misses

    def expect(self, page: int) -> None:
        native.prefetch(self.cached[page])
        self.policy.expect(page)

    def remove(self, page: int, evicted: bool) -> None:
        self.cached[page] = 0
        self.used -= self.size(page)
        self.count -= 1
        if self.priced:
            self.held_cost -= self.costs[page]
        self.policy.removed(page, evicted)

    def decide(self, request: int) -> int:
        self.proposal = self.policy.victim(self.incoming)
        victim = PageCache.propose(self, request)
        self.remove(victim, True)
        return victim

    def prepare(self, request: int) -> bool:
        self.proposal = self.policy.victim(self.incoming)
        return self.count > 1 if self.narrow is None else self.narrow.has_choice()

    def propose(self, request: int) -> int:
        victim = self.proposal if self.proposal >= 0 else self.policy.draw()
        if victim < 0 or victim >= len(self.cached) or not self.cached[victim]:
            self.reject(victim)
        return victim

    def reject(self, victim: int) -> None:
        raise InputError(f"{type(self.policy).__name__} named page {victim} to evict, which is not cached")

    def is_legal(self, request: int, answer: int) -> bool:
        return self.cached[answer] != 0

    def is_valid(self, request: int, answer: int) -> bool:
        return self.cached[answer] != 0 and (self.narrow is None or not self.narrow.protects(answer))

    def commit(self, request: int, answer: int) -> None:
        self.remove(answer, True)
