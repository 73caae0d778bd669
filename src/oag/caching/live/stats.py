"""A live cache's statistics."""

from typing import NamedTuple

from oag.caching.live.store import Store


class Counts(NamedTuple):
    """The seven counts that make up the tuple part of `Stats`."""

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
    """A cache's statistics: a named tuple of seven counts, with the figures on loads and costs as extra attributes."""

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
        """The share of lookups that were hits, or 0 before the first lookup."""
        return self.hits / max(1, self.hits + self.misses)

    def as_dict(self) -> dict[str, float | None]:
        """Return every figure by its name, for a log or a metrics system. A figure that is not kept is None."""
        extras = ("hit_ratio", "loads", "base_loads", "base_misses", "miss_cost", "base_miss_cost")
        return self._asdict() | {name: getattr(self, name) for name in extras}

    def __repr__(self) -> str:
        names = ["base_misses", "loads", "base_loads"]
        if self.miss_cost is not None:
            names += ["miss_cost", "base_miss_cost"]
        extras = (f"{name}={getattr(self, name)}" for name in names)
        return f"{super().__repr__()[:-1]}, {', '.join(extras)})"


def stats_of(store: Store) -> Stats:
    """Return a cache's statistics as they are now. The lock must be held."""
    tally, loads, engine = store.tally, store.loads, store.contents.engine
    dtb, paused = engine.assembly.dtb, store.timing.paused_account
    asked, followed = (dtb.asked, dtb.followed) if dtb else (0, 0)
    guidance = tally.asked + asked, tally.followed + followed, store.context.callbacks.faults
    stats = Stats(tally.hits, tally.misses, tally.evictions, tally.expirations, *guidance)
    stats.loads, stats.miss_cost = loads.count, loads.cost if engine.cache.priced else None
    if engine.budget is not None:
        base_cost, base_loads = engine.budget.base_value, engine.budget.base_misses
    elif paused is not None:
        base_cost, base_loads = loads.cost + paused.extra_value, loads.count + paused.extra_misses
    elif stats.guidance_followed == 0 and engine.guide is None:
        base_cost, base_loads = loads.cost, loads.count
    else:
        return stats
    waits = tally.misses - (loads.count - loads.refills)
    stats.base_loads, stats.base_misses = base_loads, base_loads - loads.base_refills + waits
    stats.base_miss_cost = base_cost if engine.cache.priced else None
    return stats
