"""The prefix-caching game. A request is a path from the root of a tree, and a decision evicts one leaf.

A block is a page number that stands for its whole path.
"""

from oag.kernel.arrays import Floats, Ints, flags, floats, grown, ints, longs, shorts
from oag.kernel.indexed_set import IndexedSet
from oag.kernel.protocol import Decider, IntAlgorithm, IntGuide, Player
from oag.kernel.streams import Stream


class Requests:
    """Request r is the path `blocks[starts[r]:starts[r + 1]]`. A first block's parent is -1.

    What is known when a request ends: its `hints`, so many to a request, and with a predictor the `times` at which each
    of its blocks is expected next. In a live cache, `fingerprints` tell blocks apart when their numbers are used again.
    """

    def __init__(self) -> None:
        self.blocks: Ints = ints()
        self.starts: Ints = longs(2)
        self.parents: Ints = ints()
        self.fingerprints: Ints = longs()
        self.hints: Ints = shorts()
        self.times: Floats = floats()

    def length(self, request: int) -> int:
        return self.starts[request + 1] - self.starts[request]

    def block(self, request: int, depth: int) -> int:
        return self.blocks[self.starts[request] + depth]


class PrefixTree(IntAlgorithm):
    """The cached blocks. Any leaf that no running request uses may be evicted, and the `policy` proposes one."""

    def __init__(self, capacity: int, requests: Requests, random: Stream) -> None:
        IntAlgorithm.__init__(self, random)
        self.capacity = capacity
        self.requests = requests
        self.cached = flags()
        # For each block: its cached children, and the running requests that use it.
        self.children, self.users = ints(), ints()
        self.count = self.in_use = 0
        # Of the latest request: its leading blocks that were cached, those that are now, and what made room.
        self.hits = self.held = self.evictions = 0
        self.evicted = ints()
        # The first of the orders that follow this tree, which are chained. The policy is one of them.
        self.orders: LeafOrder | None = None
        self.reference: PrefixTree | None = None
        self.policy: LeafOrder

    def grow(self, blocks: int) -> None:
        self.cached, self.children = grown(self.cached, blocks), grown(self.children, blocks)
        self.users, self.evicted = grown(self.users, blocks), grown(self.evicted, min(blocks, self.capacity))
        order = self.orders
        while order is not None:
            order.grow(blocks)
            order = order.following

    def cached_prefix(self, request: int) -> int:
        hits, length = 0, min(self.requests.length(request), self.capacity)
        while hits < length and self.cached[self.requests.block(request, hits)]:
            hits += 1
        return hits

    def acquire(self, request: int, decider: Decider) -> None:
        """Hold as many of a request's first blocks as there is room for beside those in use."""
        self.hits, self.evictions = self.cached_prefix(request), 0
        for depth in range(self.hits):
            self.use(self.requests.block(request, depth), 1)
        self.held = min(self.requests.length(request), self.hits + self.capacity - self.in_use)
        order = self.orders
        while order is not None:
            order.began(request)
            order = order.following
        if self.hits > 0:
            self.review(self.requests.block(request, self.hits - 1))
        for depth in range(self.hits, self.held):
            if self.count == self.capacity:
                self.evicted[self.evictions] = decider.decide(request)
                self.evictions += 1
            block = self.requests.block(request, depth)
            self.cached[block] = 1
            self.count += 1
            self.use(block, 1)
            if depth > 0:
                self.children[self.requests.parents[block]] += 1

    def release(self, request: int, held: int) -> None:
        if held == 0:
            return
        order = self.orders
        while order is not None:
            order.ended(request, held)
            order = order.following
        for depth in range(held):
            self.use(self.requests.block(request, depth), -1)
        self.review(self.requests.block(request, held - 1))

    def use(self, block: int, change: int) -> None:
        if self.users[block] == 0 or self.users[block] + change == 0:
            self.in_use += change
        self.users[block] += change

    def review(self, block: int) -> None:
        """A block may have become a leaf or a spare one, or ceased to be."""
        is_leaf = self.is_legal(0, block)
        is_spare = (
            is_leaf and self.budget is not None and self.reference is not None and not self.reference.cached[block]
        )
        order = self.orders
        while order is not None:
            order.place(block, is_leaf, is_spare)
            order = order.following

    def is_legal(self, request: int, answer: int) -> bool:
        return self.cached[answer] != 0 and self.children[answer] == 0 and self.users[answer] == 0

    def is_valid(self, request: int, answer: int) -> bool:
        return self.is_legal(request, answer)

    def prepare(self, request: int) -> bool:
        return self.policy.leaves.count > 1

    def propose(self, request: int) -> int:
        return self.policy.leaves.items[0]

    def commit(self, request: int, answer: int) -> None:
        self.cached[answer] = 0
        self.count -= 1
        self.review(answer)
        parent = self.requests.parents[answer]
        if parent >= 0:
            self.children[parent] -= 1
            self.review(parent)

    def options(self, request: int) -> int:
        return self.policy.leaves.count

    def option(self, request: int, index: int) -> int:
        return self.policy.leaves.items[index]


class LeafOrder(IntGuide):
    """A policy or a guide: it keeps a tree's `leaves` in order of `priority`, the highest first to go.

    The `spare` leaves are those that a loss budget's reference does not hold, and can always be afforded.
    """

    def __init__(self, tree: PrefixTree) -> None:
        self.tree = tree
        self.requests = tree.requests
        self.leaves, self.spare = IndexedSet(True), IndexedSet(True)
        self.priorities = floats()
        self.following = tree.orders
        tree.orders = self
        self.grow(len(tree.cached))

    def grow(self, blocks: int) -> None:
        self.leaves.grow(blocks, self.tree.capacity)
        self.spare.grow(blocks, self.tree.capacity)
        self.priorities = grown(self.priorities, blocks)

    def began(self, request: int) -> None:
        """Hear of a request, before any eviction. The tree has its `hits` and `held`."""

    def ended(self, request: int, held: int) -> None:
        """Hear that a request no longer uses its first `held` blocks."""

    def priority(self, block: int) -> float:
        return self.priorities[block]

    def place(self, block: int, is_leaf: bool, is_spare: bool) -> None:
        if is_leaf:
            self.leaves.put(block, self.priority(block))
        else:
            self.leaves.discard(block)
        if is_spare:
            self.spare.put(block, self.leaves.priority(block))
        else:
            self.spare.discard(block)

    def pick(self, among: IndexedSet) -> int:
        return among.items[0]

    def advise(self, request: int) -> int:
        favourite = self.pick(self.leaves)
        return favourite if self.spare.count == 0 or self.tree.permits(request, favourite) else self.pick(self.spare)


class PrefixPlayer(Player):
    """Each block after the longest cached prefix costs 1. In a replay, a request ends before the next begins."""

    def __init__(self, tree: PrefixTree, decider: Decider, ends_at_once: bool) -> None:
        Player.__init__(self, decider)
        self.tree = tree
        self.ends_at_once = ends_at_once

    def serve(self, request: int) -> float:
        self.tree.acquire(request, self.decider)
        if self.ends_at_once:
            self.tree.release(request, self.tree.held)
        return self.tree.requests.length(request) - self.tree.hits
