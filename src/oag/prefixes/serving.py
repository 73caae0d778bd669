"""The environment in which a live prefix cache's algorithms play."""

from array import array
from collections.abc import Hashable

from oag.kernel.arrays import floats, longs
from oag.kernel.protocol import Decider, IntGuide
from oag.prefixes.adviser import Adviser
from oag.prefixes.environment import PrefixEnvironment
from oag.prefixes.guides import Predictions
from oag.prefixes.hints import Hints
from oag.prefixes.leases import Leases
from oag.prefixes.runs import Runs
from oag.prefixes.tree import PrefixPlayer, PrefixTree
from oag.wiring.assembly import Assembly
from oag.wiring.setting import GuideSpec, Setting

# Blocks for which the predictor failed go first, the oldest of them before the others.
UNPREDICTED = 1e15


class LivePrefixes(PrefixEnvironment):
    """The environment of a live prefix cache, whose `leases` serve one call at a time. That call has index 0."""

    def __init__(self, capacity: int, adviser: Adviser) -> None:
        self.runs = Runs(capacity)
        self.leases = Leases(self.runs)
        self.hints = Hints()
        self.adviser = adviser
        self.predicted = Predictions(floats(1), longs(2))

    def assemble(self, setting: Setting, seed: int) -> Assembly:
        """Build this environment's one assembly, and have the `leases` serve their calls with it."""
        assembly = Assembly(self, setting, seed)
        self.leases.attach(assembly)
        return assembly

    def predict(self, now: int, waits: list[float] | None) -> None:
        """Store when the blocks of the request that is about to end are expected, or that this is not known."""
        self.predicted.times = array("d", [now + wait for wait in waits] if waits else [UNPREDICTED - now])
        self.predicted.starts = array("q", [0, len(self.predicted.times)])

    def player(self, base: PrefixTree, decider: Decider, guide: IntGuide | None) -> PrefixPlayer:
        """Build the player that serves calls from the tree `base`, and asks `decider` which leaves to evict."""
        return PrefixPlayer(base, decider)

    def predictions_of(self, spec: GuideSpec) -> Predictions:
        """Return the `Predictions` in which `predict` stores its times."""
        return self.predicted

    def asker(self, spec: GuideSpec) -> Adviser:
        """Return the `Adviser`, which calls the user's guide and absorbs its failures."""
        return self.adviser

    def block_id(self, run: int, depth: int) -> Hashable:
        """Return the id that the user gave to the block of a run at this depth."""
        return self.leases.branches.block_id(self.runs.origins[run], depth)

    def shown(self, base: object, request: int) -> tuple[Hashable, ...]:
        """Return the ids of the request for which room is being made, as a user's guide receives them."""
        earlier, added = self.leases.wanting
        return (*earlier, *added)
