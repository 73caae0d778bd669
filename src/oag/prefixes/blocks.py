"""A live prefix cache's blocks by number, and the environment that its algorithms play in."""

from array import array
from collections.abc import Callable, Container, Hashable, Sequence

from oag.kernel.arrays import grown, ints, longs
from oag.prefixes.environment import PrefixEnvironment
from oag.prefixes.hints import Hints
from oag.prefixes.tree import Requests
from oag.util.errors import brief
from oag.util.logs import log_first_fault
from oag.wiring.setting import GuideSpec
from oag.wiring.user_code import two_argument

Ids = tuple[Hashable, ...]


class Blocks:
    """Gives each block of a live cache a number. A block is identified by its id together with its parent block.

    A block keeps its number for as long as the cache, its reference or a shadow holds it. Then the number is reused. A
    block's fingerprint is a hash of its whole path, and so is the same if the block returns under another number.
    """

    def __init__(self) -> None:
        self.numbers: dict[tuple[int, Hashable], int] = {}
        self.ids: list[Hashable] = []
        self.parents, self.fingerprints = ints(), longs()
        self.free: list[int] = []

    def name(self, block: int) -> Hashable:
        """Return the id that the user gave to the block with this number."""
        return self.ids[block]

    def ids_to(self, block: int) -> Ids:
        """Return the ids on the path from the first block of a prompt down to this block, inclusive."""
        ids = []
        while block >= 0:
            ids.append(self.ids[block])
            block = self.parents[block]
        return tuple(reversed(ids))

    def path(self, ids: Sequence[Hashable]) -> list[int]:
        """Return the block number for each of a request's ids, giving numbers to the blocks that are new."""
        path, parent = [], -1
        for name in ids:
            block = self.numbers.get((parent, name))
            path.append(parent := self._add(parent, name) if block is None else block)
        return path

    def _add(self, parent: int, name: Hashable) -> int:
        """Give a number to the new block with the id `name` under `parent` (-1 for a first block), and return it."""
        if not self.free:
            before, after = len(self.ids), len(self.ids) * 5 // 4 + 64
            self.parents, self.fingerprints = grown(self.parents, after), grown(self.fingerprints, after)
            self.ids += [None] * (after - before)
            self.free += range(after - 1, before - 1, -1)
        block = self.numbers[parent, name] = self.free.pop()
        self.ids[block], self.parents[block] = name, parent
        self.fingerprints[block] = hash((self.fingerprints[parent] if parent >= 0 else 0, name))
        return block

    def forget(self, block: int) -> None:
        """Remove a block from the table, and free its number for reuse."""
        del self.numbers[self.parents[block], self.ids[block]]
        self.ids[block] = None
        self.free.append(block)


class Adviser:
    """Calls a user's guide so that its failure cannot fail a request, and counts the faults of guide and predictor."""

    def __init__(self, guide: Callable[..., object] | None) -> None:
        self.guide = guide
        self.ask = None if guide is None else two_argument(guide)
        self.faults = 0

    def __call__(self, request: object, valid: object) -> object:
        """Return the id of the leaf that the guide would evict, or None if there is no guide or it names none.

        If the guide raises, or names a block that is not in `valid`, count a fault and return None.
        """
        try:
            leaf = self.ask(request, valid) if self.ask else None
            if leaf is not None and isinstance(valid, Container) and leaf not in valid:
                raise LookupError(f"{brief(leaf)} is not one of the valid blocks")
        except Exception:
            self.fault("guide")
            return None
        return leaf

    def fault(self, culprit: str) -> None:
        """Count a failure of the `culprit`, which is "guide" or "predictor". Log only the first failure."""
        self.faults += 1
        if self.faults == 1:
            log_first_fault(culprit)


class LivePrefixes(PrefixEnvironment):
    """The environment of a live prefix cache. It holds one request at a time, which has index 0.

    It also records which blocks are cached and which requests are running, so that the cache can be rebuilt.
    """

    ends_at_once = False

    def __init__(self, capacity: int, adviser: Adviser) -> None:
        super().__init__(Requests(), capacity)
        self.names = Blocks()
        self.hints = Hints()
        self.adviser = adviser
        self.ids: Ids = ()
        # What the callers have been told: the blocks that are held, and those of each running request.
        self.held: dict[int, None] = {}
        self.running: dict[Ids, list[list[int]]] = {}

    def with_times(self, spec: GuideSpec) -> Requests:
        """Return the live `Requests`, in which the cache stores the predicted times as each request is released."""
        return self.requests

    def asker(self, spec: GuideSpec) -> Adviser:
        """Return the `Adviser`, which calls the user's guide and absorbs its failures."""
        return self.adviser

    def shown(self, base: object, request: int) -> Ids:
        """Return the ids of the current request's blocks, as a user's guide receives them."""
        return self.ids

    def load(self, ids: Ids, path: list[int]) -> None:
        """Make the request with these `ids` the current one. `path` has the numbers of its blocks.

        No algorithm looks beyond the blocks that can be held, so `path` may be shorter than `ids`.
        """
        self.ids, requests = ids, self.requests
        requests.blocks, requests.starts = array("i", path + [0] * (len(ids) - len(path))), array("q", [0, len(ids)])
        requests.parents, requests.fingerprints = self.names.parents, self.names.fingerprints

    def note_acquired(self, ids: Ids, path: list[int], hits: int, evicted: list[int]) -> None:
        """Record that a new request holds the blocks in `path`, and that the `evicted` blocks are gone."""
        for block in evicted:
            del self.held[block]
        self.held.update(dict.fromkeys(path[hits:]))
        self.running.setdefault(ids, []).append(path)

    def note_released(self, ids: Ids) -> list[int]:
        """Record that a running request with these ids has ended, and return the blocks that it held.

        If several have these ids, end the one that holds the fewest blocks, so that the others' blocks stay safe.
        """
        paths = self.running[ids]
        path = min(paths, key=len)
        if len(paths) == 1:
            del self.running[ids]
        else:
            paths.remove(path)
        return path

    def contents(self) -> tuple[list[Ids], list[tuple[Ids, int]]]:
        """Return what is needed to rebuild the cache: the ids on the path to each leaf, and the running requests.

        Each running request is given as its ids and the number of blocks that it holds.
        """
        parents = {self.names.parents[block] for block in self.held}
        running = [(ids, len(path)) for ids, paths in self.running.items() for path in paths]
        return [self.names.ids_to(block) for block in self.held if block not in parents], running
