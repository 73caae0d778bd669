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
    def __init__(self, problem: "MtsProblem") -> None:
        costs = problem.costs
        super().__init__(view(problem.seen), view(costs.table), costs.states, problem.metric, problem.start)
        self.problem = problem

    def __len__(self) -> int:
        return len(self.problem)

    def forecast(self, spec: GuideSpec) -> IssuedForecast:
        return IssuedForecast(spec.data, self.problem.horizon, len(self.names), False)

    def optimum(self, base: MtsAlgorithm | None, start: int, stop: int) -> float:
        work = Work(self.paid, self.metric, False)
        return work.optimum(self.start if base is None else base.state, start, stop)

    def floor(self, start: int, stop: int) -> float:
        return float(self.problem.costs.minima[start:stop].sum())

    def counts(self, player: MtsPlayer) -> dict[str, float]:
        return {"switches": player.switches}


class MtsProblem(Problem):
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
        return len(self) + self.seen.size * (1 if self.metric.is_uniform else len(self.costs.states)) // 8

    @cached_property
    def outlook(self) -> NDArray[np.float64]:
        return np.asarray(Work(view(self.seen), self.metric, True).outlook(len(self)))

    def usual(self) -> Sequence[Usual]:
        return [
            *map(Usual, ("work-function", "saturation", "greedy", "stay")),
            *(Usual(f"threshold:{k}") for k in (0.5, 0.25, 0.125, 0.0625)),
            Usual("work-function-dtb", USUAL_TRUSTS),
            Usual("saturation-dtb", [0.9]),
            Usual("work-function-dtb", [Auto()], ["learned"]),
        ]

    def instances(self, seed: int) -> Sequence[MtsInstance]:
        return [MtsInstance(self)]

    def facts(self) -> Facts:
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
        return np.array(self.costs.states.find_all(names), np.int32)

    def contents(self) -> list[object]:
        return [self.costs.table, np.array(self.metric.table), self.horizon]

    def check(self, policy: PolicySpec) -> None:
        if not policy.is_plain_python:
            self.instances(0)[0].algorithm(policy, Stream(0, ""))

    def stretch_fields(self, value: float, optimum: float, floor: float) -> Mapping[str, object]:
        return {"excess_ratio": ratio_of(value, optimum, floor)}

    def row_fields(self, value: float, optimum: float, counts: Mapping[str, float]) -> Mapping[str, object]:
        return {**self.stretch_fields(value, optimum, self.floor), "switches": counts["switches"]}

    def additive(self) -> float:
        return self.metric.switch_cost

    def guarantee(self, setting: Setting, allowance: float) -> Guarantee:
        # Adding the row minima back to both sides keeps a ratio's guarantee only if they are not negative.
        return Guarantee() if self.has_negatives else super().guarantee(setting, allowance)
