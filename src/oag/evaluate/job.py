"""A sweep as independent tasks, whose outcomes do not depend on where or in what order they run."""

from collections.abc import Sequence
from typing import NamedTuple

from oag.evaluate.runs import Outcome, Tick, best_possible, continuation, whole_run
from oag.kernel.streams import derive
from oag.model.trust import Auto
from oag.util.errors import describe
from oag.util.version import is_compiled
from oag.wiring.problem import Problem
from oag.wiring.row import Row, with_fields
from oag.wiring.setting import Setting


class RowSpec(NamedTuple):
    """One row to measure, on the job's problem number `problem`."""

    problem: int
    setting: Setting
    runs: int
    window: int | None = None
    judge: bool = False
    interval: tuple[int, int] | None = None

    def runs_as(self, other: "RowSpec") -> bool:
        """Whether each run of one is that run of the other, however many either has."""
        is_alike = self.problem == other.problem and self.setting.run_key == other.setting.run_key
        return is_alike and (self.window, self.judge, self.interval) == (other.window, other.judge, other.interval)


class Task(NamedTuple):
    """Run number `run` of a spec's "whole" input or its "interval", or the "optimum" of a problem."""

    kind: str
    subject: int
    run: int


class Job(NamedTuple):
    problems: Sequence[Problem]
    specs: Sequence[RowSpec]
    seed: int

    def is_certain(self, spec: RowSpec) -> bool:
        return spec.setting.is_deterministic and not self.problems[spec.problem].varies

    def tasks(self, index: int) -> dict[str, list[Task]]:
        """The tasks that spec number `index` needs, by kind."""
        spec = self.specs[index]
        # Rows that differ only in what cannot matter, such as the guide at β = 1, share their runs.
        index = next(place for place, other in enumerate(self.specs) if other.runs_as(spec))
        runs = range(1 if self.is_certain(spec) else spec.runs)
        optima = runs if self.problems[spec.problem].varies else range(self.problems[spec.problem].wants_optimum)
        return {
            "optimum": [Task("optimum", spec.problem, run) for run in optima],
            "whole": [Task("whole", index, run) for run in runs],
            "interval": [Task("interval", index, run) for run in runs if spec.interval],
        }

    def seconds(self, task: Task) -> float:
        """A rough guess of a task's time, for progress and for deciding whether workers pay."""
        if task.kind == "optimum":
            return self.problems[task.subject].effort() * (5e-8 if is_compiled() else 3e-6)
        spec = self.specs[task.subject]
        setting = spec.setting
        guide = setting.guide
        in_python = (
            not is_compiled() or setting.policy.is_plain_python or (guide is not None and guide.kind == "callable")
        )
        weight = (1 if guide is None else 3) * (3 if setting.constant_trust is None else 1)
        weight *= 10 if guide is not None and guide.learns and setting.beta.levels != (1.0,) else 1
        return self.problems[spec.problem].effort() * weight * (1e-6 if in_python else 2e-8)

    def perform(self, task: Task, tick: Tick = lambda share: None) -> Outcome | str:
        """A task's outcome, or why it failed."""
        seed = derive(self.seed, f"run {task.run}")
        try:
            if task.kind == "optimum":
                return best_possible(self.problems[task.subject], seed)
            spec = self.specs[task.subject]
            problem = self.problems[spec.problem]
            problem.check(spec.setting.policy)
            if task.kind == "interval" and spec.interval:
                return continuation(problem, spec.setting, derive(self.seed, "run 0"), seed, spec.interval, tick)
            return whole_run(problem, spec.setting, seed, spec.window, spec.judge, tick)
        except Exception as error:
            return describe(error)

    def label(self, spec: RowSpec) -> Row:
        """The fields that say which row a spec is."""
        problem, setting = self.problems[spec.problem], spec.setting
        guide, trust = setting.guide, setting.trust
        return with_fields({"policy": setting.policy.name}, {"size": problem.size, **problem.label()}) | {
            "guide": None if guide is None else guide.name,
            "guide_kind": None if guide is None else guide.kind,
            "trust": str(trust) if isinstance(trust, Auto) else trust,
            "max_loss": setting.max_loss,
            "beta": None if guide is None else setting.beta.label,
            "corruption": setting.corruption if guide and any(setting.beta.levels) else None,
        }
