"""One trace at one capacity."""

from typing import Any

import numpy as np

from oag.caching.algorithms import POLICIES
from oag.caching.algorithms.marking import Marking
from oag.caching.arena import CacheArena
from oag.caching.cache import Cache
from oag.caching.guides.asking import Asking
from oag.caching.guides.candidates import AnyValid, Foresight, Judge, Predicted
from oag.caching.optimum import belady, phase_ends
from oag.caching.policy import CachePolicy
from oag.caching.trace import Trace
from oag.core.arrays import ints, longs, view
from oag.core.assembly import Assembly
from oag.core.foreign import asker
from oag.core.guides import Given
from oag.core.problem import ORACLE, Guide, Instance, Setting
from oag.core.streams import Stream
from oag.core.typed import IntGuide


class CacheInstance(CacheArena, Instance):
    """`first` is where this trace starts among the problem's requests, which a guide's data covers whole."""

    def __init__(self, trace: Trace, capacity: int, sized: bool, first: int = 0) -> None:
        sizes = view(trace.sizes) if sized else longs()
        entries = _entries_when_first_full(trace, capacity) if sized else capacity
        super().__init__(view(trace.pages), sizes, trace.keys, capacity, entries)
        self.trace = trace
        self.span = slice(first, first + len(trace))

    def __len__(self) -> int:
        return len(self.trace)

    def guide(self, guide: Guide, base: CachePolicy, random: Stream, lead: IntGuide | None = None) -> IntGuide:
        trace, pages = self.trace, self.pages
        match guide.kind:
            case "oracle" | "hostile":
                return Foresight(base, pages, view(trace.next_use), guide.kind == "hostile")
            case "judge":
                return Judge(base, pages, view(trace.next_use), self._horizons(base))
            case "random":
                return AnyValid(base, pages, random)
            case "popu" | "pleco":
                return Predicted(base, pages, view(trace.predictions(guide.kind)))
            case "predictions":
                return Predicted(base, pages, view(guide.data[self.span]))
            case "answers":
                return Given(view(guide.data[self.span]))
            case "learned":
                return self.learned(base, lead)
        return Asking(base, pages, trace.keys, asker(guide.data))

    def _horizons(self, base: CachePolicy) -> Any:
        """Under marking, all pages that outlast the phase cost the same; otherwise only those never used again."""
        if type(base) is Marking and not base.sized:
            return phase_ends(self.pages, len(self.keys), self.capacity)
        return ints(len(self), len(self))

    def optimum(self, base: CachePolicy | None, start: int, stop: int) -> float:
        trace = self.trace
        held = np.flatnonzero(base.cached) if base is not None and base.count else np.empty(0, np.int64)
        if stop - start < len(self):
            # Requests for what is cached now bring an empty cache into the algorithm's state.
            sizes = (
                np.concatenate([np.asarray(base.sizes)[held], self.sizes[start:stop]]) if base and base.sized else None
            )
            trace = Trace.of(np.concatenate([held, trace.pages[start:stop]]), sizes)
        if len(self.sizes) == 0:
            return float(belady(view(trace.next_use), self.capacity) - len(held))
        # In bytes there is only Belady's rule as a reference, which is to follow the oracle blindly.
        blind = Assembly(CacheInstance(trace, self.capacity, True), Setting(POLICIES.get("blind"), ORACLE), 0)
        return blind.player.play(0, len(trace), 0.0) - len(held)

    def counts(self, player: Cache) -> dict[str, float]:
        return {"missed_size": player.missed_size}


def _entries_when_first_full(trace: Trace, capacity: int) -> int:
    """How many objects the cache holds at its first eviction: a scale that needs no knowledge of the future."""
    assert trace.sizes is not None
    length = 1024
    while True:
        sizes = trace.sizes[np.unique(trace.pages[:length], return_index=True)[1]]
        filled = np.cumsum(sizes[sizes <= capacity], dtype=np.float64)
        entries = int(np.searchsorted(filled, capacity, side="right"))
        if entries < len(filled) or length >= len(trace):
            return max(1, entries)
        length *= 4
