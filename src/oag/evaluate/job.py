"""A comparison as independent tasks, whose outcomes do not depend on where or in what order they run."""

from collections.abc import Sequence
from typing import NamedTuple

from oag.evaluate.runs import Outcome, Tick, best_possible, continuation, whole_run
from oag.model.trust import Auto
from oag.util.errors import describe
from oag.util.version import is_compiled
from oag.wiring.problem import Problem
from oag.wiring.row import Row, with_fields
from oag.wiring.seeds import run_seed
from oag.wiring.setting import Setting


class RowSpec(NamedTuple):
    """Describes one row to measure: a setting, run `runs` times on the job's problem number `problem`.

    `window` and `interval` ask for parts of the input to be measured too, and `judge` asks for the measured β.
    """

    problem: int
    setting: Setting
    runs: int
    window: int | None = None
    judge: bool = False
    interval: tuple[int, int] | None = None

    def runs_as(self, other: "RowSpec") -> bool:
        """Return whether two specs give identical runs, and so can share them. The number of runs may differ."""
        is_alike = self.problem == other.problem and self.setting.run_key == other.setting.run_key
        return is_alike and (self.window, self.judge, self.interval) == (other.window, other.judge, other.interval)


class Task(NamedTuple):
    """One unit of work for a worker: run number `run` of a spec or of a problem's optimum.

    For the kinds "whole" (the whole input) and "interval", `subject` is the index of a spec. For the kind "optimum" it
    is the index of a problem.
    """

    kind: str
    subject: int
    run: int


class Job(NamedTuple):
    """All that a worker needs to perform any task of a comparison: the problems, the rows' specs and the root seed."""

    problems: Sequence[Problem]
    specs: Sequence[RowSpec]
    seed: int

    def is_certain(self, spec: RowSpec) -> bool:
        """Return whether every run of a spec gives the same result, so that one run is enough."""
        return spec.setting.is_deterministic and not self.problems[spec.problem].varies

    def tasks(self, index: int) -> dict[str, list[Task]]:
        """Return the tasks that spec number `index` needs, by kind: "optimum", "whole" and "interval"."""
        spec = self.specs[index]
        # Rows that differ only in what cannot matter, such as the guide at β = 1, share their runs.
        index = next(place for place, other in enumerate(self.specs) if other.runs_as(spec))
        runs = range(1 if self.is_certain(spec) else spec.runs)
        problem = self.problems[spec.problem]
        optima = runs if problem.varies else range(int(problem.wants_optimum))
        return {
            "optimum": [Task("optimum", spec.problem, run) for run in optima],
            "whole": [Task("whole", index, run) for run in runs],
            "interval": [Task("interval", index, run) for run in runs if spec.interval],
        }

    def seconds(self, task: Task) -> float:
        """Estimate roughly how many seconds a task takes, for progress and for deciding whether to start workers."""
        if task.kind == "optimum":
            return self.problems[task.subject].work() * (5e-8 if is_compiled() else 3e-6)
        spec = self.specs[task.subject]
        setting = spec.setting
        guide = setting.guide
        in_python = (
            not is_compiled() or setting.policy.is_plain_python or (guide is not None and guide.kind == "callable")
        )
        weight = (1 if guide is None else 3) * (3 if setting.constant_trust is None else 1)
        if guide is not None and guide.learns and setting.beta.levels != (1.0,):
            weight *= 10
        return self.problems[spec.problem].work() * weight * (1e-6 if in_python else 2e-8)

    def perform(self, task: Task, tick: Tick = lambda share: None) -> Outcome | str:
        """Run one task, and return its outcome, or an error message if it raised an exception.

        `tick` is called with the share of the input that is done.
        """
        seed = run_seed(self.seed, task.run)
        try:
            if task.kind == "optimum":
                return best_possible(self.problems[task.subject], seed)
            spec = self.specs[task.subject]
            problem = self.problems[spec.problem]
            problem.check(spec.setting.policy)
            if task.kind == "interval" and spec.interval:
                return continuation(problem, spec.setting, run_seed(self.seed, 0), seed, spec.interval, tick)
            return whole_run(problem, spec.setting, seed, spec.window, spec.judge, tick)
        except Exception as error:
            return describe(error)

    def label(self, spec: RowSpec) -> Row:
        """Return the fields that identify a spec's row: its policy, size, guide, trust, max loss, β and corruption."""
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
