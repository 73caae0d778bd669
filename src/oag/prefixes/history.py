"""What the learned guide remembers of recent blocks, and the features that it computes from them.

A *run* is a stretch of consecutive blocks of one request that are shared alike, and so get one prediction. A *trial* is
a training sample: a run that is followed until it is requested again or is given up.
"""

from array import array
from itertools import accumulate

from oag.kernel import native
from oag.kernel.arrays import grown, ints, longs, shorts
from oag.kernel.hash_index import HashIndex
from oag.kernel.queues import Queues
from oag.learning.hazards import Hazards
from oag.learning.samples import TrainingSamples
from oag.prefixes.hints import CODES, MOST_HINTS
from oag.prefixes.tree import Requests

# The offsets of a record's fields in `traits`. The first three are the block's uses, how many requests have branched
# off below it, and its trial or -1. The others describe the block's last request: its length, its turn in the
# conversation, and the last and the mean gap between turns, in half-octaves (the mean times 16).
USES = 0
FORKS = 1
TRIAL = 2
LENGTH = 3
TURN = 4
GAP = 5
MEAN_GAP = 6
TRAITS = 7
# The kinds of run: one conversation's own, shared with others, or the last block of a prompt, which is seldom full.
OWN = 0
SHARED = 1
LAST = 2
# The features of a run, in the order in which `describe` gives them, and how many values each can have. Each kind of
# run learns apart from the others. Counts and gaps are on a logarithmic scale.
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
FEWEST_RECORDS = 32_768


class History:
    """Keeps statistics on recently requested blocks, and trains the hazard model on when they return.

    It has a record for each of the latest blocks: 16 for each that the cache holds, and at least `FEWEST_RECORDS`. Time
    is counted in requests.
    """

    def __init__(self, capacity: int, requests: Requests) -> None:
        self.requests = requests
        self.most = min(max(16 * capacity, FEWEST_RECORDS), 1 << 27)
        self.width = sum(FEATURES.values())
        self.firsts = array("i", accumulate(FEATURES.values(), initial=0))
        # The model's buckets reach ages of 100,000 requests, or more in a large cache.
        scale = 16 << max(0, native.bit_length(capacity) - 15)
        self.hazards = Hazards(scale, len(FEATURES), 3 * self.width)
        self.trials = TrainingSamples(self.hazards, eager=20_000)
        self.index = HashIndex(1)
        self.recency = Queues(1)
        self.times, self.traits = longs(), ints()
        self.count = self.now = 0
        # The records of the ending request's blocks, and the features that all its runs have in common.
        self.path = ints()
        self.held = self.known = self.turn = self.gap = self.earlier_gap = self.mean_gap = 0
        self.features = shorts(len(FEATURES))

    def fingerprint(self, request: int, depth: int) -> int:
        """Return the key of the request's block at `depth`: its path's hash in a live cache, or else its number."""
        block = self.requests.block(request, depth)
        return self.requests.fingerprints[block] if len(self.requests.fingerprints) > 0 else block

    def begin(self, request: int, held: int) -> None:
        """Advance the clock for a new request, and train the model on the trials that are due or have returned.

        A trial has returned if its block is among the request's first `held` blocks.
        """
        self.now += 1
        while self.trials.next_due <= self.now:
            owner = self.trials.advance(self.now)
            if owner >= 0:
                self.traits[owner * TRAITS + TRIAL] = -1
        for depth in range(held):
            record = self.index.find(self.fingerprint(request, depth))
            if record < 0:
                break
            if self.traits[record * TRAITS + TRIAL] >= 0:
                self.trials.returned(self.traits[record * TRAITS + TRIAL], self.now)
                self.traits[record * TRAITS + TRIAL] = -1

    def record_of(self, fingerprint: int) -> int:
        """Return the record of the block with this fingerprint, and mark it as the most recently used.

        An unknown block gets a blank record. If the history is full, that replaces the least recently used one.
        """
        record = self.index.find(fingerprint)
        if record >= 0:
            self.recency.move(0, record)
            return record
        if self.count < self.most:
            record = self.count
            self.count += 1
            if record == len(self.times):
                self.grow(min(2 * record + 64, self.most))
            self.recency.push(0, record)
        else:
            record = self.recency.fronts[0]
            self.drop_trial(record)
            self.index.unlink(record)
            self.recency.move(0, record)
        self.index.link(record, fingerprint)
        for trait in range(TRAITS):
            self.traits[record * TRAITS + trait] = 0
        self.traits[record * TRAITS + TRIAL] = -1
        return record

    def grow(self, records: int) -> None:
        """Make room for this many records."""
        self.index.grow(records)
        self.recency.grow(records)
        self.trials.grow(records)
        self.times, self.traits = grown(self.times, records), grown(self.traits, records * TRAITS)

    def drop_trial(self, record: int) -> None:
        """Cancel the record's trial, if it has one, without training the model on it."""
        if self.traits[record * TRAITS + TRIAL] >= 0:
            self.trials.cancel(self.traits[record * TRAITS + TRIAL])
            self.traits[record * TRAITS + TRIAL] = -1

    def end(self, request: int, held: int) -> None:
        """Find or create the records of an ending request's first `held` blocks, ready for `run_end` and `describe`.

        The records go into `path`, and `known` becomes the number of leading blocks that have been requested before.
        """
        if held > len(self.path):
            self.path = grown(self.path, 2 * held)
        self.held = held
        self.known = self.turn = self.gap = self.earlier_gap = self.mean_gap = 0
        for depth in range(held):
            self.path[depth] = self.record_of(self.fingerprint(request, depth))
            if self.known == depth and self.traits[self.path[depth] * TRAITS + USES] > 0:
                self.known += 1
        if self.known > 0:
            self.follow_on()

    def follow_on(self) -> None:
        """Decide whether the ending request is the next turn of a conversation, or branches off a shared prefix.

        For a next turn, set the turn number and the gaps between turns. For a branch, count a fork at each known block.
        """
        last = self.path[self.known - 1]
        at = last * TRAITS
        if self.traits[at + FORKS] == 0 and self.known >= self.traits[at + LENGTH] - 1:
            self.turn, self.earlier_gap = min(self.traits[at + TURN] + 1, 1 << 20), self.traits[at + GAP]
            self.gap = 1 + half_octaves(self.now - self.times[last])
            self.mean_gap = (3 * self.traits[at + MEAN_GAP] + 16 * self.gap) >> 2 if self.turn > 1 else 16 * self.gap
        else:
            for depth in range(self.known):
                at = self.path[depth] * TRAITS + FORKS
                self.traits[at] = min(self.traits[at] + 1, 1 << 20)

    def forks(self, depth: int) -> int:
        """Return ⌊log2(1 + n)⌋, where n requests have branched off below the ending request's block at `depth`."""
        return native.log_steps(1.0 + self.traits[self.path[depth] * TRAITS + FORKS], 0)

    def run_end(self, request: int, first: int) -> int:
        """Return the depth just past the run that starts at depth `first`.

        A run goes on while its blocks have the same value of `forks`. A request's last block, if new, is a run by
        itself.
        """
        end = self.held - 1 if self.known < self.held == self.requests.length(request) else self.held
        stop, forks = first + 1, self.forks(first)
        while stop < end and (forks == 0 or self.forks(stop) == forks):
            stop += 1
        return stop

    def describe(self, request: int, first: int, stop: int) -> None:
        """Compute the `features` of the run at depths [first, stop), and update its blocks' records with this request.

        The run is also offered as one trial, which follows its middle block.
        """
        middle, forks = self.path[(first + stop - 1) >> 1], self.forks(first)
        is_last = first >= self.known and first == self.requests.length(request) - 1
        kind = LAST if is_last else SHARED if forks > 0 else OWN
        self.give(kind, 0, forks)
        self.give(kind, 1, half_octaves(self.traits[middle * TRAITS + USES]))
        self.give(kind, 2, half_octaves(self.turn))
        self.give(kind, 3, 1 + half_octaves(self.now - self.times[middle]) if kind == SHARED else self.gap)
        self.give(kind, 4, self.earlier_gap)
        self.give(kind, 5, (self.mean_gap + 8) >> 4)
        self.give(kind, 6, half_octaves(self.held))
        self.give(kind, 7, half_octaves(self.held - self.known))
        for hint in range(HINTS):
            has_hint = kind != LAST and len(self.requests.hints) > 0
            self.give(kind, 8 + hint, self.requests.hints[request * HINTS + hint] if has_hint else 0)
        self.drop_trial(middle)
        self.traits[middle * TRAITS + TRIAL] = self.trials.begin(middle, self.features, self.now)
        for depth in range(first, stop):
            at = self.path[depth] * TRAITS
            self.times[self.path[depth]] = self.now
            self.traits[at + USES] = min(self.traits[at + USES] + 1, 1 << 20)
            self.traits[at + LENGTH], self.traits[at + TURN] = self.held, self.turn
            self.traits[at + GAP], self.traits[at + MEAN_GAP] = self.gap, self.mean_gap

    def give(self, kind: int, feature: int, value: int) -> None:
        """Set one entry of `features` to the model's row of weights for this value, in this kind of run.

        A value beyond the feature's range counts as its highest.
        """
        place = min(self.firsts[feature] + value, self.firsts[feature + 1] - 1)
        self.features[feature] = self.hazards.row(kind * self.width + place, 1)


def half_octaves(count: int) -> int:
    """Return a count on a logarithmic scale with two steps for each doubling: about 2 × log2(count + 1)."""
    return native.log_steps(count + 1.0, 1)
