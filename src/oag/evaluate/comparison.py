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

MAX_WINDOWS = 10_000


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
    """Measures every setting on one input, and collects the results. `problems` has that input at each size.

    Rows are numbered in three groups: those that the user asked for, then the baseline's if it was not asked for, then
    those of the study, which are extra rows for advice and plots.
    """

    def __init__(
        self, options: Options, problems: Sequence[Problem], inputs: Inputs, curve: Curve | None = None
    ) -> None:
        """Load the guides, check the options against the input, and list the rows to measure. Nothing is run yet."""
        first, inputs.seed = problems[0], options.seed
        self.options = options
        self.problems = list(problems)
        self.guides = load_guides(options, inputs, first)
        self.settings: list[list[Setting]] = []
        left_out: list[str] = []
        for problem in problems:
            reasons = [(setting, problem.why_not(setting)) for setting in settings_of(options, self.guides, problem)]
            self.settings.append([setting for setting, reason in reasons if reason is None])
            left_out += [reason for _, reason in reasons if reason is not None]
        if not self.settings[0]:
            raise InputError(left_out[0])
        self._check_options(len(first))
        # The results with no rows yet: all else that they say is filled in here.
        self.frame = Results(first.description.kind, first.facts(), [], seed=options.seed, curve=curve)
        self.frame.unit = first.unit
        self.frame.maximise = first.description.maximise
        self.frame.baseline = first.baseline
        self.frame.input["files"] = [
            {"file": reading.file, "read_as": reading.how, "unused": reading.unused} for reading in inputs.readings
        ]
        if options.allowance is not None:
            self.frame.input["allowance"] = options.allowance
        notices = inputs.all_notices()
        notices += [notice for problem in problems for notice in problem.notices()]
        notices += left_out or unused_options(options, self.settings[0])
        self.frame.notices = list(dict.fromkeys(notices))
        self.runs = options.runs or _usual_runs(first.effort(), is_survey=not options.policies)
        self._specs = [
            RowSpec(index, setting, self.runs, options.window, options.measure_beta, options.interval)
            for index, settings in enumerate(self.settings)
            for setting in settings
        ]
        self._asked_end = len(self._specs)
        for index, settings in enumerate(self.settings):
            if first.baseline and all(setting.policy.name != first.baseline for setting in settings):
                self._specs.append(self._baseline_spec(index))
        self._references_end = len(self._specs)
        self._rows: dict[int, Row] = {}
        self._outcomes: dict[Task, Outcome] = {}

    def _check_options(self, length: int) -> None:
        """Raise `InputError` if the window, the interval or a β schedule does not fit an input of `length` requests."""
        window, interval = self.options.window, self.options.interval
        if window and length > window * MAX_WINDOWS:
            raise InputError(f"a window of {window:,} gives more than the limit of {MAX_WINDOWS:,} windows")
        if interval and not 0 <= interval[0] < interval[1] <= length:
            start, stop = interval
            raise InputError(f"the interval {start}:{stop} must be a part of the {length:,} requests, not empty")
        for beta in self.options.betas:
            beta.changes(length)

    def _baseline_spec(self, index: int) -> RowSpec:
        """Return the spec of the baseline policy's row on problem number `index`."""
        return RowSpec(index, Setting(self.problems[0].description.policies.get(self.frame.baseline)), self.runs)

    @cached_property
    def fingerprint(self) -> str:
        """A checksum of the input, the guides' data and the options that shape every row, which `resume` must match."""
        own, guided = self.options, [each for settings in self.settings for each in settings if each.guide]
        guides = {each.guide.name: each.guide.data for each in guided if each.guide}
        allowances = sorted({str(each.allowance) for each in guided})
        options = (VERSION, own.seed, self.runs, own.window, own.measure_beta, own.interval, allowances)
        checksum = 0
        for part in _checksum_parts(
            (options, self.problems[0].facts(), self.problems[0].contents(), list(guides.values()))
        ):
            checksum = zlib.crc32(part, checksum)
        return f"{checksum:08x}"

    def run(self) -> Results:
        """Measure all rows, reusing those of `options.resume`, and return the results.

        On Ctrl-C, raise `Interrupted` with the rows that are finished. A policy that fails gives a warning, or an
        `InputError` if no row at all could be measured.
        """
        resume, study = self.options.resume, self.options.study
        if resume is not None and resume.version != VERSION:
            self.frame.notices.append("The rows to resume from are another version's, so all were measured afresh.")
            resume = None
        if resume is not None and resume.fingerprint != self.fingerprint:
            raise InputError("cannot resume: those rows are from another input, seed or set of options")
        try:
            if resume is None and isinstance(self.options.progress, WantsEstimate):
                self._send_estimate(self.options.progress)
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

    def _send_estimate(self, listener: WantsEstimate) -> None:
        """Give `listener` early results, by running the rows that could be recommended on a sample of the input.

        Do nothing unless the input is long, can be sampled, and has at least two such rows.
        """
        specs = [spec for spec in self._specs if spec.problem == 0 and _is_candidate(spec.setting, self.problems[0])]
        if len(specs) > 1 and self.problems[0].effort() >= LONG and (sample := self.problems[0].sampled()):
            job = Job([sample], [RowSpec(0, spec.setting, 1) for spec in specs], self.options.seed)
            rows = []
            for index, spec in enumerate(job.specs):
                if not isinstance(outcome := job.perform(Task("whole", index, 0)), str):
                    rows.append(cast(Fields, make_row(job, spec, {"whole": [outcome], "optimum": []})))
            listener.estimate(replace(self.frame, results=rows))

    def _measure(self, resume: Results | None, start: float, stop: float) -> None:
        """Run the tasks of every row that is not finished, and store each row as soon as its last task ends.

        Rows found in `resume` and tasks that have already run are reused. A failed task gives its rows an `error`. The
        progress that is reported goes from the share `start` to the share `stop`.
        """
        job = Job(self.problems, self._specs, self.options.seed)
        if resume is not None:
            self._reuse_rows(job, resume)
        needs = {index: job.tasks(index) for index in range(len(job.specs)) if index not in self._rows}
        needed_by: dict[Task, list[int]] = defaultdict(list)
        for index, kinds in needs.items():
            for task in chain.from_iterable(kinds.values()):
                needed_by[task].append(index)
        missing = {index: sum(map(len, kinds.values())) for index, kinds in needs.items()}
        known = [(task, self._outcomes[task]) for task in needed_by if task in self._outcomes]
        to_run = [task for task in needed_by if task not in self._outcomes]
        total, done = sum(map(job.seconds, needed_by)), 0.0

        def report(seconds: float) -> None:
            """Tell the listener the overall progress, counting `seconds` of work on the current task."""
            self.options.progress(start + (stop - start) * ((done + seconds) / total), partial(self.results, False))

        with closing(self.options.workers.perform(job, to_run, report)) as arriving:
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

    def _reuse_rows(self, job: Job, resume: Results) -> None:
        """Copy each matching row from the earlier results `resume`, so that it is not measured again."""
        for index, spec in enumerate(self._specs):
            if index < self._asked_end:
                earlier = rows_of(resume)
            elif index < self._references_end:
                earlier = resume.references
            else:
                earlier = resume.study
            for row in earlier:
                if job.label(spec).items() <= row.items() and ("timeline" in row) == bool(spec.window):
                    self._rows.setdefault(index, row)

    def _add_study(self) -> bool:
        """Add the specs of the extra rows that advice or a report needs. Return False if there is no guided row."""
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
        self._specs += map(self._baseline_spec, others)
        return True

    def _finished_rows(self, start: int, stop: int) -> list[Row]:
        """Return the rows numbered from `start` up to `stop` that have been measured without an error."""
        return [row for index in range(start, stop) if (row := self._rows.get(index)) and "error" not in row]

    def results(self, complete: bool) -> Results:
        """Build a `Results` from the rows that are finished so far. It includes advice only if `complete` is true."""
        rows, study = (
            self._finished_rows(0, self._asked_end),
            self._finished_rows(self._references_end, len(self._specs)),
        )
        useless = dict.fromkeys(row["guide"] for row in rows if row["valid_guidance"] == 0 and row["beta"] == 0)
        notices = [f"The guide {name} never named a valid answer, so it was ignored." for name in useless]
        results = replace(
            self.frame,
            notices=self.frame.notices + notices,
            results=[cast(Fields, row) for row in rows],
            references=self._finished_rows(self._asked_end, self._references_end),
            study=study,
            failures=[row for _, row in sorted(self._rows.items()) if "error" in row],
            complete=complete,
            fingerprint=self.fingerprint,
        )
        results.advice = advise(results) if complete else None
        return results


def _is_candidate(setting: Setting, problem: Problem) -> bool:
    """Return whether a setting belongs in the early estimate: it could be recommended, and can be run on a sample.

    That rules out the user's own code or data, corrupted guidance, and guides that know the future.
    """
    guide = setting.guide
    if guide is None or setting.policy.is_plain_python:
        return not setting.policy.is_plain_python
    return guide.data is None and not any(setting.beta.levels) and not problem.description.is_clairvoyant(guide.kind)


def failure_lines(results: Results) -> list[str]:
    """Return a message for each distinct failure in the results, with the policy's name and its error."""
    return list(dict.fromkeys(f"{failure['policy']} failed: {failure['error']}" for failure in results.failures))


def _usual_runs(effort: int, is_survey: bool) -> int:
    """Return the default number of runs per row, for an input that takes `effort` steps.

    Long inputs get fewer, because they average out their own luck. So does a survey (the comparison of the usual
    policies, made when none is named), because it has many rows.
    """
    if is_survey:
        if effort <= 50_000:
            return 10
        if effort <= 500_000:
            return 3
        return 2 if effort < LONG else 1
    if effort <= 500_000:
        return 10
    return 5 if effort <= 5_000_000 else 3


def _checksum_parts(thing: object) -> Iterator[bytes | memoryview]:
    """Yield the bytes to checksum for a value: an array's memory, each item of a list or tuple, or else its repr."""
    if isinstance(thing, list | tuple):
        for item in thing:
            yield from _checksum_parts(item)
    elif isinstance(thing, np.ndarray) and not thing.dtype.hasobject:
        yield np.ascontiguousarray(thing).data
    else:
        # An object's default repr holds its address, which differs from one process to the next.
        yield repr(thing).partition(" at 0x")[0].encode(errors="replace")
