"""The prefix-caching game. A request is a path from the root of a tree, and a decision evicts one leaf.

An answer is the number of a run, and stands for the deepest block of it that is cached. Where the following decisions
are sure to name the blocks above that one, they are all taken at once, as a *batch*.
"""

from oag.kernel.arrays import floats, grown, ints
from oag.kernel.indexed_set import IndexedSet
from oag.kernel.protocol import Decider, IntAlgorithm, IntDtb, IntGuide, Player
from oag.kernel.streams import Stream
from oag.prefixes.runs import ROOT_RUN, Runs

ROOT = ROOT_RUN


class PrefixTree(IntAlgorithm):
    """What one cache holds of the `runs`. Any leaf that no running request uses may be evicted; `policy` proposes one.

    The cache holds the first `held[run]` blocks of each run, `count` in all. Of those, a request that has ended
    vouched for the first `computed[run]`. `children[run]` is the number of a run's children that it holds any part of.

    Under a loss budget, the guided cache has a `reference`, whose `guided` points back. `lacking` is then the number of
    blocks that the reference holds and the guided cache does not.
    """

    def __init__(self, runs: Runs, random: Stream) -> None:
        IntAlgorithm.__init__(self, random)
        self.runs = runs
        self.held, self.computed, self.children = ints(), ints(), ints()
        self.count = self.lacking = 0
        # For the latest call: the depth to which its blocks were cached, and how many of them count as misses.
        self.hit_depth = self.misses = 0
        # The blocks that the latest call removed, each before its parent, as (run, start depth, stop depth).
        self.cuts: list[tuple[int, int, int]] = []
        # The most blocks that the decision in hand may evict. Whoever cannot vouch for so many lowers it.
        self.batch = 1
        # The head of the list of this tree's leaf orders, linked by `following`. The policy is one of them.
        self.orders: LeafOrder | None = None
        self.reference: PrefixTree | None = None
        self.guided: PrefixTree | None = None
        self.policy: LeafOrder
        self.grow(len(runs.parents))
        runs.caches.append(self)

    # What `Runs` tells its caches.

    def grow(self, count: int) -> None:
        """Make room for runs numbered below `count`, in the tree and in each of its leaf orders."""
        self.held, self.computed = grown(self.held, count), grown(self.computed, count)
        self.children = grown(self.children, count)
        order = self.orders
        while order is not None:
            order.grow(count)
            order = order.following

    def split(self, upper: int, lower: int) -> None:
        """Share out what is known of the run `lower` between it and `upper`, which has just been split off its top."""
        size = self.runs.size(upper)
        self.held[upper], self.computed[upper] = min(self.held[lower], size), min(self.computed[lower], size)
        self.held[lower] -= self.held[upper]
        self.computed[lower] -= self.computed[upper]
        self.children[upper] = 1 if self.held[lower] > 0 else 0
        order = self.orders
        while order is not None:
            order.copy(lower, upper)
            if self.held[lower] == 0 and order.has(lower):
                order.hand_over(lower, upper, order.leaves.priority(lower))
            order = order.following

    def learn(self) -> None:
        """Tell the leaf orders that the current call's request has ended."""
        order = self.orders
        while order is not None:
            order.ended()
            order = order.following

    def settle(self) -> None:
        """Drop the ended request's blocks that nobody has computed or is using, and let the rest be evicted."""
        self.cuts.clear()
        deepest = ROOT
        for step in range(self.runs.steps - 1, -1, -1):
            run = self.runs.path[step]
            vouched = min(self.runs.call.keep - self.runs.starts[run], self.held[run])
            self.computed[run] = max(self.computed[run], vouched)
            if self.runs.users[run] == 0 and self.computed[run] < self.held[run]:
                self.cut(run, self.computed[run])
            if deepest == ROOT and self.held[run] > 0:
                deepest = run
        if self.is_legal(0, deepest):
            order = self.orders
            while order is not None:
                order.leaves.put(deepest, order.priority(deepest))
                order = order.following
            self.review_spare(deepest)

    def forget(self, run: int) -> None:
        """Tell the leaf orders that a run is no longer remembered."""
        order = self.orders
        while order is not None:
            order.forget(run)
            order = order.following

    # Holding blocks.

    def cached_depth(self, run: int) -> int:
        """Return how many blocks of the path to `run` are cached."""
        while run != ROOT and self.held[run] == 0:
            run = self.runs.parents[run]
        return self.runs.starts[run] + self.held[run]

    def admit(self) -> None:
        """Cache the current call's blocks, and set `hit_depth` and `misses`. The cache may then hold too many."""
        call = self.runs.call
        self.cuts.clear()
        self.hit_depth = self.cached_depth(call.last)
        self.misses = call.length - self.hit_depth if call.is_counted else 0
        deepest_hit = self.runs.containing(call.last, self.hit_depth)
        order = self.orders
        while order is not None:
            order.discard(deepest_hit)
            order = order.following
        order = self.orders
        while order is not None:
            order.began()
            order = order.following
        for step in range(self.runs.steps):
            run = self.runs.path[step]
            self.hold(run, self.runs.size(run))

    def hold(self, run: int, blocks: int) -> None:
        """Set how many of a run's blocks are cached, and update the counts that follow from that."""
        before = self.held[run]
        self.held[run] = blocks
        self.count += blocks - before
        if before == 0 and blocks > 0:
            self.children[self.runs.parents[run]] += 1
        elif before > 0 and blocks == 0:
            self.children[self.runs.parents[run]] -= 1
        if self.reference is not None:
            self.lacking += max(self.reference.held[run] - blocks, 0) - max(self.reference.held[run] - before, 0)
        if self.guided is not None:
            self.guided.lacking += max(blocks - self.guided.held[run], 0) - max(before - self.guided.held[run], 0)

    def cut(self, run: int, blocks: int) -> None:
        """Remove all but the first `blocks` of a run from the cache, and add them to `cuts`."""
        start = self.runs.starts[run]
        self.cuts.append((run, start + blocks, start + self.held[run]))
        self.hold(run, blocks)
        self.computed[run] = min(self.computed[run], blocks)
        if self.guided is not None:
            self.guided.review_spare(run)

    def spare_blocks(self, run: int) -> int:
        """Return how many of a run's cached blocks the loss budget's reference lacks, or 0 if there is no budget."""
        return 0 if self.reference is None else max(self.held[run] - self.reference.held[run], 0)

    def review_spare(self, run: int) -> None:
        """Add a run to every order's spare leaves if it is a leaf with spare blocks, and otherwise take it out."""
        is_spare = self.spare_blocks(run) > 0
        order = self.orders
        while order is not None:
            if is_spare and order.has(run):
                order.spare.put(run, order.leaves.priority(run))
            else:
                order.spare.discard(run)
            order = order.following

    # The algorithm, as the DTB rule sees it.

    def is_legal(self, request: int, answer: int) -> bool:
        """Return whether the run `answer` is a leaf that can be cut: cached, with no cached child, and not in use."""
        return self.held[answer] > 0 and self.children[answer] == 0 and self.runs.users[answer] == 0

    def is_valid(self, request: int, answer: int) -> bool:
        """Return whether guidance may name the run `answer`, which is so for any evictable leaf."""
        return self.is_legal(request, answer)

    def prepare(self, request: int) -> bool:
        """Return whether there is more than one evictable leaf, so that guidance has a choice."""
        return self.policy.leaves.count > 1

    def propose(self, request: int) -> int:
        """Return the leaf that the base policy would evict."""
        return self.policy.leaves.items[0]

    def commit(self, request: int, answer: int) -> None:
        """Evict up to `batch` blocks from the end of the run `answer`. Its parent may then become a leaf."""
        self.cut(answer, max(self.held[answer] - self.batch, 0))
        leaf = answer if self.held[answer] > 0 else self.runs.parents[answer]
        order = self.orders
        while order is not None and leaf != answer:
            if self.is_legal(request, leaf):
                order.hand_over(answer, leaf, order.inherited_priority(answer, leaf))
            else:
                order.discard(answer)
            order = order.following
        self.review_spare(leaf)

    def options(self, request: int) -> int:
        """Return the number of evictable leaves."""
        return self.policy.leaves.count

    def option(self, request: int, index: int) -> int:
        """Return the evictable leaf at `index` in the policy's heap."""
        return self.policy.leaves.items[index]


class LeafOrder(IntGuide):
    """The base of policies and guides: it keeps a tree's evictable `leaves` in a heap, highest `priority` first to go.

    All the blocks of a run have one priority. The `spare` leaves are those that end in a block which a loss budget's
    reference does not hold. The budget can always afford to evict such a block.
    """

    def __init__(self, tree: PrefixTree) -> None:
        self.tree = tree
        self.runs = tree.runs
        self.leaves, self.spare = IndexedSet(True), IndexedSet(True)
        self.priorities = floats()
        self.following = tree.orders
        tree.orders = self
        self.grow(len(tree.held))

    # What a subclass supplies.

    def grow(self, count: int) -> None:
        """Make room for runs numbered below `count`."""
        self.leaves.grow(count, count)
        self.spare.grow(count, count)
        self.priorities = grown(self.priorities, count)

    def copy(self, lower: int, upper: int) -> None:
        """Give the run `upper`, which has just been split off the top of `lower`, all that is known of that run."""
        self.priorities[upper] = self.priorities[lower]

    def began(self) -> None:
        """Take note of the current call's blocks, before they are cached. The tree's `hit_depth` is already set."""

    def ended(self) -> None:
        """Take note that the current call's request no longer uses its blocks."""

    def forget(self, run: int) -> None:
        """Drop what was remembered of a run's past requests."""

    def priority(self, run: int) -> float:
        """Return a run's priority for eviction. The leaf with the highest goes first."""
        return self.priorities[run]

    def inherited_priority(self, child: int, parent: int) -> float:
        """Return the priority of a run that has become a leaf because its last `child` was evicted."""
        return self.priority(parent)

    def pick(self, among: IndexedSet) -> int:
        """Return the leaf with the highest priority in the set `among`, which must not be empty."""
        return among.items[0]

    # The heaps.

    def has(self, run: int) -> bool:
        """Return whether a run is one of the `leaves`."""
        return self.leaves.position[run] >= 0

    def discard(self, run: int) -> None:
        """Take a run out of both heaps, if it is in them."""
        self.leaves.discard(run)
        self.spare.discard(run)

    def hand_over(self, leaf: int, successor: int, priority: float) -> None:
        """Put the run `successor` in a leaf's place in both heaps, with this priority."""
        self.leaves.replace(leaf, successor, priority)
        if self.spare.position[leaf] >= 0:
            self.spare.replace(leaf, successor, priority)

    def reconsider(self, leaf: int) -> None:
        """Work out a leaf's priority again."""
        self.hand_over(leaf, leaf, self.priority(leaf))

    def advise(self, request: int) -> int:
        """Return this order's first choice of a leaf, or its first spare leaf if the budget forbids that choice."""
        favourite = self.pick(self.leaves)
        return favourite if self.spare.count == 0 or self.tree.permits(request, favourite) else self.pick(self.spare)


class PrefixPlayer(Player):
    """Serves the current call from a prefix tree. Each block after the longest cached prefix costs 1."""

    def __init__(self, tree: PrefixTree, decider: Decider) -> None:
        Player.__init__(self, decider)
        self.tree = tree
        self.dtb = decider if isinstance(decider, IntDtb) else None

    def serve(self, request: int) -> float:
        """Cache the current call's blocks, and evict others until they fit. Return how many blocks missed."""
        tree = self.tree
        tree.admit()
        # Between 0 and 1, the trust coin is tossed for each block, so no two decisions are sure to agree.
        tosses_coins = self.dtb is not None and 0.0 < self.dtb.trust < 1.0
        while tree.count > tree.runs.capacity and tree.policy.leaves.count > 0:
            tree.batch = 1 if tosses_coins else tree.count - tree.runs.capacity
            self.decider.decide(request)
        return tree.misses

    def empty(self) -> None:
        """Evict every block that no running request uses. That leaves nothing to choose, so no guide is asked."""
        tree = self.tree
        tree.cuts.clear()
        while tree.policy.leaves.count > 0:
            tree.batch = tree.count
            tree.decide(0)
