"""What the learned guide remembers of recent keys, and the features of a request that it makes of that."""

from array import array
from itertools import accumulate

from oag.caching.guides.learned.hazards import Hazards
from oag.caching.guides.learned.shortcuts import Shortcuts
from oag.caching.guides.learned.trials import Trials
from oag.kernel import native
from oag.kernel.arrays import grown, ints, shorts
from oag.kernel.hash_index import HashIndex

# A record's traits: its key's requests; its last and its mean gap between them, in half-octaves (the mean times 16);
# two counts that fade, times 16; its trial, or -1; and whether the key is cached.
COUNT = 0
GAP = 1
MEAN_GAP = 2
FADING = 3
LASTING = 4
TRIAL = 5
HELD = 6
TRAITS = 7
# Records keep this much of the time. A key left alone for longer seems young again for a while, which is harmless.
CLOCK = 2**31 - 1
FEWEST_RECORDS = 4096
GROWTH_STEP = 16_384
# Trials that are due are moved on together, once in so many requests. It is a power of two.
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
    """A record for each recent key, found by a 64-bit fingerprint and 34 bytes in all. Keys themselves are not kept.

    There are 12 records for each cached entry, falling to 8 in caches of millions.
    """

    def __init__(self, entries: int) -> None:
        self.hazards = Hazards(entries, len(FEATURES), sum(FEATURES.values()))
        self.trials = Trials(self.hazards, eager=4000)
        self.index = HashIndex(1)
        self.times = ints()
        self.traits = shorts()
        self.count = self.hand = self.now = 0
        self.shortcuts = Shortcuts()
        # The latest request's features, and its row of shortcuts.
        self.features = shorts(len(FEATURES))
        # The model numbers the values of all features in one range. This is where each feature's begin.
        self.first_values = array("i", accumulate(FEATURES.values(), initial=0))
        self.described = 0
        self.shortcut = 0
        # The stream around a request: the gap of the one before it, also in half-octaves; how long requests have been
        # repeating an earlier order or (below 0) all been new; the recent share of new keys; and the last long gap.
        self.last_gap = self.last_step = self.run = self.long_step = 0
        self.novelty = 0.0
        self.scale(entries)

    def scale(self, entries: int) -> None:
        self.entries = entries = min(entries, 1 << 26)
        self.reach = max(FEWEST_RECORDS, 8 * entries, min(12 * entries, 3_000_000))
        self.hazards.scale(entries)

    def expect(self, record: int) -> None:
        native.prefetch(self.times[record])
        native.prefetch(self.traits[record * TRAITS])

    def expect_search(self, fingerprint: int) -> None:
        record = self.index.first(fingerprint)
        if record >= 0:
            native.prefetch(self.index.codes[record])
            native.prefetch(self.index.chain[record])
            self.expect(record)

    def record_of(self, fingerprint: int) -> int:
        record = self.index.find(fingerprint)
        if record < 0:
            record = self.vacancy()
            self.index.link(record, fingerprint)
            self.times[record] = -1
            self.traits[record * TRAITS + TRIAL] = -1
        return record

    def vacancy(self) -> int:
        """A new record or, once there are enough, the stalest of the next four that nothing else needs."""
        stalest, most, looked = -1, -1, 0
        while self.count >= self.reach and (looked < 4 or stalest < 0) and looked < self.count:
            self.hand = self.hand + 1 if self.hand + 1 < self.count else 0
            looked += 1
            at = self.hand * TRAITS
            age = ((self.now - self.times[self.hand]) & CLOCK) * (1 if self.traits[at + COUNT] else 3)
            if age > most and self.traits[at + TRIAL] < 0 and not self.traits[at + HELD]:
                stalest, most = self.hand, age
        if stalest >= 0:
            self.index.unlink(stalest)
            return stalest
        if self.count == len(self.times):
            self.grow(self.count + min(self.count // 2 + 32, GROWTH_STEP, max(self.reach - self.count, 32)))
        self.count += 1
        return self.count - 1

    def grow(self, records: int) -> None:
        self.index.grow(records)
        self.trials.grow(records if records < self.reach // 2 else self.reach // 2)
        self.traits = grown(self.traits, records * TRAITS)
        self.times = grown(self.times, records)

    def hold(self, record: int, held: bool) -> None:
        self.traits[record * TRAITS + HELD] = held

    def touch(self, record: int) -> bool:
        """Note only the time of a request, unless a trial is waiting for it."""
        if self.traits[record * TRAITS + TRIAL] >= 0:
            return False
        self.tick(record)
        return True

    def tick(self, record: int) -> None:
        self.now += 1
        self.times[record] = self.now & CLOCK
        while self.now & (BATCH - 1) == 0 and self.now >= self.trials.next_due:
            owner = self.trials.advance(self.now)
            if owner >= 0:
                self.traits[owner * TRAITS + TRIAL] = -1

    def observe(self, record: int, tries: bool) -> None:
        """Learn from a request, and leave its `features`. If it `tries`, the request may become a trial."""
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
        if tries:
            self.traits[at + TRIAL] = self.trials.begin(record, self.features, self.now)

    def note_return(self, at: int, gap: int, step: int) -> None:
        if self.traits[at + TRIAL] >= 0:
            self.trials.returned(self.traits[at + TRIAL], self.now + 1)
            self.traits[at + TRIAL] = -1
        count = self.traits[at + COUNT]
        self.traits[at + COUNT] = min(count + 1, 255)
        self.traits[at + GAP] = step
        self.traits[at + MEAN_GAP] = (11 * self.traits[at + MEAN_GAP] + 80 * step + 8) >> 4 if count else 16 * step
        self.traits[at + FADING] = self.faded(self.traits[at + FADING], gap, 8.0 * self.entries)
        self.traits[at + LASTING] = self.faded(self.traits[at + LASTING], gap, 64.0 * self.entries)

    def faded(self, count: int, gap: int, span: float) -> int:
        fresh = int(min(count * span / (span + gap) + 16.5, 32767.0))
        return fresh  # noqa: RET504

    def describe(self, at: int, step: int, is_regular: bool) -> None:
        """Give the `FEATURES` of a request, whose key's traits begin `at` and whose gap is `step` half-octaves."""
        count, mean = self.traits[at + COUNT], (self.traits[at + MEAN_GAP] + 8) >> 4
        often = count if count < 4 else native.log_steps(count, 1)
        is_new = 1 if step == 0 else 0
        run = 0 if self.run == 0 else native.log_steps(max(self.run, -self.run), 0) + (1 if self.run > 0 else 12)
        novelty = int(15.99 * self.novelty)
        self.described = 0
        self.give(often)
        self.give(mean)
        self.give(native.log_steps(self.traits[at + FADING], 2) - 16)
        self.give(native.log_steps(self.traits[at + LASTING], 2) - 16)
        self.give(((self.last_step + 1) & ~1) + is_new)
        self.give(run)
        self.give(2 * novelty + is_new)
        self.give(8 * ((step + 1) >> 1) + min(often, 7))
        self.give_relative((1 if is_regular else 0) + (2 if self.run > 2 else 0), step)
        self.give_relative(min(count, 2), mean)
        self.give_relative(is_new, self.long_step)
        assert self.described == self.hazards.features, "a feature was not given"
        lasting = min(native.log_steps(self.traits[at + LASTING], 1) - 8, 7)
        self.shortcut = self.shortcuts.row(8 * ((step + 1) >> 1) + lasting)

    def give(self, value: int) -> None:
        """The next feature's value, from 0."""
        assert 0 <= value < self.first_values[self.described + 1] - self.first_values[self.described], "too few values"
        value += self.first_values[self.described]
        # Nearly always the row is there, and a call would cost more than finding it.
        row = self.hazards.rows[value]
        self.features[self.described] = row if row >= 0 else self.hazards.row(value, 1)
        self.described += 1

    def give_relative(self, value: int, step: int) -> None:
        """The same, but its weights go by the age over a gap, so that a loop of one length teaches loops of all."""
        if step == 0:
            self.give(0)
        else:
            row = self.hazards.row(self.first_values[self.described] + 1 + value, 3)
            self.features[self.described] = row + 32 - min(max(step - self.hazards.lowest, -16), 32)
            self.described += 1
