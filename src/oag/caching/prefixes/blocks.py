"""A live prefix cache's blocks by number, and the environment that its algorithms play in."""

from array import array
from collections.abc import Callable, Container, Hashable, Sequence

from oag.caching.live.callbacks import log_first_fault
from oag.caching.prefixes.environment import PrefixEnvironment
from oag.caching.prefixes.hints import Hints
from oag.caching.prefixes.tree import Requests
from oag.kernel.arrays import grown, ints, longs
from oag.util.errors import brief
from oag.wiring.setting import GuideSpec
from oag.wiring.user_code import two_argument

Ids = tuple[Hashable, ...]


class Blocks:
    """A block is its id under its parent. It has a number for as long as the cache or a run beside it holds it."""

    def __init__(self) -> None:
        self.numbers: dict[tuple[int, Hashable], int] = {}
        self.ids: list[Hashable] = []
        self.parents, self.fingerprints = ints(), longs()
        self.free: list[int] = []

    def name(self, block: int) -> Hashable:
        return self.ids[block]

    def ids_to(self, block: int) -> Ids:
        ids = []
        while block >= 0:
            ids.append(self.ids[block])
            block = self.parents[block]
        return tuple(reversed(ids))

    def path(self, ids: Sequence[Hashable]) -> list[int]:
        path, parent = [], -1
        for name in ids:
            block = self.numbers.get((parent, name))
            path.append(parent := self._add(parent, name) if block is None else block)
        return path

    def _add(self, parent: int, name: Hashable) -> int:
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
        del self.numbers[self.parents[block], self.ids[block]]
        self.ids[block] = None
        self.free.append(block)


class Adviser:
    """Calls a user's guide, so that its failure cannot fail a request."""

    def __init__(self, guide: Callable[..., object] | None) -> None:
        self.guide = guide
        self.ask = None if guide is None else two_argument(guide)
        self.faults = 0

    def __call__(self, request: object, valid: object) -> object:
        try:
            leaf = self.ask(request, valid) if self.ask else None
            if leaf is not None and isinstance(valid, Container) and leaf not in valid:
                raise LookupError(f"{brief(leaf)} is not one of the valid blocks")
        except Exception:
            self.fault("guide")
            return None
        return leaf

    def fault(self, culprit: str) -> None:
        self.faults += 1
        if self.faults == 1:
            log_first_fault(culprit)


class LivePrefixes(PrefixEnvironment):
    """The request in hand is number 0."""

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
        return self.requests

    def asker(self, spec: GuideSpec) -> Adviser:
        return self.adviser

    def shown(self, base: object, request: int) -> Ids:
        return self.ids

    def load(self, ids: Ids, path: list[int]) -> None:
        """No algorithm looks beyond the blocks that can be held, so `path` may be shorter than `ids`."""
        self.ids, requests = ids, self.requests
        requests.blocks, requests.starts = array("i", path + [0] * (len(ids) - len(path))), array("q", [0, len(ids)])
        requests.parents, requests.fingerprints = self.names.parents, self.names.fingerprints

    def note_acquired(self, ids: Ids, path: list[int], hits: int, evicted: list[int]) -> None:
        for block in evicted:
            del self.held[block]
        self.held.update(dict.fromkeys(path[hits:]))
        self.running.setdefault(ids, []).append(path)

    def note_released(self, ids: Ids) -> list[int]:
        """Of several running requests with these ids it ends the one that holds least, so the others stay safe."""
        paths = self.running[ids]
        path = min(paths, key=len)
        if len(paths) == 1:
            del self.running[ids]
        else:
            paths.remove(path)
        return path

    def contents(self) -> tuple[list[Ids], list[tuple[Ids, int]]]:
        """The path to each leaf, and each running request with how many blocks it holds."""
        parents = {self.names.parents[block] for block in self.held}
        running = [(ids, len(path)) for ids, paths in self.running.items() for path in paths]
        return [self.names.ids_to(block) for block in self.held if block not in parents], running
