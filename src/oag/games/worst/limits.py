"""The time and memory that the search for a worst case may take."""

import time
from collections.abc import Callable

SECONDS_BETWEEN_REPORTS = 0.2


class Limits:
    """Tells each stage of a search when to stop, and reports the share of all the `seconds` that has been used."""

    def __init__(self, seconds: float, memory: int, progress: Callable[[float], object]) -> None:
        self.seconds, self.memory, self.progress = seconds, memory, progress
        self._began = self._reported = time.monotonic()

    @property
    def used(self) -> float:
        """The share of the time that has been used so far."""
        now = time.monotonic()
        share = (now - self._began) / self.seconds
        if now - self._reported > SECONDS_BETWEEN_REPORTS:
            self._reported = now
            self.progress(min(share, 1.0))
        return share

    def allow(self, until: float, memory: float = 0) -> bool:
        """Return whether a stage may go on, if it must end at this share of the time and has taken this many bytes."""
        return self.used < until and memory < self.memory
