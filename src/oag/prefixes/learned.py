"""The learned guide of a prefix cache. It applies the hazard model to segments: blocks that share a history."""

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
    """A guide that names the leaf whose segment is expected to give the fewest hits for its time in the cache.

    For each run, `segments` has the number of its segment, and `features` that segment's features.
    """

    def __init__(self, context: GuideContext) -> None:
        self.history = History(context.base.runs)
        self.segments, self.features = longs(), shorts()
        self.notes = shorts(FEATURES + RANKED_BUCKETS)
        self.segments_so_far = self.hand = 0
        LeafOrder.__init__(self, context.base)

    def grow(self, count: int) -> None:
        """Make room for runs numbered below `count`."""
        LeafOrder.grow(self, count)
        self.history.grow(count)
        self.segments, self.features = grown(self.segments, count), grown(self.features, count * FEATURES)

    def copy(self, lower: int, upper: int) -> None:
        """Give the upper part of a split run the same segment, features and history."""
        self.history.copy(lower, upper)
        self.segments[upper] = self.segments[lower]
        for feature in range(FEATURES):
            self.features[upper * FEATURES + feature] = self.features[lower * FEATURES + feature]

    def forget(self, run: int) -> None:
        """Drop a run's history. If the run is still cached, it goes on being scored by its last features."""
        self.history.forget(run)

    def began(self) -> None:
        """Train the model on the current call. For a new request, also score the next `LOOKS` leaves again."""
        if self.runs.call.is_new:
            self.history.tick()
        self.history.note_returns()
        if self.runs.call.is_new:
            for _ in range(min(LOOKS, self.leaves.count)):
                self.hand = (self.hand + 1) % self.leaves.count
                self.reconsider(self.leaves.items[self.hand])

    def ended(self) -> None:
        """Divide the ending request's path into segments, and store each run's segment and features."""
        self.history.end()
        first = 0
        while first < self.runs.steps:
            stop = self.history.segment_end(first)
            self.history.describe(first, stop)
            self.segments_so_far += 1
            for step in range(first, stop):
                run = self.runs.path[step]
                self.segments[run] = self.segments_so_far
                for feature in range(FEATURES):
                    self.features[run * FEATURES + feature] = self.history.features[feature]
            first = stop

    def priority(self, run: int) -> float:
        """Return minus the log of a run's expected hits per unit of time cached. Of equals, the older is higher."""
        hazards, now, released = self.history.hazards, self.history.now, self.history.times[run]
        for feature in range(FEATURES):
            self.notes[feature] = self.features[run * FEATURES + feature]
        hazards.rank(self.notes, 0, hazards.bucket(now - released + 1), hazards.bucket(now) - 1)
        return -self.notes[FEATURES] - released * 1e-12

    def inherited_priority(self, child: int, parent: int) -> float:
        """Return the child's priority if both are of one segment, as if they were one run, or else the parent's."""
        if self.segments[child] == self.segments[parent]:
            return self.leaves.priority(child)
        return self.priority(parent)
