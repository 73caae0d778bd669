"""From the options `policy`, `guide`, `trust` and `beta` to the settings to measure."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import product

from oag.evaluate.imports import load
from oag.evaluate.inputs import Inputs
from oag.evaluate.options import Options, listed
from oag.model.beta import Schedule
from oag.model.loss import in_force
from oag.model.trust import Auto
from oag.util.errors import InputError, brief
from oag.wiring.problem import USUAL_TRUSTS, Problem
from oag.wiring.registry import SUFFIX, PolicySpec
from oag.wiring.setting import ORACLE, GuideSpec, Setting
from oag.wiring.user_code import user_policy


def load_guides(options: Options, inputs: Inputs, problem: Problem) -> list[GuideSpec]:
    """Load every guide that the options name, with its data. A repeated name gets a number, as in "name (2)"."""
    seen: Counter[str] = Counter()
    guides = []
    for guide in (inputs.guide(wanted, problem) for wanted in _expand_numbered_guides(options.guides, problem)):
        seen[guide.name] += 1
        guides.append(guide if seen[guide.name] == 1 else guide._replace(name=f"{guide.name} ({seen[guide.name]})"))
    return guides


def settings_of(options: Options, guides: Sequence[GuideSpec], problem: Problem) -> list[Setting]:
    """List the settings to measure: every combination of policy, guide, trust, β and max loss.

    Defaults stand in for the options that the user left out. If no policy is named, use those of the problem's usual
    policies that can run on this input.
    """

    def expand(
        policy: PolicySpec, usual_guides: list[GuideSpec], usual_trusts: Sequence[float | Auto], betas: list[Schedule]
    ) -> list[Setting]:
        """List one policy's settings. The given guides, trusts and betas are defaults, which the user's override."""
        if not policy.takes_guide:
            return [Setting(policy)]
        trusts: Sequence[float | Auto | None] = (options.trusts or usual_trusts) if policy.guided else [None]
        # Corruption replaces the answers that a guide names, and an algorithm that only observes is told none.
        betas = [Schedule()] if policy.only_observes else options.betas or betas
        return [
            Setting(policy, guide, trust, beta, options.corruption, max_loss, options.allowance, options.own_adversary)
            for guide, trust, beta in product(guides or usual_guides, trusts, betas)
            for max_loss in (_max_losses(options, problem, trust) if policy.guided else [None])
        ]

    if options.policies:
        found = [policy for wanted in options.policies for policy in _resolve_policy(options, problem, wanted)]
        policies = _with_unique_names({(policy.name, id(policy.build)): policy for policy in found}.values())
        return [setting for policy in policies for setting in expand(policy, [ORACLE], USUAL_TRUSTS, [Schedule()])]
    if not problem.usual():
        raise InputError("name at least one policy")
    settings, kinds = [], problem.description.guides.kinds
    for usual in problem.usual():
        if problem.suits(policy := problem.description.policies.get(usual.policy)):
            usual_guides = [GuideSpec(name, name, learns=kinds[name].learns) for name in usual.guides]
            settings += expand(policy, usual_guides, usual.trusts, [Schedule((0.0,)), Schedule((1.0,))])
    # Drop duplicates: two usual rows become the same if the user's options override all that told them apart.
    return list({(*each[2:], each.policy.name, each.guide and each.guide.name): each for each in settings}.values())


def unused_options(options: Options, settings: Sequence[Setting]) -> list[str]:
    """Return a list with one notice if the user gave an option that affects no setting, and otherwise an empty list."""
    policies = [setting.policy for setting in settings]
    if options.is_guided and not any(policy.takes_guide for policy in policies):
        return [f"The guide, trust and beta apply to no row: {policies[0].name}{SUFFIX} would use them."]
    if options.betas and not any(policy.guided or policy.baseline for policy in policies):
        return ["Beta corrupts the answers that a guide names, not the predictions that an algorithm observes."]
    if options.asks_for_budget and not any(policy.guided for policy in policies):
        return [f"The loss budget applies to no row: only a policy that ends in {SUFFIX} has one."]
    return []


def _max_losses(options: Options, problem: Problem, trust: float | Auto | None) -> list[float | None]:
    """List the distinct max losses to measure at this trust, with the default resolved. None means no loss budget."""
    by_default = problem.description.budgets_by_default and isinstance(trust, Auto)
    return list(dict.fromkeys(in_force(max_loss, options.allowance, by_default) for max_loss in options.max_losses))


def _resolve_policy(options: Options, problem: Problem, wanted: object) -> list[PolicySpec]:
    """Turn one value of the `policy` option (a name, "module:Class" or a class) into the policies to measure.

    A user's own algorithm is returned together with its form under the DTB rule, if there is any guidance to give it.
    """
    if isinstance(wanted, str) and (":" not in wanted or wanted in problem.description.policies):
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
    if policy.only_observes and not options.trusts and not options.asks_for_budget:
        return [policy]
    is_guided = options.is_guided or options.asks_for_budget or not problem.usual()
    return [policy, policy.compiled()] if is_guided else [policy]


def _with_unique_names(policies: Iterable[PolicySpec]) -> list[PolicySpec]:
    """Return the policies with unique names, by numbering the repeats of a name (as lambdas have): "name (2)"."""
    seen: Counter[str] = Counter()
    named = []
    for policy in policies:
        seen[policy.name] += 1
        name = f"{policy.base_name} ({seen[policy.name]}){SUFFIX if policy.guided else ''}"
        named.append(policy if seen[policy.name] == 1 else policy._replace(name=name))
    return named


def _expand_numbered_guides(guides: list[object], problem: Problem) -> list[object]:
    """Expand the lists of numbers in the `guide` option, and return one guide for each number.

    Both ["noisy:1", "2"] and [{"noisy": [1, 2]}] become ["noisy:1", "noisy:2"]. Other guides are left as they are.
    """
    numbered = {name for name, kind in problem.description.guides.kinds.items() if kind.numbered}
    expanded: list[object] = []
    word = None
    for guide in guides:
        if isinstance(guide, Mapping) and len(guide) == 1 and (name := next(iter(guide))) in numbered:
            expanded += [f"{name}:{number}" for number in listed(guide[name], name)]
        elif isinstance(guide, str) and guide.partition(":")[0] in numbered:
            word, _, numbers = guide.partition(":")
            expanded += [f"{word}:{number}" for number in numbers.split(",")]
        elif word and re.fullmatch(r"[-+.\d]+(e[-+]?\d+)?", str(guide)):
            expanded.append(f"{word}:{guide}")
        else:
            expanded.append(guide)
    return expanded
