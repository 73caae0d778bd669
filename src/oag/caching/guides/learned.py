"""The `learned` guide: an online predictor that needs no training step, in memory bounded by the cache's."""

import oag.core.native as native
from oag.caching.guides.candidates import AnyValid
from oag.caching.guides.hazards import Hazards
from oag.caching.pageset import ValuedSet
from oag.caching.policy import CachePolicy
from oag.core.arrays import Ints, flags, floats, grown
from oag.core.streams import Stream

# The model follows this many keys for each one that is cached.
HISTORY = 12
SAMPLES = 24
OLDEST = 2**32 - 1
# Stamps keep this much of the time, so that they fit a float exactly.
CLOCK = 2**36 - 1


class History:
    """Follows recent keys, sorts each into a kind by its frequency and usual gap, and feeds the `hazards`."""

    def __init__(self, random: Stream) -> None:
        self.random = random
        self.hazards = Hazards()
        self.now = 0
        self.last_fit = 0
        self.next_fit = 64
        # A key's priority here is its stamp: the time of its last request, then 16 bits for its row of hazards.
        self.followed = ValuedSet()
        self.latest = 0
        self.forgotten = -1
        # Two numbers for each page: its fading count of requests, and the running mean of its gaps' age classes.
        self.habits = floats()
        self.age_classes = flags(256)
        for age in range(1, 256):
            self.age_classes[age] = int(3 * native.log2(age) + 1e-9)

    def grow(self, pages: int) -> None:
        self.followed.grow(pages, pages)
        self.habits = grown(self.habits, 2 * pages)

    def age_class(self, age: int) -> int:
        """3 log2(age), rounded down."""
        octaves = native.bit_length(min(age, OLDEST) | 128) - 8
        return self.age_classes[min(age, OLDEST) >> octaves] + 3 * octaves

    def stamp(self, index: int) -> int:
        return int(self.followed.priorities[index])

    def age(self, stamp: int) -> int:
        return (self.now - (stamp >> 16)) & CLOCK

    def cell(self, stamp: int) -> int:
        return (stamp & 0xFFFF) + self.age_class(self.age(stamp))

    def observe(self, page: int, cached: int) -> None:
        """Learn from a request, while the cache holds `cached` pages."""
        self.now += 1
        count = self.followed.count
        # One random key stands in for all that have waited through this request.
        index = self.random.below(count)
        if count > 0:
            self.hazards.waiting[self.cell(self.stamp(index))] += count
        if self.followed.position[page] >= 0:
            row = self.welcome_back(page, cached)
        else:
            if count >= max(512, HISTORY * cached):
                self.forget_oldest(min(index, count - 4))
            self.habits[2 * page] = 1.0
            self.habits[2 * page + 1] = -1.0
            row = self.hazards.row(0, 0)
        self.latest = (self.now & CLOCK) << 16 | row
        self.followed.put(page, self.latest)
        if self.now >= self.next_fit:
            keep = 1.0 / (1.0 + (self.now - self.last_fit) / (200.0 * max(cached, 256)))
            self.hazards.fit(self.age_class(self.now) + 1, self.followed.count, keep)
            self.last_fit = self.now
            self.next_fit = self.now + min(64 + self.now // 16, 8192)

    def welcome_back(self, page: int, cached: int) -> int:
        stamp = self.stamp(self.followed.position[page])
        self.hazards.returns[self.cell(stamp)] += 1.0
        age = self.age(stamp)
        requests, gap = self.habits[2 * page], self.habits[2 * page + 1]
        # A burst of requests counts as one.
        if 20 * age >= cached:
            requests = requests / (1.0 + age / (100.0 * cached + 1.0)) + 1.0
        gap = self.age_class(age) if gap < 0.0 else 0.7 * gap + 0.3 * self.age_class(age)
        self.habits[2 * page], self.habits[2 * page + 1] = requests, gap
        few = (requests > 1.0) + (requests > 2.0) + (requests > 3.0) + (requests > 5.0)
        many = (requests > 11.0) + (requests > 23.0) + (requests > 47.0)
        octave = int(gap / 3.0)
        return self.hazards.row(1 + few + many, 1 + octave)

    def forget_oldest(self, first: int) -> None:
        """Of four keys. They stand in no order, so neighbours are a sample."""
        oldest = first
        for index in range(first + 1, first + 4):
            oldest += (index - oldest) * (self.followed.priorities[index] < self.followed.priorities[oldest])
        self.forgotten = self.followed.items[oldest]
        self.followed.discard(self.forgotten)


class Learned(AnyValid):
    """Of a sample of the valid pages, names the one that promises the fewest hits for its space and time.

    A shadow's guide shares the history of its `lead`, and leaves the learning to it.
    """

    def __init__(self, policy: CachePolicy, pages: Ints, random: Stream, lead: "Learned | None") -> None:
        self.learns = lead is None
        self.history: History = History(random) if lead is None else lead.history
        self.runner_up = -1
        AnyValid.__init__(self, policy, pages, random)

    def grow(self, pages: int) -> None:
        AnyValid.grow(self, pages)
        if self.learns:
            self.history.grow(pages)

    def served(self, request: int) -> None:
        if self.learns:
            self.history.observe(self.pages[request], self.policy.count)
            self.policy.forgotten = self.history.forgotten
        AnyValid.served(self, request)

    def priority(self, request: int) -> float:
        return self.history.latest

    def remembers(self, page: int) -> bool:
        return self.history.followed.position[page] >= 0

    def entry(self, index: int) -> int:
        """The worth of the valid page at `index` in the high half, and the page in the low."""
        stamp = int(self.valid.priorities[index])
        worth = self.history.hazards.worth[self.history.cell(stamp)]
        page = self.valid.items[index]
        if self.policy.sized:
            bulk = int(1024 * native.log2(self.policy.sizes[page]))
            worth -= bulk
        return worth << 32 | page

    def pick(self) -> int:
        # Pages stand in no order, so a run of neighbours is a sample. The last sample's second best joins it.
        count = self.valid.count
        best = second = 1 << 62
        if self.runner_up >= 0 and self.valid.position[self.runner_up] >= 0:
            best = self.entry(self.valid.position[self.runner_up])
        index = self.random.below(count)
        for _ in range(min(count, SAMPLES)):
            index = index + 1 if index + 1 < count else 0
            entry = self.entry(index)
            second = min(second, max(best, entry))
            best = min(best, entry)
        self.runner_up = second & 0x7FFFFFFF
        return best & 0x7FFFFFFF
