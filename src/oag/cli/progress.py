"""Progress on standard error, with an estimate of the time left. Short runs show none."""

import sys
import time
from typing import TYPE_CHECKING, Self

if TYPE_CHECKING:
    from rich.progress import Progress

QUIET_SECONDS = 2.0
SECONDS_BETWEEN_LINES = 10.0


class ProgressBar:
    """A bar on a terminal, and now and then a line in a log."""

    def __init__(self) -> None:
        self._began: float | None = None
        self._due = QUIET_SECONDS
        self._bar: Progress | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        if self._bar is not None:
            self._bar.stop()

    @property
    def is_slow(self) -> bool:
        return self._began is not None and time.monotonic() - self._began > QUIET_SECONDS / 4

    def __call__(self, share: float) -> None:
        # The clock starts with the work, since reading the input says nothing of its pace.
        self._began = self._began or time.monotonic()
        elapsed = time.monotonic() - self._began
        if elapsed < self._due or share >= 1:
            return
        left = f"about {_duration(elapsed * (1 - share) / share)} left" if share > 0 else "estimating the time left"
        if sys.stderr.isatty():
            self._draw(share, left)
        else:
            print(f"oag: {share:.0%} done, {left}", file=sys.stderr, flush=True)
            self._due = elapsed + SECONDS_BETWEEN_LINES

    def _draw(self, share: float, left: str) -> None:
        if self._bar is None:
            from rich import progress
            from rich.console import Console

            columns = progress.BarColumn(), progress.TaskProgressColumn(), "{task.description}"
            self._bar = progress.Progress(*columns, console=Console(stderr=True), transient=True)
            self._bar.add_task(left, total=1)
            self._bar.start()
        self._bar.update(self._bar.task_ids[0], completed=share, description=left)


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
