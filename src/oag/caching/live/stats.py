"""A live cache's statistics."""

from typing import NamedTuple

from oag.caching.live.store import Store


class Counts(NamedTuple):
    hits: int
    misses: int
    evictions: int
    expirations: int
    #: Evictions at which the guide was asked, and those at which it was followed.
    guidance_asked: int
    guidance_followed: int
    #: Times that the predictor, the guide or the cost function raised or returned nonsense.
    guidance_faults: int


class Stats(Counts):
    """A named tuple of seven counts. The other figures are attributes beside them."""

    #: The values that the program had to load: one for each miss, except where it waited for another's computation,
    #: and one for each store after a failed `in` or `peek`.
    loads: int = 0
    #: The loads and the misses that the base policy would have had with no guidance, or None if nothing counts them.
    #: A caller that waited is a miss on both sides.
    base_loads: int | None = None
    base_misses: int | None = None
    #: With costs: what the loads cost, and what the base policy's would have.
    miss_cost: float | None = None
    base_miss_cost: float | None = None

    @property
    def hit_ratio(self) -> float:
        return self.hits / max(1, self.hits + self.misses)

    def __repr__(self) -> str:
        names = ["base_misses", "loads", "base_loads"] + (
            [] if self.miss_cost is None else ["miss_cost", "base_miss_cost"]
        )
        beside = (f"{name}={getattr(self, name)}" for name in names)
        return f"{super().__repr__()[:-1]}, {', '.join(beside)})"


def stats_of(store: Store) -> Stats:
    """With the lock held."""
    tally, engine = store.tally, store.contents.engine
    asked, followed = (engine.assembly.dtb.asked, engine.assembly.dtb.followed) if engine.assembly.dtb else (0, 0)
    guidance = tally.asked + asked, tally.followed + followed, store.settings.callbacks.faults
    stats = Stats(tally.hits, tally.misses, tally.evictions, tally.expirations, *guidance)
    stats.loads, stats.miss_cost = tally.loads, tally.miss_cost if engine.cache.priced else None
    if engine.budget is not None:
        base_cost, base_loads = engine.budget.base_value, engine.budget.base_misses
    elif tally.paused_account is not None:
        base_cost, base_loads = tally.miss_cost + tally.paused_account[0], tally.loads + tally.paused_account[1]
    elif stats.guidance_followed == 0 and engine.guide is None:
        base_cost, base_loads = tally.miss_cost, tally.loads
    else:
        return stats
    waits = tally.misses - (tally.loads - tally.refills)
    stats.base_loads, stats.base_misses = base_loads, base_loads - tally.base_refills + waits
    stats.base_miss_cost = base_cost if engine.cache.priced else None
    return stats
