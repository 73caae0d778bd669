"""Feeding tasks to an executor."""

import queue
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future
from itertools import islice

from oag.evaluate.job import Task
from oag.evaluate.runs import Outcome
from oag.util.errors import describe

MAX_IN_FLIGHT = 2048
# What a worker answers when it has not seen the job and cannot open its file.
JOB_MISSING = "send the job"

# Finished tasks, each with its outcome or an error message.
Done = Generator[tuple[Task, Outcome | str], None, None]
# Submits a task. The second argument says whether the task must carry the whole job.
Submit = Callable[[Task, bool], Future[Outcome | str]]


class Dispatch:
    """Keeps an executor supplied with tasks, a bounded number at a time, and yields their outcomes."""

    def __init__(self, submit: Submit) -> None:
        self._submit = submit
        self._in_flight: dict[Future[Outcome | str], Task] = {}
        self._finished: queue.SimpleQueue[Future[Outcome | str]] = queue.SimpleQueue()
        # A worker that lacks the job rejects its tasks. One rejected task is then sent with the whole job attached,
        # while the others wait. A task that was submitted before the job arrived is simply submitted again.
        self._job_carrier: Task | None = None
        self._rejected: list[Task] = []
        self._sent_before_job: set[Task] = set()

    def run(self, tasks: Iterable[Task], tick: Callable[[float], None]) -> Done:
        """Submit all `tasks`, and yield each with its outcome, or its error message, in the order in which they finish.

        `tick` is called with 0 every half second while nothing finishes, so that the progress display stays alive.
        """
        waiting = iter(tasks)
        while True:
            for task in islice(waiting, max(0, MAX_IN_FLIGHT - len(self._in_flight) - len(self._rejected))):
                self._submit_task(task)
            if not self._in_flight:
                return
            task, outcome = self._wait_for_next(tick)
            if outcome == JOB_MISSING:
                self._retry(task)
                continue
            if task == self._job_carrier:
                self._job_carrier, self._sent_before_job = None, set(self._in_flight.values())
                while self._rejected:
                    self._submit_task(self._rejected.pop())
            yield task, outcome

    def close(self) -> None:
        """Cancel the submitted tasks that have not started."""
        for future in self._in_flight:
            future.cancel()

    def _retry(self, task: Task) -> None:
        """Resubmit a task that a worker rejected because it lacks the job.

        If another task is already carrying the job to the workers, hold this one until that has finished. Otherwise
        this task carries the job, unless it was submitted before the last delivery and so may now succeed as it is.
        """
        if self._job_carrier is not None:
            self._rejected.append(task)
            return
        if task not in self._sent_before_job:
            self._job_carrier = task
        self._sent_before_job.discard(task)
        self._submit_task(task)

    def _submit_task(self, task: Task) -> None:
        """Submit a task to the executor, with the whole job attached if this task was chosen to carry it.

        If the executor refuses, because it is broken or shut down, the error becomes the task's outcome.
        """
        try:
            future = self._submit(task, task == self._job_carrier)
        except RuntimeError as error:
            future = Future()
            future.set_exception(error)
        self._in_flight[future] = task
        future.add_done_callback(self._finished.put)

    def _wait_for_next(self, tick: Callable[[float], None]) -> tuple[Task, Outcome | str]:
        """Wait for any submitted task to finish, and return it with its outcome or an error message.

        Call `tick` every half second while waiting.
        """
        while True:
            try:
                future = self._finished.get(timeout=0.5)
                break
            except queue.Empty:
                tick(0.0)
        task = self._in_flight.pop(future)
        try:
            return task, future.result()
        except Exception as error:
            return task, f"its worker failed: {describe(error).splitlines()[0]}"
