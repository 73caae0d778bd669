"""Feeding tasks to an executor."""

import queue
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future
from itertools import islice

from oag.evaluate.job import Task
from oag.evaluate.runs import Outcome
from oag.util.errors import describe

MOST_IN_FLIGHT = 2048
# What a worker answers when it has not seen the job and cannot open its file.
SEND_IT = "send the job"

Done = Generator[tuple[Task, Outcome | str], None, None]
# Its second argument says whether the task must carry the whole job.
Submit = Callable[[Task, bool], Future[Outcome | str]]


class Dispatch:
    """Keeps an executor supplied with tasks, and hands back their outcomes."""

    def __init__(self, submit: Submit) -> None:
        self._submit = submit
        self._flying: dict[Future[Outcome | str], Task] = {}
        self._landed: queue.SimpleQueue[Future[Outcome | str]] = queue.SimpleQueue()
        # A worker that lacks the job turns tasks back. One of them then carries the job while the others wait,
        # and those that were sent before it arrived are simply sent again.
        self._courier: Task | None = None
        self._turned_back: list[Task] = []
        self._sent_early: set[Task] = set()

    def run(self, tasks: Iterable[Task], tick: Callable[[float], None]) -> Done:
        waiting = iter(tasks)
        while True:
            for task in islice(waiting, max(0, MOST_IN_FLIGHT - len(self._flying) - len(self._turned_back))):
                self._launch(task)
            if not self._flying:
                return
            task, outcome = self._next_landing(tick)
            if outcome == SEND_IT:
                self._retry(task)
                continue
            if task == self._courier:
                self._courier, self._sent_early = None, set(self._flying.values())
                while self._turned_back:
                    self._launch(self._turned_back.pop())
            yield task, outcome

    def close(self) -> None:
        for future in self._flying:
            future.cancel()

    def _retry(self, task: Task) -> None:
        if self._courier is not None:
            self._turned_back.append(task)
            return
        if task not in self._sent_early:
            self._courier = task
        self._sent_early.discard(task)
        self._launch(task)

    def _launch(self, task: Task) -> None:
        try:
            future = self._submit(task, task == self._courier)
        except RuntimeError as error:
            future = Future()
            future.set_exception(error)
        self._flying[future] = task
        future.add_done_callback(self._landed.put)

    def _next_landing(self, tick: Callable[[float], None]) -> tuple[Task, Outcome | str]:
        while True:
            try:
                future = self._landed.get(timeout=0.5)
                break
            except queue.Empty:
                tick(0.0)
        task = self._flying.pop(future)
        try:
            return task, future.result()
        except Exception as error:
            return task, f"its worker failed: {describe(error).splitlines()[0]}"
