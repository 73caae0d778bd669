"""A live prefix cache's contents as plain data, from which any version can rebuild it."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

from oag.prefixes.branches import TRUNK, Ids, Record
from oag.prefixes.leases import LivePrefixes, Running
from oag.prefixes.runs import ROOT_RUN
from oag.util.names import MOST_KEYS
from oag.wiring.assembly import Assembly

OldContents = tuple[Sequence[Sequence[Hashable]], Sequence[tuple[Sequence[Hashable], int]]]


class Contents(NamedTuple):
    """The `branches` of a cache, and its `running` requests as (serial number, ids, length, held, last run).

    A branch's hashes and the runs mean something only to the version that wrote them. No other version reads them.
    """

    branches: list[Record]
    running: list[tuple[int, Ids, int, int, int]]

    @classmethod
    def of(cls, environment: LivePrefixes) -> "Contents":
        """Return a copy of an environment's contents."""
        running = environment.running.items()
        requests = [(serial, each.ids[:], each.length, each.held, each.last) for serial, each in running]
        return cls(environment.branches.records(), requests)

    @classmethod
    def from_format_2(cls, contents: OldContents, requests: int) -> "Contents":
        """Convert what 0.3.0 pickled: the ids on the path to each leaf, and each running request's ids and blocks held.

        The running requests become the latest of all the `requests` so far.
        """
        paths, running = contents
        branches = [
            (number, TRUNK, 0, list(ids), len(ids), b"", ROOT_RUN) for number, ids in enumerate(paths, TRUNK + 1)
        ]
        numbered = enumerate(running, requests - len(running) + 1)
        return cls(branches, [(serial, list(ids), len(ids), held, ROOT_RUN) for serial, (ids, held) in numbered])

    def load_into(self, environment: LivePrefixes) -> None:
        """Give a new environment these ids and requests. Its runs must then be restored, or be rebuilt by `refill`."""
        environment.branches.load(self.branches)
        for serial, ids, length, held, last in self.running:
            environment.running[serial] = Running(ids[:], length, held, last)

    def refill(self, environment: LivePrefixes, assembly: Assembly, requests: int) -> None:
        """Make an empty cache hold the computed blocks and the running requests. Nothing is evicted or counted.

        The blocks enter as if by the latest of all the `requests` so far, and nothing is predicted of them.
        """
        capacity, environment.runs.capacity = environment.runs.capacity, MOST_KEYS
        environment.predict(requests, None)
        paths = self._computed_paths()
        for serial, number in enumerate(paths, requests - len(paths) + 1):
            environment.begin(assembly, serial, environment.locate(self._ids_to(number, paths)), is_counted=False)
            environment.end(assembly, serial, None, environment.hints.codes([]))
        for serial, ids, length, held, _ in self.running:
            environment.begin(assembly, serial, environment.locate(ids[:held]), is_counted=False)
            environment.running[serial].ids, environment.running[serial].length = ids[:], length
        environment.runs.capacity = capacity

    def _computed_paths(self) -> dict[int, tuple[int, int, Ids]]:
        """Return the parent, the start and the computed ids of each branch that has any below computed blocks."""
        paths: dict[int, tuple[int, int, Ids]] = {}
        for number, parent, start, ids, computed, *_ in self.branches:
            is_reached = parent == TRUNK or (parent in paths and paths[parent][1] + len(paths[parent][2]) >= start)
            if computed > 0 and is_reached:
                paths[number] = (parent, start, ids[:computed])
        return paths

    @staticmethod
    def _ids_to(number: int, paths: dict[int, tuple[int, int, Ids]]) -> Ids:
        """Return the ids from the first block of a prompt to the end of one of the `paths`."""
        parts, stop = [], MOST_KEYS
        while number != TRUNK:
            number, start, ids = paths[number]
            parts.append(ids[: stop - start])
            stop = start
        return [name for part in reversed(parts) for name in part]
