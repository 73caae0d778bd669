"""A live cache's stored form, for pickle and copy.

Format 2 adds the loss budget's settings and account, and each item's lifetime, to format 1. Format 3 adds costs.
Its key `quotas` may be missing, and then every cost in seconds counts as a first timing.
"""

import copy
import math
import pickle
import time
from array import array
from typing import Any

from oag.caching.algorithms.user import UserPolicy
from oag.caching.guides.learned.guide import Learned
from oag.caching.live.contents import Contents, Item
from oag.caching.live.context import CacheContext
from oag.caching.live.key_table import KeyTable
from oag.caching.live.pages import PageAllocator
from oag.caching.live.restart import restart
from oag.caching.live.stats import stats_of
from oag.caching.live.store import Store
from oag.kernel.budget import Account, PausedAccount
from oag.util.logs import log_failure
from oag.wiring import snapshot

FORMAT = 3
RESTARTS = "The state of a cache's policy cannot be copied, so in the copy it and its reference start afresh."


def save(store: Store) -> dict[str, Any]:
    """Return a cache's state: settings, counts and items as plain values, and an exact snapshot of its engine."""
    store.contents.wake()
    contents, context, stats = store.contents, store.context, stats_of(store)
    guidance = {"asked": stats.guidance_asked, "followed": stats.guidance_followed, "faults": stats.guidance_faults}
    # Those nearest to eviction come first.
    items = [contents.item(page) for page in contents.engine.cache.policy.order()]
    claims = context.timing.claims
    return {
        "format": FORMAT,
        "settings": context.settings.arguments(),
        "entries": context.entries,
        "costs": _costs(context) if context.is_priced else None,
        "counts": context.tally.counts() | context.loads.counts() | guidance,
        "account": _plain_tuple(contents.account(keeps_items=True)),
        "saved_at": time.time(),
        "items": [tuple(item) for item in items],
        "quotas": None if claims is None else [claims.saved(hash(item.key)) for item in items],
        "layout": snapshot.LAYOUT,
        "engine": _take_snapshot(contents, _users_state(contents)),
        # Pickled with the items, so that a key is one object in both.
        "users_state": _copy_users_state(_users_state(contents)),
    }


def _plain_tuple(figures: tuple[object, ...] | None) -> tuple[object, ...] | None:
    """Convert a named tuple to a plain one, so that the pickle names no class that a later version must keep."""
    return None if figures is None else tuple(figures)


def _costs(context: CacheContext) -> tuple[object, ...]:
    """Return what a cache with costs must also store: the cost of a fill, the usual cost, and any pause of guidance."""
    timing = context.timing
    return context.fill_cost, context.loads.usual_cost, timing.governor.threshold, _plain_tuple(timing.paused_account)


def _users_state(contents: Contents) -> list[object]:
    """Return the state of every running copy of a user's policy: the user's object, and our three dicts of its keys."""
    policies = (part.base.policy for part in contents.engine.assembly.parts)  # type: ignore[attr-defined]
    return [thing for policy in policies if isinstance(policy, UserPolicy) for thing in policy.state()]


def _copy_users_state(users_state: list[object]) -> list[object] | None:
    """Return a deep copy of the state of a user's policy, or log the failure and return None.

    The keys are shared and not copied, since a key may be equal only to itself.
    """
    keys = (key for thing in users_state if type(thing) is dict for key in thing)
    try:
        return copy.deepcopy(users_state, {id(key): key for key in keys})
    except Exception:
        log_failure(RESTARTS)
        return None


def drop_what_cannot_be_pickled(state: dict[str, Any]) -> None:
    """Remove the state of a user's policy from a saved cache, and log that, if it cannot be pickled."""
    # Where the class itself cannot be pickled, `copy.deepcopy` or cloudpickle is asking.
    if state["users_state"] and _can_pickle(state["settings"]["policy"]) and not _can_pickle(state["users_state"]):
        log_failure(RESTARTS, False)
        state["users_state"] = None


def _can_pickle(thing: object) -> bool:
    """Return whether `pickle.dumps` accepts an object."""
    try:
        return bool(pickle.dumps(thing))
    except Exception:
        return False


def _external_objects(context: CacheContext, table: KeyTable, users_state: list[object]) -> dict[str, object]:
    """Return, by name, the objects that a snapshot of the engine refers to but does not contain."""
    return {"table": table, "ask": context.callbacks.ask} | {str(n): thing for n, thing in enumerate(users_state)}


def _take_snapshot(contents: Contents, users_state: list[object]) -> bytes:
    """Serialise the engine and the table's page numbering, without the keys and values, and return the bytes."""
    # A key with no value is not stored, so the original lets go of those too, or the two would come to differ.
    contents.forget_shadowed_keys()
    table, pages = contents.table, contents.pages
    in_use = array("b", bytes(table.in_use))
    parts = contents.engine, table.index, in_use, table.free, pages.sweep_at, pages.reclaimed
    return snapshot.take(parts, _external_objects(contents.context, table, users_state))


def load(store: Store, state: dict[str, Any]) -> None:
    """Give a new cache the state that `save` returned, in this version or an earlier one."""
    context = store.context
    # Values age in storage too, if their timer is one that is known to count seconds.
    in_seconds = context.settings.timer in (time.monotonic, time.time, time.perf_counter)
    elapsed = max(0.0, time.time() - state["saved_at"]) if in_seconds else 0.0
    items, account = _items_and_account(state, context.settings.lifetime)
    _restore_context(context, state)
    _restore_quotas(context, items, state.get("quotas"))
    contents = _from_snapshot(context, state, items, elapsed)
    if contents is None:
        contents = restart(context, items, elapsed, account)
    # The stored counts of guidance include those of the stored engine.
    contents.engine.take_guidance_counts()
    context.tally.restore(state["counts"])
    store.replace_contents(contents)


def _items_and_account(state: dict[str, Any], lifetime: float) -> tuple[list[Item], Account | None]:
    """Return a saved cache's items and loss budget's figures (or None), filling in what an earlier format lacks."""
    items, account = state["items"], state.get("account")
    if state["format"] == 1:
        never = lifetime == math.inf
        items = [(key, value, size, math.inf if never else left, lifetime) for key, value, size, left in items]
    if state["format"] < 3:
        items = [(*item, -1.0) for item in items]
        if account:
            # Without costs, the reference's total is also its number of misses.
            account = (*account, round(account[0]))
    return [Item(*item) for item in items], account and Account(*account)


def _restore_context(context: CacheContext, state: dict[str, Any]) -> None:
    """Copy a saved cache's scale, costs, pause of guidance, and counts of loads and faults into a new context."""
    fill_cost, usual_cost, threshold, paused = state.get("costs") or (0.0, 0.0, None, None)
    if state.get("costs"):
        context.start_pricing()
    context.set_scale(state.get("entries", context.entries), fill_cost)
    context.loads.restore(state["counts"], usual_cost)
    context.timing.restore(threshold, paused and PausedAccount(*paused))
    context.callbacks.restore(state["counts"]["faults"])


def _restore_quotas(context: CacheContext, items: list[Item], quotas: list[Any] | None) -> None:
    """Restore how far each item's timing has been relied on, if the cache measures time and that was saved."""
    if context.timing.claims is not None and quotas is not None:
        for item, quota in zip(items, quotas, strict=True):
            if quota is not None:
                context.timing.claims.restore(hash(item.key), quota)


def _from_snapshot(context: CacheContext, state: dict[str, Any], items: list[Item], elapsed: float) -> Contents | None:
    """Return the contents exactly as they were, with all that was learned, or None if the snapshot cannot be used."""
    users_state = state.get("users_state")
    if state["layout"] != snapshot.LAYOUT or users_state is None or len({item.key for item in items}) < len(items):
        return None
    table = KeyTable()
    try:
        engine, index, in_use, free, *sweep = snapshot.restore(
            state["engine"], _external_objects(context, table, users_state)
        )
    except (pickle.UnpicklingError, AttributeError):
        return None
    table.restore(index, in_use, free)
    # In a process that hashes differently, what was remembered by hash alone is simply never found.
    for page, item in zip(engine.cache.policy.order(), items, strict=True):
        table.restore_item(page, item.key, item.value)
        if isinstance(engine.guide, Learned):
            engine.guide.rehash(page, hash(item.key))
    if engine.expiry is not None:
        engine.expiry.move_to(context.settings.timer() - elapsed)
    contents = Contents(context)
    contents.adopt(table, PageAllocator(table, context.departures, *sweep), engine)
    return contents
