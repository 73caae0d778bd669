"""The guides of a prefix cache, but for the learned one."""

from collections.abc import Callable, Hashable

from oag.caching.prefixes.tree import LeafOrder, PrefixTree, Requests
from oag.kernel.indexed_set import IndexedSet
from oag.kernel.protocol import IntGuide
from oag.wiring.environment import GuideContext


class Timed(LeafOrder):
    """The leaf that is wanted again latest, in truth or by a predictor. A hostile guide names the soonest."""

    def __init__(self, context: GuideContext) -> None:
        LeafOrder.__init__(self, context.base)
        self.sign = -1.0 if context.spec.kind == "hostile" else 1.0
        # In a live cache the times come with each request.
        self.source: Requests = context.environment.with_times(context.spec)

    def ended(self, request: int, held: int) -> None:
        for place in range(self.requests.starts[request], self.requests.starts[request] + held):
            self.priorities[self.requests.blocks[place]] = self.sign * self.source.times[place]

    def approves(self, request: int, answer: int) -> bool:
        return answer >= 0 and self.priorities[answer] >= self.priorities[self.advise(request)]


class AnyLeaf(LeafOrder):
    """Random corruption."""

    def __init__(self, context: GuideContext) -> None:
        LeafOrder.__init__(self, context.base)
        self.random = context.random

    def pick(self, among: IndexedSet) -> int:
        return among.items[self.random.below(among.count)]


class Asking(IntGuide):
    """A user's function is given the request's ids and those of the valid leaves, and names one of the latter."""

    def __init__(self, context: GuideContext) -> None:
        self.tree: PrefixTree = context.base
        self.environment = context.environment
        self.ask: Callable[[object, object], Hashable] = context.environment.asker(context.spec)

    def advise(self, request: int) -> int:
        leaves = self.tree.valid_answers(request)
        ids = list(map(self.environment.names.name, leaves))
        named = self.ask(self.environment.shown(self.tree, request), ids[:])
        return leaves[ids.index(named)] if named in ids else -1
