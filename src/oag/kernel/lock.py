"""A re-entrant lock that survives a fork and the interpreter's exit, and costs next to nothing uncontended."""

import sys
import threading
import weakref
from typing import Any

from oag.kernel import native
from oag.util.forking import mend_after_forks
from oag.util.version import is_compiled

LOCKS: set["weakref.ref[SharedLock]"] = set()
NO_OWNER = 0


def locks_held() -> int:
    """By this thread."""
    return sum(lock.is_mine() for reference in list(LOCKS) if (lock := reference()) is not None)


def relies_on_the_gil() -> bool:
    return is_compiled() and getattr(sys, "_is_gil_enabled", lambda: True)()


class SharedLock:
    """`with lock.real():` takes Python's own `RLock`. That is all there is, unless the lock `is_counted`.

    Compiled code holds the GIL between its calls to Python, so there a counter can stand in for the lock until a second
    thread arrives: `acquire` and `release`. An `RLock` would double the time of a cache hit.
    """

    def __init__(self, is_counted: bool) -> None:
        self.is_counted = is_counted
        self.owner = NO_OWNER
        self.depth = 0
        self.plain: Any = threading.RLock()
        self.reset_queue()
        LOCKS.add(weakref.ref(self, LOCKS.discard))
        mend_after_forks(self)

    def reset_queue(self) -> None:
        # Threads wait on the baton, which is open only while the lock is being handed to one of them.
        baton = threading.Lock()
        baton.acquire()
        self.baton = baton
        self.is_handed = False
        self.waiting = 0

    def after_fork(self) -> None:
        """Whoever held the lock or waited for it is gone, unless it is this very thread."""
        if not self.is_mine():
            self.plain, self.depth = threading.RLock(), 0
        self.reset_queue()

    def is_mine(self) -> bool:
        if self.is_counted:
            return self.depth > 0 and self.owner == native.thread()
        return bool(self.plain._is_owned())

    def real(self) -> Any:
        if sys.is_finalizing():
            self.after_fork()
        return self.plain

    def acquire(self) -> bool:
        """Whether this thread did not hold it already."""
        if self.is_handed or (self.depth > 0 and self.owner != native.thread()):
            self.wait()
        self.owner = native.thread()
        self.depth += 1
        return self.depth == 1

    def wait(self) -> None:
        # Any call may let the owner leave, so it is told first that someone waits.
        self.waiting += 1
        try:
            is_alone = sys.is_finalizing()
            if not is_alone:
                self.baton.acquire()
        finally:
            self.waiting = max(self.waiting - 1, 0)
        self.is_handed = False
        if is_alone:
            # Other threads never run again.
            self.depth = self.waiting = 0

    def release(self) -> None:
        self.depth -= 1
        if self.waiting > 0 and self.depth == 0:
            self.is_handed = True
            self.baton.release()
