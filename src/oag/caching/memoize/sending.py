"""Sending a cached function by value, as cloudpickle does for Dask, Ray, Spark and joblib."""

import io
import pickle
import sys
from typing import Any

from oag.caching.memoize.calling import CachedCall
from oag.util.logs import log_failure


def asking_cloudpickle() -> type[pickle.Pickler] | None:
    """Return cloudpickle's pickler class if the caller was called by cloudpickle, and otherwise None.

    A library's own copy of cloudpickle counts too.
    """
    frame = sys._getframe(1).f_back
    if frame is None or "cloudpickle" not in str(frame.f_globals.get("__name__")):
        return None
    pickler: type[pickle.Pickler] = frame.f_globals.get("CloudPickler", pickle.Pickler)
    return pickler


def sendable(attributes: dict[str, object], pickler: Any, function_name: str) -> dict[str, object]:
    """Return those of a function's attributes that can be pickled, and log the others.

    `pickler` is the pickler class to try them with, or None for the standard one.
    """

    class Trial(pickler or pickle.Pickler):  # type: ignore[misc]
        """A pickler that tests whether a value can be pickled, and skips any cached function within it."""

        def persistent_id(self, obj: object) -> int | None:
            """Return an id for a cached function, so that it is not pickled, and None for anything else."""
            # An attribute may refer back to the function, whose attributes would then be tried without end.
            return id(obj) if issubclass(type(obj), CachedCall) else None

    kept = {}
    for name, value in attributes.items():
        try:
            Trial(io.BytesIO()).dump(value)
            kept[name] = value
        except Exception:
            log_failure(f"The attribute {name} of {function_name} cannot be pickled, so its copy lacks it.", False)
    return kept
