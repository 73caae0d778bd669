"""The learned guide of a prefix cache: the hazard model, with a run of blocks that share a history as its unit."""

from oag.caching.guides.learned.hazards import RANKED_BUCKETS
from oag.caching.prefixes.history import FEATURES as FEATURE_TABLE
from oag.caching.prefixes.history import History
from oag.caching.prefixes.tree import LeafOrder
from oag.kernel.arrays import grown, longs, shorts
from oag.wiring.environment import GuideContext

FEATURES = len(FEATURE_TABLE)
# A leaf's worth changes as it ages and as the model learns, so at each request this many are appraised afresh.
LOOKS = 32


class Learned(LeafOrder):
    """Names the leaf whose run promises the fewest hits for its time in the cache.

    Each block has the number of its run, the time at which that ended, and its features.
    """

    def __init__(self, context: GuideContext) -> None:
        self.history = History(context.base.capacity, context.base.requests)
        self.runs, self.stamps, self.features = longs(), longs(), shorts()
        self.notes = shorts(FEATURES + RANKED_BUCKETS)
        self.runs_so_far = self.hand = 0
        # The blocks of a run become leaves one after another, so the last appraisal is kept.
        self.appraised, self.appraisal = 0, 0.0
        LeafOrder.__init__(self, context.base)

    def grow(self, blocks: int) -> None:
        LeafOrder.grow(self, blocks)
        self.runs, self.stamps = grown(self.runs, blocks), grown(self.stamps, blocks)
        self.features = grown(self.features, blocks * FEATURES)

    def began(self, request: int) -> None:
        self.history.begin(request, self.tree.held)
        self.appraised = 0
        for _ in range(min(LOOKS, self.leaves.count)):
            self.hand = (self.hand + 1) % self.leaves.count
            leaf = self.leaves.items[self.hand]
            self.place(leaf, True, self.spare.position[leaf] >= 0)

    def ended(self, request: int, held: int) -> None:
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
        if self.runs[block] != self.appraised:
            hazards, now = self.history.hazards, self.history.now
            for feature in range(FEATURES):
                self.notes[feature] = self.features[block * FEATURES + feature]
            hazards.rank(self.notes, 0, hazards.bucket(now - self.stamps[block] + 1), hazards.bucket(now) - 1)
            # Of equal worth, the older goes first.
            self.appraised, self.appraisal = self.runs[block], -self.notes[FEATURES] - self.stamps[block] * 1e-12
        return self.appraisal
