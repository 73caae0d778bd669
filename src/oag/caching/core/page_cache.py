"""A cache of page numbers under a policy. This is caching's online algorithm: one decision is one eviction."""

import oag.kernel.native as native
from oag.caching.core.policy import CachePolicy, NarrowPolicy
from oag.kernel.arrays import Ints, flags, floats, grown, ints, longs
from oag.kernel.protocol import Decider, IntAlgorithm
from oag.util.errors import InputError


class PageCache(IntAlgorithm):
    """Tracks which pages are cached, with their sizes and costs, and evicts pages to stay within the capacity.

    The cache tells its `policy` of every hit, admission and removal. Methods that may evict take a `decider`, which
    chooses the victims: either this cache itself, or this cache under the DTB rule. Their `request` is the number of
    the request, and is only passed on to the decider.
    """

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
        # A `priced` cache keeps each cached page's cost in `costs`, and their total in `held_cost`. The caller sets
        # `cost` to the cost of the request that is being served.
        self.priced = priced
        self.costs = floats()
        self.held_cost, self.cost = 0.0, 1.0
        # The page for which room is being made, and the policy's victim, which is -1 if the policy will draw one.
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
        """Return the size of a cached page, which is 1 if the cache keeps no sizes."""
        return self.sizes[page] if self.sized else 1

    def price(self, page: int) -> float:
        """Return what a cached page costs to load, which is 1 if the cache keeps no costs."""
        return self.costs[page] if self.priced else 1.0

    def start_pricing(self, cost: float) -> None:
        """Start keeping costs, and give `cost` to every page that is already cached. Drop any loss budget."""
        self.costs, self.held_cost, self.priced = floats(len(self.cached), cost), self.count * cost, True
        self.budget = None

    def reprice(self, page: int, cost: float) -> None:
        """Change the cost of a cached page, and update the total `held_cost`."""
        self.held_cost += cost - self.costs[page]
        self.costs[page] = cost

    def request(self, page: int, size: int, decider: Decider, request: int) -> bool:
        """Serve a read: tell the policy of a hit, or admit the page on a miss. Return True on a miss.

        A page that is larger than the whole cache is not admitted.
        """
        self.evictions = 0
        if self.cached[page]:
            self.policy.hit(page)
            return False
        if size <= self.capacity:
            self.admit(page, size, decider, request)
        return True

    def admit(self, page: int, size: int, decider: Decider, request: int) -> None:
        """Evict until an uncached page fits, then add that page at the cost `self.cost` and tell the policy."""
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
        """Serve a write: request the page, and leave it cached with this `size` and with the cost `self.cost`.

        `size` must not exceed the capacity. If a cached page grows, pages are evicted until everything fits again.
        """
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
                # The page that grew was itself chosen for eviction.
                self.admit(page, size, decider, request)

    def set_capacity(self, capacity: int) -> None:
        """Change the capacity without evicting anything. The cache may be overfull until `make_room` is called."""
        self.capacity = capacity
        self.policy.set_capacity(capacity)
        self.evicted = grown(self.evicted, self.count + 1)
        self.evictions = 0

    def make_room(self, page: int, size: int, decider: Decider, request: int) -> None:
        """Evict pages until `size` more fits for the incoming `page`, and append the victims to `evicted`.

        `decider` chooses and removes each victim. It is this cache itself, or this cache under the DTB rule.
        """
        self.incoming = page
        while self.used + size > self.capacity:
            # Calling through the class lets the C compiler inline the call.
            victim = PageCache.decide(self, request) if decider is self else decider.decide(request)
            self.evicted[self.evictions] = victim
            self.evictions += 1

    def replay(self, pages: Ints, start: int, stop: int) -> int:
        """Serve the requests `pages[start:stop]`, each of size 1, without guidance. Return the number of misses.

        The loop is in this class so that the C compiler can inline `request`.
        """
        misses = 0
        for request in range(start, stop):
            self.prefetch(pages[min(request + 8, stop - 1)])
            misses += self.request(pages[request], 1, self, request)
        return misses

    def prefetch(self, page: int) -> None:
        """Start fetching from memory what the cache and its policy will read on a request for `page`."""
        native.prefetch(self.cached[page])
        self.policy.prefetch(page)

    def remove(self, page: int, evicted: bool) -> None:
        """Take a cached page out, and tell the policy whether it was `evicted` or deleted."""
        self.cached[page] = 0
        self.used -= self.size(page)
        self.count -= 1
        if self.priced:
            self.held_cost -= self.costs[page]
        self.policy.removed(page, evicted)

    def decide(self, request: int) -> int:
        """Evict the page that the policy chooses, without guidance. Return that page."""
        self.proposal = self.policy.victim(self.incoming)
        victim = PageCache.propose(self, request)
        self.remove(victim, True)
        return victim

    def prepare(self, request: int) -> bool:
        """Ask the policy for its victim before an eviction. Return whether the guide should be asked too.

        The guide is not asked if only one page is cached, or if a narrow policy leaves it no choice.
        """
        self.proposal = self.policy.victim(self.incoming)
        return self.count > 1 if self.narrow is None else self.narrow.has_choice()

    def propose(self, request: int) -> int:
        """Return the page that the policy would evict, without evicting it. `prepare` must have been called.

        If the policy named no victim, it draws one now. Raise InputError if the page is not cached.
        """
        victim = self.proposal if self.proposal >= 0 else self.policy.draw()
        if victim < 0 or victim >= len(self.cached) or not self.cached[victim]:
            self.reject(victim)
        return victim

    def reject(self, victim: int) -> None:
        """Raise InputError because the policy named a victim that is not cached."""
        raise InputError(f"{type(self.policy).__name__} named page {victim} to evict, which is not cached")

    def is_legal(self, request: int, answer: int) -> bool:
        """Return whether the page `answer` can be evicted at all, that is, whether it is cached."""
        return self.cached[answer] != 0

    def is_valid(self, request: int, answer: int) -> bool:
        """Return whether the policy lets guidance evict the page `answer`: it must be cached and not protected."""
        return self.cached[answer] != 0 and (self.narrow is None or not self.narrow.protects(answer))

    def commit(self, request: int, answer: int) -> None:
        """Evict the page `answer`."""
        self.remove(answer, True)
