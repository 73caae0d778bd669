"""The parts of a prefix cache that a replay and a live one build alike."""

from abc import abstractmethod
from collections.abc import Callable, Hashable

from oag.kernel.auto_trust import TrustScales
from oag.kernel.streams import Stream
from oag.prefixes.budget import PrefixBudget
from oag.prefixes.description import GUIDES
from oag.prefixes.guides import Predictions
from oag.prefixes.runs import Runs
from oag.prefixes.tree import PrefixTree
from oag.wiring.environment import Environment
from oag.wiring.registry import PolicySpec
from oag.wiring.setting import GuideSpec, Setting


class PrefixEnvironment(Environment):
    """Builds the trees and the loss budget of one assembly, whose parts all share the `runs`."""

    guides = GUIDES
    # The share of an allowance that falls to this cache.
    share = 1.0
    runs: Runs

    @abstractmethod
    def predictions_of(self, spec: GuideSpec) -> Predictions:
        """Return the times at which this guide expects blocks to be requested next."""

    @abstractmethod
    def block_id(self, run: int, depth: int) -> Hashable:
        """Return the id that the user gave to the block of a run at this depth."""

    @abstractmethod
    def asker(self, spec: GuideSpec) -> Callable[[object, object], object]:
        """Return a function of `(request, valid)` that calls the user's guide, for one run."""

    def algorithm(self, policy: PolicySpec, random: Stream) -> PrefixTree:
        """Build an empty prefix tree that evicts by the given policy."""
        tree = PrefixTree(self.runs, random)
        tree.policy = policy.build(tree)
        return tree

    def budget(self, base: PrefixTree, reference: PrefixTree, setting: Setting) -> PrefixBudget:
        """Build the loss budget of the tree `base` against the unguided tree `reference`.

        The default allowance is the capacity, or a twentieth of it for a learned guide.
        """
        capacity = self.runs.capacity
        usual = capacity / 20 if setting.is_learned_alone else capacity
        allowance = usual if setting.allowance is None else setting.allowance * self.share
        return PrefixBudget(base, reference, setting.max_loss or 0.0, allowance, capacity)

    def trust_scales(self) -> TrustScales:
        """Return auto trust's half-life, and its thresholds in proportion to the capacity."""
        capacity = self.runs.capacity
        return TrustScales(1000, margin=0.25 * capacity, limit=2.0 * capacity, recovery=0.25 * capacity)
