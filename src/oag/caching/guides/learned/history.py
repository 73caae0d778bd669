"""What the learned guide remembers of recent keys, and the features of a request that it computes from that.

A *gap* is the number of requests between two for one key. A *step* is a gap on a logarithmic scale, in half-octaves:
about 2 × log2(gap) + 1, with 0 for a key that is new. A *trial* is a request that serves as a training sample.
"""

from array import array
from itertools import accumulate

from oag.caching.guides.learned.score_cache import ScoreCache
from oag.kernel import native
from oag.kernel.arrays import grown, ints, shorts
from oag.kernel.hash_index import HashIndex
from oag.learning.hazards import Hazards
from oag.learning.samples import TrainingSamples

# Each record has `TRAITS` 16-bit numbers in the array `traits`. They are how often its key has returned; its last gap,
# as a step; its mean step, times 16; two counts of its requests that decay, one fast and one slowly, times 16; its
# trial, or -1; and whether the key is cached.
COUNT = 0
GAP = 1
MEAN_GAP = 2
FADING = 3
LASTING = 4
TRIAL = 5
HELD = 6
TRAITS = 7
# Records keep only these bits of the time. A key idle for longer seems young again for a while, which is harmless.
CLOCK = 2**31 - 1
FEWEST_RECORDS = 4096
GROWTH_STEP = 16_384
# Trials that are due are advanced together, once in this many requests. It must be a power of two.
BATCH = 32
# The features of a request, in the order in which `describe` gives them, and how many values each can have.
# Counts and gaps are on a logarithmic scale, and a gap is the number of requests between two for one key.
FEATURES = {
    "the key's requests": 16,
    "its mean gap": 64,
    "its requests, fading over 8 fills of the cache": 48,
    "its requests, fading over 64 fills": 48,
    "the gap of the request before, and whether the key is new": 68,
    "how long requests have repeated an earlier order, or all been new": 24,
    "the recent share of new keys, and whether this one is": 32,
    "its last gap and its requests together": 270,
    "age relative to its last gap, by how regular the key and the stream are": 5,
    "age relative to its mean gap, by its requests": 4,
    "age relative to the stream's last long gap, by whether the key is new": 3,
}


class History:
    """Keeps a record of each recent key, computes the features of each request, and trains the model on them.

    A record is found by a 64-bit hash of its key, the fingerprint, and takes 34 bytes in all. Keys themselves are not
    kept. There are 12 records for each cached entry, falling to 8 in caches of millions.
    """

    def __init__(self, entries: int) -> None:
        self.hazards = Hazards(entries, len(FEATURES), sum(FEATURES.values()))
        self.trials = TrainingSamples(self.hazards, eager=4000)
        self.index = HashIndex(1)
        self.times = ints()
        self.traits = shorts()
        self.count = self.hand = self.now = 0
        self.score_cache = ScoreCache()
        # The latest request's features. Its row in the score cache is `shortcut`.
        self.features = shorts(len(FEATURES))
        # The model numbers the values of all features in one range. This is where each feature's begin.
        self.first_values = array("i", accumulate(FEATURES.values(), initial=0))
        self.described = 0
        self.shortcut = 0
        # What is known of the requests as a whole: the previous request's gap and step; how long requests have been
        # repeating an earlier order or (below 0) have all been new; the last long gap, as a step; and the recent share
        # of new keys.
        self.last_gap = self.last_step = self.run = self.long_step = 0
        self.novelty = 0.0
        self.scale(entries)

    def scale(self, entries: int) -> None:
        """Adapt to a cache of this many `entries`: set `reach`, how many records to keep, and rescale the model."""
        self.entries = entries = min(entries, 1 << 26)
        self.reach = max(FEWEST_RECORDS, 8 * entries, min(12 * entries, 3_000_000))
        self.hazards.scale(entries)

    def prefetch(self, record: int) -> None:
        """Start fetching a record's time and traits from memory."""
        native.prefetch(self.times[record])
        native.prefetch(self.traits[record * TRAITS])

    def prefetch_search(self, fingerprint: int) -> None:
        """Start fetching from memory the first record that a search for this hash will look at."""
        record = self.index.first(fingerprint)
        if record >= 0:
            native.prefetch(self.index.hashes[record])
            native.prefetch(self.index.chain[record])
            self.prefetch(record)

    def record_of(self, fingerprint: int) -> int:
        """Return the number of the record for a key's hash. If there is none, create one that is marked as new."""
        record = self.index.find(fingerprint)
        if record < 0:
            record = self.allocate_record()
            self.index.link(record, fingerprint)
            self.times[record] = -1
            self.traits[record * TRAITS + TRIAL] = -1
        return record

    def allocate_record(self) -> int:
        """Return the number of a free record: a new one or, once there are `reach` records, a stale one reused.

        The record reused is the stalest of the next four round a clock, where a key seen only once counts as three
        times its age. Records of cached keys and of running trials are never reused. The search goes on past four until
        it finds another, and adds a new record if there is none.
        """
        stalest, stalest_age, looked = -1, -1, 0
        while self.count >= self.reach and (looked < 4 or stalest < 0) and looked < self.count:
            self.hand = self.hand + 1 if self.hand + 1 < self.count else 0
            looked += 1
            at = self.hand * TRAITS
            age = ((self.now - self.times[self.hand]) & CLOCK) * (1 if self.traits[at + COUNT] else 3)
            if age > stalest_age and self.traits[at + TRIAL] < 0 and not self.traits[at + HELD]:
                stalest, stalest_age = self.hand, age
        if stalest >= 0:
            self.index.unlink(stalest)
            return stalest
        if self.count == len(self.times):
            self.grow(self.count + min(self.count // 2 + 32, GROWTH_STEP, max(self.reach - self.count, 32)))
        self.count += 1
        return self.count - 1

    def grow(self, records: int) -> None:
        """Make room for this many records, and for as many trials, up to half of `reach`."""
        self.index.grow(records)
        self.trials.grow(records if records < self.reach // 2 else self.reach // 2)
        self.traits = grown(self.traits, records * TRAITS)
        self.times = grown(self.times, records)

    def hold(self, record: int, held: bool) -> None:
        """Note whether a record's key is cached. The record of a cached key is never reused for another key."""
        self.traits[record * TRAITS + HELD] = held

    def touch(self, record: int) -> bool:
        """Record only the time of a request, which is cheaper than `observe`, and return True.

        Return False, changing nothing, if a trial is waiting for this key. The caller must then use `observe`.
        """
        if self.traits[record * TRAITS + TRIAL] >= 0:
            return False
        self.tick(record)
        return True

    def tick(self, record: int) -> None:
        """Advance the clock by one request, and stamp `record` with the new time.

        Once in `BATCH` requests, also advance the trials that are due, and detach from their records those that end.
        """
        self.now += 1
        self.times[record] = self.now & CLOCK
        while self.now & (BATCH - 1) == 0 and self.now >= self.trials.next_due:
            owner = self.trials.advance(self.now)
            if owner >= 0:
                self.traits[owner * TRAITS + TRIAL] = -1

    def observe(self, record: int, may_train: bool) -> None:
        """Learn from a request for the key of `record`, update that record, and compute the request's `features`.

        If `may_train`, the request may become a trial.
        """
        at = record * TRAITS
        gap = step = 0
        is_regular = False
        if self.times[record] < 0:
            self.traits[at + COUNT] = self.traits[at + GAP] = self.traits[at + MEAN_GAP] = 0
            self.traits[at + FADING] = self.traits[at + LASTING] = 16
        else:
            gap = ((self.now - self.times[record]) & CLOCK) + 1
            step = native.log_steps(gap, 1) + 1
            is_regular = self.traits[at + COUNT] > 0 and -2 < step - self.traits[at + GAP] < 2
            self.note_return(at, gap, step)
        self.tick(record)
        if gap > 0 and 16 * max(gap - self.last_gap, self.last_gap - gap) <= gap:
            self.run = min(max(self.run, 0) + 1, 2047)
        else:
            self.run = max(min(self.run, 0) - 1, -2047) if gap == 0 and self.last_gap == 0 else 0
        self.novelty += ((1.0 if gap == 0 else 0.0) - self.novelty) * 0.03125
        self.describe(at, step, is_regular)
        self.last_gap, self.last_step = gap, step
        if step > self.hazards.lowest + 1:
            self.long_step = step
        if may_train:
            self.traits[at + TRIAL] = self.trials.begin(record, self.features, self.now)

    def note_return(self, at: int, gap: int, step: int) -> None:
        """Update the traits of a key that has returned after `gap` requests, and end its trial, if it has one.

        `at` is where the key's traits begin, and `step` is the gap in half-octaves. Ending the trial trains the model.
        """
        if self.traits[at + TRIAL] >= 0:
            self.trials.returned(self.traits[at + TRIAL], self.now + 1)
            self.traits[at + TRIAL] = -1
        count = self.traits[at + COUNT]
        self.traits[at + COUNT] = min(count + 1, 255)
        self.traits[at + GAP] = step
        self.traits[at + MEAN_GAP] = (11 * self.traits[at + MEAN_GAP] + 80 * step + 8) >> 4 if count else 16 * step
        self.traits[at + FADING] = self.decayed_count(self.traits[at + FADING], gap, 8.0 * self.entries)
        self.traits[at + LASTING] = self.decayed_count(self.traits[at + LASTING], gap, 64.0 * self.entries)

    def decayed_count(self, count: int, gap: int, span: float) -> int:
        """Return a count of requests after it has decayed for `gap` requests and then gained one.

        Counts are kept times 16, and stop at 32,767. A gap of `span` requests halves the count.
        """
        fresh = int(min(count * span / (span + gap) + 16.5, 32767.0))
        return fresh  # noqa: RET504

    def describe(self, at: int, step: int, is_regular: bool) -> None:
        """Compute the `FEATURES` of a request into `features`, and its row in the score cache into `shortcut`.

        `at` is where the key's traits begin, and `step` is its gap in half-octaves. `is_regular` says that this gap is
        about as long as the key's previous one.
        """
        count, mean = self.traits[at + COUNT], (self.traits[at + MEAN_GAP] + 8) >> 4
        frequency = count if count < 4 else native.log_steps(count, 1)
        is_new = 1 if step == 0 else 0
        run = 0 if self.run == 0 else native.log_steps(max(self.run, -self.run), 0) + (1 if self.run > 0 else 12)
        novelty = int(15.99 * self.novelty)
        self.described = 0
        self.give(frequency)
        self.give(mean)
        self.give(native.log_steps(self.traits[at + FADING], 2) - 16)
        self.give(native.log_steps(self.traits[at + LASTING], 2) - 16)
        self.give(((self.last_step + 1) & ~1) + is_new)
        self.give(run)
        self.give(2 * novelty + is_new)
        self.give(8 * ((step + 1) >> 1) + min(frequency, 7))
        self.give_relative((1 if is_regular else 0) + (2 if self.run > 2 else 0), step)
        self.give_relative(min(count, 2), mean)
        self.give_relative(is_new, self.long_step)
        assert self.described == self.hazards.features, "a feature was not given"
        lasting = min(native.log_steps(self.traits[at + LASTING], 1) - 8, 7)
        self.shortcut = self.score_cache.row(8 * ((step + 1) >> 1) + lasting)

    def give(self, value: int) -> None:
        """Set the next feature of the request being described to `value`, which counts from 0.

        What is stored in `features` is the offset of that value's weights in the model.
        """
        assert 0 <= value < self.first_values[self.described + 1] - self.first_values[self.described], "too few values"
        value += self.first_values[self.described]
        # Nearly always the row is there, and a call would cost more than finding it.
        row = self.hazards.rows[value]
        self.features[self.described] = row if row >= 0 else self.hazards.row(value, 1)
        self.described += 1

    def give_relative(self, value: int, step: int) -> None:
        """Set the next feature to `value`, with weights that go by the key's age relative to a gap.

        `step` is that gap in half-octaves. The offset of the weights is shifted by it, so that a loop of one length
        teaches the model about loops of all lengths. A `step` of 0 means that there is no gap, and gives the feature a
        value reserved for that case.
        """
        if step == 0:
            self.give(0)
        else:
            row = self.hazards.row(self.first_values[self.described] + 1 + value, 3)
            self.features[self.described] = row + 32 - min(max(step - self.hazards.lowest, -16), 32)
            self.described += 1
