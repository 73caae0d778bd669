"""The guides of a prefix cache, except the learned one."""

from collections.abc import Callable, Hashable

from oag.kernel.arrays import Floats, Ints
from oag.kernel.indexed_set import IndexedSet
from oag.kernel.protocol import IntGuide
from oag.prefixes.tree import LeafOrder, PrefixTree
from oag.wiring.environment import GuideContext


class Oracle(LeafOrder):
    """A guide that names the leaf whose next request is latest, or if hostile the soonest. It needs a replay.

    The requests that use a run of origin o are `uses[firsts[o]:firsts[o + 1]]`, in order.
    """

    def __init__(self, context: GuideContext) -> None:
        LeafOrder.__init__(self, context.base)
        self.sign = -1.0 if context.spec.kind == "hostile" else 1.0
        self.firsts: Ints
        self.uses: Ints
        self.firsts, self.uses = context.environment.uses()
        self.now = -1

    def began(self) -> None:
        """Note which request is the latest to have begun."""
        self.now = self.runs.call.index

    def priority(self, run: int) -> float:
        """Return the index of the next request that uses a run, or a huge number for none. If hostile, negate it."""
        low, high = self.firsts[self.runs.origins[run]], self.firsts[self.runs.origins[run] + 1]
        end = high
        while low < high:
            middle = (low + high) >> 1
            if self.uses[middle] <= self.now:
                low = middle + 1
            else:
                high = middle
        return self.sign * (self.uses[low] if low < end else 1e15)

    def approves(self, request: int, answer: int) -> bool:
        """Return whether `answer` is a leaf that is wanted again no sooner than this guide's own choice."""
        # Guidance is judged block by block.
        self.tree.batch = 1
        return answer >= 0 and self.leaves.priority(answer) >= self.leaves.priority(self.advise(request))


class Predictions:
    """The times at which a predictor expects requests' blocks next. Request r has `times[starts[r]:starts[r + 1]]`.

    That is one time for all its blocks, or one for each. A live cache holds those of one request, which has index 0.
    """

    def __init__(self, times: Floats, starts: Ints) -> None:
        self.times = times
        self.starts = starts


class Predicted(LeafOrder):
    """A guide that names the leaf whose next request is predicted to be latest."""

    def __init__(self, context: GuideContext) -> None:
        LeafOrder.__init__(self, context.base)
        self.predictions: Predictions = context.environment.predictions_of(context.spec)

    def ended(self) -> None:
        """Give each of the request's blocks its predicted time as its priority. Split runs where that changes."""
        times, call = self.predictions.times, self.runs.call
        start = self.predictions.starts[call.index]
        is_per_block = self.predictions.starts[call.index + 1] - start > 1
        if is_per_block:
            run = call.last
            for depth in range(call.held - 1, 0, -1):
                if times[start + depth] != times[start + depth - 1]:
                    run = self.runs.ending_at(run, depth)
            self.runs.find_path()
        for step in range(self.runs.steps):
            run = self.runs.path[step]
            self.priorities[run] = times[start + self.runs.starts[run] if is_per_block else start]


class AnyLeaf(LeafOrder):
    """A guide that names a random leaf for each block that must go. It serves as random corruption."""

    def __init__(self, context: GuideContext) -> None:
        LeafOrder.__init__(self, context.base)
        self.random = context.random

    def pick(self, among: IndexedSet) -> int:
        """Return a uniformly random leaf from the set `among`."""
        self.tree.batch = 1
        return among.items[self.random.below(among.count)]


class Asking(IntGuide):
    """A guide that asks a user's function for each block that must go, given the ids of the request and the leaves."""

    def __init__(self, context: GuideContext) -> None:
        self.tree: PrefixTree = context.base
        self.environment = context.environment
        self.ask: Callable[[object, object], Hashable] = context.environment.asker(context.spec)

    def advise(self, request: int) -> int:
        """Ask the user's function which leaf to evict. Return that leaf's run, or -1 if it named no valid leaf."""
        self.tree.batch = 1
        leaves = self.tree.valid_answers(request)
        ids = [self.environment.block_id(leaf, self.tree.cached_depth(leaf) - 1) for leaf in leaves]
        named = self.ask(self.environment.shown(self.tree, request), ids[:])
        return leaves[ids.index(named)] if named in ids else -1
