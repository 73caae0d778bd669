"""The clock of `cost="time"`. It stands still during garbage collection, which falls on any load alike."""

import gc
import time


class Stopwatch:
    def __init__(self) -> None:
        self.time = time
        self.paused = self.pause_began = 0.0

    def now(self) -> float:
        seconds = self.time.perf_counter()
        return seconds - self.paused

    def hear_collector(self, phase: str, details: object) -> None:
        seconds = self.time.perf_counter()
        if phase == "start":
            self.pause_began = seconds
        elif self.pause_began:
            self.paused, self.pause_began = self.paused + seconds - self.pause_began, 0.0


SHARED = Stopwatch()


def running_stopwatch() -> Stopwatch:
    """The collector is listened to only once some cache measures time."""
    if SHARED.hear_collector not in gc.callbacks:
        gc.callbacks.append(SHARED.hear_collector)
    return SHARED
