"""The prefix-caching game. A request is a path from the root of a tree, and a decision evicts one leaf.

A block is a page number that stands for its whole path.
"""

from oag.kernel.arrays import Floats, Ints, flags, floats, grown, ints, longs, shorts
from oag.kernel.indexed_set import IndexedSet
from oag.kernel.protocol import Decider, IntAlgorithm, IntGuide, Player
from oag.kernel.streams import Stream


class Requests:
    """The requests to a prefix cache, in flat arrays. Request r is the path `blocks[starts[r]:starts[r + 1]]`.

    `parents` has each block's parent, or -1 for a first block. Two things are known when a request ends: its `hints`,
    of which each request has `MOST_HINTS`, and with a predictor the `times` at which its blocks are expected next. In a
    live cache, `fingerprints` tell blocks apart when their numbers are used again.
    """

    def __init__(self) -> None:
        self.blocks: Ints = ints()
        self.starts: Ints = longs(2)
        self.parents: Ints = ints()
        self.fingerprints: Ints = longs()
        self.hints: Ints = shorts()
        self.times: Floats = floats()

    def length(self, request: int) -> int:
        """Return the number of blocks in a request."""
        return self.starts[request + 1] - self.starts[request]

    def block(self, request: int, depth: int) -> int:
        """Return the request's block at `depth`, where the first block has depth 0."""
        return self.blocks[self.starts[request] + depth]


class PrefixTree(IntAlgorithm):
    """The tree of cached blocks. Any leaf that no running request uses may be evicted, and `policy` proposes one."""

    def __init__(self, capacity: int, requests: Requests, random: Stream) -> None:
        IntAlgorithm.__init__(self, random)
        self.capacity = capacity
        self.requests = requests
        self.cached = flags()
        # For each block: its cached children, and the running requests that use it.
        self.children, self.users = ints(), ints()
        self.count = self.in_use = 0
        # For the latest request: how many leading blocks were cached, how many are now, and the blocks evicted.
        self.hits = self.held = self.evictions = 0
        self.evicted = ints()
        # The head of the list of this tree's leaf orders, linked by `following`. The policy is one of them.
        self.orders: LeafOrder | None = None
        self.reference: PrefixTree | None = None
        self.policy: LeafOrder

    def grow(self, blocks: int) -> None:
        """Make room for blocks numbered below `blocks`, in the tree and in each of its leaf orders."""
        self.cached, self.children = grown(self.cached, blocks), grown(self.children, blocks)
        self.users, self.evicted = grown(self.users, blocks), grown(self.evicted, min(blocks, self.capacity))
        order = self.orders
        while order is not None:
            order.grow(blocks)
            order = order.following

    def cached_prefix(self, request: int) -> int:
        """Return how many of the request's leading blocks are cached."""
        hits, length = 0, min(self.requests.length(request), self.capacity)
        while hits < length and self.cached[self.requests.block(request, hits)]:
            hits += 1
        return hits

    def acquire(self, request: int, decider: Decider) -> None:
        """Begin a request: cache and pin as many of its leading blocks as fit beside those that other requests use.

        `decider` chooses each leaf to evict. The outcome is left in `hits`, `held` and `evicted[:evictions]`.
        """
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
        """End a request: tell the leaf orders, and unpin its first `held` blocks so that they can be evicted."""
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
        """Add `change`, which is 1 or -1, to the number of running requests that use a block, and update `in_use`."""
        if self.users[block] == 0 or self.users[block] + change == 0:
            self.in_use += change
        self.users[block] += change

    def review(self, block: int) -> None:
        """Work out whether a block is now an evictable leaf, and whether a spare one, and update every leaf order.

        A leaf is spare if the loss budget's reference does not hold it.
        """
        is_leaf = self.is_legal(0, block)
        is_spare = (
            is_leaf and self.budget is not None and self.reference is not None and not self.reference.cached[block]
        )
        order = self.orders
        while order is not None:
            order.place(block, is_leaf, is_spare)
            order = order.following

    def is_legal(self, request: int, answer: int) -> bool:
        """Return whether the block `answer` can be evicted: it is cached, has no cached child, and is not in use."""
        return self.cached[answer] != 0 and self.children[answer] == 0 and self.users[answer] == 0

    def is_valid(self, request: int, answer: int) -> bool:
        """Return whether guidance may name the block `answer`, which is so for any evictable leaf."""
        return self.is_legal(request, answer)

    def prepare(self, request: int) -> bool:
        """Return whether there is more than one evictable leaf, so that guidance has a choice."""
        return self.policy.leaves.count > 1

    def propose(self, request: int) -> int:
        """Return the leaf that the base policy would evict."""
        return self.policy.leaves.items[0]

    def commit(self, request: int, answer: int) -> None:
        """Evict the leaf `answer`. Its parent may become a leaf in turn."""
        self.cached[answer] = 0
        self.count -= 1
        self.review(answer)
        parent = self.requests.parents[answer]
        if parent >= 0:
            self.children[parent] -= 1
            self.review(parent)

    def options(self, request: int) -> int:
        """Return the number of evictable leaves."""
        return self.policy.leaves.count

    def option(self, request: int, index: int) -> int:
        """Return the evictable leaf at `index` in the policy's heap."""
        return self.policy.leaves.items[index]


class LeafOrder(IntGuide):
    """The base of policies and guides: it keeps a tree's evictable `leaves` in a heap, highest `priority` first to go.

    The `spare` leaves are those that a loss budget's reference does not hold. The budget can always afford to evict
    one.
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
        """Make room for blocks numbered below `blocks`."""
        self.leaves.grow(blocks, self.tree.capacity)
        self.spare.grow(blocks, self.tree.capacity)
        self.priorities = grown(self.priorities, blocks)

    def began(self, request: int) -> None:
        """Take note that a request has begun, before any eviction. The tree's `hits` and `held` are already set."""

    def ended(self, request: int, held: int) -> None:
        """Take note that a request no longer uses its first `held` blocks."""

    def priority(self, block: int) -> float:
        """Return a block's priority for eviction. The leaf with the highest goes first."""
        return self.priorities[block]

    def place(self, block: int, is_leaf: bool, is_spare: bool) -> None:
        """Add a block to `leaves` and to `spare` with its current priority, or remove it, as the flags say."""
        if is_leaf:
            self.leaves.put(block, self.priority(block))
        else:
            self.leaves.discard(block)
        if is_spare:
            self.spare.put(block, self.leaves.priority(block))
        else:
            self.spare.discard(block)

    def pick(self, among: IndexedSet) -> int:
        """Return the leaf with the highest priority in the set `among`, which must not be empty."""
        return among.items[0]

    def advise(self, request: int) -> int:
        """Return the leaf to evict: this order's first choice, or its first spare leaf if the budget forbids that
        choice.
        """
        favourite = self.pick(self.leaves)
        return favourite if self.spare.count == 0 or self.tree.permits(request, favourite) else self.pick(self.spare)


class PrefixPlayer(Player):
    """Serves requests from a prefix tree. Each block after the longest cached prefix costs 1.

    With `ends_at_once`, as in a replay, each request is released before the next begins.
    """

    def __init__(self, tree: PrefixTree, decider: Decider, ends_at_once: bool) -> None:
        Player.__init__(self, decider)
        self.tree = tree
        self.ends_at_once = ends_at_once

    def serve(self, request: int) -> float:
        """Acquire a request's blocks, and release them if `ends_at_once`. Return how many blocks missed."""
        self.tree.acquire(request, self.decider)
        if self.ends_at_once:
            self.tree.release(request, self.tree.held)
        return self.tree.requests.length(request) - self.tree.hits
