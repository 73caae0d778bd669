"""A re-entrant lock that survives a fork and the interpreter's exit, and costs next to nothing uncontended."""

import sys
import threading
import weakref
from collections.abc import Callable
from typing import Any, TypeVar

from oag.kernel import native
from oag.util.forking import mend_after_forks
from oag.util.version import is_compiled

LOCKS: set["weakref.ref[SharedLock]"] = set()
NO_OWNER = 0
T = TypeVar("T")


def locks_held() -> int:
    """Return how many `SharedLock`s the calling thread holds."""
    return sum(lock.is_mine() for reference in list(LOCKS) if (lock := reference()) is not None)


def relies_on_the_gil() -> bool:
    """Return whether oag is compiled by Cython and the GIL is on, so that a lock can safely be a mere counter."""
    return is_compiled() and getattr(sys, "_is_gil_enabled", lambda: True)()


class SharedLock:
    """A lock with two modes: Python's own `RLock`, taken by `hold`, or if `is_counted` a much cheaper counter.

    A counted lock is taken with `acquire` and `release`. Cython code holds the GIL between its calls to Python, so a
    counter can stand in for the lock until a second thread arrives. An `RLock` would double the time of a cache hit.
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
        """Forget any waiting threads, and make a new `baton`: the real lock on which waiting threads block."""
        # Threads wait on the baton, which is open only while the lock is being handed to one of them.
        baton = threading.Lock()
        baton.acquire()
        self.baton = baton
        self.is_handed = False
        self.waiting = 0

    def after_fork(self) -> None:
        """Free the lock, unless this thread holds it, and forget its waiters. After a fork no other thread exists."""
        if not self.is_mine():
            self.plain, self.depth = threading.RLock(), 0
        self.reset_queue()

    def is_mine(self) -> bool:
        """Return whether the calling thread holds the lock."""
        if self.is_counted:
            return self.depth > 0 and self.owner == native.thread()
        return bool(self.plain._is_owned())

    def is_free(self) -> bool:
        """Return True if the lock is counted, and no thread holds it or is about to be handed it."""
        return self.is_counted and self.depth == 0 and not self.is_handed

    def hold(self, action: Callable[[], T]) -> T:
        """Call `action` with the `RLock` held, and return its result. This thread must not hold the lock already."""
        if sys.is_finalizing():
            self.after_fork()
        plain = self.plain
        try:
            with plain:
                return action()
        except BaseException:
            # Python 3.14 runs signal handlers between taking the lock and entering the block, where `with` does not
            # release it. `contextlib.suppress` is Python code, and so would give a second handler the same chance.
            try:  # noqa: SIM105
                plain.release()
            except RuntimeError:
                pass  # As usual, it was free already.
            raise

    def acquire(self) -> bool:
        """Take the counted lock, waiting if another thread has it. Return False if this thread already held it."""
        if self.is_handed or (self.depth > 0 and self.owner != native.thread()):
            self.wait()
        self.owner = native.thread()
        self.depth += 1
        return self.depth == 1

    def wait(self) -> None:
        """Block until the owner hands the counted lock over. While the interpreter exits, free the lock instead."""
        # Count this thread as waiting before calling Python: a call can release the GIL, and an owner that sees no
        # waiter wakes nobody.
        self.waiting += 1
        try:
            is_exiting = sys.is_finalizing()
            if not is_exiting:
                self.baton.acquire()
        finally:
            self.waiting = max(self.waiting - 1, 0)
        self.is_handed = False
        if is_exiting:
            # Other threads never run again, so the owner would never release the lock.
            self.depth = self.waiting = 0

    def release(self) -> None:
        """Undo one `acquire`. If that frees the counted lock and threads are waiting, hand it to one of them."""
        self.depth -= 1
        if self.waiting > 0 and self.depth == 0:
            self.is_handed = True
            self.baton.release()
