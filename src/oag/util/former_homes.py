"""A pickle names a class or a function by its module, so the modules of earlier releases have to stay findable."""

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
        "CacheInfo": "oag.caching.memoize.function:CacheInfo",
        "Elaborate": "oag.caching.memoize.keys:Keywords",
        "_with_arguments": "oag.caching.memoize.keys:with_arguments",
    },
    "oag.caching.live.function": {
        "CachedFunction": "oag.caching.memoize.function:CachedFunction",
        "_unmade": "oag.caching.memoize.function:unmade",
        "_with_arguments": "oag.caching.memoize.keys:with_arguments",
    },
    "oag.caching.live.coroutine": {"CachedCoroutineFunction": "oag.caching.memoize.coroutine:CachedCoroutineFunction"},
}


def keep_former_homes() -> None:
    for name in FORMER_HOMES:
        module = sys.modules[name] = ModuleType(name)
        vars(module).update(__getattr__=partial(_find, name), __path__=[])


def _find(module: str, name: str) -> object:
    if name not in FORMER_HOMES[module]:
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    return locate(FORMER_HOMES[module][name])
