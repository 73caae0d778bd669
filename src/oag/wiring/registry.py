"""A problem's policies and guides by name. Each is imported when it is first used."""

import math
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any, NamedTuple

from oag.model.algorithm import OnlineAlgorithm, observes
from oag.util.errors import InputError, brief, unknown
from oag.util.lazy import locate

SUFFIX = "-dtb"


@cache
def import_checked(reference: str) -> object:
    """Import and return the class or function that "module:name" refers to.

    Raise InputError for a Python subclass of a Cython class that adds or overrides a method. Cython's methods exist
    only in C, so the subclass cannot see them, and its own versions would silently never be called.
    """
    part = locate(reference)
    if isinstance(part, type) and hasattr(part, "__pyx_vtable__"):
        compiled = next(base for base in part.__mro__ if "__pyx_vtable__" in vars(base))
        for name in dir(part):
            if not name.startswith("__") and not hasattr(compiled, name) and callable(getattr(part, name)):
                raise InputError(f"{part.__name__} overrides {name} or adds it, so it needs a .pxd and `make build`")
    return part


class PolicySpec(NamedTuple):
    """An algorithm as a user selects it. `source` is its class, or in a registry ".module:Class"."""

    name: str
    source: str | Callable[..., object]
    randomised: bool = False
    # Whether it runs under the DTB rule.
    guided: bool = False
    # A baseline decides for itself when to ask the guide, and always follows: it has no trust to set.
    baseline: bool = False
    # Whether it can run on requests of different sizes.
    sized: bool = True
    # The policies that a combiner simulates, and whether it follows them by multiplicative weights or the best so far.
    experts: tuple[Any, ...] = ()
    weighs_experts: bool = False
    # The K in a name such as threshold:K. The registry lists one, and any other may stand in its place.
    parameter: float | None = None

    @property
    def build(self) -> Any:
        """The class or factory that constructs the algorithm. A built-in one is imported on first use."""
        return import_checked(self.source) if isinstance(self.source, str) else self.source

    @property
    def argument(self) -> str | Callable[..., object]:
        """What a user passes as `policy` to select this one: a built-in policy's name, or the user's own class."""
        return self.name if isinstance(self.source, str) else self.source

    @property
    def base_name(self) -> str:
        """The policy's name without the `-dtb` suffix."""
        return self.name.removesuffix(SUFFIX)

    @property
    def form(self) -> str:
        """The policy's name as help and error messages list it, with K in place of any parameter: `threshold:K`."""
        return self.name if self.parameter is None else f"{self.name.partition(':')[0]}:K"

    @property
    def is_plain_python(self) -> bool:
        """Whether the policy is written as an `OnlineAlgorithm`, rather than over integers."""
        return not isinstance(self.source, str) or issubclass(self.build, OnlineAlgorithm)

    @property
    def takes_guide(self) -> bool:
        """Whether the policy uses a guide: under the DTB rule, as a baseline, or by observing predictions."""
        return self.guided or self.baseline or self.only_observes

    @property
    def only_observes(self) -> bool:
        """Whether this is a user's algorithm that is given a predictor's numbers, and is not under the DTB rule."""
        return not self.guided and not isinstance(self.source, str) and observes(self.source)

    def compiled(self) -> "PolicySpec":
        """Return this policy under the DTB rule (the paper's compiler, not Cython), with `-dtb` added to its name."""
        return self._replace(name=self.name + SUFFIX, guided=True)


class PolicyRegistry:
    """The policies in one `package`, by name. Each base algorithm also gets its `-dtb` form.

    `bases` lists the names of the base algorithms, and `families` has the policies that take a parameter.
    """

    def __init__(self, package: str, *policies: PolicySpec) -> None:
        self.policies = {policy.name: policy._replace(source=f"{package}{policy.source}") for policy in policies}
        for name, policy in self.policies.items():
            self.policies[name] = policy._replace(experts=tuple(self.policies[expert] for expert in policy.experts))
        self.bases = [policy.name for policy in policies if not policy.baseline]
        self.policies |= {name + SUFFIX: self.policies[name].compiled() for name in self.bases}
        self.families = {name.partition(":")[0]: each for name, each in self.policies.items() if each.parameter}

    def __contains__(self, name: object) -> bool:
        """Return whether `name` is a registered policy, or has the form of one with a parameter: `threshold:2`."""
        word, _, rest = str(name).removesuffix(SUFFIX).partition(":")
        # threshold:Mine is a class in a user's module.
        is_member = word in self.families and (rest == "K" or not rest.isidentifier())
        return isinstance(name, str) and (name in self.policies or is_member)

    def forms(self, names: Iterable[str]) -> list[str]:
        """Return how the named policies are listed in help and error messages, without repeats."""
        return list(dict.fromkeys(self.policies[name].form for name in names))

    def get(self, name: object) -> PolicySpec:
        """Return the policy with this name, parsing any parameter. Raise InputError for a bad name or parameter."""
        if not isinstance(name, str) or name not in self:
            raise unknown("policy", name, self.forms(self.policies))
        if name in self.policies:
            return self.policies[name]
        word, _, number = name.removesuffix(SUFFIX).partition(":")
        try:
            parameter = float(number)
        except ValueError:
            parameter = math.nan
        if not 0 <= parameter < math.inf:
            raise InputError(f"in {word}:K, K must be a number of at least 0, as in {word}:0.25, not {brief(number)}")
        return self.families[word]._replace(name=name, guided=name.endswith(SUFFIX), parameter=parameter)

    def base(self, name: object) -> PolicySpec:
        """Return the unguided form of the policy `name`, which may end in `-dtb`. Raise InputError for a baseline."""
        if name not in self:
            raise unknown("policy", name, self.forms(self.bases))
        policy = self.get(name)
        if policy.baseline:
            raise InputError(f"{name} is a baseline for comparisons; choose from {', '.join(self.bases)}")
        return self.get(policy.base_name)


class GuideKind(NamedTuple):
    """A registry's entry for one kind of guide.

    `build(context)` makes the guide for one run. If a user gives the guide data, `form` shows how to write the option,
    and `load(data, inputs, problem)` reads and checks that data once. Both functions are named as ".module:name".
    """

    name: str
    build: str
    load: str | None = None
    form: str | None = None
    # Whether it knows the future, and so shows only what a perfect predictor would give.
    clairvoyant: bool = False
    # Whether its data is a number, of which a list may follow: noisy:1,2,5.
    numbered: bool = False
    # Whether it is trained as the requests come. Such a guide needs no auto trust under a loss budget.
    learns: bool = False
    # The kind that it becomes when it is given data.
    with_data: str | None = None


# Guides that play a part in a run, and that users do not select by name: the two kinds of corruption, the oracle
# as the judge of other guidance, and a user's function.
ROLES = ("hostile", "random", "judge", "callable")
COMMON = (
    GuideKind("random", "oag.wiring.guides:random_answer"),
    GuideKind("callable", "oag.wiring.guides:function"),
    GuideKind("answers", "oag.wiring.guides:listed_answers", "oag.wiring.guides:load_answers", "file:FILE"),
)


class GuideRegistry:
    """The kinds of guide in one `package`, and the common kinds that the package does not replace."""

    def __init__(self, package: str, *kinds: GuideKind) -> None:
        self.package = package
        self.kinds = {kind.name: kind for kind in (*COMMON, *kinds)}

    def function(self, reference: str) -> Any:
        """Import a guide's `build` or `load` function from "module:name". A leading dot is relative to the package."""
        return import_checked(self.package + reference if reference.startswith(".") else reference)

    def forms(self) -> list[str]:
        """Return how each guide that a user can select is written as an option, with those that take data last."""
        named = [kind.form or name for name, kind in self.kinds.items() if name not in ROLES]
        return sorted([*named, "module:name"], key=lambda form: ":" in form)
