"""What a problem provides so that one code path can run, sweep and audit it."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from oag.model.guarantee import Guarantee, Theorem
from oag.model.trust import Auto
from oag.util.errors import InputError
from oag.wiring.description import Description
from oag.wiring.environment import Instance
from oag.wiring.registry import PolicySpec
from oag.wiring.row import Facts
from oag.wiring.setting import GuideSpec, Setting

USUAL_TRUSTS = (0.5, 1.0, Auto())


class Usual(NamedTuple):
    """A policy in the comparison that is made when none is named, with its trusts and guides."""

    policy: str
    trusts: Sequence[float | Auto] = ()
    guides: Sequence[str] = ("oracle",)


class Problem(ABC):
    """A whole input, with its parameters. Its instances are played one after another, each from scratch."""

    description: Description
    # What a row's value counts, and the policy that every comparison shows.
    unit = "cost"
    baseline: str | None = None
    size: int | None = None
    # Whether some first requests are served and not counted.
    has_warmup = False
    # Whether a row gives the worst ratio of an instance, beside that of the totals.
    shows_worst_instance = False
    # Whether the user wants the optimum worked out.
    wants_optimum = True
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
    def facts(self) -> Facts:
        """What results say about the input."""

    @abstractmethod
    def contents(self) -> list[object]:
        """The arrays or values that tell this input from another."""

    @abstractmethod
    def number_answers(self, names: list[object]) -> object:
        """One answer for each request, by name, in the form that the guide of listed answers takes."""

    def usual(self) -> Sequence[Usual]:
        """What is compared when no policy is named."""
        return []

    def suits(self, policy: PolicySpec) -> bool:
        try:
            self.check(policy)
        except InputError:
            return False
        return True

    def guide_fields(self, guide: GuideSpec, optimum: float) -> Mapping[str, object]:
        """What a row says of its guide."""
        return {}

    def label(self) -> Mapping[str, object]:
        """What, beside `size`, tells this problem's rows from those of its resized forms."""
        return {}

    def resized(self) -> Sequence["Problem"]:
        """The same input at a few other sizes, where it has one to choose."""
        return []

    def sampled(self) -> "Problem | None":
        """A small problem whose rows compare much as this one's do, if there is such a thing."""
        return None

    def effort(self) -> int:
        """Roughly how many elementary steps one run takes."""
        return len(self)

    def share(self) -> None:  # noqa: B027
        """Work out now what every run needs, because the problem is about to go to other processes."""

    def check(self, policy: PolicySpec) -> None:  # noqa: B027
        """Refuse a policy that cannot run on this input."""

    def notices(self) -> list[str]:
        """What the user should know before reading the results."""
        return []

    def stretch_fields(self, value: float, optimum: float, floor: float) -> Mapping[str, object]:
        """This problem's own fields for a part of the input."""
        return {}

    def row_fields(self, value: float, optimum: float, counts: Mapping[str, float]) -> Mapping[str, object]:
        """This problem's own fields of a result row."""
        return {}

    def additive(self) -> float:
        """How many times the theorem's additive constant applies, in the user's units."""
        return 1.0

    def keeps_budget(self) -> bool:
        """Whether the loss budget's proof covers this input."""
        return True

    def _carried_over(self, theorem: Theorem, max_loss: float, allowance: float) -> Guarantee:
        """The reference is an ordinary run of the base algorithm, and so has its bound."""
        size, factor = self.size or 0, max(0.0, 1 - max_loss) if theorem.maximise else 1 + max_loss
        bound, additive = factor * theorem.bound(size, 0.0, 0.0), factor * theorem.additive(size) * self.additive()
        return Guarantee(bound, robustness=bound, additive=additive + allowance)

    def guarantee(self, setting: Setting, allowance: float) -> Guarantee:
        """The guarantees of `setting`. The theorem speaks of one algorithm, a fixed trust and the oracle."""
        theorem, policy = self.description.theorem, setting.policy
        if theorem is None or policy.is_plain_python or policy.base_name != theorem.policy:
            return Guarantee()
        if setting.max_loss is not None:
            return self._carried_over(theorem, setting.max_loss, allowance)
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
