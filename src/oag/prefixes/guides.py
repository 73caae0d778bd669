"""The guides of a prefix cache, except the learned one."""

from collections.abc import Callable, Hashable

from oag.kernel.indexed_set import IndexedSet
from oag.kernel.protocol import IntGuide
from oag.prefixes.tree import LeafOrder, PrefixTree, Requests
from oag.wiring.environment import GuideContext


class Timed(LeafOrder):
    """A guide that names the leaf whose next request is latest, by true or predicted times. If hostile, the soonest."""

    def __init__(self, context: GuideContext) -> None:
        LeafOrder.__init__(self, context.base)
        self.sign = -1.0 if context.spec.kind == "hostile" else 1.0
        # In a live cache the times come with each request.
        self.source: Requests = context.environment.with_times(context.spec)

    def ended(self, request: int, held: int) -> None:
        """Set the priority of each block that the request held from the time at which that block is next expected."""
        for place in range(self.requests.starts[request], self.requests.starts[request] + held):
            self.priorities[self.requests.blocks[place]] = self.sign * self.source.times[place]

    def approves(self, request: int, answer: int) -> bool:
        """Return whether `answer` is a leaf that is wanted again no sooner than this guide's own choice."""
        return answer >= 0 and self.priorities[answer] >= self.priorities[self.advise(request)]


class AnyLeaf(LeafOrder):
    """A guide that names a random leaf. It serves as random corruption."""

    def __init__(self, context: GuideContext) -> None:
        LeafOrder.__init__(self, context.base)
        self.random = context.random

    def pick(self, among: IndexedSet) -> int:
        """Return a uniformly random leaf from the set `among`."""
        return among.items[self.random.below(among.count)]


class Asking(IntGuide):
    """A guide that calls a user's function with the request's ids and the valid leaves' ids, to choose one leaf."""

    def __init__(self, context: GuideContext) -> None:
        self.tree: PrefixTree = context.base
        self.environment = context.environment
        self.ask: Callable[[object, object], Hashable] = context.environment.asker(context.spec)

    def advise(self, request: int) -> int:
        """Ask the user's function which leaf to evict. Return that block's number, or -1 if it named no valid leaf."""
        leaves = self.tree.valid_answers(request)
        ids = list(map(self.environment.names.name, leaves))
        named = self.ask(self.environment.shown(self.tree, request), ids[:])
        return leaves[ids.index(named)] if named in ids else -1
