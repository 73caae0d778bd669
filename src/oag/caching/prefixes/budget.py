"""The loss budget of a prefix cache."""

from oag.caching.prefixes.tree import PrefixTree
from oag.kernel.budget import LossBudget


class PrefixBudget(LossBudget):
    """The gap is how many blocks the reference holds and we are `lacking`, once the request in hand has been served."""

    def __init__(
        self, tree: PrefixTree, reference: PrefixTree, max_loss: float, allowance: float, headroom: float
    ) -> None:
        LossBudget.__init__(self, max_loss, allowance, headroom, 1.0)
        self.tree = tree
        self.reference = tree.reference = reference
        self.lacking = self.misses = 0

    def led(self, request: int, answer: int) -> None:
        hits = self.tree.cached_prefix(request)
        self.misses = self.tree.requests.length(request) - hits
        self.lacking -= max(self.reference.hits - hits, 0)
        for index in range(self.reference.evictions):
            block = self.reference.evicted[index]
            if self.tree.cached[block]:
                self.tree.review(block)
            else:
                self.lacking -= 1

    def gap(self, request: int, answer: int) -> float:
        return self.lacking + self.reference.cached[answer]

    def price(self, request: int, answer: int) -> float:
        return self.misses

    def rejoin(self, request: int, proposal: int) -> int:
        return self.tree.policy.spare.items[0] if self.tree.policy.spare.count > 0 else proposal

    def answered(self, request: int, answer: int) -> None:
        self.lacking += self.reference.cached[answer]
