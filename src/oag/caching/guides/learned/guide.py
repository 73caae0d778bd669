"""Choosing the page to evict by the model's estimate of its worth."""

from typing import Any

from oag.caching.guides.candidates import Candidates
from oag.caching.guides.learned.hazards import RANKED_BUCKETS
from oag.caching.guides.learned.history import FEATURES as FEATURE_TABLE
from oag.caching.guides.learned.history import History
from oag.kernel import native
from oag.kernel.arrays import grown, longs, shorts
from oag.kernel.hash_index import HashIndex
from oag.kernel.indexed_set import IndexedSet
from oag.wiring.environment import GuideContext

FEATURES = len(FEATURE_TABLE)
AHEAD = RANKED_BUCKETS
# A slot's notes: the features of its page's last request, its worth in a few buckets, the first of those or -1, and
# its row of shortcuts.
RANKED_FROM = FEATURES + AHEAD
SHORTCUT = RANKED_FROM + 1
NOTES = SHORTCUT + 1
# A slot's marks: the time of its page's last request; the page's record in the history; and the time until which its
# worth holds, followed by 16 bits for that worth.
STAMP = 0
RECORD = 1
WORTH = 2
MARKS = 3
# It looks at this many pages for each eviction, on average.
LOOKS = 24
# With over `LARGE` pages, it fetches from memory what it will look at so many steps later.
FORESIGHT = 16
LARGE = 4096
# A page that the reference has evicted seems this much less worthy, in eighths of an octave. So where the model sees
# little difference, the cache stays close to its base policy.
DEFERENCE = 2
# Cost counts with this power, in eighths. It is above 1 because a cost is known, and the model's hits are a guess.
COST_WEIGHT = 10


class Hand:
    """A clock hand: it goes round a set of pages, and stops at the first whose worth is under a threshold, the `bar`.

    The bar adapts so that this takes `LOOKS` steps on average. That evicts better than sampling as many pages.
    """

    def __init__(self) -> None:
        self.place = 0
        self.bar = -1e9


class Learned(Candidates):
    """Names a valid page that promises to save little for its space and time.

    Each cached page has a slot: its position in `slots`. Its worth is worked out only when a hand comes by, so a hit
    stays cheap. A shadow's guide shares the history of its `lead`, and leaves the learning to it.
    """

    def __init__(self, context: GuideContext) -> None:
        environment: Any = context.environment
        lead: Any = context.lead
        self.learns = lead is None
        # With sizes, how many entries the cache holds is found out as it fills.
        entries = 1 if context.base.sized else context.base.capacity
        self.history: History = History(entries) if lead is None else lead.history
        self.fingerprints: HashIndex | None = environment.fingerprints
        self.streak = 0
        self.notes, self.marks = shorts(), longs()
        self.valid_hand, self.spare_hand = Hand(), Hand()
        self.slots = IndexedSet(False)
        Candidates.__init__(self, context, False)

    def grow(self, pages: int) -> None:
        if self.narrow is None:
            # Every cached page is valid, so a hand goes through the slots in order, which is quick.
            self.slots = self.valid
        Candidates.grow(self, pages)
        self.slots.grow(pages, self.cache.capacity)
        self.marks = grown(self.marks, len(self.slots.items) * MARKS)
        self.notes = grown(self.notes, len(self.slots.items) * NOTES)

    def record(self, page: int) -> int:
        """Of a cached page, in the history."""
        return self.marks[self.slots.position[page] * MARKS + RECORD]

    def recode(self, page: int, fingerprint: int) -> None:
        self.history.index.recode(self.record(page), fingerprint)

    def expect(self, request: int) -> None:
        native.prefetch(self.slots.position[self.pages[request]])
        # By now the slot of a nearer request has arrived.
        page = self.pages[max(request - 2, 0)]
        slot = self.slots.position[page]
        if slot >= 0:
            native.prefetch(self.notes[slot * NOTES])
            native.prefetch(self.notes[slot * NOTES + SHORTCUT])
            native.prefetch(self.marks[slot * MARKS + RECORD])
        else:
            self.history.index.expect(page)
        # And by now the record of one that is nearer still.
        page = self.pages[max(request - 5, 0)]
        if self.slots.position[page] >= 0:
            self.history.expect(self.record(page))
        else:
            self.history.expect_search(page)

    def served(self, request: int) -> None:
        page = self.pages[request]
        slot = self.slots.position[page]
        # After a long run of hits there is nothing to decide, and little to learn.
        self.streak = self.streak + 1 if slot >= 0 else 0
        is_resting = self.streak > 4096 + 4 * self.history.entries
        if not (is_resting and self.learns and self.history.touch(self.record(page))):
            slot = self.describe(page, slot, not is_resting)
        if slot >= 0:
            self.marks[slot * MARKS + STAMP] = self.history.now
            self.marks[slot * MARKS + WORTH] = 0
            self.notes[slot * NOTES + RANKED_FROM] = -1
            if self.narrow is not None or self.spare.count > 0:
                self.track(page, 0.0)

    def describe(self, page: int, slot: int, tries: bool) -> int:
        record = -1
        if self.learns:
            if self.cache.count > self.history.entries:
                self.history.scale(self.cache.count)
            record = self.record(page) if slot >= 0 else self.history.record_of(self.fingerprint(page))
            self.history.observe(record, tries)
        if slot < 0 and self.cache.cached[page]:
            slot = self.slots.count
            self.slots.put(page, 0.0)
            self.marks[slot * MARKS + RECORD] = record
            if self.learns:
                self.history.hold(record, True)
        if slot >= 0:
            for feature in range(FEATURES):
                self.notes[slot * NOTES + feature] = self.history.features[feature]
            self.notes[slot * NOTES + SHORTCUT] = self.history.shortcut
        return slot

    def fingerprint(self, page: int) -> int:
        return page if self.fingerprints is None else self.fingerprints.codes[page]

    def answered(self, request: int, answer: int) -> None:
        slot, last = self.slots.position[answer], self.slots.count - 1
        if slot >= 0:
            if self.learns:
                self.history.hold(self.record(answer), False)
            # The page in the last slot moves into the empty one.
            self.slots.discard(answer)
            for mark in range(MARKS):
                self.marks[slot * MARKS + mark] = self.marks[last * MARKS + mark]
            for note in range(NOTES):
                self.notes[slot * NOTES + note] = self.notes[last * NOTES + note]
        Candidates.answered(self, request, answer)

    def worth(self, at: int, bucket: int, bar: float) -> int:
        """Made positive by adding 4096."""
        first, shortcut = self.notes[at + RANKED_FROM], self.notes[at + SHORTCUT]
        if first < 0 or not first <= bucket < first + AHEAD:
            usual = self.history.shortcuts.usual(shortcut, bucket, bar)
            if usual >= 0:
                return usual
            first = self.notes[at + RANKED_FROM] = bucket
            self.history.hazards.rank(self.notes, at, bucket, self.history.hazards.bucket(self.history.now) - 1)
            for step in range(min(AHEAD, 32 - bucket)):
                self.history.shortcuts.hear(shortcut, bucket + step, self.notes[at + FEATURES + step] + 4096)
        return self.notes[at + FEATURES + bucket - first] + 4096

    def appraise(self, page: int, slot: int, bar: float) -> int:
        stamp = self.marks[slot * MARKS + STAMP]
        bucket = self.history.hazards.bucket(self.history.now - stamp + 1)
        # The model gives hits per unit of time. We want cost saved per unit of time and of space.
        handicap = native.log_steps(self.cache.sizes[page], 3) if self.cache.sized else 0
        if self.cache.priced:
            handicap = ((handicap - native.log_steps(max(self.cache.costs[page], 1e-30), 3)) * COST_WEIGHT) >> 3
        worth = self.worth(slot * NOTES, bucket, bar + handicap) - handicap
        end = int(self.history.hazards.edges[bucket + 1])
        self.marks[slot * MARKS + WORTH] = (stamp + end - 1) << 16 | worth
        return self.marks[slot * MARKS + WORTH]

    def expect_look(self, slot: int) -> None:
        native.prefetch(self.marks[slot * MARKS])
        native.prefetch(self.notes[slot * NOTES])
        if self.budget is not None:
            native.prefetch(self.budget.reference.cached[self.slots.items[slot]])

    def expect_eviction(self, page: int, slot: int) -> None:
        """Each part will look the page up in turn. This way they wait for memory together."""
        native.prefetch(self.slots.position[page])
        if self.learns:
            self.history.expect(self.marks[slot * MARKS + RECORD])
        self.cache.expect(page)
        if self.budget is not None:
            self.budget.expect(page)

    def pick(self, among: IndexedSet) -> int:
        hand = self.spare_hand if among is self.spare else self.valid_hand
        stale, bar = (self.history.now + 1) << 16, int(hand.bar)
        place, looked, best, least = min(hand.place, among.count), 0, -1, 1 << 20
        is_large = among is self.slots and among.count > LARGE
        while looked < min(4 * LOOKS, among.count) and least > bar:
            looked += 1
            place = (place if place > 0 else among.count) - 1
            if is_large:
                self.expect_look(max(place - FORESIGHT, 0))
            page = among.items[place]
            slot = place if among is self.slots else self.slots.position[page]
            mark = self.marks[slot * MARKS + WORTH]
            worth = (mark if mark >= stale else self.appraise(page, slot, hand.bar)) & 0xFFFF
            if worth < least and self.budget is not None:
                worth += DEFERENCE * self.budget.reference.cached[page]
            if worth < least:
                best, least = page, worth
        hand.place = place
        if is_large:
            self.expect_eviction(best, place)
        if among.count > LOOKS:
            # It is never left far under the least that was seen, which it would take long to make up.
            hand.bar = max(hand.bar + (looked - LOOKS) / 128.0, least - 32.0)
        return best
