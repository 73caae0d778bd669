"""Where tasks run: in this process, on local workers, on any executor, or on a Dask cluster."""

import signal
import sys
import tempfile
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import NamedTuple

from oag.evaluate.job import Job, Task
from oag.evaluate.parallel.dispatch import Dispatch, Done, Submit
from oag.evaluate.runs import Outcome
from oag.util.errors import InputError

# Below this many seconds of work, starting workers costs more than they save.
WORTH_WORKERS = 1.5


class Workers(NamedTuple):
    """`jobs` local processes (None: every core, if the work is worth it), or an executor, or a Dask scheduler."""

    jobs: int | None = None
    executor: Executor | None = None
    scheduler: str | None = None

    def perform(self, job: Job, tasks: Sequence[Task], tick: Callable[[float], None]) -> Done:
        """Each task's outcome as it arrives. `tick` hears of seconds of work done on a task in hand."""
        with ExitStack() as stack:
            if tasks and (submit := self._connect(job, tasks, stack)):
                # The first rows go first, to have something to show, and then the slowest, so that all end together.
                quick, slow = list(tasks[:8]), sorted(tasks[8:], key=lambda task: -job.seconds(task))
                yield from stack.enter_context(closing(Dispatch(submit))).run(quick + slow, tick)
                return
        for task in tasks:
            yield task, job.perform(task, partial(_scaled, tick, job.seconds(task)))

    def _connect(self, job: Job, tasks: Sequence[Task], stack: ExitStack) -> Submit | None:
        if isinstance(self.executor, ThreadPoolExecutor):
            threads = self.executor
            return lambda task, in_full: threads.submit(job.perform, task)
        is_local = self.executor is None and self.scheduler is None
        if is_local and (self.jobs == 1 or (self.jobs is None and sum(map(job.seconds, tasks)) < WORTH_WORKERS)):
            return None
        import loky

        from oag.evaluate.parallel import transport

        count = min(self.jobs or loky.cpu_count(), len(tasks))
        if is_local and count == 1:
            return None
        try:
            parts = transport.pack(job, travels=not is_local)
        except InputError:
            if is_local and self.jobs is None:
                return None
            raise
        perform = partial(transport.perform, transport.new_token())
        if self.scheduler is not None:
            return _on_dask(self.scheduler, perform, b"".join(parts), stack)
        path = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="oag-", ignore_cleanup_errors=True)), "job")
        with path.open("wb") as file:
            file.writelines(parts)
        executor = self.executor
        if executor is None:
            executor = loky.ProcessPoolExecutor(count, initializer=_settle_worker)
            stack.callback(executor.shutdown, wait=True, kill_workers=True)
        return lambda task, in_full: executor.submit(perform, path.read_bytes() if in_full else str(path), task)


def _settle_worker() -> None:
    """Ctrl-C reaches every process of the terminal, and standard output may be for JSON: both are the parent's."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.stdout = sys.stderr


def _scaled(tick: Callable[[float], None], seconds: float, share: float) -> None:
    tick(seconds * share)


def _on_dask(address: str, perform: Callable[[bytes, Task], Outcome | str], data: bytes, stack: ExitStack) -> Submit:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask: install oag with its extra, oag[dask]") from None
    try:
        client = stack.enter_context(Client(address, timeout=10, set_as_default=False))
        client.wait_for_workers(1, timeout=30)
        # Scattered data is lost with the last worker that holds it. The scheduler can run a task again.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            shared = client.submit(bytes, data, pure=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot use the Dask scheduler at {address}: {error}") from None
    executor = client.get_executor(pure=False)
    return lambda task, in_full: executor.submit(perform, shared, task)
