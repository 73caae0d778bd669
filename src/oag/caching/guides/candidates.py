"""Keeping track of the valid pages, and the guides that pick among them by chance or by a prediction."""

from oag.caching.pageset import PageSet
from oag.caching.policy import CachePolicy
from oag.core.arrays import Floats, Ints
from oag.core.streams import Stream
from oag.core.typed import IntGuide


class Candidates(IntGuide):
    """Holds the cached pages in two sets: `valid`, and `waiting` for the policy's next epoch."""

    def __init__(self, policy: CachePolicy, pages: Ints, ordered: bool) -> None:
        self.policy = policy
        self.pages = pages
        self.valid = PageSet(ordered)
        self.waiting = PageSet(False)
        self.epoch = policy.epoch
        self.grow(len(policy.cached))

    def grow(self, pages: int) -> None:
        self.valid.grow(pages, self.policy.capacity)
        if self.policy.narrow:
            self.waiting.grow(pages, self.policy.capacity)

    def pick(self) -> int:
        """The favourite in `valid`, which is not empty."""
        return self.valid.items[0]

    def remembers(self, page: int) -> bool:
        """Whether the guide keeps any state for a page that is not cached."""
        return False

    def advise(self, request: int) -> int:
        self.catch_up()
        while self.valid.count > 0:
            page = self.pick()
            if not self.policy.opaque or self.policy.is_valid(request, page):
                return page
            self.waiting.put(page, self.valid.priority(page))
            self.valid.discard(page)
        return -1

    def answered(self, request: int, answer: int) -> None:
        self.valid.discard(answer)
        if self.waiting.count > 0 and self.waiting.position[answer] >= 0:
            self.waiting.discard(answer)

    def served(self, request: int) -> None:
        self.track(self.pages[request], 0.0)

    def track(self, page: int, priority: float) -> None:
        """Give the page just requested its priority: the higher, the sooner it should go."""
        if self.policy.cached[page]:
            if self.policy.narrow:
                self.sort(page, priority)
            else:
                self.valid.put(page, priority)

    def sort(self, page: int, priority: float) -> None:
        self.catch_up()
        if self.policy.protects(page):
            if self.valid.position[page] >= 0:
                self.valid.discard(page)
            self.waiting.put(page, priority)
        else:
            self.waiting.discard(page)
            self.valid.put(page, priority)

    def catch_up(self) -> None:
        if self.epoch != self.policy.epoch:
            self.begin_epoch()

    def begin_epoch(self) -> None:
        """Every page is valid again. Under marking one set is empty by now, so this only orders the other."""
        self.epoch = self.policy.epoch
        if self.waiting.count > self.valid.count:
            self.valid, self.waiting = self.waiting, self.valid
            if self.waiting.ordered:
                self.waiting.ordered = False
                self.valid.order()
        while self.waiting.count > 0:
            page = self.waiting.items[self.waiting.count - 1]
            self.valid.put(page, self.waiting.priority(page))
            self.waiting.discard(page)


class AnyValid(Candidates):
    """Random corruption: a uniformly random valid page."""

    def __init__(self, policy: CachePolicy, pages: Ints, random: Stream) -> None:
        Candidates.__init__(self, policy, pages, False)
        self.random = random

    def pick(self) -> int:
        return self.valid.items[self.random.below(self.valid.count)]


class Predicted(Candidates):
    """The guide made from a predictor: the valid page whose predicted next request is latest."""

    def __init__(self, policy: CachePolicy, pages: Ints, predictions: Floats) -> None:
        Candidates.__init__(self, policy, pages, True)
        self.predictions = predictions

    def served(self, request: int) -> None:
        self.track(self.pages[request], self.predictions[request])


class Foresight(Candidates):
    """The valid page whose next request really is latest (the oracle) or, if `hostile`, soonest."""

    def __init__(self, policy: CachePolicy, pages: Ints, next_use: Ints, hostile: bool) -> None:
        Candidates.__init__(self, policy, pages, True)
        self.next_use = next_use
        self.sign = -1.0 if hostile else 1.0

    def served(self, request: int) -> None:
        self.track(self.pages[request], self.sign * self.next_use[request])


class Judge(Foresight):
    """The oracle as a judge. Pages that are not requested before `horizons[request]` are equally good."""

    def __init__(self, policy: CachePolicy, pages: Ints, next_use: Ints, horizons: Ints) -> None:
        Foresight.__init__(self, policy, pages, next_use, False)
        self.horizons = horizons

    def approves(self, request: int, answer: int) -> bool:
        own = self.advise(request)
        if own < 0 or answer < 0 or self.valid.position[answer] < 0:
            return own < 0
        return self.valid.priority(answer) >= min(self.valid.priority(own), self.horizons[request])
