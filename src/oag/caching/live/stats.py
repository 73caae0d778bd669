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
    #: Times that the predictor or the guide raised or returned nonsense.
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

    @property
    def hit_ratio(self) -> float:
        return self.hits / max(1, self.hits + self.misses)

    def __repr__(self) -> str:
        beside = (f"{name}={getattr(self, name)}" for name in ("base_misses", "loads", "base_loads"))
        return f"{super().__repr__()[:-1]}, {', '.join(beside)})"


def stats_of(store: Store) -> Stats:
    """With the lock held."""
    tally, engine = store.tally, store.contents.engine
    asked, followed = (engine.assembly.dtb.asked, engine.assembly.dtb.followed) if engine.assembly.dtb else (0, 0)
    guidance = tally.asked + asked, tally.followed + followed, store.settings.callbacks.faults
    stats = Stats(tally.hits, tally.misses, tally.evictions, tally.expirations, *guidance)
    stats.loads = tally.loads
    if engine.budget is not None:
        stats.base_loads = round(engine.budget.base_value)
        waits = tally.misses - (tally.loads - tally.refills)
        stats.base_misses = stats.base_loads - tally.base_refills + waits
    elif stats.guidance_followed == 0 and engine.guide is None:
        stats.base_loads, stats.base_misses = stats.loads, stats.misses
    return stats
