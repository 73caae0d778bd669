"""Calling a subclass's own `peek` for `in`, and its `pop` for `popitem`.

An override may change the key, and may copy, wrap or decode whatever the base method returns, the default included. So
its answer alone does not say whether the key was there. We therefore pass a `Probe` as the default, in which the base
method records that.
"""

import inspect
import threading
from collections.abc import Callable
from typing import Any

from oag.caching.live.key_table import ABSENT
from oag.caching.live.store import Subscripts

_peeking = threading.local()


class Probe:
    """A default value that records whether the base `peek` or `pop` found the key.

    `was_found` stays None if the override never passed the probe to the base method.
    """

    was_found: bool | None = None


def value_or_default(value: object, default: object) -> object:
    """Return `value`, or `default` if it is `ABSENT`. If the default is a `Probe`, record there which it was."""
    if type(default) is Probe:
        default.was_found = value is not ABSENT
    return default if value is ABSENT else value


def takes_default(method: Callable[..., object]) -> bool:
    """Return whether a class's `peek` or `pop` accepts a default. If not, the cache never calls it by itself."""
    try:
        inspect.signature(method).bind("self", "key", "default")
    except (TypeError, ValueError):
        return False
    return True


def call_override(cache: Subscripts, method: Callable[[Any, Any], object], key: object) -> object:
    """Call a subclass's `peek` or `pop`, and return its answer, or `ABSENT` if the key was missing."""
    probe = Probe()
    try:
        answer = method(key, probe)
    except Exception:
        if probe.was_found is False:
            # It took the default for a value, and failed to decode it.
            return ABSENT
        raise
    if probe.was_found is False or isinstance(answer, Probe):
        return ABSENT
    if probe.was_found is None and answer is None and not _holds(cache, key):
        # It did not pass the default on, so None is the base method's own default.
        return ABSENT
    return answer


def _holds(cache: Any, key: object) -> bool:
    """Return whether a cache has a key, by the base class's own `in`, which ignores any override."""
    return Subscripts.__contains__(cache, key)


def contains_by_peeking(cache: Any, key: object) -> bool:
    """Return whether a cache has a key, by calling its `peek`. This is `in` for a subclass that overrides `peek`."""
    outer = getattr(_peeking, "cache", None)
    if outer is cache:
        # The subclass's `peek` is itself using `in`.
        return _holds(cache, key)
    try:
        _peeking.cache = cache
        return call_override(cache, cache.peek, key) is not ABSENT
    finally:
        _peeking.cache = outer
