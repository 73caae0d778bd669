"""The parts of a prefix cache that a replay and a live one build alike."""

from abc import abstractmethod
from collections.abc import Callable

from oag.caching.prefixes.budget import PrefixBudget
from oag.caching.prefixes.description import GUIDES
from oag.caching.prefixes.tree import PrefixPlayer, PrefixTree, Requests
from oag.kernel.auto_trust import TrustScales
from oag.kernel.protocol import Decider, IntGuide
from oag.kernel.streams import Stream
from oag.wiring.environment import Environment
from oag.wiring.registry import PolicySpec
from oag.wiring.setting import GuideSpec, Setting


class PrefixEnvironment(Environment):
    guides = GUIDES
    ends_at_once = True
    # The share of an allowance that falls to this cache.
    share = 1.0

    def __init__(self, requests: Requests, capacity: int) -> None:
        self.requests = requests
        self.capacity = capacity

    @abstractmethod
    def with_times(self, spec: GuideSpec) -> Requests:
        """Where the `times` of this guide are."""

    @abstractmethod
    def asker(self, spec: GuideSpec) -> Callable[[object, object], object]:
        """A user's guide, ready for one run."""

    def algorithm(self, policy: PolicySpec, random: Stream) -> PrefixTree:
        tree = PrefixTree(self.capacity, self.requests, random)
        tree.policy = policy.build(tree)
        tree.grow(len(self.requests.parents))
        return tree

    def player(self, base: PrefixTree, decider: Decider, guide: IntGuide | None) -> PrefixPlayer:
        return PrefixPlayer(base, decider, self.ends_at_once)

    def budget(self, base: PrefixTree, reference: PrefixTree, setting: Setting) -> PrefixBudget:
        usual = self.capacity / 20 if setting.is_learned_alone else self.capacity
        allowance = usual if setting.allowance is None else setting.allowance * self.share
        return PrefixBudget(base, reference, setting.max_loss or 0.0, allowance, self.capacity)

    def trust_scales(self) -> TrustScales:
        return TrustScales(1000, margin=0.25 * self.capacity, limit=2.0 * self.capacity, recovery=0.25 * self.capacity)

    def shown(self, base: object, request: int) -> tuple[object, ...]:
        start, stop = self.requests.starts[request], self.requests.starts[request + 1]
        return tuple(map(self.names.name, self.requests.blocks[start:stop]))
