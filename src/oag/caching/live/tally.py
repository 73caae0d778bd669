"""What a live cache keeps beside its contents, and so through `clear`."""

from typing import TYPE_CHECKING

from oag.caching.live.awaited import Awaited

if TYPE_CHECKING:
    from oag.caching.live.recorder import Recorder

# A list that is emptied gives its memory back, so the list of parked things is never shorter than this.
PADDING = 32
COUNTS = ("clock", "hits", "misses", "evictions", "expirations", "loads", "refills", "base_refills", "miss_cost")


class Tally:
    """The counts; the keys whose store may follow; and what is to be let go once the lock is free."""

    def __init__(self) -> None:
        self.clock = self.hits = self.misses = self.evictions = self.expirations = 0
        # A load is a miss that did not wait for another's computation, or a refill: a store after a failed `in`.
        self.loads = self.refills = self.base_refills = 0
        self.miss_cost = self.usual_cost = 0.0
        # The latest suspect timing of some keys, by their hashes.
        self.suspects: dict[int, float] = {}
        # While guidance is paused: the reference's cost and loads less ours, and the credit less the allowance.
        self.paused_account: tuple[float, int, float] | None = None
        # The guidance counts of engines that have been replaced.
        self.asked = self.followed = 0
        self.failed_lookups = Awaited()
        self.failed_tests = Awaited()
        # With costs: the keys whose latest failed lookup came while another was awaiting its store.
        self.overlapping = Awaited()
        # A key's or a value's `__del__` must not run under the lock, nor must `on_evict`.
        self.parked: list[object] = [None] * PADDING
        self.evicted: list[tuple[object, object]] = []
        self.expired: list[tuple[object, object]] = []
        self.recorder: Recorder | None = None

    def reset_requests(self) -> None:
        self.hits = self.misses = self.loads = self.refills = self.base_refills = 0
        self.miss_cost, self.paused_account = 0.0, self.paused_account and (0.0, 0, 0.0)

    def let_go(self) -> None:
        """With the lock free. Another thread may be doing the same."""
        while len(self.parked) > PADDING:
            self.parked.pop()
