"""Where requests are played, be it a replay or a live service. An environment builds the parts of an `Assembly`."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple, Self

from oag.kernel.arrays import view
from oag.kernel.auto_trust import TrustScales
from oag.kernel.budget import LossBudget
from oag.kernel.protocol import Budgeted, Decider, IntAlgorithm, IntGuide, Player
from oag.kernel.streams import Stream
from oag.model.trust import LADDER
from oag.wiring.registry import GuideRegistry, PolicySpec
from oag.wiring.setting import GuideSpec, Setting


class GuideContext(NamedTuple):
    """The arguments from which a guide is built.

    `base` is the algorithm to be guided, and `random` is the guide's own stream. In a shadow run, `lead` is the real
    run's guide, whose learning the new guide may share. `setting` is that of the run, for a guide that plans on it.
    """

    environment: Any
    spec: GuideSpec
    base: Any
    random: Stream
    lead: IntGuide | None = None
    setting: Setting | None = None


class Environment(ABC):
    """Holds the requests of a replay or a live service, and builds the algorithms, guides and players for them."""

    guides: GuideRegistry
    # Translates between the numbers of the answers and their names.
    names: Any
    maximise = False

    def __copy__(self) -> Self:
        """Make a shallow copy. Python's own way imports `copyreg`, which fails while the interpreter exits."""
        duplicate = object.__new__(type(self))
        vars(duplicate).update(vars(self))
        return duplicate

    @abstractmethod
    def algorithm(self, policy: PolicySpec, random: Stream) -> IntAlgorithm:
        """Build the policy's base algorithm, in its initial state."""

    @abstractmethod
    def player(self, base: Any, decider: Decider, guide: IntGuide | None) -> Player:
        """Build the player that puts each request to `decider`, which is `base` itself or `base` under the DTB rule."""

    @abstractmethod
    def trust_scales(self) -> TrustScales:
        """Return the half-life and thresholds by which auto trust compares its shadows on this problem."""

    @abstractmethod
    def budget(self, base: Any, reference: Any, setting: Setting) -> LossBudget:
        """Build the loss budget of `base` against `reference`, which is the same algorithm run unguided."""

    def predictions(self, spec: GuideSpec) -> Any:
        """Return the guide's predicted number for each request, or None if the guide is not based on such numbers."""
        return None

    def reference(self) -> "Environment":
        """Return the environment in which a loss budget's unguided reference plays. By default it is this one."""
        return self

    def budgeted(self, real: Player, reference: Player, budget: LossBudget) -> Player:
        """Return a player that serves each request with the reference and the real player, and updates the budget."""
        return Budgeted(real, reference, budget)

    def guide(self, context: GuideContext) -> IntGuide:
        """Build a guide of the kind that `context.spec` names, with the builder registered for that kind."""
        guide: IntGuide = self.guides.function(self.guides.kinds[context.spec.kind].build)(context)
        return guide

    def ladder(self, setting: Setting) -> tuple[float, ...]:
        """Return the trust levels among which auto trust chooses."""
        return LADDER

    def combined(self, policy: PolicySpec, base: Any, experts: Sequence[Any], random: Stream) -> Player:
        """Build the player of a combiner: a policy that follows one of its `experts`, which are players too."""
        raise NotImplementedError

    def shadow(self, guide: GuideSpec | None) -> "Environment":
        """Return the environment in which auto trust's shadow runs play. It may be a scaled-down copy of this one."""
        return self

    def naming(self, base: Any) -> Any:
        """Return the object that translates the answers of `base` to names (`name`) and back to numbers (`find`)."""
        return self.names

    def shown(self, base: Any, request: int) -> object:
        """Return the request with this index in the form in which a user's guide or algorithm receives it."""
        raise NotImplementedError

    def own_part(self, data: Any) -> Any:
        """Return the part of `data`, which has a value for each of a problem's requests, that is played here."""
        return view(data)


class Instance(Environment):
    """An environment whose whole request sequence is known."""

    @abstractmethod
    def __len__(self) -> int:
        """Return the number of requests."""

    @abstractmethod
    def optimum(self, base: Any, start: int, stop: int) -> float:
        """Return the offline optimum on requests [start, stop), from the state of `base` (None: the initial state)."""

    def floor(self, start: int, stop: int) -> float:
        """Return what every solution pays on requests [start, stop), for problems that report a ratio above that."""
        return 0.0

    def counts(self, player: Any) -> dict[str, float]:
        """Return a finished run's other totals, such as misses. Rows add them over instances and average over runs."""
        return {}


class LiveEnvironment(Environment):
    """An environment that holds one request at a time, which a caller supplies together with its guidance."""

    # Whether None is a legal answer even to a request that needs a decision.
    may_decline = False

    @abstractmethod
    def check(self, request: Any) -> object:
        """Validate a user's request, and return it in the form that `load` takes."""

    @abstractmethod
    def load(self, request: Any) -> bool:
        """Make a checked request the current one, which has index 0. Return whether it needs a decision."""

    def note(self, answer: int) -> None:
        """Record an answer that a service has given, so that an algorithm built later starts in the state after it."""

    def finish(self) -> None:
        """Complete the current request, after a user has stepped through it with `propose` and `commit`."""

    def own_part(self, data: Any) -> Any:
        """Return `data` unchanged: in a live environment it is already the buffer for the current request."""
        return data
