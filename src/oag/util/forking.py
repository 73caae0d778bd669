"""Mending shared objects in a forked child, which has only the thread that forked."""

import os
import weakref
from typing import Any

_LIVING: "weakref.WeakValueDictionary[int, Any]" = weakref.WeakValueDictionary()


def mend_after_forks(thing: object) -> None:
    """`thing.after_fork()` will be called in each child process, for as long as `thing` lives."""
    _LIVING[id(thing)] = thing


def _mend() -> None:
    for reference in _LIVING.valuerefs():
        if (thing := reference()) is not None:
            thing.after_fork()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_mend)
