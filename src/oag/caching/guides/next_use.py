"""The guides that know when each page is really requested next."""

from oag.caching.algorithms.marking import Marking
from oag.caching.core.optimum import phase_ends
from oag.caching.guides.candidates import Timed
from oag.kernel.arrays import ints, view
from oag.wiring.environment import GuideContext


class NextUse(Timed):
    """The guide that knows the future. As the oracle, it names the valid page whose next request is latest.

    As hostile corruption, it names the one whose next request is soonest.
    """

    def __init__(self, context: GuideContext) -> None:
        Timed.__init__(self, context, -1.0 if context.spec.kind == "hostile" else 1.0)
        self.next_use = view(context.environment.trace.next_use)

    def served(self, request: int) -> None:
        """Give the page that was just requested a priority from the true time of its next request."""
        # The oracle evicts a page that is never requested again first, however expensive it was.
        is_last = self.cache.priced and self.next_use[request] == len(self.next_use)
        self.track(self.pages[request], self.sign * (1e100 if is_last else self.next_use[request]))


class Judge(NextUse):
    """The oracle, used to judge whether another guide's answers are as good as its own.

    All pages that are not requested before `horizons[request]` count as equally good to evict.
    """

    def __init__(self, context: GuideContext) -> None:
        NextUse.__init__(self, context)
        # Under marking, all pages that outlast the phase cost the same; otherwise only those never used again.
        if type(self.cache.policy) is Marking and not self.cache.sized:
            self.horizons = phase_ends(self.pages, len(self.cache.cached), self.cache.capacity)
        else:
            self.horizons = ints(len(self.pages), len(self.pages))

    def approves(self, request: int, answer: int) -> bool:
        """Return whether evicting the page `answer` is as good as the oracle's choice.

        It is if the page is next requested no sooner than the oracle's page, or not before the horizon. If the oracle
        has no page to name, any answer is approved. Otherwise -1 is not, nor is a page that is not valid.
        """
        oracle_page = self.advise(request)
        if oracle_page < 0 or answer < 0 or self.valid.position[answer] < 0:
            return oracle_page < 0
        return self.valid.priority(answer) >= min(self.valid.priority(oracle_page), self.horizons[request])
