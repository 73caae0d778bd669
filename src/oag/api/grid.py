"""From the options `policy`, `guide`, `trust` and `beta` to the settings to measure."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import Any

from oag.api.imports import load
from oag.api.inputs import Inputs
from oag.api.options import Options, listed
from oag.model.beta import Schedule, parse_beta
from oag.model.loss import DEFAULT, in_force, parse_allowance, parse_max_loss
from oag.model.trust import Auto, parse_trust
from oag.util.errors import InputError, brief, unknown
from oag.wiring.description import USUAL_TRUSTS
from oag.wiring.problem import Problem
from oag.wiring.registry import SUFFIX, PolicySpec
from oag.wiring.setting import ADVERSARIES, ORACLE, GuideSpec, Setting
from oag.wiring.user_code import user_policy


class Grid:
    def __init__(self, options: Options) -> None:
        self.trusts = list(dict.fromkeys(map(parse_trust, listed(options.get("trust"), "trust"))))
        self.betas = list(dict.fromkeys(map(parse_beta, listed(options.get("beta"), "beta"))))
        max_losses = listed(options.get("max_loss", DEFAULT), "max_loss") or [None]
        self.max_losses = list(map(parse_max_loss, max_losses))
        self.allowance = parse_allowance(options.get("allowance"), self.max_losses)
        self.corruption = options.get("corruption", "hostile")
        if self.corruption not in ADVERSARIES:
            raise unknown("corruption", self.corruption, ADVERSARIES)
        self._policies = listed(options.get("policy"), "policy")
        self._wanted = listed(options.get("guide"), "guide")
        self._guides: list[GuideSpec] = []
        self.notices: list[str] = []

    def load_guides(self, inputs: Inputs, problem: Problem) -> None:
        seen: dict[str, int] = {}
        for guide in (inputs.guide(wanted, problem) for wanted in _spelled_out(self._wanted, problem)):
            seen[guide.name] = count = seen.get(guide.name, 0) + 1
            self._guides.append(guide._replace(name=f"{guide.name} ({count})") if count > 1 else guide)

    def settings(self, problem: Problem) -> list[Setting]:
        if not self._policies:
            return self._usual_settings(problem)
        found = [policy for wanted in self._policies for policy in self._resolve(problem, wanted)]
        policies = _told_apart({(policy.name, id(policy.build)): policy for policy in found}.values())
        if self._is_guided and not any(policy.takes_guide for policy in policies):
            self.notices = [f"The guide, trust and beta apply to no row: {policies[0].name}{SUFFIX} would use them."]
        elif self.betas and not any(policy.guided or policy.baseline for policy in policies):
            self.notices = [
                "Beta corrupts the answers that a guide names, not the predictions that an algorithm observes."
            ]
        elif self._asks_for_budget and not any(policy.guided for policy in policies):
            self.notices = [f"The loss budget applies to no row: only a policy that ends in {SUFFIX} has one."]
        usual = ([ORACLE], USUAL_TRUSTS, [Schedule()])
        return [setting for policy in policies for setting in self._expand(problem, policy, *usual)]

    @property
    def _asks_for_budget(self) -> bool:
        return self.allowance is not None or any(isinstance(max_loss, float) for max_loss in self.max_losses)

    @property
    def _is_guided(self) -> bool:
        return bool(self._wanted or self.trusts or self.betas)

    def _usual_settings(self, problem: Problem) -> list[Setting]:
        if not problem.description.usual:
            raise InputError("name at least one policy")
        settings = []
        for usual in problem.usual():
            policy, guides = (
                problem.description.policies.get(usual.policy),
                [GuideSpec(g, g, learns=problem.description.guides.kinds[g].learns) for g in usual.guides],
            )
            settings += self._expand(problem, policy, guides, usual.trusts, [Schedule((0.0,)), Schedule((1.0,))])
        # Two usual rows may differ only in what the user has chosen for both.
        return list({(*each[2:], each.policy.name, each.guide and each.guide.name): each for each in settings}.values())

    def _expand(
        self,
        problem: Problem,
        policy: PolicySpec,
        guides: Sequence[GuideSpec],
        trusts: Sequence[float | Auto],
        betas: Sequence[Schedule],
    ) -> list[Setting]:
        """The settings of one policy; the arguments stand in for options that the user left out."""
        if not policy.takes_guide:
            return [Setting(policy)]
        levels: Sequence[float | Auto | None] = (self.trusts or trusts) if policy.guided else [None]
        # Corruption replaces the answers that a guide names, and an algorithm that only observes is told none.
        betas = [Schedule()] if policy.only_observes else self.betas or betas
        combinations = product(self._guides or guides, levels, betas)
        return [
            Setting(policy, guide, trust, beta, self.corruption, max_loss, self.allowance)
            for guide, trust, beta in combinations
            for max_loss in (self._budgets(problem, trust) if policy.guided else [None])
        ]

    def _budgets(self, problem: Problem, trust: float | Auto | None) -> list[float | None]:
        by_default = problem.description.budgets_by_default and isinstance(trust, Auto)
        return list(dict.fromkeys(in_force(max_loss, self.allowance, by_default) for max_loss in self.max_losses))

    def _resolve(self, problem: Problem, wanted: Any) -> list[PolicySpec]:
        """A user's own algorithm brings its compiled form along, if there is any guidance to give it."""
        if isinstance(wanted, str) and ":" not in wanted:
            return [problem.description.policies.get(wanted)]
        if isinstance(wanted, str):
            name = wanted.removesuffix(SUFFIX)
            policy = user_policy(load(name))._replace(name=name)
            if name != wanted:
                return [policy.compiled()]
        elif callable(wanted) and not isinstance(wanted, Mapping):
            policy = user_policy(wanted)
        else:
            raise InputError(f"a policy is a name or a class, so that each run can make its own, not {brief(wanted)}")
        if policy.only_observes and not self.trusts and not self._asks_for_budget:
            return [policy]
        is_guided = self._is_guided or self._asks_for_budget or not problem.description.usual
        return [policy, policy.compiled()] if is_guided else [policy]


def _told_apart(policies: Iterable[PolicySpec]) -> list[PolicySpec]:
    """Several of one name, such as lambdas, are numbered."""
    seen: Counter[str] = Counter()
    named = []
    for policy in policies:
        seen[policy.name] += 1
        name = f"{policy.base_name} ({seen[policy.name]}){SUFFIX * policy.guided}"
        named.append(policy if seen[policy.name] == 1 else policy._replace(name=name))
    return named


def _spelled_out(guides: list[Any], problem: Problem) -> list[Any]:
    """Read "noisy:1", "2" and {"noisy": [1, 2]} as one guide for each number."""
    numbered = {name for name, kind in problem.description.guides.kinds.items() if kind.numbered}
    spelled: list[Any] = []
    word = None
    for guide in guides:
        if isinstance(guide, Mapping) and len(guide) == 1 and (name := next(iter(guide))) in numbered:
            spelled += [f"{name}:{number}" for number in listed(guide[name], name)]
        elif isinstance(guide, str) and guide.partition(":")[0] in numbered:
            word, _, numbers = guide.partition(":")
            spelled += [f"{word}:{number}" for number in numbers.split(",")]
        else:
            spelled.append(f"{word}:{guide}" if word and re.fullmatch(r"[-+.\d]+(e[-+]?\d+)?", str(guide)) else guide)
    return spelled
