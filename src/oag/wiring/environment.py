"""Where requests are played, be it a replay or a live service. An environment builds the parts of an `Assembly`."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

from oag.kernel.arrays import view
from oag.kernel.auto_trust import TrustScales
from oag.kernel.budget import LossBudget
from oag.kernel.protocol import Budgeted, Decider, IntAlgorithm, IntGuide, Player
from oag.kernel.streams import Stream
from oag.model.trust import LADDER
from oag.wiring.registry import GuideRegistry, PolicySpec
from oag.wiring.setting import GuideSpec, Setting


class GuideContext(NamedTuple):
    """What a guide is built from. A shadow's guide may share what its `lead`, the real guide, has learned."""

    environment: Any
    spec: GuideSpec
    base: Any
    random: Stream
    lead: IntGuide | None = None


class Environment(ABC):
    guides: GuideRegistry
    # The names of the answers.
    names: Any
    maximise = False

    @abstractmethod
    def algorithm(self, policy: PolicySpec, random: Stream) -> IntAlgorithm:
        """The policy's base algorithm, in its initial state."""

    @abstractmethod
    def player(self, base: Any, decider: Decider, guide: IntGuide | None) -> Player: ...

    @abstractmethod
    def trust_scales(self) -> TrustScales: ...

    @abstractmethod
    def budget(self, base: Any, reference: Any, setting: Setting) -> LossBudget:
        """The loss budget of `base` against `reference`, which is the same algorithm unguided."""

    def predictions(self, spec: GuideSpec) -> Any:
        """A guide's number for each request, if it is made from such numbers."""
        return None

    def reference(self) -> "Environment":
        """Where a loss budget's reference plays."""
        return self

    def budgeted(self, real: Player, reference: Player, budget: LossBudget) -> Player:
        return Budgeted(real, reference, budget)

    def guide(self, context: GuideContext) -> IntGuide:
        guide: IntGuide = self.guides.function(self.guides.kinds[context.spec.kind].build)(context)
        return guide

    def ladder(self, setting: Setting) -> tuple[float, ...]:
        """The trusts among which auto trust chooses."""
        return LADDER

    def combined(self, policy: PolicySpec, base: Any, experts: Sequence[Any], random: Stream) -> Player:
        """The player of a policy that follows one of its `experts`, which are players too."""
        raise NotImplementedError

    def shadow(self, guide: GuideSpec | None) -> "Environment":
        """Where auto trust's shadows play, which may be scaled down."""
        return self

    def naming(self, base: Any) -> Any:
        """What translates between the numbers of the answers open to `base` and their names."""
        return self.names

    def shown(self, base: Any, request: int) -> object:
        """A request as users' code sees it."""
        raise NotImplementedError

    def own_part(self, data: Any) -> Any:
        """Of an array with a value for each of a problem's requests, the values for those played here."""
        return view(data)


class Instance(Environment):
    """An environment whose whole request sequence is known."""

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def optimum(self, base: Any, start: int, stop: int) -> float:
        """The offline optimum on [start, stop), from the state that `base` is in; None is the initial one."""

    def floor(self, start: int, stop: int) -> float:
        """What every solution pays on [start, stop), for problems that report a ratio above it."""
        return 0.0

    def counts(self, player: Any) -> dict[str, float]:
        """Further totals of a finished run, to be added over instances and averaged over runs."""
        return {}


class LiveEnvironment(Environment):
    """An environment with room for one request, which a caller brings together with its guidance."""

    # Whether None is a legal answer even to a request that takes a decision.
    may_decline = False

    @abstractmethod
    def check(self, request: Any) -> object:
        """A user's request in the form that `load` takes."""

    @abstractmethod
    def load(self, request: Any) -> bool:
        """Make a checked request number 0, and say whether it takes a decision."""

    def note(self, answer: int) -> None:
        """Hear an answer that a service has given. An algorithm built from now on begins in the state after it."""

    def finish(self) -> None:
        """End a request that was stepped through by hand."""

    def own_part(self, data: Any) -> Any:
        return data
