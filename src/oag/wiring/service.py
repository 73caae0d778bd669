"""What embedded objects share: a lock, a trust that can be set, recovery from an interrupt, and pickling."""

import pickle
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from oag.kernel.arrays import ints
from oag.kernel.lock import SharedLock
from oag.kernel.streams import root_seed
from oag.model.loss import DEFAULT, MaxLoss, in_force, parse_allowance, parse_max_loss
from oag.model.trust import Auto, Trust, parse_trust, trust_argument
from oag.util.errors import InputError
from oag.wiring import snapshot
from oag.wiring.assembly import Assembly
from oag.wiring.registry import PolicySpec
from oag.wiring.setting import GuideSpec, Setting

FORMAT = 2
T = TypeVar("T")


class Service(ABC):
    """A compiled algorithm that takes its guidance from the caller. The request in hand is its request 0.

    The environment keeps the answers that have been given. If an exception cuts an operation short, the next one
    builds the algorithm afresh from those.
    """

    # The attributes that a pickle does not store as they are.
    _own = frozenset(
        {"_lock", "_names_budget", "_environment", "_guidance", "_setting", "_seed", "_assembly", "_is_damaged"}
    )

    def __init__(
        self, environment: Any, setting: Setting, seed: int | None, names_budget: bool, learns: bool = False
    ) -> None:
        self._lock = SharedLock(False)
        self._names_budget = names_budget
        self._environment = environment
        self._guidance = ints(1, -1)
        self._setting = setting._replace(guide=GuideSpec("caller", "answers", learns=learns))
        self._seed = root_seed(seed)
        self._assembly = self._assemble()
        self._is_damaged = False

    def _assemble(self) -> Assembly:
        assert self._setting.guide is not None
        guide = self._setting.guide._replace(data=self._guidance)
        return Assembly(self._environment, self._setting._replace(guide=guide), self._seed)

    def _rebuild(self, account: tuple[float, float] | None) -> None:
        self._assembly = self._assemble()
        self._settle(account)

    def _settle(self, account: tuple[float, float] | None) -> None:
        if self._assembly.budget is not None and account is not None:
            # The reference starts from our state, so the credit that there was is more than enough.
            self._assembly.budget.base_value, self._assembly.budget.credit = account

    def _outside(self) -> dict[str, object]:
        """What its parts refer to, and `_resume` makes afresh."""
        return {"names": self._environment.names}

    def _account(self) -> tuple[float, float] | None:
        budget = self._assembly.budget
        return None if budget is None else (budget.base_value, budget.credit)

    def _locked(self, action: Callable[[], T]) -> T:
        if self._lock.is_mine():
            raise RuntimeError(f"a {type(self).__name__} cannot be used from within one of its own operations")
        with self._lock.real():
            if self._is_damaged:
                self._rebuild(self._account())
                self._is_damaged = False
            return action()

    @contextmanager
    def _changing(self) -> Iterator[None]:
        self._is_damaged = True
        yield
        self._is_damaged = False

    @property
    def trust(self) -> float:
        """The τ in force. Setting a number fixes it, and ends auto trust and any budget that only came with that."""
        return self._assembly.trust

    @trust.setter
    def trust(self, trust: float) -> None:
        fixed = parse_trust(trust)
        if isinstance(fixed, Auto):
            raise InputError("auto trust needs every request from the first, so ask for it in the constructor")

        def change() -> None:
            with self._changing():
                max_loss = self._setting.max_loss if self._names_budget else None
                self._setting = self._setting._replace(trust=fixed, max_loss=max_loss)
                self._assembly.fix_trust(fixed, self._names_budget)

        self._locked(change)

    @property
    def trust_history(self) -> list[tuple[int, float]]:
        """Auto trust's latest moves, as (requests so far, new τ). Empty under a fixed trust."""
        return self._locked(lambda: self._assembly.history)

    def _serve(self, checked: object, guidance: object) -> object:
        """With the lock held."""
        environment, advised = self._environment, self._environment.names.find(guidance)
        self._is_damaged = True
        environment.load(checked)
        self._guidance[0] = advised
        player = self._assembly.player
        player.play(0, 1, 0.0)
        environment.note(player.answer)
        self._is_damaged = False
        return environment.names.name(player.answer)

    @abstractmethod
    def _arguments(self) -> dict[str, object]:
        """What the constructor takes to make an object in the present state, beside the settings."""

    @abstractmethod
    def _resume(self, arguments: dict[str, Any]) -> None:
        """Begin again from those arguments and the settings."""

    def __getstate__(self) -> dict[str, object]:
        def save() -> dict[str, object]:
            policy, _, trust, _, _, max_loss, allowance = self._setting
            settings = {
                "policy": policy.argument,
                "trust": trust_argument(trust),
                "max_loss": max_loss if self._names_budget else DEFAULT,
                "allowance": allowance,
                "seed": self._seed,
            }
            picture = snapshot.take((self._environment, self._assembly, self._guidance), self._outside())
            attributes = {name: value for name, value in vars(self).items() if name not in self._own}
            state = {"arguments": self._arguments() | settings, "account": self._account(), "attributes": attributes}
            return {"format": FORMAT, "layout": snapshot.LAYOUT, "parts": picture} | state

        return self._locked(save)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state.get("format") not in range(1, FORMAT + 1):
            raise InputError(f"this was pickled in format {state.get('format')}, which needs a later oag")
        self._resume(dict(state["arguments"]))
        vars(self).update(state["attributes"])
        if state["layout"] == snapshot.LAYOUT:
            with suppress(pickle.UnpicklingError, AttributeError):
                parts = snapshot.restore(state["parts"], self._outside())
                self._environment, self._assembly, self._guidance = parts
                return
        self._rebuild(state["account"])


def service_setting(
    policy: PolicySpec, trust: Trust, max_loss: MaxLoss, allowance: float | None, by_default: bool
) -> Setting:
    parsed, loss = parse_trust(trust), parse_max_loss(max_loss)
    allowance = parse_allowance(allowance, [loss])
    loss = in_force(loss, allowance, by_default and isinstance(parsed, Auto))
    return Setting(policy, None, parsed, max_loss=loss, allowance=allowance)
