"""Serving one task at a time: `Placer` for a service, and `algorithm` for stepping by hand."""

import math
import os
import warnings
from collections.abc import Callable, Hashable, Iterable, Mapping
from itertools import islice
from typing import Any

from oag.kernel.arrays import floats
from oag.kernel.guides import Given, Preferring
from oag.kernel.protocol import IntGuide
from oag.model.algorithm import OnlineAlgorithm
from oag.model.loss import DEFAULT, MaxLoss
from oag.model.trust import Trust
from oag.mts.algorithms import POLICIES
from oag.mts.environment import MtsEnvironment, start_state
from oag.mts.guides.forecast import IssuedForecast
from oag.mts.metric import LARGEST_COST, make_metric
from oag.util.errors import InputError, brief, unknown, whole
from oag.util.lazy import locate
from oag.util.names import Names
from oag.util.words import so_many
from oag.wiring.environment import GuideContext, LiveEnvironment
from oag.wiring.service import Service, service_setting
from oag.wiring.setting import GuideSpec
from oag.wiring.stepping import Stepping
from oag.wiring.user_code import service_policy

Row = Iterable[float] | Mapping[Any, float]


class LiveMts(MtsEnvironment, LiveEnvironment):
    """The environment of a task system that is served one task at a time, and holds only the current row of costs."""

    # Whether the learned guide stands in where the caller gives no guidance.
    learns = False

    def __init__(
        self,
        states: Iterable[Hashable],
        switch_cost: float | None,
        distances: object,
        start: Hashable,
        horizon: int = 0,
    ) -> None:
        names = Names.checked(states, "state")
        first, rows = start_state(names, start), (floats(len(names)), floats(len(names)))
        metric, self.detours = make_metric(names, switch_cost, distances)
        super().__init__(*rows, names, metric, first)
        self.subtract_min = False
        self.posted = IssuedForecast(None, horizon, len(names), True)

    def forecast(self, spec: GuideSpec) -> IssuedForecast:
        """Return the forecast that the caller posts with each task, whichever guide asks for it."""
        return self.posted

    def guide(self, context: GuideContext) -> IntGuide:
        """Build a guide that gives the caller's guidance, or failing that the learned guide's or the forecast's."""
        planning = super().guide(context._replace(spec=GuideSpec("", "learned" if self.learns else "forecast")))
        return Preferring(Given(self.own_part(context.spec.data)), planning)

    def note(self, answer: int) -> None:
        """Record the state that was just chosen, so that any algorithm built from now on starts there."""
        self.start = answer

    def check(self, costs: Row) -> list[float]:
        """Validate a user's row of costs, given in order or by name, and return it as floats in the states' order.

        Raise `InputError` unless every state has a number or inf, and at least one state is allowed.
        """
        names = self.names.all
        if isinstance(costs, str | bytes | set | frozenset) or not isinstance(costs, Iterable):
            raise InputError(f"costs must be a sequence or a mapping from state to cost, not {brief(costs)}")
        row = self._costs_in_state_order(dict(costs.items())) if hasattr(costs, "items") else list(costs)
        if len(row) != len(names):
            raise InputError(f"there are {len(row)} costs for {len(names)} states")
        for name, cost in zip(names, row, strict=True):
            if not _is_cost(cost):
                raise InputError(f"the cost of {brief(name)} must be a number or inf, not {brief(cost)}")
        if min(row) > LARGEST_COST:
            raise InputError("every state is forbidden (inf), so the task cannot be served")
        return [float(cost) for cost in row]

    def _costs_in_state_order(self, costs: dict[Hashable, float]) -> list[float]:
        """Convert a dict of costs to a list in state order. Raise `InputError` for an unknown or missing state."""
        if unknown_names := [name for name in costs if self.names.find(name) < 0]:
            raise InputError(f"there is a cost for {brief(unknown_names[0])}, which is not one of the states")
        if missing := [name for name in self.names.all if name not in costs]:
            raise InputError(f"there is no cost for the state {brief(missing[0])}")
        return [costs[name] for name in self.names.all]

    def load(self, row: list[float]) -> bool:
        """Make a checked row the current task, and return True, since every task takes a decision.

        The algorithm sees the row less its minimum if `subtract_min` is set or any cost is negative.
        """
        least = min(row)
        shift = least if self.subtract_min or least < 0 else 0.0
        for state, cost in enumerate(row):
            self.paid[state] = cost
            self.seen[state] = cost - shift
        return True


def _is_cost(cost: Any) -> bool:
    """Return whether a value can be a cost: a number or inf, but not NaN and not below `-LARGEST_COST`."""
    try:
        return not math.isnan(cost) and float(cost) >= -LARGEST_COST
    except (TypeError, ValueError, OverflowError):
        return False


class Placer(Service):
    """Keeps a job in one of `states`, paying each task's cost there and `switch_cost` to move. It is thread-safe.

    Parameters
    ----------
    states
        Any hashable names but None.
    switch_cost
        What a move costs, times its entry in `distances` if there are any.
    trust
        How often guidance is followed: a number from 0 to 1, "auto" or "auto:LOW:HIGH".
    seed
        Fixes every coin. By default they are random.
    policy
        "work-function", "saturation", "greedy", "stay", "threshold:K", or an `OnlineAlgorithm` class of your own.
    start
        The first state, by default the first of `states`.
    subtract_min
        The algorithm sees each row less its minimum, as it does any row with a negative cost.
    max_loss, allowance
        Its cost above each row's minimum is never more than (1 + `max_loss`) × the unguided policy's plus `allowance`.
        Under auto trust the default is 1 %, and twice the most expensive move.
    guide
        "learned" learns from the past costs, and guides each task that comes with no guidance.
    horizon
        How many rows of a forecast it plans over.
    distances
        Rows in the order of `states`, a dict of dicts, or a file.

    Examples
    --------
    >>> placer = Placer(["east", "west"], switch_cost=100, trust=1.0, seed=1)
    >>> placer.serve({"east": 30, "west": 10}), placer.serve([30, 10], guidance="west")
    ('east', 'west')
    """

    def __init__(
        self,
        states: Iterable[Hashable],
        switch_cost: float | None = None,
        trust: Trust = "auto",
        seed: int | None = None,
        *,
        policy: str | Callable[..., object] = "work-function",
        start: Hashable = None,
        subtract_min: bool = False,
        max_loss: MaxLoss = DEFAULT,
        allowance: float | None = None,
        guide: str | None = None,
        horizon: int = 24,
        distances: object = None,
    ) -> None:
        if guide not in (None, "learned"):
            raise unknown("guide", guide, ["learned"])
        if isinstance(distances, str | os.PathLike):
            distances = locate("oag.mts.distances:distances_in")(distances)
        environment = LiveMts(states, switch_cost, distances, start, whole(horizon, "horizon", 0, 10_000))
        if environment.detours:
            cause = f"for {so_many(environment.detours, 'moves')} a detour is cheaper than the distance"
            warnings.warn(f"{cause}; the placer counts on you to take it", stacklevel=2)
        environment.subtract_min, environment.learns = subtract_min, guide is not None
        setting = service_setting(service_policy(POLICIES, policy), trust, max_loss, allowance, True)
        super().__init__(environment, setting, seed, max_loss != DEFAULT or allowance is not None, guide is not None)

    def serve(self, costs: Row, guidance: Hashable = None, *, forecast: Iterable[Row] | None = None) -> Any:
        """Choose the state in which to serve one task, move there, and return that state.

        Parameters
        ----------
        costs
            The task's cost in each state, in order or by name. `inf` forbids a state.
        guidance
            The state to serve it in. Invalid guidance is ignored.
        forecast
            In place of guidance: the rows of the tasks after this one, as far as they are known.

        Returns
        -------
        state
            The state in which to serve it.
        """
        check, horizon = self._environment.check, self._environment.posted.horizon
        ahead = (row for _, row in forecast.iterrows()) if hasattr(forecast, "iterrows") else forecast  # type: ignore[union-attr]
        checked, rows = check(costs), None if ahead is None else list(map(check, islice(ahead, horizon)))

        def post_and_serve() -> object:
            """Post the forecast, serve the task, and return its state. The caller holds the lock."""
            self._environment.posted.post(rows)
            return self._serve(checked, guidance)

        return self._locked(post_and_serve)

    @property
    def state(self) -> Any:
        """The present state. Set it if a move has failed: each time, the loss budget's limit grows by one move."""
        return self._environment.names.name(self._environment.start)

    @state.setter
    def state(self, state: Hashable) -> None:
        number = self._environment.names.find(state)
        if number < 0:
            raise unknown("state", state, map(brief, self._environment.names.all[:20]))

        def move() -> None:
            """Put the placer and its algorithm in the new state, unless they are there. The caller holds the lock."""
            if number != self._environment.start:
                with self._changing():
                    self._environment.start = number
                    self._assembly.base.place(number)  # type: ignore[attr-defined]

        self._locked(move)

    def _arguments(self) -> dict[str, object]:
        """Return the constructor's arguments, other than the settings, that rebuild this placer as it is now."""
        environment, metric, size = self._environment, self._environment.metric, len(self._environment.names)
        rows = [list(metric.table[row * size : (row + 1) * size]) for row in range(size)]
        moves = {"switch_cost": metric.switch_cost} if metric.is_uniform else {"distances": rows}
        own = {"states": environment.names.all, "start": self.state, "subtract_min": environment.subtract_min}
        return own | moves | {"guide": "learned" if environment.learns else None, "horizon": environment.posted.horizon}

    def _resume(self, arguments: dict[str, Any]) -> None:
        """Initialise this placer again from saved constructor arguments, when it is unpickled."""
        Placer.__init__(self, **arguments)


def algorithm(name: str, states: Iterable[Hashable], switch_cost: float, seed: int | None = None) -> OnlineAlgorithm:
    """Build one of the built-in algorithms, to be stepped by hand. It answers each row of costs with a state.

    Parameters
    ----------
    name
        Such as "work-function" or "saturation".
    states
        It starts in the first.
    switch_cost
        What a move costs.
    seed
        Fixes every coin. By default they are random.

    Returns
    -------
    OnlineAlgorithm
        To `step` through, or to give to `oag.dtb`.

    Examples
    --------
    >>> algorithm("greedy", ["east", "west"], 1).step([9, 0])
    'west'
    """
    return Stepping(LiveMts(states, switch_cost, None, None), POLICIES.base(name), seed)
