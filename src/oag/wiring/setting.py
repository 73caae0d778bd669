"""One row of a comparison: a policy, and how it is guided."""

from typing import Any, NamedTuple

from oag.model.beta import Schedule
from oag.model.trust import Auto
from oag.wiring.registry import PolicySpec


class GuideSpec(NamedTuple):
    """A guide as a user selects it: its `name` in results, its `kind` in the registry, and any data that it needs."""

    name: str
    kind: str
    data: Any = None
    learns: bool = False


ORACLE = GuideSpec("oracle", "oracle")
JUDGE = GuideSpec("oracle", "judge")
ADVERSARIES = {kind: GuideSpec(kind, kind) for kind in ("hostile", "random")}


class Setting(NamedTuple):
    """A policy with its guide, trust, corruption and loss budget. Each setting gives one row of results."""

    policy: PolicySpec
    guide: GuideSpec | None = None
    trust: float | Auto | None = None
    beta: Schedule = Schedule()
    corruption: str = "hostile"
    # The loss budget: ε, or None for no budget, and the allowance, or None for the problem's usual one.
    max_loss: float | None = None
    allowance: float | None = None
    # An adversary that takes the place of the built-in one. `corruption` is then its name.
    own_adversary: GuideSpec | None = None

    @property
    def adversary(self) -> GuideSpec:
        """The guide that gives the corrupted guidance."""
        return self.own_adversary or ADVERSARIES[self.corruption]

    @property
    def is_learned_alone(self) -> bool:
        """Whether a learned guide runs under a loss budget. The budget limits its harm, so it needs no auto trust."""
        return self.max_loss is not None and self.guide is not None and self.guide.learns

    @property
    def constant_trust(self) -> float | None:
        """The trust τ if it stays the same for the whole run, or None if auto trust may change it."""
        if isinstance(self.trust, Auto):
            return self.trust.high if self.is_learned_alone or self.trust.low == self.trust.high else None
        return 1.0 if self.trust is None else self.trust

    @property
    def run_key(self) -> tuple[object, ...]:
        """A hashable key that leaves out whatever cannot affect a run, so settings with equal keys can share runs."""
        policy = self.policy.name, id(self.policy.source), self.max_loss, self.allowance, self.is_learned_alone
        name = None if self.guide is None else self.guide.name
        if self.guide is None or self.policy.is_plain_python:
            return *policy, name, self.trust, self.beta, self.corruption
        if self.constant_trust == 0:
            return *policy, self.trust
        # At β = 1 the guide is never asked, but auto trust's levels may still depend on whether it learns.
        guide = self.guide.learns if self.beta.levels == (1.0,) else name
        return (
            *policy,
            guide,
            self.constant_trust or self.trust,
            self.beta,
            self.corruption if any(self.beta.levels) else None,
        )

    @property
    def is_deterministic(self) -> bool:
        """Whether every seed gives the same run."""
        if self.policy.randomised or self.policy.experts:
            return False
        if self.guide is None or self.constant_trust == 0:
            return True
        betas = set(self.beta.levels)
        certain = betas <= ({0, 1} if self.corruption == "hostile" else {0})
        return certain and self.constant_trust == 1 and self.guide.kind != "callable"
