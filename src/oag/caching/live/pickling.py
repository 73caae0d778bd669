"""A live cache's stored form, for pickle and copy.

Format 2 adds the loss budget's settings and account, and each item's lifetime, to format 1. Format 3 adds costs.
"""

import copy
import math
import pickle
import time
from array import array
from typing import Any

from oag.caching.algorithms.user import UserPolicy
from oag.caching.guides.learned.guide import Learned
from oag.caching.live.callbacks import log_failure
from oag.caching.live.contents import Contents
from oag.caching.live.key_table import ABSENT, KeyTable
from oag.caching.live.stats import stats_of
from oag.caching.live.store import Store
from oag.caching.live.succession import Item, account_of, fill, items_of, resume_account
from oag.caching.live.tally import COUNTS
from oag.wiring import snapshot

FORMAT = 3
RESTARTS = "The state of a cache's policy cannot be copied, so in the copy it and its reference start afresh."


def save(store: Store) -> dict[str, Any]:
    """Settings, counts and items in plain values; beside them, an exact picture of the engine."""
    store.contents.wake()
    contents, stats = store.contents, stats_of(store)
    counts = {name: getattr(store.tally, name) for name in COUNTS}
    counts |= {"asked": stats.guidance_asked, "followed": stats.guidance_followed, "faults": stats.guidance_faults}
    return {
        "format": FORMAT,
        "settings": store.settings.arguments(),
        "entries": store.settings.entries,
        "costs": _costs(store),
        "counts": counts,
        "account": account_of(contents),
        "saved_at": time.time(),
        # Those nearest to eviction come first.
        "items": items_of(contents, contents.engine.cache.policy.order()),
        "layout": snapshot.LAYOUT,
        "engine": _picture(contents, _users_state(contents)),
        # Pickled with the items, so that a key is one object in both.
        "users_state": _copied(_users_state(contents)),
    }


def _costs(store: Store) -> tuple[object, ...] | None:
    settings, tally = store.settings, store.tally
    figures = settings.fill_cost, tally.usual_cost, settings.governor.threshold, tally.paused_account
    return figures if settings.is_priced else None


def _users_state(contents: Contents) -> list[object]:
    """Of each copy of a user's policy that runs: the user's own object, and our three dicts of its keys."""
    policies = (part.base.policy for part in contents.engine.assembly.parts)  # type: ignore[attr-defined]
    return [thing for policy in policies if isinstance(policy, UserPolicy) for thing in policy.state()]


def _copied(users_state: list[object]) -> list[object] | None:
    """A deep copy that shares the keys, which may be equal only to themselves."""
    keys = (key for thing in users_state if type(thing) is dict for key in thing)
    try:
        return copy.deepcopy(users_state, {id(key): key for key in keys})
    except Exception:
        log_failure(RESTARTS)
        return None


def drop_what_cannot_be_pickled(state: dict[str, Any]) -> None:
    # Where the class itself cannot be pickled, `copy.deepcopy` or cloudpickle is asking.
    if state["users_state"] and _can_pickle(state["settings"]["policy"]) and not _can_pickle(state["users_state"]):
        log_failure(RESTARTS, False)
        state["users_state"] = None


def _can_pickle(thing: object) -> bool:
    try:
        return bool(pickle.dumps(thing))
    except Exception:
        return False


def _outside(contents: Contents, table: KeyTable, users_state: list[object]) -> dict[str, object]:
    return {"table": table, "ask": contents.settings.callbacks.ask} | {str(n): it for n, it in enumerate(users_state)}


def _picture(contents: Contents, users_state: list[object]) -> bytes:
    table = contents.table
    if contents.keeps_shadowed_keys:
        # A key with no value is not stored, so the original lets go of those too, or the two would come to differ.
        for page in range(1, len(table)):
            if table.values[page] is ABSENT:
                contents.in_hand = 0
                contents.engine.delete_from_shadows(page)
                contents.release(page)
                contents.in_hand = -1
    in_use = array("b", bytes(table.in_use))
    parts = contents.engine, table.index, in_use, table.free, contents.hand, contents.reclaimed
    return snapshot.take(parts, _outside(contents, table, users_state))


def load(store: Store, state: dict[str, Any]) -> None:
    settings, counts = store.settings, state["counts"]
    # Values age in storage too, if their timer is one that is known to count seconds.
    in_seconds = settings.timer in (time.monotonic, time.time, time.perf_counter)
    elapsed = max(0.0, time.time() - state["saved_at"]) if in_seconds else 0.0
    items = state["items"]
    if state["format"] == 1:
        never = settings.lifetime == math.inf
        items = [(key, value, size, math.inf if never else left, settings.lifetime) for key, value, size, left in items]
    account = state.get("account")
    if state["format"] < 3:
        items, account = [(*item, -1.0) for item in items], account and (*account, round(account[0]))
    if costs := state.get("costs"):
        settings.is_priced = True
        settings.fill_cost, store.tally.usual_cost, settings.governor.threshold, store.tally.paused_account = costs
    settings.entries = state.get("entries", settings.entries)
    # Earlier versions took each miss for a load.
    counts = {"loads": counts["misses"], "refills": 0, "base_refills": 0, "miss_cost": 0.0} | counts
    for name in COUNTS:
        setattr(store.tally, name, counts[name])
    settings.callbacks.faults = counts["faults"]
    store.contents = contents = Contents(settings, store.tally)
    if state["layout"] != snapshot.LAYOUT or not _restore(contents, state, items, elapsed):
        fill(contents, items, elapsed)
        resume_account(contents, account)
    contents.retire_counts()
    store.tally.asked, store.tally.followed = counts["asked"], counts["followed"]


def _restore(contents: Contents, state: dict[str, Any], items: list[Item], elapsed: float) -> bool:
    """Take up the exact picture, if it is still good."""
    table, picture, users_state = KeyTable(), state["engine"], state["users_state"]
    if users_state is None or len({key for key, *_ in items}) < len(items):
        return False
    try:
        engine, table.index, table.in_use, table.free, *sweep = snapshot.restore(
            picture, _outside(contents, table, users_state)
        )
    except (pickle.UnpicklingError, AttributeError):
        return False
    table.keys += [ABSENT] * (len(table.in_use) - 1)
    table.values = [ABSENT] * len(table.keys)
    for page, (key, value, *_) in zip(engine.cache.policy.order(), items, strict=True):
        table.keys[page], table.values[page] = key, value
        # Another process may hash the key differently. What was remembered by hash alone is then simply never found.
        table.index.recode(page, hash(key))
        if isinstance(engine.guide, Learned):
            engine.guide.recode(page, hash(key))
    if engine.expiry is not None:
        engine.expiry.move_to(contents.settings.timer() - elapsed)
    contents.table = table
    contents.hand, contents.reclaimed = sweep
    contents.adopt(engine)
    return True
