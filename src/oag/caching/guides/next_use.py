"""The guides that know when each page is really requested next."""

from oag.caching.algorithms.marking import Marking
from oag.caching.guides.candidates import Timed
from oag.caching.optimum import phase_ends
from oag.kernel.arrays import ints, view
from oag.wiring.environment import GuideContext


class NextUse(Timed):
    """The valid page whose next request is latest (the oracle) or, as hostile corruption, soonest."""

    def __init__(self, context: GuideContext) -> None:
        Timed.__init__(self, context, -1.0 if context.spec.kind == "hostile" else 1.0)
        self.next_use = view(context.environment.trace.next_use)

    def served(self, request: int) -> None:
        # A page that is never wanted again goes first, however dear it was.
        is_last = self.cache.priced and self.next_use[request] == len(self.next_use)
        self.track(self.pages[request], self.sign * (1e100 if is_last else self.next_use[request]))


class Judge(NextUse):
    """The oracle as a judge. Pages that are not requested before `horizons[request]` are equally good."""

    def __init__(self, context: GuideContext) -> None:
        NextUse.__init__(self, context)
        # Under marking, all pages that outlast the phase cost the same; otherwise only those never used again.
        if type(self.cache.policy) is Marking and not self.cache.sized:
            self.horizons = phase_ends(self.pages, len(self.cache.cached), self.cache.capacity)
        else:
            self.horizons = ints(len(self.pages), len(self.pages))

    def approves(self, request: int, answer: int) -> bool:
        own = self.advise(request)
        if own < 0 or answer < 0 or self.valid.position[answer] < 0:
            return own < 0
        return self.valid.priority(answer) >= min(self.valid.priority(own), self.horizons[request])
