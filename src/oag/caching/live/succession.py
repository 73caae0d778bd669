"""Starting a live cache's contents afresh: empty, or from the items that damaged or stored ones had."""

import math
from collections.abc import Iterable

from oag.caching.live.callbacks import log_failure
from oag.caching.live.contents import Contents
from oag.caching.live.key_table import ABSENT
from oag.caching.live.tally import Tally
from oag.caching.live.write import Write
from oag.kernel.arrays import floats

# A key, its value, its size, the time that it has left to live, the lifetime that it was given, and its cost.
Item = tuple[object, object, int, float, float, float]
# The reference's cost, the credit, the allowance, and the reference's loads.
Account = tuple[float, float, float, int]


def items_of(contents: Contents, pages: Iterable[int]) -> list[Item]:
    table, cache, expiry = contents.table, contents.engine.cache, contents.engine.expiry
    return [
        (
            table.keys[page],
            table.values[page],
            cache.sizes[page] if cache.sized else 1,
            expiry.ours.times[page] - expiry.now if expiry else math.inf,
            expiry.lifetimes[page] if expiry else math.inf,
            contents.engine.known_cost(page) if cache.priced else -1.0,
        )
        for page in pages
    ]


def fill(contents: Contents, items: Iterable[Item], elapsed: float) -> None:
    """Store items that were listed `elapsed` ago. These are not requests, and are not recorded."""
    tally, contents.tally = contents.tally, Tally()
    contents.tally.usual_cost = tally.usual_cost
    for key, value, size, left, lifetime, cost in items:
        if size <= contents.settings.capacity:
            code = hash(key)
            contents.put(Write().fill(key, code, value, size, left - elapsed, cost), False)
            if (expiry := contents.engine.expiry) is not None:
                expiry.lifetimes[contents.table.search(key, code)] = lifetime
    tally.parked += contents.tally.parked
    tally.evicted += contents.tally.evicted
    tally.expired += contents.tally.expired
    tally.expirations += contents.tally.expirations
    contents.tally = tally


def account_of(contents: Contents, keeps_items: bool = True) -> Account | None:
    """For a reference that starts again from our items. It loses those that we lack, so they are paid for now."""
    if (budget := contents.engine.budget) is None:
        return None
    owed = budget.difference.lacking if keeps_items else 0
    return budget.base_value, min(budget.credit, max(0.0, budget.credit - owed)), budget.allowance, budget.base_misses


def resume_account(contents: Contents, account: Account | None) -> None:
    """The reference holds the same items as we do again, so there is no gap for the credit to cover."""
    if (budget := contents.engine.budget) is not None:
        tally = contents.tally
        spent = tally.miss_cost if contents.engine.cache.priced else tally.loads
        base_value, credit, allowance, loads = account or (spent, budget.allowance, budget.allowance, tally.loads)
        budget.grant(allowance, budget.cap - budget.allowance)
        budget.base_value, budget.credit, budget.base_misses = base_value, credit, loads


def take_up_costs(contents: Contents, cost: float) -> None:
    """For a cache that is given its first cost. The items that it has are taken to have cost as much.

    The policy goes on as it was. The guide and the reference, which have counted misses, start afresh.
    """
    settings, before, engine = contents.settings, account_of(contents), contents.engine
    cache, pages, allowance = engine.cache, len(contents.table), settings.allowance or 0.0
    contents.in_hand = 0
    settings.is_priced, settings.entries, contents.tally.usual_cost = True, None, cost
    engine.costs, engine.known_costs = floats(1), floats(pages, cost)
    cache.costs, cache.held_cost, cache.priced = floats(pages, cost), cache.count * cost, True
    engine.guide = engine.budget = cache.budget = None
    if engine.expiry is not None:
        engine.expiry.theirs = None
    contents.rebuild()
    # The new reference lacks the keys that are being loaded, even if the old one had them.
    contents.tally.failed_lookups.miss_in_reference()
    resume_account(contents, before and (0.0, allowance, allowance, before[3]))
    if contents.tally.recorder is not None and not contents.tally.recorder.closed:
        log_failure("A cache was given its first cost during a recording, which has no column for costs.", False)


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
