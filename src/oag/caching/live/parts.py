"""The two parts of a live cache that differ from a replay's."""

from oag.caching.guides.candidates import Predicted
from oag.core.arrays import grown, ints
from oag.core.typed import Decider


class Noting(Decider):
    """Notes another decider's evictions in `victims[:evicted]`, so that their values can be let go."""

    def __init__(self, decider: Decider) -> None:
        self.decider = decider
        self.victims = ints(4)
        self.evicted = 0

    def decide(self, request: int) -> int:
        if self.evicted == len(self.victims):
            self.victims = grown(self.victims, 2 * self.evicted)
        victim = self.decider.decide(request)
        self.victims[self.evicted] = victim
        self.evicted += 1
        return victim


class Fallible(Predicted):
    """A predictor's guide where some pages have no prediction, which shows as -inf.

    Those pages are left to the base policy: they would otherwise never be named, and fill the cache.
    """

    def advise(self, request: int) -> int:
        own = self.policy.propose(request)
        self.catch_up()
        return -1 if self.valid.priority(own) < -1.7e308 else self.pick()
