"""Policies by name. Registering a base algorithm also gives its `-dtb` form."""

from collections.abc import Callable
from typing import Any, NamedTuple

from oag.core.errors import InputError, unknown
from oag.core.typed import IntAlgorithm

SUFFIX = "-dtb"


class Policy(NamedTuple):
    """An algorithm as a user selects it."""

    name: str
    build: Callable[..., Any]
    randomised: bool = False
    # Whether it runs under the DTB compiler.
    guided: bool = False
    # A baseline decides for itself when to ask the guide, and always follows: it has no trust to set.
    baseline: bool = False
    # For caching: whether it can run on objects of different sizes.
    sized: bool = True

    @property
    def base_name(self) -> str:
        return self.name.removesuffix(SUFFIX)

    @property
    def foreign(self) -> bool:
        """Whether it is written as an `OnlineAlgorithm`, rather than over integers."""
        return not (isinstance(self.build, type) and issubclass(self.build, IntAlgorithm))

    @property
    def takes_guide(self) -> bool:
        return self.guided or self.baseline

    def compiled(self) -> "Policy":
        return self._replace(name=self.name + SUFFIX, guided=True)


class Registry:
    """The policies of one problem."""

    def __init__(self, *policies: Policy) -> None:
        self.policies = {policy.name: policy for policy in policies}
        self.bases = [policy.name for policy in policies if not policy.baseline]
        self.policies |= {name + SUFFIX: self.policies[name].compiled() for name in self.bases}

    def get(self, name: object) -> Policy:
        if not isinstance(name, str) or name not in self.policies:
            raise unknown("policy", name, self.policies)
        return self.policies[name]

    def base(self, name: object) -> Policy:
        """The base algorithm of `name`, which may be given with or without `-dtb`."""
        if not isinstance(name, str) or name not in self.policies:
            raise unknown("policy", name, self.bases)
        policy = self.policies[name]
        if policy.baseline:
            raise InputError(f"{name} is a baseline for comparisons; choose from {', '.join(self.bases)}")
        return self.policies[policy.base_name]
