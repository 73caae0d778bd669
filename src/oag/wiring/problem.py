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
    """One policy of the default comparison, made when the user names no policy, with the trusts and guides to try."""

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
    def __len__(self) -> int:
        """Return the number of requests in all the instances together."""

    @abstractmethod
    def instances(self, seed: int) -> Sequence[Instance]:
        """Return the instances that one run plays, in order. The `seed` matters only if the problem `varies`."""

    @abstractmethod
    def facts(self) -> Facts:
        """Return the facts about the input that are stored with the results, such as its number of requests."""

    @abstractmethod
    def contents(self) -> list[object]:
        """Return the arrays and values that identify this input, from which a comparison's fingerprint is made."""

    @abstractmethod
    def number_answers(self, names: list[object]) -> object:
        """Convert answers' names, one for each request, to the form that the guide of listed answers takes."""

    def usual(self) -> Sequence[Usual]:
        """Return the policies, with their trusts and guides, that are compared when the user names no policy."""
        return []

    def suits(self, policy: PolicySpec) -> bool:
        """Return whether the policy can run on this input, which is so if `check` accepts it."""
        try:
            self.check(policy)
        except InputError:
            return False
        return True

    def guide_fields(self, guide: GuideSpec, optimum: float) -> Mapping[str, object]:
        """Return extra fields for a result row that describe its guide, such as the errors of its predictions."""
        return {}

    def label(self) -> Mapping[str, object]:
        """Return the fields that go with `size` in each row to identify this problem, such as the size's unit."""
        return {}

    def resized(self) -> Sequence["Problem"]:
        """Return the same input at a few other sizes, or nothing if the problem has no size to choose."""
        return []

    def sampled(self) -> "Problem | None":
        """Return a smaller problem on which the settings compare much as on this one, or None if there is none."""
        return None

    def effort(self) -> int:
        """Return the length of the input in its smallest units. A longer input is given fewer runs."""
        return len(self)

    def work(self) -> int:
        """Estimate how many elementary steps one run takes, for progress and for deciding whether to start workers."""
        return self.effort()

    def share(self) -> None:  # noqa: B027
        """Precompute what every run needs, before the problem is sent to worker processes that would each repeat it."""

    def check(self, policy: PolicySpec) -> None:  # noqa: B027
        """Raise InputError if the policy cannot run on this input."""

    def why_not(self, setting: Setting) -> str | None:
        """Return a notice that says why a setting's row must be left out, or None if it can be measured."""
        return None

    def notices(self) -> list[str]:
        """Return the warnings about this input that the user should see before reading the results."""
        return []

    def stretch_fields(self, value: float, optimum: float, floor: float) -> Mapping[str, object]:
        """Return the problem-specific result fields for a part of the input, such as a window or an interval."""
        return {}

    def row_fields(self, value: float, optimum: float, counts: Mapping[str, float]) -> Mapping[str, object]:
        """Return the problem-specific fields of a result row for the whole input, such as a miss ratio."""
        return {}

    def additive(self) -> float:
        """Return the factor that scales the theorem's additive constant to this input, in the user's units."""
        return 1.0

    def keeps_budget(self) -> bool:
        """Return whether the proof of the loss budget's guarantee covers this input."""
        return True

    def _guarantee_under_budget(self, theorem: Theorem, max_loss: float, allowance: float) -> Guarantee:
        """Return the guarantee of a run under a loss budget: the unguided bound, loosened by `max_loss` and
        `allowance`.

        This holds because the budget's reference is an ordinary run of the base algorithm, and so has that bound.
        """
        size, factor = self.size or 0, max(0.0, 1 - max_loss) if theorem.maximise else 1 + max_loss
        bound, additive = factor * theorem.bound(size, 0.0, 0.0), factor * theorem.additive(size) * self.additive()
        return Guarantee(bound, robustness=bound, additive=additive + allowance)

    def guarantee(self, setting: Setting, allowance: float) -> Guarantee:
        """Return the proved bounds on the competitive ratio of `setting`. Each is None where nothing is proved.

        The theorem covers one algorithm, at a fixed trust, guided by the oracle. With any other guide only the
        robustness bound holds. Under a loss budget the bounds follow from those of the unguided algorithm.
        """
        theorem, policy = self.description.theorem, setting.policy
        if theorem is None or policy.is_plain_python or policy.base_name != theorem.policy:
            return Guarantee()
        if setting.max_loss is not None:
            return self._guarantee_under_budget(theorem, setting.max_loss, allowance)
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
