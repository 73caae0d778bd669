"""The training samples of the learned guide: requests that it follows until their key returns, and learns from."""

from oag.kernel.arrays import Ints, grown, ints, longs, shorts
from oag.kernel.queues import Segments
from oag.kernel.streams import Stream
from oag.learning.hazards import Hazards

# A trial trains the model when its key returns, and also each time that it outlives a stage, which is two buckets of
# age. `FREE` is the extra stage whose queue holds the unused trials.
STAGES = 16
FREE = STAGES
MOST_TRIALS = 32_000
NEVER_DUE = 2**62
RAREST = 32


class TrainingSamples:
    """Follows a sample of requests, the *trials*, to see when their keys return, and trains the model on that.

    Each stage of age has a queue of trials, oldest first. `owners[trial]` is the record of a trial's key in the
    history. `next_due` is the time from which `advance` may have work to do.

    The first `eager` requests are all sampled. After that the share falls, until it is one in `RAREST`. A crowded stage
    turns trials away at random. That does not depend on their keys, so it biases nothing, and it leaves room for a few
    trials to be followed for very long.
    """

    def __init__(self, hazards: Hazards, eager: int) -> None:
        self.eager = eager
        self.hazards = hazards
        # The seed is fixed, so that a trace always trains the same model, whatever the run's seed.
        self.random = Stream(0, "trials")
        self.queues = Segments(STAGES + 1, False)
        self.starts = longs()
        self.owners = ints()
        self.features = shorts()
        self.next_due = NEVER_DUE
        self.due = longs(STAGES, NEVER_DUE)

    def grow(self, count: int) -> None:
        """Make room for `count` trials, but at most `MOST_TRIALS`, and add the new ones to the free queue."""
        before, count = len(self.owners), min(count, MOST_TRIALS)
        self.queues.grow(count)
        self.starts = grown(self.starts, count)
        self.features = grown(self.features, count * self.hazards.features)
        self.owners = grown(self.owners, count)
        for trial in range(before, count):
            self.queues.place(trial, FREE + 1)

    def has_room(self, stage: int) -> bool:
        """Decide whether a stage accepts one more trial, and return True if so.

        A stage always accepts while it holds at most an eighth of all trials, free ones included. Beyond that it
        decides at random, with a chance that falls to 0 at a quarter.
        """
        taken = 4 * self.queues.filled[stage + 1]
        return 2 * taken <= len(self.owners) or self.random.chance(2.0 - 2.0 * taken / len(self.owners))

    def begin(self, owner: int, features: Ints, now: int) -> int:
        """Start a trial for a request, if it is sampled and there is room. Return the trial's number, or else -1.

        `owner` is the record of the request's key in the history. The request's `features` are copied.
        """
        if self.random.below(min(now, RAREST * self.eager)) >= self.eager:
            return -1
        trial = self.queues.fronts[FREE + 1]
        if trial < 0 or not self.has_room(0):
            return -1
        self.starts[trial] = now
        self.owners[trial] = owner
        for feature in range(self.hazards.features):
            self.features[trial * self.hazards.features + feature] = features[feature]
        self.enter_stage(trial, 0)
        return trial

    def enter_stage(self, trial: int, stage: int) -> None:
        """Move a trial to the back of a stage's queue, and bring the due times forward if it is the next to be due."""
        self.queues.place(trial, stage + 1)
        self.due[stage] = min(self.due[stage], self.stage_end_time(trial, stage))
        self.next_due = min(self.next_due, self.due[stage])

    def stage_end_time(self, trial: int, stage: int) -> int:
        """Return the time at which a trial will have outlived this stage."""
        end = int(self.hazards.edges[2 * stage + 2])
        return self.starts[trial] + end - 1

    def returned(self, trial: int, now: int) -> None:
        """Train the model on a trial whose key has been requested again at the time `now`, and end the trial."""
        first = 2 * (self.queues.segment[trial] - 1)
        last = max(first, self.hazards.bucket(now - self.starts[trial]))
        self.hazards.learn(self.features, trial * self.hazards.features, first, last, True)
        self.cancel(trial)

    def cancel(self, trial: int) -> None:
        """End a trial without learning from it, and free its number for another."""
        self.queues.place(trial, FREE + 1)

    def advance(self, now: int) -> int:
        """Train the model on each trial that has outlived its stage by `now`, and move it on to the next stage.

        A trial ends if there is no next stage, or no room in it. Return that trial's owner at once, so that the caller
        can update the record and call again. Return -1 when no more trials are due.
        """
        next_due = NEVER_DUE
        for stage in range(STAGES):
            while self.due[stage] <= now:
                trial = self.queues.fronts[stage + 1]
                self.due[stage] = NEVER_DUE if trial < 0 else self.stage_end_time(trial, stage)
                if self.due[stage] <= now:
                    self.hazards.learn(self.features, trial * self.hazards.features, 2 * stage, 2 * stage + 1, False)
                    if stage + 1 == STAGES or not self.has_room(stage + 1):
                        self.cancel(trial)
                        return self.owners[trial]
                    self.enter_stage(trial, stage + 1)
            next_due = min(next_due, self.due[stage])
        self.next_due = next_due
        return -1
