"""What the learned guide remembers of recent blocks, and the features that it computes from them.

A *segment* is a stretch of one request's runs that are shared alike, and so get one prediction. A *trial* is a training
sample: a segment's middle block, which is followed until it is requested again or is given up.
"""

from array import array
from itertools import accumulate

from oag.kernel import native
from oag.kernel.arrays import grown, ints, longs, shorts
from oag.learning.hazards import Hazards
from oag.learning.samples import TrainingSamples
from oag.prefixes.hints import CODES, MOST_HINTS
from oag.prefixes.runs import Runs

# The offsets of a run's fields in `traits`. The first two are its uses, and how many requests have branched off below
# it. The next four describe its last request: the length of its prompt, its turn in the conversation, and the last and
# the mean gap between turns, in half-octaves (the mean times 16). TRIAL_DEPTH is where the run's trial is, if any.
USES = 0
FORKS = 1
LENGTH = 2
TURN = 3
GAP = 4
MEAN_GAP = 5
TRIAL_DEPTH = 6
TRAITS = 7
# The kinds of segment: one conversation's own, shared with others, or the last block of a prompt, which is seldom full.
OWN = 0
SHARED = 1
LAST = 2
# The features of a segment, in the order in which `describe` gives them, and how many values each can have. Each kind
# of segment learns apart from the others. Counts and gaps are on a logarithmic scale.
FEATURES = {
    "the requests that have branched off below it": 10,
    "its uses": 16,
    "the turn of the conversation": 16,
    "the last gap": 32,
    "the gap before that": 32,
    "the mean gap": 32,
    "the length of the request": 24,
    "how much of that was new": 16,
    **{f"hint {number + 1}": CODES for number in range(MOST_HINTS)},
}
HINTS = MOST_HINTS


class History:
    """Keeps statistics on the runs that the tree remembers, and trains the hazard model on when they return.

    Time is counted in requests. `times` has the time of each run's last release, and `trial_of` its trial or -1.
    """

    def __init__(self, runs: Runs) -> None:
        self.runs = runs
        runs.remembers = True
        self.width = sum(FEATURES.values())
        self.firsts = array("i", accumulate(FEATURES.values(), initial=0))
        # The model's buckets reach ages of 100,000 requests, or more in a large cache.
        scale = 16 << max(0, native.bit_length(runs.capacity) - 15)
        self.hazards = Hazards(scale, len(FEATURES), 3 * self.width)
        self.trials = TrainingSamples(self.hazards, eager=20_000)
        self.times, self.traits, self.trial_of = longs(), ints(), ints()
        self.now = self.room_for_trials = 0
        # How many of the ending request's blocks have been requested before, and the features of all its segments.
        self.known = self.turn = self.gap = self.earlier_gap = self.mean_gap = 0
        self.features = shorts(len(FEATURES))

    def grow(self, count: int) -> None:
        """Make room for runs numbered below `count`."""
        self.times, self.traits = grown(self.times, count), grown(self.traits, count * TRAITS)
        self.trial_of = grown(self.trial_of, count, -1)

    def copy(self, lower: int, upper: int) -> None:
        """Give the upper part of a split run the same statistics, and the run's trial if that follows a block of it."""
        self.times[upper] = self.times[lower]
        for trait in range(TRAITS):
            self.traits[upper * TRAITS + trait] = self.traits[lower * TRAITS + trait]
        trial = self.trial_of[lower]
        if trial >= 0 and self.traits[lower * TRAITS + TRIAL_DEPTH] < self.runs.stops[upper]:
            self.trial_of[upper], self.trial_of[lower] = trial, -1
            self.trials.owners[trial] = upper

    def forget(self, run: int) -> None:
        """Reset a run's statistics to those of blocks that have never been requested."""
        self.drop_trial(run)
        for trait in range(TRAITS):
            self.traits[run * TRAITS + trait] = 0

    def drop_trial(self, run: int) -> None:
        """Cancel the run's trial, if it has one, without training the model on it."""
        if self.trial_of[run] >= 0:
            self.trials.cancel(self.trial_of[run])
            self.trial_of[run] = -1

    def tick(self) -> None:
        """Advance the clock for a new request, and train the model on the trials that are due."""
        self.now += 1
        while self.trials.next_due <= self.now:
            owner = self.trials.advance(self.now)
            if owner >= 0:
                self.trial_of[owner] = -1

    def note_returns(self) -> None:
        """Tell the hazard model which of its training samples the current request uses again."""
        for step in range(self.runs.steps):
            run = self.runs.path[step]
            if self.trial_of[run] >= 0:
                self.trials.returned(self.trial_of[run], self.now)
                self.trial_of[run] = -1

    def end(self) -> None:
        """Work out what the segments of an ending request have in common, ready for `segment_end` and `describe`."""
        # A small cache needs few trials, so their room grows with what is remembered.
        if self.room_for_trials < self.runs.remembered:
            self.room_for_trials = 2 * self.runs.remembered + 64
            self.trials.grow(min(self.room_for_trials, 1 << 30))
        self.known = self.turn = self.gap = self.earlier_gap = self.mean_gap = 0
        known_steps = 0
        for step in range(self.runs.steps):
            run = self.runs.path[step]
            # Only a request that overlapped this one can have left a trial here.
            self.drop_trial(run)
            if known_steps == step and self.traits[run * TRAITS + USES] > 0:
                known_steps, self.known = step + 1, self.runs.stops[run]
        if known_steps > 0:
            self.follow_on(known_steps)
        if self.has_new_last_block():
            self.runs.split_path(self.runs.call.held - 1)

    def has_new_last_block(self) -> bool:
        """Return whether the ending request held its whole prompt, and ends in a block that is new."""
        return self.known < self.runs.call.held and self.runs.call.held >= self.runs.call.length

    def follow_on(self, known_steps: int) -> None:
        """Decide whether the ending request is the next turn of a conversation, or branches off a shared prefix.

        For a next turn, set the turn number and the gaps between turns. For a branch, count a fork at each of the first
        `known_steps` runs of its path, which are those that have been requested before.
        """
        last = self.runs.path[known_steps - 1]
        at = last * TRAITS
        if self.traits[at + FORKS] == 0 and self.known >= self.traits[at + LENGTH] - 1:
            self.turn, self.earlier_gap = min(self.traits[at + TURN] + 1, 1 << 20), self.traits[at + GAP]
            self.gap = 1 + half_octaves(self.now - self.times[last])
            self.mean_gap = (3 * self.traits[at + MEAN_GAP] + 16 * self.gap) >> 2 if self.turn > 1 else 16 * self.gap
        else:
            for step in range(known_steps):
                at = self.runs.path[step] * TRAITS + FORKS
                self.traits[at] = min(self.traits[at] + 1, 1 << 20)

    def forks(self, step: int) -> int:
        """Return ⌊log2(1 + n)⌋, where n requests have branched off below the run at this step of the path."""
        return native.log_steps(1.0 + self.traits[self.runs.path[step] * TRAITS + FORKS], 0)

    def segment_end(self, first: int) -> int:
        """Return the step of the path just past the segment that starts at step `first`.

        A segment goes on while its runs have the same value of `forks`. A request's last block, if new, is a segment by
        itself.
        """
        end = self.runs.steps - 1 if self.has_new_last_block() else self.runs.steps
        stop, forks = first + 1, self.forks(first)
        while stop < end and (forks == 0 or self.forks(stop) == forks):
            stop += 1
        return stop

    def describe(self, first: int, stop: int) -> None:
        """Compute the `features` of the segment at steps [first, stop), and update its runs with this request.

        The segment is also offered as one trial, which follows its middle block.
        """
        runs, call = self.runs, self.runs.call
        middle_depth = (runs.starts[runs.path[first]] + runs.stops[runs.path[stop - 1]] - 1) >> 1
        middle, forks = runs.containing(runs.path[stop - 1], middle_depth + 1), self.forks(first)
        is_last = first == runs.steps - 1 and self.has_new_last_block()
        kind = LAST if is_last else SHARED if forks > 0 else OWN
        self.give(kind, 0, forks)
        self.give(kind, 1, half_octaves(self.traits[middle * TRAITS + USES]))
        self.give(kind, 2, half_octaves(self.turn))
        self.give(kind, 3, 1 + half_octaves(self.now - self.times[middle]) if kind == SHARED else self.gap)
        self.give(kind, 4, self.earlier_gap)
        self.give(kind, 5, (self.mean_gap + 8) >> 4)
        self.give(kind, 6, half_octaves(call.held))
        self.give(kind, 7, half_octaves(call.held - self.known))
        for hint in range(HINTS):
            has_hint = kind != LAST and len(call.hints) > 0
            self.give(kind, 8 + hint, call.hints[call.index * HINTS + hint] if has_hint else 0)
        self.trial_of[middle] = self.trials.begin(middle, self.features, self.now)
        self.traits[middle * TRAITS + TRIAL_DEPTH] = middle_depth
        for step in range(first, stop):
            at = runs.path[step] * TRAITS
            self.times[runs.path[step]] = self.now
            self.traits[at + USES] = min(self.traits[at + USES] + 1, 1 << 20)
            self.traits[at + LENGTH], self.traits[at + TURN] = min(call.held, call.length), self.turn
            self.traits[at + GAP], self.traits[at + MEAN_GAP] = self.gap, self.mean_gap

    def give(self, kind: int, feature: int, value: int) -> None:
        """Set one entry of `features` to the model's row of weights for this value, in this kind of segment.

        A value beyond the feature's range counts as its highest.
        """
        place = min(self.firsts[feature] + value, self.firsts[feature + 1] - 1)
        self.features[feature] = self.hazards.row(kind * self.width + place, 1)


def half_octaves(count: int) -> int:
    """Return a count on a logarithmic scale with two steps for each doubling: about 2 × log2(count + 1)."""
    return native.log_steps(count + 1.0, 1)
