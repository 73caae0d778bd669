"""What a problem provides so that one code path can run, sweep and audit it."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from oag.core.beta import Schedule
from oag.core.guarantee import Guarantee, Theorem
from oag.core.registry import Policy, Registry
from oag.core.streams import Stream
from oag.core.trust import LADDER, Auto
from oag.core.typed import Decider, IntAlgorithm, IntGuide, Player


class Guide(NamedTuple):
    """A guide as a user selects it: its `name` in results, its `kind`, and any data that it needs."""

    name: str
    kind: str
    data: Any = None


ORACLE = Guide("oracle", "oracle")
JUDGE = Guide("oracle", "judge")
ADVERSARIES = {kind: Guide(kind, kind) for kind in ("hostile", "random")}


class Setting(NamedTuple):
    """One row of a comparison."""

    policy: Policy
    guide: Guide | None = None
    trust: float | Auto | None = None
    beta: Schedule = Schedule()
    corruption: str = "hostile"

    @property
    def is_deterministic(self) -> bool:
        """Whether every seed gives the same run."""
        if self.policy.randomised:
            return False
        if self.guide is None or self.trust == 0:
            return True
        betas = set(self.beta.levels)
        certain = betas <= ({0, 1} if self.corruption == "hostile" else {0})
        return certain and self.trust in (None, 1) and self.guide.kind != "callable"


class Probing(NamedTuple):
    """The scales on which auto trust works for one input; `Prober` explains them."""

    half_life: float
    margin: float
    limit: float
    grudge: float


class Arena(ABC):
    """Where requests are played, be it a replay or a live service: it builds the parts of an `Assembly`."""

    maximise = False

    def ladder(self, setting: Setting) -> tuple[float, ...]:
        """The trusts among which auto trust chooses."""
        return LADDER

    @abstractmethod
    def algorithm(self, policy: Policy, random: Stream) -> IntAlgorithm:
        """The policy's base algorithm, in its initial state."""

    @abstractmethod
    def guide(self, guide: Guide, base: Any, random: Stream, lead: IntGuide | None = None) -> IntGuide:
        """A guide, adversary or judge for `base`. A shadow's guide may share what its `lead` has learned."""

    @abstractmethod
    def player(self, base: Any, decider: Decider, guide: IntGuide | None) -> Player: ...

    @abstractmethod
    def probing(self) -> Probing: ...

    def shadow(self) -> "Arena":
        """Where auto trust's shadows play, which may be a scaled-down arena."""
        return self


class Instance(Arena):
    """An arena whose whole request sequence is known."""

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


class Problem(ABC):
    """A whole input, with its parameters. Its instances are played one after another, each from scratch."""

    kind: str
    unit: str
    registry: Registry
    # The policy that every comparison shows for reference.
    reference: str | None = None
    theorem: Theorem | None = None
    maximise = False
    size: int | None = None
    # Whether each run draws its own instance.
    varies = False
    # Whether measuring β costs so much that a report leaves it out unless it is asked for.
    slow_to_judge = False
    # Whether `Instance.optimum` is the optimum, and not only a good offline solution.
    exact = True

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def instances(self, seed: int) -> Sequence[Instance]: ...

    @abstractmethod
    def facts(self) -> dict[str, Any]:
        """What results say about the input."""

    @abstractmethod
    def contents(self) -> list[Any]:
        """The arrays or values that tell this input from another."""

    def label(self) -> dict[str, Any]:
        """What, beside `size`, tells this problem's rows from those of its resized forms."""
        return {}

    def resized(self) -> Sequence["Problem"]:
        """The same input at a few other sizes, where it has one to choose."""
        return []

    def effort(self) -> int:
        """Roughly how many elementary steps one run takes."""
        return len(self)

    def share(self) -> None:  # noqa: B027
        """Work out now what every run needs, because the problem is about to go to other processes."""

    def check(self, policy: Policy) -> None:  # noqa: B027
        """Refuse a policy that cannot run on this input."""

    def notices(self) -> list[str]:
        """What the user should know before reading the results."""
        return []

    def ratios(self, value: float, optimum: float, floor: float) -> dict[str, Any]:
        """This problem's own ratios for a part of the input."""
        return {}

    def columns(self, value: float, optimum: float, counts: Mapping[str, float]) -> dict[str, Any]:
        """This problem's own fields of a result row."""
        return {}

    def additive(self) -> float:
        """How many times the theorem's additive constant applies, in the user's units."""
        return 1.0

    def guarantee(self, setting: Setting) -> Guarantee:
        """The guarantees of `setting`. The theorem speaks of one algorithm, a fixed trust and the oracle."""
        theorem, policy = self.theorem, setting.policy
        if theorem is None or policy.foreign or policy.base_name != theorem.policy:
            return Guarantee()
        if isinstance(setting.trust, Auto):
            return Guarantee()
        size, trust = self.size or 0, setting.trust or 0.0
        additive = theorem.additive(size) * self.additive()
        robustness = theorem.bound(size, trust, 1.0)
        if trust > 0 and setting.guide is not None and setting.guide.kind != "oracle":
            return Guarantee(robustness=robustness, additive=additive)
        # A lower β is a special case of a higher one, in which the adversary sometimes tells the truth.
        beta = max(setting.beta.levels)
        ratios = (ratio(size, trust, beta) for ratio in (theorem.bound, theorem.published, theorem.anytime))
        return Guarantee(*ratios)._replace(robustness=robustness, additive=additive)
