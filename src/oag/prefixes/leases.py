"""The running requests of a live prefix cache, and the calls that begin, extend and end them."""

from array import array
from collections.abc import Hashable, Sequence
from typing import Any

from oag.kernel.protocol import Player
from oag.prefixes.branches import TRUNK, Branches, Ids
from oag.prefixes.runs import ROOT_RUN, Runs
from oag.prefixes.tree import PrefixPlayer, PrefixTree


class Running:
    """A request that has begun and not ended. It holds the first `held` of its `ids`, down to the run `last`.

    Its prompt is the first `length` ids, and any others were decoded.
    """

    def __init__(self, ids: Ids, length: int, held: int, last: int) -> None:
        self.ids = ids
        self.length = length
        self.held = held
        self.last = last


class Located:
    """Where some `ids` belong. There is room for the first `fitting`, and they are known up to a place in the tree."""

    def __init__(self, ids: Ids, fitting: int, branch: int, depth: int) -> None:
        self.ids = ids
        self.fitting = fitting
        self.all_fit = fitting == len(ids)
        self.branch = branch
        self.depth = depth


class Leases:
    """Serves a live cache's calls, one at a time. It checks nothing and takes no lock.

    `running` has the running requests by their serial numbers. `hits` is how many of the latest call's blocks were
    cached. `attach` must be given the assembly before the first call.
    """

    def __init__(self, runs: Runs) -> None:
        self.runs = runs
        self.branches = Branches()
        self.running: dict[int, Running] = {}
        self.hits = 0
        # The ids of the request for which room is being made, in two parts that are joined only if a guide is asked.
        self.wanting: tuple[Sequence[Hashable], Sequence[Hashable]] = ((), ())
        self.tree: PrefixTree
        self.player: Player
        self.plain_players: list[PrefixPlayer] = []

    def attach(self, assembly: Any) -> None:
        """Serve calls with this assembly's players. Let go of any reference or shadow that it no longer has."""
        self.tree, self.player = assembly.base, assembly.player
        # These keep no account and set no trust. The reference's must come before the user's.
        self.plain_players = [part.real for part in reversed(assembly.parts)]
        self.runs.caches = [part.base for part in assembly.parts]
        if assembly.reference is None:
            self.tree.reference = None
        self.branches.tidy(self.runs, [number for number in self.branches.all if number != TRUNK])

    # Questions, which change nothing.

    def match(self, ids: Ids) -> int:
        """Return how many of the leading `ids` are cached."""
        number, depth = self.branches.find(TRUNK, 0, ids)
        return min(depth, self.tree.cached_depth(self.branches.run_at(self.runs, number, depth)))

    def locate(self, ids: Ids, after: Running | None = None) -> Located:
        """Look up the `ids` of a new request, or those that are to follow the blocks of the request `after`."""
        first, origin = 0, TRUNK
        if after is not None:
            first, origin = after.held, self.runs.origins[after.last]
        number, depth = self.branches.find(origin, first, ids)
        room = self.runs.room_for(self.branches.run_at(self.runs, number, depth), depth) - first
        if room < depth - first:
            number, depth = self.branches.find(origin, first, ids[:room])
        return Located(ids, min(room, len(ids)), number, depth)

    # Changes. Each returns the ids of the blocks that left the cache.

    def begin(self, serial: int, located: Located, is_counted: bool = True) -> Ids:
        """Begin a request under this serial number, with as many of its blocks as fit. It keeps the list of ids."""
        running = Running([], len(located.ids), 0, ROOT_RUN)
        evicted = self.admit(serial, running, located, True, is_counted)
        running.ids = located.ids
        self.running[serial] = running
        return evicted

    def extend(self, serial: int, located: Located, is_counted: bool = False) -> Ids:
        """Add blocks, which must all fit, to a running request. With `is_counted`, they are more of its prompt."""
        running = self.running[serial]
        evicted = self.admit(serial, running, located, False, is_counted)
        running.ids += located.ids
        return evicted

    def admit(self, serial: int, running: Running, located: Located, is_new: bool, is_counted: bool) -> Ids:
        """Add the blocks that fit to those that a request holds, in the cache and in its reference and shadows."""
        runs, call, first = self.runs, self.runs.call, running.held
        number, depth = located.branch, located.depth
        call.serial, call.first = serial, first
        if depth < first + located.fitting:
            number, depth = self.branches.add(runs, number, depth, located.ids[depth - first : located.fitting])
        call.last, call.held = runs.ending_at(self.branches.run_at(runs, number, depth), depth), depth
        call.length = first + len(located.ids) if is_counted else running.length
        call.is_new, call.is_counted = is_new, is_counted
        runs.pin()
        self.wanting = (running.ids, located.ids)
        if is_counted:
            self.player.serve(0)
        else:
            for player in self.plain_players:
                player.serve(0)
        self.wanting = ((), ())
        self.hits = self.tree.hit_depth - first
        evicted = self.take_cuts([])
        running.length, running.held, running.last = call.length, depth, call.last
        return evicted

    def end(self, serial: int, keep: int | None, hint_codes: list[int]) -> Ids:
        """End a request, of whose blocks the first `keep`, or with None all, were computed."""
        running, call = self.running[serial], self.runs.call
        call.serial, call.last, call.length, call.held = serial, running.last, running.length, running.held
        call.keep = running.held if keep is None else min(keep, running.held)
        call.hints = array("h", hint_codes)
        self.runs.release()
        self.branches.vouch(self.runs.origins[running.last], call.keep)
        del self.running[serial]
        return self.take_cuts(self.runs.forgotten)

    def resize(self, capacity: int) -> Ids:
        """Set the capacity, and evict until the cache fits or only blocks in use are left."""
        self.runs.capacity = capacity
        if self.tree.budget is not None:
            self.tree.budget.widen_headroom(capacity)
        # Room is made as for a call that has no blocks.
        return self.admit(0, Running([], 0, 0, ROOT_RUN), self.locate([]), False, False)

    def clear(self) -> Ids:
        """Evict every block that no running request holds."""
        for player in self.plain_players:
            player.empty()
        return self.take_cuts([])

    def take_cuts(self, forgotten: list[int]) -> Ids:
        """Return the ids that the latest call removed from the cache. Tidy the branches that lost any blocks."""
        ids = self.branches.take_cuts(self.runs, self.tree.cuts)
        changed: dict[int, None] = {}
        for cache in self.runs.caches:
            for run, _, _ in cache.cuts:
                changed[self.runs.origins[run]] = None
        for run in forgotten:
            changed[self.runs.origins[run]] = None
        self.branches.tidy(self.runs, changed)
        return ids
