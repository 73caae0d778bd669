"""Where tasks run: in this process, on local workers, on any executor, or on a Dask cluster."""

import signal
import sys
import tempfile
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import NamedTuple

from oag.evaluate.job import Job, Task
from oag.evaluate.parallel.cluster import on_dask
from oag.evaluate.parallel.dispatch import Dispatch, Done, Submit
from oag.util.errors import InputError

# Below this many seconds of work, starting workers costs more than they save.
MIN_SECONDS_FOR_WORKERS = 1.5


class Workers(NamedTuple):
    """Says where tasks run: in `jobs` local processes, on an `executor`, or on the Dask cluster at `scheduler`.

    If all three are None, every core is used, provided that there is enough work to repay starting the processes.
    """

    jobs: int | None = None
    executor: Executor | None = None
    scheduler: str | None = None

    def perform(self, job: Job, tasks: Sequence[Task], tick: Callable[[float], None]) -> Done:
        """Run the tasks, and yield each with its outcome, or its error message, as it finishes.

        `tick` is called now and then with the estimated seconds of work done on the current task. That is always 0 when
        tasks run on workers.
        """
        with ExitStack() as stack:
            if tasks and (submit := self._connect(job, tasks, stack)):
                # The first rows go first, to have something to show, and then the slowest, so that all end together.
                first, rest = list(tasks[:8]), sorted(tasks[8:], key=lambda task: -job.seconds(task))
                yield from stack.enter_context(closing(Dispatch(submit))).run(first + rest, tick)
                return
        for task in tasks:
            yield task, job.perform(task, partial(_tick_in_seconds, tick, job.seconds(task)))

    def _connect(self, job: Job, tasks: Sequence[Task], stack: ExitStack) -> Submit | None:
        """Start or connect to the workers, make the job available to them, and return a function that submits a task.

        Return None if the tasks should run in this process: there would be only one worker, or the user did not ask for
        workers and the job is too small or cannot be pickled. `stack` releases whatever is started here.
        """
        if isinstance(self.executor, ThreadPoolExecutor):
            threads = self.executor
            return lambda task, with_job: threads.submit(job.perform, task)
        is_local = self.executor is None and self.scheduler is None
        if is_local and (
            self.jobs == 1 or (self.jobs is None and sum(map(job.seconds, tasks)) < MIN_SECONDS_FOR_WORKERS)
        ):
            return None
        import loky

        from oag.evaluate.parallel import transport

        count = min(self.jobs or loky.cpu_count(), len(tasks))
        if is_local and count == 1:
            return None
        try:
            parts = transport.pack(job, remote=not is_local)
        except InputError:
            if is_local and self.jobs is None:
                return None
            raise
        perform = partial(transport.perform, transport.new_token())
        if self.scheduler is not None:
            return on_dask(self.scheduler, perform, b"".join(parts), stack)
        path = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="oag-", ignore_cleanup_errors=True)), "job")
        with path.open("wb") as file:
            file.writelines(parts)
        executor = self.executor
        if executor is None:
            executor = loky.ProcessPoolExecutor(count, initializer=_init_worker)
            stack.callback(executor.shutdown, wait=True, kill_workers=True)
        return lambda task, with_job: executor.submit(perform, path.read_bytes() if with_job else str(path), task)


def _init_worker() -> None:
    """Make a new worker process ignore Ctrl-C and print to standard error.

    Ctrl-C reaches every process of the terminal, and is for the parent to handle. Standard output may be reserved for
    the parent's JSON.
    """
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.stdout = sys.stderr


def _tick_in_seconds(tick: Callable[[float], None], seconds: float, share: float) -> None:
    """Call `tick` with the seconds of work done, given a task's estimated `seconds` and the `share` that is done."""
    tick(seconds * share)
