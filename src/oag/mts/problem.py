"""A metrical task system as a problem to evaluate."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from oag.kernel.arrays import view
from oag.kernel.streams import Stream
from oag.model.guarantee import Guarantee, ratio_of
from oag.model.trust import Auto
from oag.mts.base import MtsAlgorithm, MtsPlayer
from oag.mts.costs import Costs
from oag.mts.description import DESCRIPTION
from oag.mts.environment import MtsEnvironment, start_state
from oag.mts.guides.forecast import IssuedForecast
from oag.mts.metric import Metric, make_metric
from oag.mts.optimum import Work
from oag.wiring.environment import Instance
from oag.wiring.problem import USUAL_TRUSTS, Problem, Usual
from oag.wiring.registry import PolicySpec
from oag.wiring.row import Facts
from oag.wiring.setting import GuideSpec, Setting


class MtsInstance(MtsEnvironment, Instance):
    """The environment in which a whole, known table of costs is replayed."""

    def __init__(self, problem: "MtsProblem") -> None:
        costs = problem.costs
        super().__init__(view(problem.seen), view(costs.table), costs.states, problem.metric, problem.start)
        self.problem = problem

    def __len__(self) -> int:
        return len(self.problem)

    def forecast(self, spec: GuideSpec) -> IssuedForecast:
        """Wrap a guide's forecast, if it has one, so that each row is revealed only once it has been issued."""
        return IssuedForecast(spec.data, self.problem.horizon, len(self.names), False)

    def optimum(self, base: MtsAlgorithm | None, start: int, stop: int) -> float:
        """Return the least possible cost of the tasks [start, stop), from the state that `base` is in.

        If `base` is None, the schedule begins in the start state.
        """
        work = Work(self.paid, self.metric, False)
        return work.optimum(self.start if base is None else base.state, start, stop)

    def floor(self, start: int, stop: int) -> float:
        """Return the sum of the row minima of the tasks [start, stop), which every schedule must pay."""
        return float(self.problem.costs.minima[start:stop].sum())

    def counts(self, player: MtsPlayer) -> dict[str, float]:
        """Return a finished run's totals other than its cost: the number of switches."""
        return {"switches": player.switches}


class MtsProblem(Problem):
    """A table of costs with its metric and start state, as an input on which to compare algorithms.

    `metric` may be a bare switch cost. `seen` is the table that the algorithms are shown: the costs, less each row's
    minimum if `subtract_min` is set or any cost is negative.
    """

    description = DESCRIPTION
    baseline = "work-function"

    def __init__(
        self, costs: Costs, metric: Metric | float, start: object = None, subtract_min: bool = False, horizon: int = 24
    ) -> None:
        self.horizon = horizon
        self.costs = costs
        self.size = len(costs.states)
        self.metric = metric if isinstance(metric, Metric) else make_metric(costs.states, metric, None)[0]
        self.issued_every: int | None = None
        self.start = start_state(costs.states, start)
        self.has_negatives = bool(costs.minima.min() < 0)
        self.subtract_min = subtract_min or self.has_negatives
        self.seen = costs.table - costs.minima[:, None] if self.subtract_min else costs.table
        self.floor = float(costs.minima.sum())

    def __len__(self) -> int:
        return len(self.costs)

    def effort(self) -> int:
        """Estimate how many elementary steps one run takes. With distances, a task takes states² and not states."""
        return len(self) + self.seen.size * (1 if self.metric.is_uniform else len(self.costs.states)) // 8

    @cached_property
    def outlook(self) -> NDArray[np.float64]:
        """Each state's cost to go after each task, as `Work.outlook` gives it. The oracle plans with this table."""
        return np.asarray(Work(view(self.seen), self.metric, True).outlook(len(self)))

    def usual(self) -> Sequence[Usual]:
        """Return the policies, with their trusts and guides, that are compared when the user names none."""
        return [
            *map(Usual, ("work-function", "saturation", "greedy", "stay")),
            *(Usual(f"threshold:{k}") for k in (0.5, 0.25, 0.125, 0.0625)),
            Usual("work-function-dtb", USUAL_TRUSTS),
            Usual("saturation-dtb", [0.9]),
            Usual("work-function-dtb", [Auto()], ["learned"]),
        ]

    def instances(self, seed: int) -> Sequence[MtsInstance]:
        """Return a list of the problem's one instance, which is the same for every seed."""
        return [MtsInstance(self)]

    def facts(self) -> Facts:
        """Return the summary of the input that results carry, such as its size, its states and the cost of moving."""
        return {
            "requests": len(self),
            "states": self.size,
            "state_names": [str(name) for name in self.costs.states.all[:100]],
            "switch_cost": self.metric.switch_cost,
            "diameter": self.metric.diameter,
            "uniform": bool(self.metric.is_uniform),
            "start": str(self.costs.states.name(self.start)),
            "subtract_min": self.subtract_min,
            "horizon": self.horizon,
            "row_minima": self.floor,
        }

    def notices(self) -> list[str]:
        """Return messages for the user about an input with only one state, irregular times or negative costs."""
        notices = []
        if self.size == 1:
            notices.append("There is only one state, so there is nothing to decide. Each state needs its own column.")
        notices += self.costs.time_notices()
        if self.has_negatives:
            notices.append(
                "Some costs are negative, so the algorithms see each row less its minimum (--subtract-min). "
                "Totals are still in your units."
            )
        return notices

    def number_answers(self, names: list[object]) -> NDArray[np.int32]:
        """Convert a list of states' names to an array of their numbers, with -1 for a name that is no state's."""
        return np.array(self.costs.states.find_all(names), np.int32)

    def contents(self) -> list[object]:
        """Return the values that tell this input from another: the costs, the distances and the horizon."""
        return [self.costs.table, np.array(self.metric.table), self.horizon]

    def check(self, policy: PolicySpec) -> None:
        """Raise `InputError` if a built-in policy cannot run on this input, as saturation cannot with distances."""
        if not policy.is_plain_python:
            self.instances(0)[0].algorithm(policy, Stream(0, ""))

    def stretch_fields(self, value: float, optimum: float, floor: float) -> Mapping[str, object]:
        """Return the extra result field for a range of tasks: the ratio to the optimum, with `floor` taken off both."""
        return {"excess_ratio": ratio_of(value, optimum, floor)}

    def row_fields(self, value: float, optimum: float, counts: Mapping[str, float]) -> Mapping[str, object]:
        """Return the result fields that only task systems have: the excess ratio and the number of switches."""
        return {**self.stretch_fields(value, optimum, self.floor), "switches": counts["switches"]}

    def additive(self) -> float:
        """Return the switch cost, which is the unit of the theorem's additive constant."""
        return self.metric.switch_cost

    def guarantee(self, setting: Setting, allowance: float) -> Guarantee:
        """Return the proven bounds for a setting. They are empty if any cost is negative."""
        # Adding the row minima back to both sides keeps a ratio's guarantee only if they are not negative.
        return Guarantee() if self.has_negatives else super().guarantee(setting, allowance)
