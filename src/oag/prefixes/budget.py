"""The loss budget of a prefix cache."""

from oag.kernel.budget import LossBudget
from oag.prefixes.tree import PrefixTree


class PrefixBudget(LossBudget):
    """The loss budget of a prefix cache, in missed blocks.

    The gap is the tree's `lacking`: the number of blocks that the reference holds and the real cache does not. Both
    have admitted the current call's blocks by the time that anything is evicted.
    """

    def __init__(
        self, tree: PrefixTree, reference: PrefixTree, max_loss: float, allowance: float, headroom: float
    ) -> None:
        LossBudget.__init__(self, max_loss, allowance, headroom, 1.0)
        self.tree = tree
        tree.reference, reference.guided = reference, tree

    def gap(self, request: int, answer: int) -> float:
        """Return how many of the reference's blocks the real cache would lack after evicting the leaf `answer`."""
        return self.tree.lacking + (0 if self.tree.spare_blocks(answer) > 0 else 1)

    def price(self, request: int, answer: int) -> float:
        """Return the number of blocks that the current call misses, which is the same whichever leaf is evicted."""
        return self.tree.misses

    def rejoin(self, request: int, proposal: int) -> int:
        """Return the policy's first choice of the leaves that the reference lacks, or `proposal` if there are none."""
        return self.tree.policy.spare.items[0] if self.tree.policy.spare.count > 0 else proposal

    def answered(self, request: int, answer: int) -> None:
        """Limit the tree's batch to the blocks of the run `answer` that could be afforded one after another.

        Those are the blocks that the reference lacks, and as many others as the credit covers.
        """
        covered = max(self.widest_gap(request, answer) - self.tree.lacking, 0.0)
        if covered < self.tree.batch:
            self.tree.batch = max(min(self.tree.batch, self.tree.spare_blocks(answer) + int(covered)), 1)
