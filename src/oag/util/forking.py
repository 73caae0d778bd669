"""Repairs shared objects in a forked child process, which has only the thread that forked."""

import os
import weakref
from typing import Any

_REGISTERED: "weakref.WeakValueDictionary[int, Any]" = weakref.WeakValueDictionary()


def mend_after_forks(thing: object) -> None:
    """Register `thing` to have its `after_fork()` called in each forked child. This does not keep `thing` alive."""
    _REGISTERED[id(thing)] = thing


def _run_after_fork_hooks() -> None:
    """Call `after_fork()` on every registered object that is still alive."""
    for reference in _REGISTERED.valuerefs():
        if (thing := reference()) is not None:
            thing.after_fork()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_run_after_fork_hooks)
