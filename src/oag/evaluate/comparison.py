"""A whole comparison: the rows asked for, their references, a study around the best, and the advice."""

import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from oag.evaluate.job import Job, RowSpec, Task
from oag.evaluate.parallel.workers import Workers
from oag.evaluate.results import Results, Row
from oag.evaluate.runs import Outcome
from oag.evaluate.study import advise, focus, study_specs
from oag.evaluate.sweep import Progress, sweep
from oag.util.errors import InputError
from oag.util.version import VERSION
from oag.wiring.problem import Problem
from oag.wiring.setting import Setting

MOST_WINDOWS = 10_000


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a comparison. `results` has the finished rows; pass it as `resume` to go on."""

    def __init__(self, results: Results) -> None:
        super().__init__(f"interrupted with {len(results)} rows finished")
        self.results = results


@dataclass
class Comparison:
    """`study` is None, "advice" or "report"; `frame` holds what the results say beside their rows."""

    problems: Sequence[Problem]
    settings: Sequence[Sequence[Setting]]
    frame: Results
    runs: int
    window: int | None = None
    judge: bool = False
    interval: tuple[int, int] | None = None
    study: str | None = None

    def __post_init__(self) -> None:
        self._check(len(self.problems[0]))
        self._problems = list(self.problems)
        self._specs = [
            RowSpec(index, setting, self.runs, self.window, self.judge, self.interval)
            for index, settings in enumerate(self.settings)
            for setting in settings
        ]
        self._asked = len(self._specs)
        for index in range(len(self.problems)):
            if self.frame.baseline and all(s.policy.name != self.frame.baseline for s in self.settings[index]):
                self._specs.append(self._reference(index))
        self._referenced = len(self._specs)
        self._rows: dict[int, Row] = {}
        self._outcomes: dict[Task, Outcome] = {}
        self._fingerprint: str | None = None

    def _check(self, length: int) -> None:
        if self.window and length > self.window * MOST_WINDOWS:
            raise InputError(f"a window of {self.window:,} gives more than the limit of {MOST_WINDOWS:,} windows")
        if self.interval and not 0 <= self.interval[0] < self.interval[1] <= length:
            start, stop = self.interval
            raise InputError(f"the interval {start}:{stop} must be a part of the {length:,} requests, not empty")
        for settings in self.settings:
            for setting in settings:
                setting.beta.changes(length)

    def _reference(self, index: int) -> RowSpec:
        return RowSpec(index, Setting(self.problems[0].description.policies.get(self.frame.baseline)), self.runs)

    @property
    def _job(self) -> Job:
        return Job(self._problems, self._specs, self.frame.seed)

    @property
    def fingerprint(self) -> str:
        """Changes with the input, the guides' data, and every option that shapes a row."""
        if self._fingerprint is None:
            guides = {s.guide.name: s.guide.data for settings in self.settings for s in settings if s.guide}
            allowances = sorted({str(s.allowance) for settings in self.settings for s in settings if s.guide})
            options = (VERSION, self.frame.seed, self.runs, self.window, self.judge, self.interval, allowances)
            subject = (self.problems[0].facts(), self.problems[0].contents(), list(guides.values()))
            self._fingerprint = f"{_checksum((options, subject)):08x}"
        return self._fingerprint

    def run(self, workers: Workers, progress: Progress, resume: Results | None = None) -> Results:
        if resume is not None and resume.version != VERSION:
            self.frame.notices.append("The rows to resume from are another version's, so all were measured afresh.")
            resume = None
        if resume is not None and resume.fingerprint != self.fingerprint:
            raise InputError("cannot resume: those rows are from another input, seed or set of options")
        try:
            share = 0.25 if self.study else 1.0
            self._sweep(workers, lambda done: progress(share * done), resume)
            if self.study and self._add_study():
                self._sweep(workers, lambda done: progress(share + (1 - share) * done), resume)
        except KeyboardInterrupt:
            raise Interrupted(self.results(complete=False)) from None
        return self.results(complete=True)

    def _sweep(self, workers: Workers, progress: Callable[[float], None], resume: Results | None) -> None:
        job = self._job
        for index, spec in enumerate(self._specs):
            if resume is not None and index not in self._rows:
                earlier = resume.results if index < self._asked else resume.references
                for row in resume.study if index >= self._referenced else earlier:
                    if job.label(spec).items() <= row.items() and ("timeline" in row) == bool(spec.window):
                        self._rows[index] = row
        sweep(job, self._rows, self._outcomes, workers, progress)

    def _add_study(self) -> bool:
        subject = focus(self.results(complete=False))
        if subject is None:
            return False
        spec = next(self._specs[index] for index, row in self._rows.items() if row is subject)
        problem = self._problems[spec.problem]
        if self.study == "report" and len(self.problems) == 1:
            self._problems += problem.resized()
        others = range(len(self.problems), len(self._problems))
        betas = [setting.beta for setting in self.settings[spec.problem]]
        self._specs += study_specs(spec, problem, others, betas, self.study == "report")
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
            results=rows,
            references=self._finished(self._asked, self._referenced),
            study=study,
            failures=[row for _, row in sorted(self._rows.items()) if "error" in row],
            complete=complete,
            fingerprint=self.fingerprint,
        )
        results.advice = advise(results) if complete else None
        return results


def _checksum(thing: Any) -> int:
    checksum = 0
    for part in _parts(thing):
        checksum = zlib.crc32(part, checksum)
    return checksum


def _parts(thing: Any) -> Iterator[Any]:
    if isinstance(thing, list | tuple):
        for item in thing:
            yield from _parts(item)
    elif hasattr(thing, "__array_interface__") and not thing.dtype.hasobject:
        yield thing.tobytes() if not thing.flags.c_contiguous else thing
    else:
        # An object's default repr holds its address, which differs from one process to the next.
        yield repr(thing).partition(" at 0x")[0].encode(errors="replace")
