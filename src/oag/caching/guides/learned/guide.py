"""The learned guide, which chooses the page to evict by the model's estimate of each page's worth.

A page's *worth* is its expected hits per request waited, as 8 × log2, so one unit is an eighth of a doubling.
"""

from typing import Any

from oag.caching.guides.candidates import Candidates
from oag.caching.guides.learned.history import FEATURES as FEATURE_TABLE
from oag.caching.guides.learned.history import History
from oag.kernel import native
from oag.kernel.arrays import grown, longs, shorts
from oag.kernel.hash_index import HashIndex
from oag.kernel.indexed_set import IndexedSet
from oag.learning.hazards import RANKED_BUCKETS
from oag.wiring.environment import GuideContext

FEATURES = len(FEATURE_TABLE)
AHEAD = RANKED_BUCKETS
# Each slot has `NOTES` 16-bit numbers in the array `notes`. They are the features of its page's last request; the
# page's worth in `AHEAD` consecutive buckets of age; the first of those buckets, or -1 if none is computed yet; and the
# page's row in the score cache.
RANKED_FROM = FEATURES + AHEAD
SCORE_ROW = RANKED_FROM + 1
NOTES = SCORE_ROW + 1
# Each slot has `MARKS` 64-bit numbers in the array `marks`. They are the time of its page's last request; the page's
# record in the history; and the time until which its worth holds, with that worth in the low 16 bits.
STAMP = 0
RECORD = 1
WORTH = 2
MARKS = 3
# The guide looks at this many pages for each eviction, on average.
LOOKS = 24
# With over `LARGE` pages, the guide prefetches the slot that it will look at this many steps later.
PREFETCH_DISTANCE = 16
LARGE = 4096
# This is added to the worth of a page that the loss budget's reference also holds. So where the model sees little
# difference, the cache stays close to its base policy.
REFERENCE_BONUS = 2
# Cost per unit of size counts with this power, in eighths. The power is above 1 because a cost is known, while the
# model's hits are a guess.
COST_WEIGHT = 10


class Hand:
    """A clock hand, which goes round a set of pages and stops at the first whose worth is at most a threshold.

    `place` is the hand's index in the set, and `bar` is the threshold. The threshold adapts so that a search takes
    `LOOKS` steps on average. That evicts better than sampling as many pages.
    """

    def __init__(self) -> None:
        self.place = 0
        self.bar = -1e9


class Learned(Candidates):
    """The guide that names a valid page which the model expects to save little for the space and time that it takes.

    Each cached page has a slot, which is its position in `slots`. A page's worth is computed only when a hand comes by,
    so a hit stays cheap. The guide of one of auto trust's shadows shares the history of the real cache's guide, its
    `lead`, and leaves the learning to that guide.
    """

    def __init__(self, context: GuideContext) -> None:
        environment: Any = context.environment
        lead: Any = context.lead
        self.learns = lead is None
        # With sizes, how many entries the cache holds is found out as it fills.
        entries = 1 if context.base.sized else context.base.capacity
        self.history: History = History(entries) if lead is None else lead.history
        self.fingerprints: HashIndex | None = environment.fingerprints
        # The number of hits since the last miss.
        self.streak = 0
        self.notes, self.marks = shorts(), longs()
        self.valid_hand, self.spare_hand = Hand(), Hand()
        self.slots = IndexedSet(False)
        Candidates.__init__(self, context, False)

    def grow(self, pages: int) -> None:
        """Make room for page numbers below `pages`, and for a slot for each page that can be cached."""
        if self.narrow is None:
            # Every cached page is valid, so a hand goes through the slots in order, which is quick.
            self.slots = self.valid
        Candidates.grow(self, pages)
        self.slots.grow(pages, self.cache.capacity)
        self.marks = grown(self.marks, len(self.slots.items) * MARKS)
        self.notes = grown(self.notes, len(self.slots.items) * NOTES)

    def history_record(self, page: int) -> int:
        """Return the number of a cached page's record in the history."""
        return self.marks[self.slots.position[page] * MARKS + RECORD]

    def rehash(self, page: int, fingerprint: int) -> None:
        """File a cached page's history under a new hash of its key.

        This is needed after unpickling, because another process may hash the same key differently.
        """
        self.history.index.rehash(self.history_record(page), fingerprint)

    def prefetch(self, request: int) -> None:
        """Start fetching from memory what `served` will read for a later request.

        Each address depends on the data before it, so the fetch takes three stages, for requests ever nearer.
        """
        native.prefetch(self.slots.position[self.pages[request]])
        # By now the slot of a nearer request has arrived.
        page = self.pages[max(request - 2, 0)]
        slot = self.slots.position[page]
        if slot >= 0:
            native.prefetch(self.notes[slot * NOTES])
            native.prefetch(self.notes[slot * NOTES + SCORE_ROW])
            native.prefetch(self.marks[slot * MARKS + RECORD])
        else:
            self.history.index.prefetch(page)
        # And by now the record of one that is nearer still.
        page = self.pages[max(request - 5, 0)]
        if self.slots.position[page] >= 0:
            self.history.prefetch(self.history_record(page))
        else:
            self.history.prefetch_search(page)

    def served(self, request: int) -> None:
        """Record a finished request in the history, and mark the page's worth as needing to be computed again.

        After a long run of hits, only the request's time is recorded, unless a training sample is waiting for it.
        """
        page = self.pages[request]
        slot = self.slots.position[page]
        # After a long run of hits there is nothing to decide, and little to learn.
        self.streak = self.streak + 1 if slot >= 0 else 0
        is_resting = self.streak > 4096 + 4 * self.history.entries
        if not (is_resting and self.learns and self.history.touch(self.history_record(page))):
            slot = self.record_request(page, slot, not is_resting)
        if slot >= 0:
            self.marks[slot * MARKS + STAMP] = self.history.now
            self.marks[slot * MARKS + WORTH] = 0
            self.notes[slot * NOTES + RANKED_FROM] = -1
            if self.narrow is not None or self.spare.count > 0:
                self.track(page, 0.0)

    def record_request(self, page: int, slot: int, may_train: bool) -> int:
        """Show a request to the history, and copy its features into the page's slot.

        `slot` is -1 if the page had none, in which case a page that is now cached gets one. Return the slot, or -1 if
        the page was not admitted. If `may_train`, the request may become a training sample. A shadow's guide only
        copies the features that its lead has computed.
        """
        record = -1
        if self.learns:
            if self.cache.count > self.history.entries:
                self.history.scale(self.cache.count)
            record = self.history_record(page) if slot >= 0 else self.history.record_of(self.fingerprint(page))
            self.history.observe(record, may_train)
        if slot < 0 and self.cache.cached[page]:
            slot = self.slots.count
            self.slots.put(page, 0.0)
            self.marks[slot * MARKS + RECORD] = record
            if self.learns:
                self.history.hold(record, True)
        if slot >= 0:
            for feature in range(FEATURES):
                self.notes[slot * NOTES + feature] = self.history.features[feature]
            self.notes[slot * NOTES + SCORE_ROW] = self.history.shortcut
        return slot

    def fingerprint(self, page: int) -> int:
        """Return the number by which the history knows a page: its key's hash, or in a replay the page itself."""
        return page if self.fingerprints is None else self.fingerprints.hashes[page]

    def answered(self, request: int, answer: int) -> None:
        """Free the slot of the page `answer`, which has left the cache, and let its history record be reused."""
        slot, last = self.slots.position[answer], self.slots.count - 1
        if slot >= 0:
            if self.learns:
                self.history.hold(self.history_record(answer), False)
            # The page in the last slot moves into the empty one.
            self.slots.discard(answer)
            for mark in range(MARKS):
                self.marks[slot * MARKS + mark] = self.marks[last * MARKS + mark]
            for note in range(NOTES):
                self.notes[slot * NOTES + note] = self.notes[last * NOTES + note]
        Candidates.answered(self, request, answer)

    def estimate_worth(self, at: int, bucket: int, bar: float) -> int:
        """Return a page's expected hits per request waited, as 8 × log2, plus 4096 to fit in 16 unsigned bits.

        `at` is where the page's notes begin, and `bucket` is the bucket of its age. The value comes from the notes if
        they cover that bucket. Failing that it comes from the score cache, if that is precise enough to compare with
        the threshold `bar`. Otherwise the model is run, and its results go into both.
        """
        first, score_row = self.notes[at + RANKED_FROM], self.notes[at + SCORE_ROW]
        if first < 0 or not first <= bucket < first + AHEAD:
            cached_worth = self.history.score_cache.lookup(score_row, bucket, bar)
            if cached_worth >= 0:
                return cached_worth
            first = self.notes[at + RANKED_FROM] = bucket
            self.history.hazards.rank(self.notes, at, bucket, self.history.hazards.bucket(self.history.now) - 1)
            for step in range(min(AHEAD, 32 - bucket)):
                self.history.score_cache.update(score_row, bucket + step, self.notes[at + FEATURES + step] + 4096)
        return self.notes[at + FEATURES + bucket - first] + 4096

    def refresh_worth(self, page: int, slot: int, bar: float) -> int:
        """Compute a page's worth at its present age, adjusted for its size and cost, and store it in its slot.

        Return the stored mark. Its low 16 bits are the worth, and the bits above them are the time at which the page
        enters the next bucket of age, when the worth goes stale. `bar` is the hand's threshold.
        """
        stamp = self.marks[slot * MARKS + STAMP]
        bucket = self.history.hazards.bucket(self.history.now - stamp + 1)
        # The model gives hits per unit of time. We want cost saved per unit of time and of space.
        handicap = native.log_steps(self.cache.sizes[page], 3) if self.cache.sized else 0
        if self.cache.priced:
            handicap = ((handicap - native.log_steps(max(self.cache.costs[page], 1e-30), 3)) * COST_WEIGHT) >> 3
        worth = self.estimate_worth(slot * NOTES, bucket, bar + handicap) - handicap
        end = int(self.history.hazards.edges[bucket + 1])
        self.marks[slot * MARKS + WORTH] = (stamp + end - 1) << 16 | worth
        return self.marks[slot * MARKS + WORTH]

    def prefetch_slot(self, slot: int) -> None:
        """Start fetching from memory what `pick` will read when its hand reaches this slot."""
        native.prefetch(self.marks[slot * MARKS])
        native.prefetch(self.notes[slot * NOTES])
        if self.budget is not None:
            native.prefetch(self.budget.reference.cached[self.slots.items[slot]])

    def prefetch_eviction(self, page: int, slot: int) -> None:
        """Start fetching from memory what the guide, the cache and the loss budget will read to evict `page`.

        Each of them looks the page up in turn. Prefetching lets those waits for memory overlap.
        """
        native.prefetch(self.slots.position[page])
        if self.learns:
            self.history.prefetch(self.marks[slot * MARKS + RECORD])
        self.cache.prefetch(page)
        if self.budget is not None:
            self.budget.prefetch(page)

    def pick(self, among: IndexedSet) -> int:
        """Return a page of low worth from a set that is not empty, by moving that set's clock hand.

        The hand stops at the first page whose worth is at most its threshold, or after 4 × `LOOKS` pages or a whole
        round. The page with the least worth seen is returned. The threshold then rises if the search took more than
        `LOOKS` steps, and falls if it took fewer.
        """
        hand = self.spare_hand if among is self.spare else self.valid_hand
        first_fresh_mark, bar = (self.history.now + 1) << 16, int(hand.bar)
        place, looked, best, least = min(hand.place, among.count), 0, -1, 1 << 20
        is_large = among is self.slots and among.count > LARGE
        while looked < min(4 * LOOKS, among.count) and least > bar:
            looked += 1
            place = (place if place > 0 else among.count) - 1
            if is_large:
                self.prefetch_slot(max(place - PREFETCH_DISTANCE, 0))
            page = among.items[place]
            slot = place if among is self.slots else self.slots.position[page]
            mark = self.marks[slot * MARKS + WORTH]
            worth = (mark if mark >= first_fresh_mark else self.refresh_worth(page, slot, hand.bar)) & 0xFFFF
            if worth < least and self.budget is not None:
                worth += REFERENCE_BONUS * self.budget.reference.cached[page]
            if worth < least:
                best, least = page, worth
        hand.place = place
        if is_large:
            self.prefetch_eviction(best, place)
        if among.count > LOOKS:
            # The threshold is never left far below the least worth seen, since its small steps would take long to catch
            # up.
            hand.bar = max(hand.bar + (looked - LOOKS) / 128.0, least - 32.0)
        return best
