"""A live prefix cache's contents as plain data, from which any version can rebuild it."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

from oag.prefixes.branches import TRUNK, Ids, Record
from oag.prefixes.leases import Leases, Running
from oag.prefixes.runs import ROOT_RUN
from oag.prefixes.serving import LivePrefixes
from oag.util.names import MOST_KEYS

OldContents = tuple[Sequence[Sequence[Hashable]], Sequence[tuple[Sequence[Hashable], int]]]


class Contents(NamedTuple):
    """The `branches` of a cache, and its `running` requests as (serial number, ids, length, held, last run).

    A branch's hashes and the runs mean something only to the version that wrote them. No other version reads them.
    """

    branches: list[Record]
    running: list[tuple[int, Ids, int, int, int]]

    @classmethod
    def of(cls, leases: Leases) -> "Contents":
        """Return a copy of a cache's contents."""
        running = [(serial, each.ids[:], each.length, each.held, each.last) for serial, each in leases.running.items()]
        return cls(leases.branches.records(), running)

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

    def load_into(self, leases: Leases) -> None:
        """Give a new cache these ids and requests, but no runs. A snapshot or a rebuild must supply those."""
        leases.branches.load(self.branches)
        for serial, ids, length, held, last in self.running:
            leases.running[serial] = Running(ids[:], length, held, last)

    def refill(self, environment: LivePrefixes, requests: int) -> None:
        """Make an empty cache hold the computed blocks and the running requests. Nothing is evicted or counted.

        The blocks enter as if by the latest of all the `requests` so far, and nothing is predicted of them.
        """
        leases, paths = environment.leases, self._computed_paths()
        capacity, environment.runs.capacity = environment.runs.capacity, MOST_KEYS
        environment.predict(requests, None)
        for serial, number in enumerate(paths, requests - len(paths) + 1):
            leases.begin(serial, leases.locate(self._ids_to(number, paths)), is_counted=False)
            leases.end(serial, None, environment.hints.codes([]))
        for serial, ids, length, held, _ in self.running:
            leases.begin(serial, leases.locate(ids[:held]), is_counted=False)
            leases.running[serial].ids, leases.running[serial].length = ids[:], length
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
