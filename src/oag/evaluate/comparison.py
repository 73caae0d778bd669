"""A whole comparison: options give settings, each setting is run, and its runs give a row."""

import warnings
import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import cached_property, partial
from itertools import chain
from typing import cast

import numpy as np

from oag.evaluate.inputs import Inputs
from oag.evaluate.job import Job, RowSpec, Task
from oag.evaluate.options import Options, WantsEstimate
from oag.evaluate.results import Curve, Fields, Results, rows_of
from oag.evaluate.rows import LONG, make_row
from oag.evaluate.runs import Outcome
from oag.evaluate.settings import load_guides, settings_of, unused_options
from oag.evaluate.study import advise, focus, study_specs
from oag.util.errors import InputError
from oag.util.version import VERSION
from oag.wiring.problem import Problem
from oag.wiring.row import Row
from oag.wiring.setting import Setting

MOST_WINDOWS = 10_000


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a comparison.

    Parameters
    ----------
    results
        The rows that were finished, kept as the attribute `results`. Pass them as `resume` to go on.
    """

    def __init__(self, results: Results) -> None:
        super().__init__(f"interrupted with {len(results)} rows finished")
        self.results = results


class FailedPolicyWarning(UserWarning):
    """Some rows of a comparison could not be measured; `Results.failures` says why."""


class Comparison:
    """Of one input, as a problem for each size. Its rows are those asked for, then the baseline's, then a study's."""

    def __init__(
        self, options: Options, problems: Sequence[Problem], inputs: Inputs, curve: Curve | None = None
    ) -> None:
        first, inputs.seed = problems[0], options.seed
        self.options = options
        self.problems = list(problems)
        self.guides = load_guides(options, inputs, first)
        self.settings = [settings_of(options, self.guides, problem) for problem in problems]
        self._check(len(first))
        # What the results say beside their rows.
        self.frame = Results(first.description.kind, first.facts(), [], seed=options.seed, curve=curve)
        self.frame.unit, self.frame.maximise, self.frame.baseline = (
            first.unit,
            first.description.maximise,
            first.baseline,
        )
        self.frame.input["files"] = [
            {"file": reading.file, "read_as": reading.how, "unused": reading.unused} for reading in inputs.readings
        ]
        if options.allowance is not None:
            self.frame.input["allowance"] = options.allowance
        notices = [notice for reading in inputs.readings for notice in reading.notices] + inputs.notices
        notices += [notice for problem in problems for notice in problem.notices()]
        self.frame.notices = list(dict.fromkeys(notices + unused_options(options, self.settings[0])))
        self.runs = options.runs or _usual_runs(first.effort(), is_survey=not options.policies)
        self._specs = [
            RowSpec(index, setting, self.runs, options.window, options.measure_beta, options.interval)
            for index, settings in enumerate(self.settings)
            for setting in settings
        ]
        self._asked = len(self._specs)
        for index, settings in enumerate(self.settings):
            if first.baseline and all(setting.policy.name != first.baseline for setting in settings):
                self._specs.append(self._reference(index))
        self._referenced = len(self._specs)
        self._rows: dict[int, Row] = {}
        self._outcomes: dict[Task, Outcome] = {}

    def _check(self, length: int) -> None:
        window, interval = self.options.window, self.options.interval
        if window and length > window * MOST_WINDOWS:
            raise InputError(f"a window of {window:,} gives more than the limit of {MOST_WINDOWS:,} windows")
        if interval and not 0 <= interval[0] < interval[1] <= length:
            start, stop = interval
            raise InputError(f"the interval {start}:{stop} must be a part of the {length:,} requests, not empty")
        for beta in self.options.betas:
            beta.changes(length)

    def _reference(self, index: int) -> RowSpec:
        return RowSpec(index, Setting(self.problems[0].description.policies.get(self.frame.baseline)), self.runs)

    @cached_property
    def fingerprint(self) -> str:
        """Changes with the input, the guides' data, and every option that shapes a row."""
        own, guided = self.options, [each for settings in self.settings for each in settings if each.guide]
        guides = {each.guide.name: each.guide.data for each in guided if each.guide}
        allowances = sorted({str(each.allowance) for each in guided})
        options = (VERSION, own.seed, self.runs, own.window, own.measure_beta, own.interval, allowances)
        checksum = 0
        for part in _parts((options, self.problems[0].facts(), self.problems[0].contents(), list(guides.values()))):
            checksum = zlib.crc32(part, checksum)
        return f"{checksum:08x}"

    def run(self) -> Results:
        resume, study = self.options.resume, self.options.study
        if resume is not None and resume.version != VERSION:
            self.frame.notices.append("The rows to resume from are another version's, so all were measured afresh.")
            resume = None
        if resume is not None and resume.fingerprint != self.fingerprint:
            raise InputError("cannot resume: those rows are from another input, seed or set of options")
        try:
            if resume is None and isinstance(self.options.progress, WantsEstimate):
                self._estimate(self.options.progress)
            self._measure(resume, 0.0, 0.25 if study else 1.0)
            if study and self._add_study():
                self._measure(resume, 0.25, 1.0)
        except KeyboardInterrupt:
            raise Interrupted(self.results(complete=False)) from None
        results = self.results(complete=True)
        if results.failures and not results:
            raise InputError("; ".join(failure_lines(results)))
        for line in failure_lines(results):
            warnings.warn(line, FailedPolicyWarning, stacklevel=4)
        return results

    def _estimate(self, listener: WantsEstimate) -> None:
        """On a long input, the rows that could be recommended are first played on a sample of it."""
        specs = [spec for spec in self._specs if spec.problem == 0 and _is_candidate(spec.setting, self.problems[0])]
        if len(specs) > 1 and self.problems[0].effort() >= LONG and (sample := self.problems[0].sampled()):
            job = Job([sample], [RowSpec(0, spec.setting, 1) for spec in specs], self.options.seed)
            rows = []
            for index, spec in enumerate(job.specs):
                if not isinstance(outcome := job.perform(Task("whole", index, 0)), str):
                    rows.append(cast(Fields, make_row(job, spec, {"whole": [outcome], "optimum": []})))
            listener.estimate(replace(self.frame, results=rows))

    def _measure(self, resume: Results | None, start: float, stop: float) -> None:
        """Make each missing row as its last task ends. Progress goes from the share `start` to `stop`."""
        job = Job(self.problems, self._specs, self.options.seed)
        if resume is not None:
            self._take_over(job, resume)
        needs = {index: job.tasks(index) for index in range(len(job.specs)) if index not in self._rows}
        needed_by: dict[Task, list[int]] = defaultdict(list)
        for index, kinds in needs.items():
            for task in chain.from_iterable(kinds.values()):
                needed_by[task].append(index)
        missing = {index: sum(map(len, kinds.values())) for index, kinds in needs.items()}
        known = [(task, self._outcomes[task]) for task in needed_by if task in self._outcomes]
        due = [task for task in needed_by if task not in self._outcomes]
        total, done = sum(map(job.seconds, needed_by)), 0.0

        def report(seconds: float) -> None:
            self.options.progress(start + (stop - start) * ((done + seconds) / total), partial(self.results, False))

        with closing(self.options.workers.perform(job, due, report)) as arriving:
            for task, outcome in chain(known, arriving):
                done += job.seconds(task)
                if not isinstance(outcome, str):
                    self._outcomes[task] = outcome
                for index in needed_by[task]:
                    missing[index] -= 1
                    if isinstance(outcome, str):
                        self._rows.setdefault(index, job.label(job.specs[index]) | {"error": outcome})
                    elif missing[index] == 0 and index not in self._rows:
                        outcomes = {kind: [self._outcomes[t] for t in tasks] for kind, tasks in needs[index].items()}
                        self._rows[index] = make_row(job, job.specs[index], outcomes)
                report(0.0)

    def _take_over(self, job: Job, resume: Results) -> None:
        for index, spec in enumerate(self._specs):
            earlier = rows_of(resume) if index < self._asked else resume.references
            for row in resume.study if index >= self._referenced else earlier:
                if job.label(spec).items() <= row.items() and ("timeline" in row) == bool(spec.window):
                    self._rows.setdefault(index, row)

    def _add_study(self) -> bool:
        subject = focus(self.results(complete=False))
        if subject is None:
            return False
        spec = next(self._specs[index] for index, row in self._rows.items() if row is subject)
        problem = self.problems[spec.problem]
        if self.options.study == "report" and len(self.settings) == 1:
            self.problems += problem.resized()
        others = range(len(self.settings), len(self.problems))
        betas = [setting.beta for setting in self.settings[spec.problem]]
        self._specs += study_specs(spec, problem, others, betas, self.options.study == "report")
        self._specs += map(self._reference, others)
        return True

    def _finished(self, start: int, stop: int) -> list[Row]:
        return [row for index in range(start, stop) if (row := self._rows.get(index)) and "error" not in row]

    def results(self, complete: bool) -> Results:
        """The rows that are finished now."""
        rows, study = self._finished(0, self._asked), self._finished(self._referenced, len(self._specs))
        useless = dict.fromkeys(row["guide"] for row in rows if row["valid_guidance"] == 0 and row["beta"] == 0)
        notices = [f"The guide {name} never named a valid answer, so it was ignored." for name in useless]
        results = replace(
            self.frame,
            notices=self.frame.notices + notices,
            results=[cast(Fields, row) for row in rows],
            references=self._finished(self._asked, self._referenced),
            study=study,
            failures=[row for _, row in sorted(self._rows.items()) if "error" in row],
            complete=complete,
            fingerprint=self.fingerprint,
        )
        results.advice = advise(results) if complete else None
        return results


def _is_candidate(setting: Setting, problem: Problem) -> bool:
    """Whether a row could be recommended, and can be played on a sample: no code or data of the user's is in it."""
    guide = setting.guide
    if guide is None or setting.policy.is_plain_python:
        return not setting.policy.is_plain_python
    return guide.data is None and not any(setting.beta.levels) and not problem.description.is_clairvoyant(guide.kind)


def failure_lines(results: Results) -> list[str]:
    return list(dict.fromkeys(f"{failure['policy']} failed: {failure['error']}" for failure in results.failures))


def _usual_runs(effort: int, is_survey: bool) -> int:
    """Long inputs average out their own luck, and the survey of the usual policies has many rows."""
    if is_survey:
        return 10 if effort <= 50_000 else 3 if effort <= 500_000 else 2 if effort < LONG else 1
    return 10 if effort <= 500_000 else 5 if effort <= 5_000_000 else 3


def _parts(thing: object) -> Iterator[bytes | memoryview]:
    if isinstance(thing, list | tuple):
        for item in thing:
            yield from _parts(item)
    elif isinstance(thing, np.ndarray) and not thing.dtype.hasobject:
        yield np.ascontiguousarray(thing).data
    else:
        # An object's default repr holds its address, which differs from one process to the next.
        yield repr(thing).partition(" at 0x")[0].encode(errors="replace")
