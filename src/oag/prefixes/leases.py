"""The running requests of a live prefix cache, and the calls that begin, extend and end them."""

from array import array
from collections.abc import Hashable, Sequence
from typing import NamedTuple

from oag.kernel.arrays import floats, longs
from oag.kernel.protocol import Decider, IntGuide, Player
from oag.prefixes.adviser import Adviser
from oag.prefixes.branches import TRUNK, Branches, Ids
from oag.prefixes.environment import PrefixEnvironment
from oag.prefixes.guides import Predictions
from oag.prefixes.hints import Hints
from oag.prefixes.runs import ROOT_RUN, Runs
from oag.prefixes.tree import PrefixPlayer, PrefixTree
from oag.wiring.assembly import Assembly
from oag.wiring.setting import GuideSpec

# Blocks for which the predictor failed go first, the oldest of them before the others.
UNPREDICTED = 1e15


class Running:
    """A request that has begun and not ended. It holds the first `held` of its `ids`, down to the run `last`.

    Its prompt is the first `length` ids, and any others were decoded.
    """

    def __init__(self, ids: Ids, length: int, held: int, last: int) -> None:
        self.ids = ids
        self.length = length
        self.held = held
        self.last = last


class Located(NamedTuple):
    """Where some `ids` belong. There is room for the first `fitting`, and they are known up to a place in the tree."""

    ids: Ids
    fitting: int
    branch: int
    depth: int

    @property
    def all_fit(self) -> bool:
        """Whether running requests leave room for all the ids."""
        return self.fitting == len(self.ids)


class Admitted(NamedTuple):
    """What became of a call's blocks: how many were cached, how many are now, and the ids that made room."""

    hits: int
    held: int
    evicted: Ids


class LivePrefixes(PrefixEnvironment):
    """The environment of a live prefix cache. It checks nothing and takes no lock.

    It serves one call at a time, which has index 0. `running` has the running requests by their serial numbers. Methods
    that change the cache take the `assembly` that was built in this environment.
    """

    def __init__(self, capacity: int, adviser: Adviser) -> None:
        self.runs = Runs(capacity)
        self.branches = Branches()
        self.running: dict[int, Running] = {}
        self.hints = Hints()
        self.adviser = adviser
        self.predicted = Predictions(floats(1), longs(2))
        # The ids of the request for which room is being made, in two parts that are joined only if a guide is asked.
        self.wanting: tuple[Sequence[Hashable], Sequence[Hashable]] = ((), ())

    # What an assembly and its guides ask for.

    def player(self, base: PrefixTree, decider: Decider, guide: IntGuide | None) -> PrefixPlayer:
        """Build the player that serves calls from the tree `base`, and asks `decider` which leaves to evict."""
        return PrefixPlayer(base, decider)

    def predictions_of(self, spec: GuideSpec) -> Predictions:
        """Return the `Predictions` in which `predict` stores the times of the request that is about to end."""
        return self.predicted

    def asker(self, spec: GuideSpec) -> Adviser:
        """Return the `Adviser`, which calls the user's guide and absorbs its failures."""
        return self.adviser

    def block_id(self, run: int, depth: int) -> Hashable:
        """Return the id that the user gave to the block of a run at this depth."""
        return self.branches.block_id(self.runs.origins[run], depth)

    def shown(self, base: object, request: int) -> tuple[Hashable, ...]:
        """Return the ids of the request for which room is being made, as a user's guide receives them."""
        return (*self.wanting[0], *self.wanting[1])

    # Questions, which change nothing.

    def match(self, assembly: Assembly, ids: Ids) -> int:
        """Return how many of the leading `ids` are cached."""
        number, depth = self.branches.find(TRUNK, 0, ids)
        return min(depth, _tree(assembly).cached_depth(self.branches.run_at(self.runs, number, depth)))

    def locate(self, ids: Ids, after: Running | None = None) -> Located:
        """Look up the `ids` of a new request, or those that are to follow the blocks of the request `after`."""
        first, last = (0, ROOT_RUN) if after is None else (after.held, after.last)
        number, depth = self.branches.find(self.runs.origins[last], first, ids)
        room = self.runs.room_for(self.branches.run_at(self.runs, number, depth), depth) - first
        if room < depth - first:
            number, depth = self.branches.find(self.runs.origins[last], first, ids[:room])
        return Located(ids, min(room, len(ids)), number, depth)

    # Changes.

    def begin(self, assembly: Assembly, serial: int, located: Located, is_counted: bool = True) -> Admitted:
        """Begin a request under this serial number, with as many of its blocks as fit."""
        running = Running([], 0, 0, ROOT_RUN)
        admitted = self._admit(assembly, serial, running, located, is_new=True, is_counted=is_counted)
        running.length = len(located.ids)
        self.running[serial] = running
        return admitted

    def extend(self, assembly: Assembly, serial: int, located: Located, is_counted: bool = False) -> Admitted:
        """Add blocks, which must all fit, to a running request. With `is_counted`, they are more of its prompt."""
        return self._admit(assembly, serial, self.running[serial], located, is_new=False, is_counted=is_counted)

    def _admit(
        self, assembly: Assembly, serial: int, running: Running, located: Located, is_new: bool, is_counted: bool
    ) -> Admitted:
        """Add the blocks that fit to a request's, in the cache and in its reference and shadows."""
        runs, call, first = self.runs, self.runs.call, running.held
        ids, fitting, number, depth = located
        call.serial, call.first = serial, first
        if depth < first + fitting:
            number, depth = self.branches.add(runs, number, depth, ids[depth - first : fitting])
        call.last = runs.ending_at(self.branches.run_at(runs, number, depth), depth)
        call.held = depth
        call.length = first + len(ids) if is_counted else running.length
        call.is_new, call.is_counted = is_new, is_counted
        runs.pin()
        self.wanting = (running.ids, ids)
        if is_counted:
            assembly.player.play(0, 1, 0.0)
        else:
            for player in _players(assembly):
                player.play(0, 1, 0.0)
        self.wanting = ((), ())
        admitted = Admitted(_tree(assembly).hit_depth - first, fitting, self._take_cuts(assembly))
        running.ids += ids
        running.length, running.held, running.last = call.length, depth, call.last
        return admitted

    def predict(self, now: int, waits: list[float] | None) -> None:
        """Store when the blocks of the request that is about to end are expected, or that this is not known."""
        self.predicted.times = array("d", [now + wait for wait in waits] if waits else [UNPREDICTED - now])
        self.predicted.starts = array("q", [0, len(self.predicted.times)])

    def end(self, assembly: Assembly, serial: int, keep: int | None, hint_codes: list[int]) -> Ids:
        """End a request, of whose blocks the first `keep`, or with None all, were computed. Return the ids that go."""
        running, call = self.running[serial], self.runs.call
        call.serial, call.last, call.length, call.held = serial, running.last, running.length, running.held
        call.keep = running.held if keep is None else min(keep, running.held)
        call.hints = array("h", hint_codes)
        self.runs.release()
        self.branches.vouch(self.runs.origins[running.last], call.keep)
        del self.running[serial]
        return self._take_cuts(assembly, self.runs.forgotten)

    def resize(self, assembly: Assembly, capacity: int) -> Ids:
        """Set the capacity, evict until the cache fits or only blocks in use are left, and return the ids."""
        self.runs.capacity = capacity
        if assembly.budget is not None:
            assembly.budget.resized()  # type: ignore[attr-defined]
        # Room is made as for a call that has no blocks.
        return self._admit(assembly, 0, Running([], 0, 0, ROOT_RUN), self.locate([]), False, False).evicted

    def clear(self, assembly: Assembly) -> Ids:
        """Evict every block that no running request holds, and return the ids."""
        for player in _players(assembly):
            player.empty()  # type: ignore[attr-defined]
        return self._take_cuts(assembly)

    def drop_other_caches(self, assembly: Assembly) -> None:
        """Let go of the reference and the shadows that are no longer parts of the assembly, and of their blocks."""
        self.runs.caches = [part.base for part in assembly.parts]
        if assembly.reference is None:
            _tree(assembly).reference = None
        self.branches.tidy(self.runs, [number for number in self.branches.all if number != TRUNK])

    def _take_cuts(self, assembly: Assembly, forgotten: Sequence[int] = ()) -> Ids:
        """Return the ids that the latest call removed from the cache. Tidy the branches that lost any blocks."""
        ids = self.branches.take_cuts(self.runs, _tree(assembly).cuts)
        origins = self.runs.origins
        changed = {origins[run] for cache in self.runs.caches for run, _, _ in cache.cuts}
        changed.update(origins[run] for run in forgotten)
        self.branches.tidy(self.runs, sorted(changed))
        return ids


def _tree(assembly: Assembly) -> PrefixTree:
    """Return the tree of the cache that the user sees."""
    tree = assembly.base
    assert isinstance(tree, PrefixTree)
    return tree


def _players(assembly: Assembly) -> list[Player]:
    """Return the players of all the caches, without budget or auto trust. The reference's is before the user's."""
    return [part.real for part in reversed(assembly.parts)]
