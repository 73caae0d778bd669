"""A live cache's stored form, for pickle and copy."""

import time
from array import array
from typing import Any

from oag.caching.live import snapshot
from oag.caching.live.configured import Configured
from oag.caching.live.directory import ABSENT, Directory
from oag.core.errors import InputError
from oag.core.trust import Auto

FORMAT = 1
COUNTS = ("clock", "hits", "misses", "evictions", "expirations")
TABLES = (
    "free",
    "chain",
    "awaited",
    "ring",
    "latest",
    "turn",
    "deadlines",
    "by_age",
    "hand",
    "reclaimed",
    "retired",
    "retiring",
)


def save(cache: Configured) -> dict[str, Any]:
    """Settings, counts and items in plain values; beside them, an exact picture of the engine."""
    directory, policy, shield = cache._directory, cache._engine.policy, cache._shield
    # Idle keys are not stored, so the original lets go of them too, or the two would come to differ.
    directory.release_idle()
    settings = {
        "maxsize": cache._maxsize,
        "policy": cache._policy.name,
        "trust": "auto:{!r}:{!r}".format(*cache._trust) if isinstance(cache._trust, Auto) else cache._trust,
        "predictor": shield.predictor,
        "guide": shield.guide,
        "getsizeof": cache._measure and cache._measure.getsizeof,
        "on_evict": cache._on_evict,
        "seed": cache._seed,
    }
    if cache._timer is not None:
        settings |= {"ttl": cache._ttl, "timer": cache._timer}
    asked, followed = cache._guidance_counts()
    counts = {name: getattr(cache, f"_{name}") for name in COUNTS}
    tables = {name: getattr(getattr(directory, name), "base", getattr(directory, name)) for name in TABLES}
    exact = (cache._engine, tables, cache._provisional, cache._asked, cache._followed)
    sizes = policy.sizes if policy.sized else [1] * len(directory)
    return {
        "format": FORMAT,
        "settings": settings,
        "counts": counts | {"asked": asked, "followed": followed, "faults": shield.faults},
        "saved_at": time.time(),
        # Key, value, size and time left to live; those nearest to eviction come first.
        "items": [
            (directory.keys[page], directory.values[page], sizes[page], directory.deadlines[page] - cache._now)
            for page in policy.order()
        ],
        "layout": snapshot.LAYOUT,
        "keys": directory.remembered(),
        "unused": [page for page, key in enumerate(directory.keys) if key is ABSENT],
        "engine": snapshot.take(exact, {"directory": directory, "ask": shield.ask}),
    }


def load(cache: Configured, state: dict[str, Any]) -> None:
    if state.get("format") != FORMAT:
        raise InputError(f"this cache was pickled in format {state.get('format')}, which needs a later oag")
    Configured.__init__(cache, **state["settings"])
    counts, items = state["counts"], state["items"]
    if state["layout"] == snapshot.LAYOUT and _develop(cache, state):
        pages = cache._engine.policy.order()
    else:
        pages = [cache._restore(key, value, size) for key, value, size, _ in items]
        cache._asked, cache._followed = counts["asked"], counts["followed"]
    for name in COUNTS:
        setattr(cache, f"_{name}", counts[name])
    cache._shield.faults = counts["faults"]
    if cache._timer is not None:
        # Values age in storage too, if their timer is one that is known to count seconds.
        in_seconds = cache._timer in (time.monotonic, time.time, time.perf_counter)
        now = cache._timer() - in_seconds * max(0.0, time.time() - state["saved_at"])
        for left, page in sorted((item[3], page) for item, page in zip(items, pages, strict=True)):
            if cache._engine.policy.cached[page]:
                cache._directory.postpone(page, now + left)


def _develop(cache: Configured, state: dict[str, Any]) -> bool:
    """Take up the exact picture, if it is still good."""
    directory, keys = Directory(), state["keys"]
    try:
        engine, tables, *rest = snapshot.develop(state["engine"], {"directory": directory, "ask": cache._shield.ask})
    except Exception:
        return False
    if len(set(keys.values())) < len(keys):
        return False
    for name, table in tables.items():
        setattr(directory, name, table)
    # A key whose store is only awaited is not kept. Something that equals no key keeps its place.
    keys = keys | dict.fromkeys(state["unused"], ABSENT)
    directory.keys = [keys[page] if page in keys else object() for page in range(len(directory.awaited))]
    directory.values = [ABSENT] * len(directory.keys)
    directory.hashes = array("q", map(hash, directory.keys))
    directory.index()
    for page, (_, value, _, _) in zip(engine.policy.order(), state["items"], strict=True):
        directory.values[page] = value
    cache._provisional, cache._asked, cache._followed = rest
    cache._adopt(directory, engine)
    return True
