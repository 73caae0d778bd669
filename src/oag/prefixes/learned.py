"""The learned guide of a prefix cache. It applies the hazard model to runs: consecutive blocks that share a history."""

from oag.kernel.arrays import grown, longs, shorts
from oag.learning.hazards import RANKED_BUCKETS
from oag.prefixes.history import FEATURES as FEATURE_TABLE
from oag.prefixes.history import History
from oag.prefixes.tree import LeafOrder
from oag.wiring.environment import GuideContext

FEATURES = len(FEATURE_TABLE)
# A leaf's worth changes as it ages and as the model learns, so at each request this many are scored again.
LOOKS = 32


class Learned(LeafOrder):
    """A guide that names the leaf whose run is expected to give the fewest hits for its time in the cache.

    For each block, `runs` has the number of its run, `stamps` the time at which that run's request ended, and
    `features` the run's features.
    """

    def __init__(self, context: GuideContext) -> None:
        self.history = History(context.base.capacity, context.base.requests)
        self.runs, self.stamps, self.features = longs(), longs(), shorts()
        self.notes = shorts(FEATURES + RANKED_BUCKETS)
        self.runs_so_far = self.hand = 0
        # The blocks of a run become leaves one after another, so the last run scored and its priority are kept.
        self.appraised, self.appraisal = 0, 0.0
        LeafOrder.__init__(self, context.base)

    def grow(self, blocks: int) -> None:
        """Make room for blocks numbered below `blocks`."""
        LeafOrder.grow(self, blocks)
        self.runs, self.stamps = grown(self.runs, blocks), grown(self.stamps, blocks)
        self.features = grown(self.features, blocks * FEATURES)

    def began(self, request: int) -> None:
        """Train the model on a new request, and recompute the priorities of up to `LOOKS` leaves, in rotation."""
        self.history.begin(request, self.tree.held)
        self.appraised = 0
        for _ in range(min(LOOKS, self.leaves.count)):
            self.hand = (self.hand + 1) % self.leaves.count
            leaf = self.leaves.items[self.hand]
            self.place(leaf, True, self.spare.position[leaf] >= 0)

    def ended(self, request: int, held: int) -> None:
        """Split the ending request's `held` blocks into runs, and store each block's run, time and features."""
        self.history.end(request, held)
        first = 0
        while first < held:
            stop = self.history.run_end(request, first)
            self.history.describe(request, first, stop)
            self.runs_so_far += 1
            for depth in range(first, stop):
                block = self.requests.block(request, depth)
                self.runs[block], self.stamps[block] = self.runs_so_far, self.history.now
                for feature in range(FEATURES):
                    self.features[block * FEATURES + feature] = self.history.features[feature]
            first = stop

    def priority(self, block: int) -> float:
        """Return a block's priority for eviction: minus the log of its run's expected hits per unit of time in the
        cache.
        """
        if self.runs[block] != self.appraised:
            hazards, now = self.history.hazards, self.history.now
            for feature in range(FEATURES):
                self.notes[feature] = self.features[block * FEATURES + feature]
            hazards.rank(self.notes, 0, hazards.bucket(now - self.stamps[block] + 1), hazards.bucket(now) - 1)
            # Of equal worth, the older goes first.
            self.appraised, self.appraisal = self.runs[block], -self.notes[FEATURES] - self.stamps[block] * 1e-12
        return self.appraisal
