"""The loss budget of a prefix cache."""

from oag.kernel.budget import LossBudget
from oag.prefixes.tree import PrefixTree


class PrefixBudget(LossBudget):
    """The loss budget of a prefix cache, in missed blocks.

    The gap is `lacking`: the number of blocks that the reference holds and the real cache does not, once the current
    request has been served. `misses` is the real cache's cost for that request.
    """

    def __init__(
        self, tree: PrefixTree, reference: PrefixTree, max_loss: float, allowance: float, headroom: float
    ) -> None:
        LossBudget.__init__(self, max_loss, allowance, headroom, 1.0)
        self.tree = tree
        self.reference = tree.reference = reference
        self.lacking = self.misses = 0

    def led(self, request: int, answer: int) -> None:
        """Update `misses`, `lacking` and the spare leaves after the reference has served a request, before the real
        cache.
        """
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
        """Return how many of the reference's blocks the real cache would lack after evicting the block `answer`."""
        return self.lacking + self.reference.cached[answer]

    def price(self, request: int, answer: int) -> float:
        """Return the number of blocks that the current request misses, which is the same whichever leaf is evicted."""
        return self.misses

    def rejoin(self, request: int, proposal: int) -> int:
        """Return the policy's first choice of the leaves that the reference lacks, or `proposal` if there are none."""
        return self.tree.policy.spare.items[0] if self.tree.policy.spare.count > 0 else proposal

    def answered(self, request: int, answer: int) -> None:
        """Count the evicted block `answer` as lacking if the reference holds it."""
        self.lacking += self.reference.cached[answer]
