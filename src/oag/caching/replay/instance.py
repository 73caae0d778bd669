"""One trace at one capacity."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from oag.caching.algorithms import POLICIES
from oag.caching.core.optimum import belady
from oag.caching.core.page_cache import PageCache
from oag.caching.core.player import CachePlayer
from oag.caching.environment import CacheEnvironment
from oag.caching.replay.operations import OperationsPlayer
from oag.caching.replay.trace import Trace
from oag.kernel.arrays import Floats, longs, view
from oag.kernel.protocol import Decider, IntGuide
from oag.wiring.assembly import Assembly
from oag.wiring.environment import Instance
from oag.wiring.setting import ORACLE, GuideSpec, Setting


class CacheInstance(CacheEnvironment, Instance):
    """One trace to be replayed from an empty cache of one capacity, which is in bytes if `sized`.

    `first` is where this trace starts among all of the problem's requests. A guide's data covers all of those.
    """

    def __init__(self, trace: Trace, capacity: int, sized: bool, first: int = 0) -> None:
        fill = _first_fill(trace, capacity, sized) if sized or trace.costs is not None else None
        entries = max(1, len(fill)) if sized and fill is not None else capacity
        super().__init__(view(trace.pages), view(trace.sizes) if sized else longs(), trace.keys, capacity, entries)
        self.trace = trace
        self.span = slice(first, first + len(trace))
        if trace.costs is not None:
            self.costs, self.fill_cost = view(trace.costs), float(trace.costs[fill].sum())

    def __len__(self) -> int:
        """Return the number of rows in the trace."""
        return len(self.trace)

    def own_part(self, data: NDArray[np.float64]) -> Floats:
        """Return this trace's slice of `data`, which has a value for each request of the whole problem."""
        return view(data[self.span])

    def player(self, base: PageCache, decider: Decider, guide: IntGuide | None) -> CachePlayer:
        """Build the player that replays this trace: an `OperationsPlayer` if it has rows other than plain reads."""
        if self.trace.kinds is None:
            return CachePlayer(base, decider, guide, self)
        return OperationsPlayer(base, decider, guide, self, self.trace)

    def predictions(self, spec: GuideSpec) -> Floats | None:
        """Return the guide's predicted time of the next use for each request, or None if it predicts no times."""
        if spec.kind == "oracle":
            return view(self.trace.next_use + 1.0)
        if spec.kind in ("popu", "pleco"):
            return view(self.trace.predictions(spec.kind))
        return self.own_part(spec.data) if spec.kind in ("predictions", "predictor", "noisy") else None

    def optimum(self, base: PageCache | None, start: int, stop: int) -> float:
        """Return the offline optimum's cost on the rows [start, stop), starting with the pages that `base` holds.

        None for `base` is an empty cache. With sizes, costs or operations, the result is the cost of following the
        oracle blindly, which need not be optimal.
        """
        trace, sized, preload_cost = self.trace, len(self.sizes) > 0, 0.0
        if stop - start < len(self):
            held = np.flatnonzero(base.cached) if base is not None and base.count else np.empty(0, np.int64)
            sizes = np.asarray(base.sizes)[held] if base is not None and sized else None
            costs = np.asarray(base.costs)[held] if base is not None and base.priced else np.ones(len(held))
            trace = trace.window(held, sizes, costs, start, stop)
            preload_cost = float(costs.sum()) if trace.kinds is None else 0.0
        if not sized and trace.kinds is None and trace.costs is None:
            return belady(view(trace.next_use), self.capacity) - preload_cost
        # With sizes, costs or operations, the yardstick is the policy that follows the oracle blindly.
        instance = CacheInstance(trace, self.capacity, sized)
        return (
            Assembly(instance, Setting(POLICIES.get("blind"), ORACLE), 0).player.play(0, len(trace), 0.0) - preload_cost
        )

    def counts(self, player: Any) -> dict[str, float]:
        """Return a finished run's number of misses, and the total size of the objects that it missed."""
        own = getattr(player, "own", player)
        return {"misses": own.misses, "missed_size": own.missed_size}


def _first_fill(trace: Trace, capacity: int, sized: bool) -> NDArray[np.intp]:
    """Return the first row of each key that the cache holds when it first has to evict.

    Their number and cost give a scale for the cache that needs no knowledge of the future.
    """
    length = 1024
    while True:
        rows = np.unique(trace.pages[:length], return_index=True)[1]
        sizes = trace.sizes[rows] if sized and trace.sizes is not None else np.ones(len(rows))
        rows, sizes = rows[sizes <= capacity], sizes[sizes <= capacity]
        entries = int(np.searchsorted(np.cumsum(sizes, dtype=np.float64), capacity, side="right"))
        if entries < len(rows) or length >= len(trace):
            return rows[:entries]
        length *= 4
