"""The requests that the learned guide follows to their outcome, and learns from."""

from oag.caching.guides.learned.hazards import Hazards
from oag.caching.queues import Segments
from oag.kernel.arrays import Ints, grown, ints, longs, shorts
from oag.kernel.streams import Stream

# A trial reports to the model when its key returns, and each time that it has outlived a stage of two buckets.
STAGES = 16
FREE = STAGES
MOST_TRIALS = 32_000
NEVER_DUE = 2**62
RAREST = 32


class Trials:
    """A queue of trials for each stage, oldest first. `owners[trial]` is the record of its key in the history.

    The first `eager` requests are all tried. After that the share falls, until it is one in `RAREST`.
    A crowded stage turns trials away at random. That says nothing about their keys, so it biases nothing, and it leaves
    room for a few to be followed for very long.
    """

    def __init__(self, hazards: Hazards, eager: int) -> None:
        self.eager = eager
        self.hazards = hazards
        # The same trace always teaches it the same, whatever the run's seed.
        self.random = Stream(0, "trials")
        self.queues = Segments(STAGES + 1, False)
        self.starts = longs()
        self.owners = ints()
        self.features = shorts()
        self.next_due = NEVER_DUE
        self.due = longs(STAGES, NEVER_DUE)

    def grow(self, count: int) -> None:
        before, count = len(self.owners), min(count, MOST_TRIALS)
        self.queues.grow(count)
        self.starts = grown(self.starts, count)
        self.features = grown(self.features, count * self.hazards.features)
        self.owners = grown(self.owners, count)
        for trial in range(before, count):
            self.queues.place(trial, FREE + 1)

    def has_room(self, stage: int) -> bool:
        taken = 4 * self.queues.filled[stage + 1]
        return 2 * taken <= len(self.owners) or self.random.chance(2.0 - 2.0 * taken / len(self.owners))

    def begin(self, owner: int, features: Ints, now: int) -> int:
        """A new trial, or -1."""
        if self.random.below(min(now, RAREST * self.eager)) >= self.eager:
            return -1
        trial = self.queues.fronts[FREE + 1]
        if trial < 0 or not self.has_room(0):
            return -1
        self.starts[trial] = now
        self.owners[trial] = owner
        for feature in range(self.hazards.features):
            self.features[trial * self.hazards.features + feature] = features[feature]
        self.enter(trial, 0)
        return trial

    def enter(self, trial: int, stage: int) -> None:
        self.queues.place(trial, stage + 1)
        self.due[stage] = min(self.due[stage], self.end_of(trial, stage))
        self.next_due = min(self.next_due, self.due[stage])

    def end_of(self, trial: int, stage: int) -> int:
        end = int(self.hazards.edges[2 * stage + 2])
        return self.starts[trial] + end - 1

    def returned(self, trial: int, now: int) -> None:
        first = 2 * (self.queues.segment[trial] - 1)
        last = max(first, self.hazards.bucket(now - self.starts[trial]))
        self.hazards.learn(self.features, trial * self.hazards.features, first, last, True)
        self.cancel(trial)

    def cancel(self, trial: int) -> None:
        self.queues.place(trial, FREE + 1)

    def advance(self, now: int) -> int:
        """Move on the trials that are due, until one ends: then give its owner, and otherwise -1."""
        next_due = NEVER_DUE
        for stage in range(STAGES):
            while self.due[stage] <= now:
                trial = self.queues.fronts[stage + 1]
                self.due[stage] = NEVER_DUE if trial < 0 else self.end_of(trial, stage)
                if self.due[stage] <= now:
                    self.hazards.learn(self.features, trial * self.hazards.features, 2 * stage, 2 * stage + 1, False)
                    if stage + 1 == STAGES or not self.has_room(stage + 1):
                        self.cancel(trial)
                        return self.owners[trial]
                    self.enter(trial, stage + 1)
            next_due = min(next_due, self.due[stage])
        self.next_due = next_due
        return -1
