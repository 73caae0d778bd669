"""A live cache's counts of requests, and the recording of them."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from oag.caching.live.recorder import Recorder


class Tally:
    """Counts a cache's hits, misses, evictions and expirations, and holds its recorder, if it has one.

    `clock` is the number of requests so far, including stores that follow no lookup. It is never reset.
    """

    def __init__(self) -> None:
        self.clock = self.hits = self.misses = self.evictions = self.expirations = 0
        # How often the guide was asked and followed, in engines that have since been replaced.
        self.asked = self.followed = 0
        self.recorder: Recorder | None = None

    def count_hit(self) -> None:
        self.clock += 1
        self.hits += 1

    def count_miss(self) -> None:
        self.clock += 1
        self.misses += 1

    def count_store(self) -> None:
        """Count a store that follows no lookup, and so is a request of its own."""
        self.clock += 1

    def count_eviction(self) -> None:
        self.evictions += 1

    def count_expirations(self, expirations: int) -> None:
        self.expirations += expirations

    def add_guidance(self, asked: int, followed: int) -> None:
        """Add a replaced engine's counts of how often its guide was asked and followed."""
        self.asked += asked
        self.followed += followed

    def reset_lookups(self) -> None:
        """Set the counts of hits and misses to 0."""
        self.hits = self.misses = 0

    def record_with(self, recorder: "Recorder") -> None:
        """Make `recorder` the one that hears of the cache's requests from now on."""
        self.recorder = recorder

    @property
    def is_recording(self) -> bool:
        """Whether the cache has a recorder that is still open."""
        return self.recorder is not None and not self.recorder.closed

    def counts(self) -> dict[str, int]:
        """Return the counts by the names under which a pickle stores them."""
        return {name: getattr(self, name) for name in ("clock", "hits", "misses", "evictions", "expirations")}

    def restore(self, counts: dict[str, int]) -> None:
        """Set the counts to those of a pickled cache."""
        for name in (*self.counts(), "asked", "followed"):
            setattr(self, name, counts[name])
