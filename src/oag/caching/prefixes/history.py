"""What the learned guide remembers of recent blocks, and the features that it makes of a run of them."""

from array import array
from itertools import accumulate

from oag.caching.guides.learned.hazards import Hazards
from oag.caching.guides.learned.trials import Trials
from oag.caching.prefixes.hints import CODES, MOST_HINTS
from oag.caching.prefixes.tree import Requests
from oag.caching.queues import Queues
from oag.kernel import native
from oag.kernel.arrays import grown, ints, longs, shorts
from oag.kernel.hash_index import HashIndex

# A record's traits: its block's uses; how many requests have branched off below it; its trial, or -1; and of its last
# request the length, the turn, and the last and the mean gap between turns, in half-octaves (the mean times 16).
USES = 0
FORKS = 1
TRIAL = 2
LENGTH = 3
TURN = 4
GAP = 5
MEAN_GAP = 6
TRAITS = 7
# A run is a conversation's own, or shared with others, or the last block of a prompt, which is seldom full.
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
    """A record for each of the latest blocks: 16 for each that the cache holds. Time counts requests."""

    def __init__(self, capacity: int, requests: Requests) -> None:
        self.requests = requests
        self.most = min(max(16 * capacity, FEWEST_RECORDS), 1 << 27)
        self.width = sum(FEATURES.values())
        self.firsts = array("i", accumulate(FEATURES.values(), initial=0))
        # The model's buckets reach ages of 100,000 requests, or more in a large cache.
        scale = 16 << max(0, native.bit_length(capacity) - 15)
        self.hazards = Hazards(scale, len(FEATURES), 3 * self.width)
        self.trials = Trials(self.hazards, eager=20_000)
        self.index = HashIndex(1)
        self.recency = Queues(1)
        self.times, self.traits = longs(), ints()
        self.count = self.now = 0
        # Of the request that is ending: its blocks' records, and what its runs have in common.
        self.path = ints()
        self.held = self.known = self.turn = self.gap = self.earlier_gap = self.mean_gap = 0
        self.features = shorts(len(FEATURES))

    def fingerprint(self, request: int, depth: int) -> int:
        block = self.requests.block(request, depth)
        return self.requests.fingerprints[block] if len(self.requests.fingerprints) > 0 else block

    def begin(self, request: int, held: int) -> None:
        """Learn from the runs that have come back, and from those that have stayed away."""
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
        self.index.grow(records)
        self.recency.grow(records)
        self.trials.grow(records)
        self.times, self.traits = grown(self.times, records), grown(self.traits, records * TRAITS)

    def drop_trial(self, record: int) -> None:
        if self.traits[record * TRAITS + TRIAL] >= 0:
            self.trials.cancel(self.traits[record * TRAITS + TRIAL])
            self.traits[record * TRAITS + TRIAL] = -1

    def end(self, request: int, held: int) -> None:
        """Get ready to describe the runs of a request."""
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
        """Find out whether the request is the next turn of a conversation, or branches off."""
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
        return native.log_steps(1.0 + self.traits[self.path[depth] * TRAITS + FORKS], 0)

    def run_end(self, request: int, first: int) -> int:
        """A run is as long as its blocks are shared alike. A new last block is one of its own."""
        end = self.held - 1 if self.known < self.held == self.requests.length(request) else self.held
        stop, forks = first + 1, self.forks(first)
        while stop < end and (forks == 0 or self.forks(stop) == forks):
            stop += 1
        return stop

    def describe(self, request: int, first: int, stop: int) -> None:
        """Make the `features` of a run, and follow it to its outcome as one trial: that of its middle block."""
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
        place = min(self.firsts[feature] + value, self.firsts[feature + 1] - 1)
        self.features[feature] = self.hazards.row(kind * self.width + place, 1)


def half_octaves(count: int) -> int:
    return native.log_steps(count + 1.0, 1)
