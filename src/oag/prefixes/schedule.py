"""Begins and ends a trace's requests in a replay, in the order in which they did so."""

from oag.kernel.arrays import Ints, ints
from oag.kernel.protocol import Decider
from oag.prefixes.runs import Runs
from oag.prefixes.tree import PrefixPlayer, PrefixTree


class Schedule:
    """Makes the calls on `runs` that a server would make for a trace's requests.

    Request r has the first `lengths[r]` blocks of the path to the run `lasts[r]`. The requests end in the order
    `endings`, and the first `ended_before[r]` of those have ended when r begins. For each request that has begun,
    `held_lasts` has the deepest run that there was room for.
    """

    def __init__(self, runs: Runs, lasts: Ints, lengths: Ints, endings: Ints, ended_before: Ints) -> None:
        self.runs = runs
        self.lasts, self.lengths = lasts, lengths
        self.endings, self.ended_before = endings, ended_before
        self.held_lasts = ints(len(lasts))
        self.begun = self.ended = 0

    def begin(self, request: int) -> None:
        """End the requests that are over, and pin as many of this one's blocks as fit, unless that has been done."""
        if request < self.begun:
            return
        self.begun = request + 1
        while self.ended < self.ended_before[request]:
            self.describe(self.endings[self.ended])
            self.runs.release()
            self.ended += 1
        length = self.lengths[request]
        held = min(length, self.runs.room_for(self.lasts[request], length))
        self.held_lasts[request] = self.runs.ending_at(self.lasts[request], held)
        self.describe(request)
        self.runs.pin()

    def describe(self, request: int) -> None:
        """Make the current call one about this request."""
        call = self.runs.call
        call.serial, call.index, call.length = request + 1, request, self.lengths[request]
        call.last, call.first = self.held_lasts[request], 0
        call.held = call.keep = self.runs.stops[call.last]
        call.is_new = call.is_counted = True


class ReplayPlayer(PrefixPlayer):
    """Serves a trace's requests. Of the players that share a `Schedule`, the first to come to a request begins it."""

    def __init__(self, tree: PrefixTree, decider: Decider, schedule: Schedule) -> None:
        PrefixPlayer.__init__(self, tree, decider)
        self.schedule = schedule

    def serve(self, request: int) -> float:
        """Serve the request with this index, and return how many of its blocks missed."""
        self.schedule.begin(request)
        return PrefixPlayer.serve(self, request)
