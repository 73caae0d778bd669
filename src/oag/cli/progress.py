"""Progress on standard error, with an estimate of the time left. Short runs show none."""

import sys
import time
from typing import TYPE_CHECKING, Self

if TYPE_CHECKING:
    from rich.progress import Progress

QUIET_SECONDS = 2.0
SECONDS_BETWEEN_LINES = 10.0


class ProgressBar:
    """Shows progress on standard error: as a bar on a terminal, and otherwise as a line now and then."""

    def __init__(self) -> None:
        self._began: float | None = None
        self._next_report_after = QUIET_SECONDS
        self._bar: Progress | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        """Remove the bar from the terminal, if one was drawn."""
        if self._bar is not None:
            self._bar.stop()

    @property
    def is_slow(self) -> bool:
        """Whether the work has taken long enough (a quarter of `QUIET_SECONDS`) for early rows to be worth showing."""
        return self._began is not None and time.monotonic() - self._began > QUIET_SECONDS / 4

    def __call__(self, share: float) -> None:
        """Show that `share` of the work is done, with the time left. Show nothing in the first `QUIET_SECONDS`."""
        # The clock starts with the work, since reading the input says nothing of its pace.
        self._began = self._began or time.monotonic()
        elapsed = time.monotonic() - self._began
        if elapsed < self._next_report_after or share >= 1:
            return
        left = (
            f"about {_format_duration(elapsed * (1 - share) / share)} left" if share > 0 else "estimating the time left"
        )
        if sys.stderr.isatty():
            self._draw(share, left)
        else:
            print(f"oag: {share:.0%} done, {left}", file=sys.stderr, flush=True)
            self._next_report_after = elapsed + SECONDS_BETWEEN_LINES

    def _draw(self, share: float, left: str) -> None:
        """Update the terminal's bar to `share`, with the text `left` beside it. The first call creates the bar."""
        if self._bar is None:
            from rich import progress
            from rich.console import Console

            columns = progress.BarColumn(), progress.TaskProgressColumn(), "{task.description}"
            self._bar = progress.Progress(*columns, console=Console(stderr=True), transient=True)
            self._bar.add_task(left, total=1)
            self._bar.start()
        self._bar.update(self._bar.task_ids[0], completed=share, description=left)


def _format_duration(seconds: float) -> str:
    """Format a duration in seconds, minutes or hours, whichever reads best: "42 s", "7 min" or "2.5 h"."""
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
