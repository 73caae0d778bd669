"""Keeps the module paths of earlier releases importable, because a pickle names a class or function by its module."""

import sys
from functools import partial
from types import ModuleType

from oag.util.lazy import locate

# For each released module that is gone: where the names that a pickle may hold are now.
FORMER_HOMES = {
    "oag.core": {},
    "oag.core.algorithm": {"OnlineAlgorithm": "oag:OnlineAlgorithm"},
    "oag.core.compiler": {"dtb": "oag:dtb"},
    "oag.core.errors": {"InputError": "oag:InputError"},
    "oag.core.game": {"Game": "oag:Game"},
    "oag.api": {},
    "oag.api.plan": {"FailedPolicyWarning": "oag.evaluate.comparison:FailedPolicyWarning"},
    "oag.api.demo": {"demo": "oag:demo"},
    "oag.api.inspection": {"inspect": "oag:inspect"},
    "oag.api.cache": {"compare_cache": "oag:compare_cache"},
    "oag.api.common": {"compare": "oag:compare", "FailedPolicyWarning": "oag.evaluate.comparison:FailedPolicyWarning"},
    "oag.api.match": {"compare_match": "oag:compare_match"},
    "oag.api.mts": {"compare_mts": "oag:compare_mts"},
    "oag.caching.live.decorator": {
        "cached": "oag:cached",
        "CacheInfo": "oag.caching.memoize.controls:CacheInfo",
        "Elaborate": "oag.caching.memoize.keys:Keywords",
        "_with_arguments": "oag.caching.memoize.keys:with_arguments",
    },
    "oag.caching.live.function": {
        "CachedFunction": "oag.caching.memoize.function:CachedFunction",
        "_unmade": "oag.caching.memoize.function:unmade",
        "_with_arguments": "oag.caching.memoize.keys:with_arguments",
    },
    "oag.caching.prefixes": {},
    "oag.caching.prefixes.live": {
        name: f"oag.prefixes.live:{name}" for name in ("PrefixCache", "PrefixStats", "Acquired")
    },
    "oag.caching.live.coroutine": {"CachedCoroutineFunction": "oag.caching.memoize.coroutine:CachedCoroutineFunction"},
}


def keep_former_homes() -> None:
    """Put a stub in `sys.modules` for each removed module, so that old pickles find names that have since moved."""
    for name in FORMER_HOMES:
        module = sys.modules[name] = ModuleType(name)
        vars(module).update(__getattr__=partial(_find_moved_name, name), __path__=[])


def _find_moved_name(module: str, name: str) -> object:
    """Import and return the object that used to be `module.name`. Raise `AttributeError` if it is not listed."""
    if name not in FORMER_HOMES[module]:
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    return locate(FORMER_HOMES[module][name])
