"""Measuring many settings: scheduling their tasks, and making each row as its last task lands."""

from collections import defaultdict
from collections.abc import Callable
from contextlib import closing
from itertools import chain
from typing import Any

from oag.evaluate.job import Job, Task
from oag.evaluate.parallel.workers import Workers
from oag.evaluate.results import Row
from oag.evaluate.rows import make_row
from oag.evaluate.runs import Outcome

Progress = Callable[[float], None]


def sweep(job: Job, rows: dict[int, Row], outcomes: dict[Task, Outcome], workers: Workers, progress: Progress) -> None:
    """Give `rows` a row for each spec that has none. If it is interrupted, the finished rows are there.

    Tasks that already have their `outcomes` are not run again. A spec that fails gets its label and an `error`.
    `progress` hears what share of the work is done.
    """
    needs = {index: job.tasks(index) for index in range(len(job.specs)) if index not in rows}
    needed_by: dict[Task, list[int]] = defaultdict(list)
    for index, kinds in needs.items():
        for tasks in kinds.values():
            for task in tasks:
                needed_by[task].append(index)
    missing = {index: sum(map(len, kinds.values())) for index, kinds in needs.items()}
    known = [(task, outcomes[task]) for task in needed_by if task in outcomes]
    due = [task for task in needed_by if task not in outcomes]
    total, done = sum(map(job.seconds, needed_by)), 0.0
    landing: Any = workers.perform(job, due, lambda seconds: progress((done + seconds) / total))
    with closing(landing):
        for task, outcome in chain(known, landing):
            done += job.seconds(task)
            if not isinstance(outcome, str):
                outcomes[task] = outcome
            for index in needed_by[task]:
                missing[index] -= 1
                if isinstance(outcome, str):
                    rows.setdefault(index, job.label(job.specs[index]) | {"error": outcome})
                elif missing[index] == 0 and index not in rows:
                    landed = {kind: [outcomes[each] for each in tasks] for kind, tasks in needs[index].items()}
                    rows[index] = make_row(job, job.specs[index], landed)
            progress(done / total)
