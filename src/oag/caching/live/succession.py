"""Starting a live cache's contents afresh: empty, or from the items that damaged or stored ones had."""

import math
from collections.abc import Iterable
from typing import Any

from oag.caching.live.contents import Contents
from oag.caching.live.key_table import ABSENT
from oag.caching.live.tally import Tally
from oag.caching.live.write import Write

# A key, its value, its size, the time that it has left to live, and the lifetime that it was given.
Item = tuple[Any, Any, int, float, float]


def items_of(contents: Contents, pages: Iterable[int]) -> list[Item]:
    table, cache, expiry = contents.table, contents.engine.cache, contents.engine.expiry
    return [
        (
            table.keys[page],
            table.values[page],
            cache.sizes[page] if cache.sized else 1,
            expiry.ours.times[page] - expiry.now if expiry else math.inf,
            expiry.lifetimes[page] if expiry else math.inf,
        )
        for page in pages
    ]


def fill(contents: Contents, items: Iterable[Item], elapsed: float) -> None:
    """Store items that were listed `elapsed` ago. These are not requests, and are not recorded."""
    tally, contents.tally = contents.tally, Tally()
    for key, value, size, left, lifetime in items:
        if size <= contents.settings.capacity:
            code = hash(key)
            contents.put(Write().fill(key, code, value, size, left - elapsed), False)
            if (expiry := contents.engine.expiry) is not None:
                expiry.lifetimes[contents.table.search(key, code)] = lifetime
    tally.parked += contents.tally.parked
    tally.evicted += contents.tally.evicted
    tally.expired += contents.tally.expired
    tally.expirations += contents.tally.expirations
    contents.tally = tally


def account_of(contents: Contents, keeps_items: bool = True) -> tuple[float, float, float] | None:
    """For a reference that starts again from our items. It loses those that we lack, so they are paid for now."""
    if (budget := contents.engine.budget) is None:
        return None
    owed = budget.difference.lacking if keeps_items else 0
    return budget.base_value, min(budget.credit, max(0.0, budget.credit - owed)), budget.allowance


def resume_account(contents: Contents, account: tuple[float, float, float] | None) -> None:
    """The reference holds the same items as we do again, so there is no gap for the credit to cover."""
    if (budget := contents.engine.budget) is not None:
        base_value, credit, allowance = account or (contents.tally.loads, budget.allowance, budget.allowance)
        budget.grant(allowance, budget.cap - budget.allowance)
        budget.base_value, budget.credit = base_value, credit


def successor(contents: Contents, keeps_items: bool) -> Contents:
    """Nothing of the old contents changes, so an interrupt here loses nothing."""
    fresh = Contents(contents.settings, contents.tally)
    if keeps_items:
        table, cached, expiry = contents.table, contents.engine.cache.cached, contents.engine.expiry
        pages = (page for page in range(len(table)) if table.values[page] is not ABSENT and cached[page])
        items = items_of(contents, (page for page in pages if page != contents.in_hand))
        fill(fresh, items, contents.settings.timer() - expiry.now if expiry else 0.0)
    resume_account(fresh, account_of(contents, keeps_items))
    contents.retire_counts()
    contents.tally.parked.append(contents)
    return fresh
