"""A trace of a prefix cache: requests that are lists of blocks, from a table or from Python."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oag.io.sequences import number_keys
from oag.kernel.arrays import view
from oag.prefixes.paths import number_blocks, uses_of_runs
from oag.prefixes.schedule import Schedule
from oag.prefixes.tree import PrefixTree
from oag.util.errors import InputError, brief
from oag.util.names import Names, plain_list

Numbers = NDArray[np.int32]


class Spans(NamedTuple):
    """The times at which each request begins and ends."""

    begins: NDArray[np.float64]
    ends: NDArray[np.float64]


@dataclass
class Paths:
    """A trace's requests as paths in a tree of runs, and the order in which they begin and end.

    `parents` and `stops` describe the runs, as in `Runs`. The other arrays are those of a `Schedule`.
    """

    parents: Numbers
    stops: Numbers
    lasts: Numbers
    lengths: Numbers
    endings: Numbers
    ended_before: Numbers

    def arrays(self) -> list[Numbers]:
        """Return all the arrays, which together identify the paths."""
        return [getattr(self, field.name) for field in fields(self)]

    @cached_property
    def uses(self) -> tuple[NDArray[np.int64], Numbers]:
        """The requests that use each run, as `uses_of_runs` gives them."""
        firsts, uses = uses_of_runs(view(self.parents), view(self.lasts))
        return np.array(firsts), np.array(uses)

    def window(self, tree: PrefixTree, schedule: Schedule, stop: int) -> "Paths":
        """Return the paths that continue a replay from where its `schedule` has got to, up to the request `stop`.

        They are preceded by a request for each leaf of `tree`, and by the running requests. Those bring an empty cache
        into the replay's state, at a miss for each block that `tree` holds.
        """
        runs, start = tree.runs, schedule.begun
        parents, stops = np.array(runs.parents[: runs.numbered]), np.array(runs.stops[: runs.numbered])
        leaves = np.flatnonzero((np.asarray(tree.held) > 0) & (np.asarray(tree.children) == 0))
        leaf_depths = stops[parents[leaves]] + np.asarray(tree.held)[leaves]
        endings = self.endings[schedule.ended :]
        running = np.sort(endings[endings < start])
        running_lasts = np.asarray(schedule.held_lasts)[running]
        requests, fillers = np.concatenate([running, np.arange(start, stop)]), np.arange(len(leaves))
        ended_before = np.concatenate([np.zeros(len(running)), self.ended_before[start:stop] - schedule.ended])
        columns = (
            [leaves, running_lasts, self.lasts[start:stop]],
            [leaf_depths, stops[running_lasts], self.lengths[start:stop]],
            [fillers, len(leaves) + np.searchsorted(requests, endings[endings < stop])],
            [fillers, len(leaves) + ended_before],
        )
        return Paths(parents, stops, *(np.concatenate(parts).astype(np.int32) for parts in columns))


class PrefixTrace:
    """A sequence of requests to a prefix cache: their `paths`, and the ids of the blocks on them.

    It is built from `ids`, which are all the requests' ids end to end, as numbers in `names`, and from `lengths`, which
    say how many ids each request has. Requests with different numbers in `namespaces` share no blocks. With `spans`,
    requests overlap, and are put in the order in which they begin: `rows` has each one's place in the input. Without,
    each ends before the next begins.

    The distinct blocks are numbered so that those of a run are consecutive, up to `last_blocks[run]`.
    """

    def __init__(
        self,
        ids: Numbers,
        names: Names,
        lengths: Sequence[int] | Numbers,
        namespaces: Numbers | None = None,
        spans: Spans | None = None,
    ) -> None:
        self.names = names
        self.overlaps = spans is not None
        counts = np.asarray(lengths, np.int32)
        self.rows = np.arange(len(counts)) if spans is None else np.argsort(spans.begins, kind="stable")
        starts, counts = (np.cumsum(counts, dtype=np.int64) - counts)[self.rows], counts[self.rows]
        namespaces = np.zeros(len(counts), np.int32) if namespaces is None else namespaces[self.rows]
        numbered = number_blocks(view(ids), view(starts), view(counts), view(namespaces))
        self.block_ids, last, last_known, known = map(np.asarray, numbered)
        # A run ends wherever a request does, or leaves the blocks that were known before it.
        self.last_blocks = np.unique(np.concatenate([[0], last, last_known]))
        lasts, known_runs = np.searchsorted(self.last_blocks, last), np.searchsorted(self.last_blocks, last_known)
        stops = np.zeros(len(self.last_blocks), np.int32)
        stops[lasts], stops[known_runs] = counts, known
        parents = np.maximum(np.arange(len(stops), dtype=np.int32) - 1, 0)
        has_new = known < counts
        first_new_runs = np.searchsorted(self.last_blocks, (last - (counts - known) + 1)[has_new])
        parents[first_new_runs] = known_runs[has_new]
        if spans is None:
            endings = ended_before = np.arange(len(counts), dtype=np.int32)
        else:
            endings, ended_before = _order_of_endings(spans.begins[self.rows], spans.ends[self.rows])
        self.paths = Paths(parents, stops, lasts.astype(np.int32), counts, endings, ended_before)
        self.block_tokens: int | None = None
        self.hints = np.empty(0, np.int16)
        self.hint_names: list[str] = []

    @classmethod
    def of(cls, requests: Iterable[object]) -> "PrefixTrace":
        """Build a trace from Python requests, each a list of block ids. Raise InputError if one is not, or all are
        empty.
        """
        lists = []
        for number, request in enumerate(requests, 1):
            if isinstance(request, str | bytes | set | dict) or not isinstance(request, Iterable):
                raise InputError(f"with prefixes each request is a list of blocks, but {number} is {brief(request)}")
            lists.append(plain_list(request))
        ids, names = number_keys(list(chain.from_iterable(lists)))
        if len(ids) == 0:
            raise InputError("the trace has no requests")
        return cls(ids, names, list(map(len, lists)))

    def __len__(self) -> int:
        return len(self.paths.lasts)

    @property
    def blocks(self) -> int:
        """The number of blocks in all the requests."""
        return int(self.paths.lengths.sum(dtype=np.int64))

    @property
    def distinct(self) -> int:
        """The number of distinct blocks."""
        return len(self.block_ids) - 1

    def block_id(self, run: int, depth: int) -> Hashable:
        """Return the id that the input gave to the block of one of the trace's runs at this depth."""
        block = self.last_blocks[run] - (self.paths.stops[run] - 1 - depth)
        name: Hashable = self.names.name(int(self.block_ids[block]))
        return name

    def request_ids(self, request: int) -> tuple[Hashable, ...]:
        """Return the ids that the input gave to a request's blocks."""
        parts, run = [], self.paths.lasts[request]
        while run != 0:
            parts.append(self.block_ids[self.last_blocks[run - 1] + 1 : self.last_blocks[run] + 1].tolist())
            run = self.paths.parents[run]
        return tuple(map(self.names.all.__getitem__, chain.from_iterable(reversed(parts))))


def _order_of_endings(begins: NDArray[np.float64], ends: NDArray[np.float64]) -> tuple[Numbers, Numbers]:
    """Return a `Schedule`'s `endings` and `ended_before` for requests that are in the order of their `begins`.

    A request that ends at the very time at which a later one begins has ended before it.
    """
    requests, endings = np.arange(len(begins)), np.argsort(ends, kind="stable")
    first_after = np.maximum(np.searchsorted(begins, ends), requests + 1)
    return endings.astype(np.int32), np.searchsorted(first_after[endings], requests, side="right").astype(np.int32)
