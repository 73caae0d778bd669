"""What embedded objects share: a lock, a trust that can be set, recovery from an interrupt, and pickling."""

import pickle
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from oag.kernel.arrays import ints
from oag.kernel.budget import Account
from oag.kernel.lock import SharedLock
from oag.kernel.streams import root_seed
from oag.model.loss import DEFAULT, MaxLoss, in_force, parse_allowance, parse_max_loss
from oag.model.trust import Auto, Trust, parse_trust, trust_argument
from oag.util.errors import InputError
from oag.wiring import snapshot
from oag.wiring.assembly import Assembly
from oag.wiring.registry import PolicySpec
from oag.wiring.setting import GuideSpec, Setting

T = TypeVar("T")


class Service(ABC):
    """The base of objects that a program embeds: an algorithm under the DTB rule, which serves one request at a time.

    By default the guidance comes from the caller. The current request always has index 0. The environment keeps the
    answers that have been given. If an exception cuts an operation short, the next operation rebuilds the algorithm
    from those answers.

    `names_budget` says that the user passed `max_loss` or `allowance`, so that the loss budget outlasts auto trust.
    """

    # The version of the pickled form.
    _format = 2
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
        """Build a new assembly for the setting, whose guide reads the caller's guidance from `_guidance`."""
        assert self._setting.guide is not None
        guide = self._setting.guide._replace(data=self._guidance)
        return Assembly(self._environment, self._setting._replace(guide=guide), self._seed)

    def _rebuild(self, account: Account | None) -> None:
        """Replace the assembly with one built from the environment's state, carrying over the budget's `account`."""
        self._assembly = self._assemble()
        self._settle(account)

    def _settle(self, account: Account | None) -> None:
        """Restore a saved `account` into the new assembly's loss budget. Do nothing if either is missing."""
        if self._assembly.budget is not None and account is not None:
            # The new reference starts from the real algorithm's state, with no gap, so the old credit is enough.
            self._assembly.budget.restore(account)

    def _outside(self) -> dict[str, object]:
        """Return, by name, the objects that a snapshot refers to but does not store. `_resume` recreates them."""
        return {"names": self._environment.names}

    def _account(self) -> Account | None:
        """Return the loss budget's credit and its reference's total, or None if there is no budget."""
        budget = self._assembly.budget
        return None if budget is None else Account(budget.base_value, budget.credit)

    def _locked(self, action: Callable[[], T]) -> T:
        """Call `action` with the lock held, and return its result. Raise RuntimeError if this thread already has it."""
        if self._lock.is_mine():
            raise RuntimeError(f"a {type(self).__name__} cannot be used from within one of its own operations")

        def repair_and_act() -> T:
            """Rebuild the assembly if an earlier operation was interrupted, and then call `action`."""
            if self._is_damaged:
                self._rebuild(self._account())
                self._is_damaged = False
            return action()

        return self._lock.hold(repair_and_act)

    def _changing(self) -> "_Change":
        """Mark the state as damaged until the `with` block ends normally, so that an exception leads to a rebuild."""
        return _Change(self)

    @property
    def trust(self) -> float:
        """The current probability τ of following guidance.

        Setting a number fixes τ and ends auto trust. If you passed `max_loss` or `allowance`, the loss budget stays. If
        you did not, it is turned off.
        """
        return self._assembly.trust

    @trust.setter
    def trust(self, trust: float) -> None:
        fixed = parse_trust(trust)
        if isinstance(fixed, Auto):
            raise InputError("auto trust needs every request from the first, so ask for it in the constructor")

        def change() -> None:
            with self._changing():
                self._fix_trust(fixed)

        self._locked(change)

    def _fix_trust(self, trust: float) -> None:
        """Store a fixed trust in the setting, and apply it to the running assembly. The lock must be held."""
        max_loss = self._setting.max_loss if self._names_budget else None
        self._setting = self._setting._replace(trust=trust, max_loss=max_loss)
        self._assembly.fix_trust(trust, self._names_budget)

    @property
    def trust_history(self) -> list[tuple[int, float]]:
        """Auto trust's latest changes, as (requests so far, new τ). It is empty under a fixed trust."""
        return self._locked(lambda: self._assembly.history)

    def _serve(self, checked: object, guidance: object) -> object:
        """Answer a checked request, given guidance, and return the answer's name. The lock must be held."""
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
        """Return the subclass's own arguments with which `_resume` can recreate the present state, for pickling."""

    @abstractmethod
    def _resume(self, arguments: dict[str, Any]) -> None:
        """Initialise an unpickled object from the saved `_arguments`, and its policy, trust, budget and seed."""

    def __getstate__(self) -> dict[str, object]:
        """Return the state to pickle: an exact snapshot, and constructor arguments that later versions can read too."""

        def save() -> dict[str, object]:
            """Collect the state to pickle. The lock must be held."""
            policy, _, trust, _, _, max_loss, allowance, _ = self._setting
            settings = {
                "policy": policy.argument,
                "trust": trust_argument(trust),
                "max_loss": max_loss if self._names_budget else DEFAULT,
                "allowance": allowance,
                "seed": self._seed,
            }
            saved_parts = snapshot.take((self._environment, self._assembly, self._guidance), self._outside())
            attributes = {name: value for name, value in vars(self).items() if name not in self._own}
            account = self._account()
            figures = None if account is None else (account.base_value, account.credit)
            state = {"arguments": self._arguments() | settings, "account": figures, "attributes": attributes}
            return {"format": self._format, "layout": snapshot.LAYOUT, "parts": saved_parts} | state

        return self._locked(save)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Restore a pickle: from its exact snapshot if this version can read that, or else from its arguments."""
        if state.get("format") not in range(1, self._format + 1):
            raise InputError(f"this was pickled in format {state.get('format')}, which needs a later oag")
        self._resume(dict(state["arguments"]))
        vars(self).update(state["attributes"])
        if state["layout"] == snapshot.LAYOUT:
            with suppress(pickle.UnpicklingError, AttributeError):
                parts = snapshot.restore(state["parts"], self._outside())
                self._environment, self._assembly, self._guidance = parts
                return
        self._rebuild(Account(*state["account"]) if state["account"] else None)


class _Change:
    """The context manager of `Service._changing`. One from `contextlib` takes three times as long."""

    def __init__(self, service: Service) -> None:
        self.service = service

    def __enter__(self) -> None:
        self.service._is_damaged = True

    def __exit__(self, exception_type: type[BaseException] | None, *details: object) -> None:
        self.service._is_damaged = exception_type is not None


def service_setting(
    policy: PolicySpec, trust: Trust, max_loss: MaxLoss, allowance: float | None, by_default: bool
) -> Setting:
    """Check an embedded object's `trust`, `max_loss` and `allowance`, and return them as a setting with no guide yet.

    With `by_default`, auto trust brings a loss budget unless the user has turned that off.
    """
    parsed, loss = parse_trust(trust), parse_max_loss(max_loss)
    allowance = parse_allowance(allowance, [loss])
    loss = in_force(loss, allowance, by_default and isinstance(parsed, Auto))
    return Setting(policy, None, parsed, max_loss=loss, allowance=allowance)
