"""The parts of a prefix cache that a replay and a live one build alike."""

from abc import abstractmethod
from collections.abc import Callable

from oag.kernel.auto_trust import TrustScales
from oag.kernel.protocol import Decider, IntGuide
from oag.kernel.streams import Stream
from oag.prefixes.budget import PrefixBudget
from oag.prefixes.description import GUIDES
from oag.prefixes.tree import PrefixPlayer, PrefixTree, Requests
from oag.wiring.environment import Environment
from oag.wiring.registry import PolicySpec
from oag.wiring.setting import GuideSpec, Setting


class PrefixEnvironment(Environment):
    """Builds the tree, player and loss budget of a prefix cache that has room for `capacity` blocks."""

    guides = GUIDES
    # Whether each request is released as soon as it has been served, as in a replay.
    ends_at_once = True
    # The share of an allowance that falls to this cache.
    share = 1.0

    def __init__(self, requests: Requests, capacity: int) -> None:
        self.requests = requests
        self.capacity = capacity

    @abstractmethod
    def with_times(self, spec: GuideSpec) -> Requests:
        """Return the `Requests` whose `times` say when this guide expects each block to be requested next."""

    @abstractmethod
    def asker(self, spec: GuideSpec) -> Callable[[object, object], object]:
        """Return a function of `(request, valid)` that calls the user's guide, for one run."""

    def algorithm(self, policy: PolicySpec, random: Stream) -> PrefixTree:
        """Build an empty prefix tree that evicts by the given policy."""
        tree = PrefixTree(self.capacity, self.requests, random)
        tree.policy = policy.build(tree)
        tree.grow(len(self.requests.parents))
        return tree

    def player(self, base: PrefixTree, decider: Decider, guide: IntGuide | None) -> PrefixPlayer:
        """Build the player that serves requests from the tree `base`, and asks `decider` which leaves to evict."""
        return PrefixPlayer(base, decider, self.ends_at_once)

    def budget(self, base: PrefixTree, reference: PrefixTree, setting: Setting) -> PrefixBudget:
        """Build the loss budget of the tree `base` against the unguided tree `reference`.

        The default allowance is the capacity, or a twentieth of it for a learned guide.
        """
        usual = self.capacity / 20 if setting.is_learned_alone else self.capacity
        allowance = usual if setting.allowance is None else setting.allowance * self.share
        return PrefixBudget(base, reference, setting.max_loss or 0.0, allowance, self.capacity)

    def trust_scales(self) -> TrustScales:
        """Return auto trust's half-life, and its thresholds in proportion to the capacity."""
        return TrustScales(1000, margin=0.25 * self.capacity, limit=2.0 * self.capacity, recovery=0.25 * self.capacity)

    def shown(self, base: object, request: int) -> tuple[object, ...]:
        """Return the ids of a request's blocks, as a user's guide or predictor receives them."""
        start, stop = self.requests.starts[request], self.requests.starts[request + 1]
        return tuple(map(self.names.name, self.requests.blocks[start:stop]))
