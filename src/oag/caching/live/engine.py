"""The deciding half of a live cache. It knows pages by number only."""

from typing import Any

from oag.caching.cache import Cache
from oag.caching.guides.candidates import Candidates
from oag.caching.policy import CachePolicy
from oag.core.arrays import flags, grown
from oag.core.assembly import Assembly
from oag.core.prober import Prober
from oag.core.streams import Stream


class Engine:
    """An assembly, with typed handles on its parts. `caches` are the real one and then the shadows."""

    def __init__(self, arena: Any, assembly: Assembly, coin: Stream) -> None:
        parts: Any = assembly
        self.assembly = assembly
        self.pages = arena.pages
        self.sizes = arena.sizes
        self.predictions = arena.predictions
        self.real: Cache = parts.real
        self.policy: CachePolicy = parts.base
        self.policy.evictions = 0
        self.guide: Candidates | None = parts.source
        self.prober: Prober | None = parts.prober
        self.caches: list[Cache] = [parts.real]
        for shadow in parts.shadows:
            self.caches.append(shadow.real)
        self.coin = coin
        self.sample = 0.0 if self.prober is None else arena.sample
        # The pages that the shadows see.
        self.sampled = flags(len(arena.keys))

    def draw(self) -> bool:
        """Whether a new key joins the sample.

        Its page's number cannot decide, as it does in a replay: keys that are evicted as soon as they come would
        all pass through one page, and might never be seen. Its hash would differ from one process to the next.
        """
        return self.coin.chance(self.sample)

    def grow(self, pages: int) -> None:
        self.sampled = grown(self.sampled, pages)
        for part in [self.assembly, *self.assembly.shadows]:
            for holder in (part.base, part.source):
                if holder is not None:
                    holder.grow(pages)  # type: ignore[union-attr]

    def load(self, page: int, size: int, prediction: float) -> None:
        self.pages[0] = page
        self.predictions[0] = prediction
        if self.policy.sized:
            self.sizes[0] = size

    def request(self, page: int, size: int, prediction: float) -> None:
        """Serve a request, after which the page is cached with this size."""
        if self.guide is not None or self.policy.sized:
            self.play(page, size, prediction)
        else:
            self.policy.request(page)

    def play(self, page: int, size: int, prediction: float) -> None:
        self.load(page, size, prediction)
        self.real.serve(0)
        if self.policy.sized and self.policy.sizes[page] != size:
            self.resize(page, size)
        if self.prober is not None:
            self.prober.probe(0, self.sampled[page] != 0)

    def resize(self, page: int, size: int) -> None:
        self.policy.resize(page, size)
        self.policy.incoming = page
        self.policy.missed(page)
        while self.policy.used > self.policy.capacity:
            self.real.decider.decide(0)
        if not self.policy.cached[page]:
            self.real.serve(0)

    def introduce(self, page: int, prediction: float) -> None:
        """Tell a new guide and new shadows of a page that the inherited policy already holds."""
        self.load(page, self.policy.size(page), prediction)
        if self.guide is not None:
            self.guide.served(0)
        self.sampled[page] = self.draw()
        if self.sampled[page]:
            for cache in self.caches[1:]:
                cache.play(0, 1, 0.0)

    def delete(self, page: int) -> None:
        for index in range(len(self.caches)):
            cache = self.caches[index]
            if cache.policy.cached[page]:
                cache.policy.remove(page, False)
                if cache.guide is not None:
                    cache.guide.answered(0, page)

    def remembers(self, page: int) -> bool:
        """Whether any part still needs this page's number."""
        if self.policy.known[page] or (self.guide is not None and self.guide.remembers(page)):
            return True
        return self.sampled[page] != 0 and self.is_shadowed(page)

    def is_shadowed(self, page: int) -> bool:
        for index in range(1, len(self.caches)):
            cache = self.caches[index]
            if cache.policy.known[page]:
                return True
        return False
