"""A trace of a prefix cache: requests that are lists of blocks, from a table or from Python."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from oag.io.block_lists import BlockLists
from oag.io.file import File
from oag.io.keys import Numbering
from oag.io.sequences import number_keys
from oag.io.source import Reading, Source, opened
from oag.io.table import is_list
from oag.kernel.arrays import view
from oag.kernel.next_use import next_uses
from oag.prefixes.hints import MOST_HINTS, Hints, check_count
from oag.prefixes.paths import number_paths
from oag.prefixes.tree import Requests
from oag.util.errors import InputError, brief
from oag.util.names import Names, plain_list


class PrefixTrace:
    """A sequence of requests to a prefix cache, with each distinct path numbered as a block.

    It is built from `ids`, which are all the requests' ids end to end, as numbers in `names`, and from `lengths`, which
    say how many ids each request has. Request r is then `blocks[starts[r]:starts[r + 1]]`.
    """

    def __init__(self, ids: NDArray[np.int32], names: Names, lengths: Sequence[int] | NDArray[np.int64]) -> None:
        self.names = names
        self.starts = np.concatenate([[0], np.cumsum(lengths)]).astype(np.int64)
        self.blocks, self.parents = map(np.array, number_paths(view(ids), view(self.starts)))
        # Each block's id.
        self.ids = np.empty(len(self.parents), np.int32)
        self.ids[self.blocks] = ids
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
        return len(self.starts) - 1

    @property
    def lengths(self) -> NDArray[np.int64]:
        """The number of blocks in each request."""
        return np.diff(self.starts)

    def name(self, block: int) -> object:
        """Return the id that the input gave to the block with this number."""
        return self.names.name(int(self.ids[block]))

    def requests(self) -> Requests:
        """Return the trace as the `Requests` that a prefix tree reads. They share the trace's arrays."""
        made = Requests()
        made.blocks, made.starts, made.parents = view(self.blocks), view(self.starts), view(self.parents)
        made.hints = view(self.hints) if len(self.hints) else made.hints
        return made

    @cached_property
    def next_use(self) -> NDArray[np.float64]:
        """For each position in `blocks`, the next position that has the same block, or `len(blocks)` if there is none.

        These are positions and not request numbers, so of blocks that return together the deepest counts as the latest.
        """
        return np.asarray(next_uses(view(self.blocks), len(self.parents)), np.float64)

    def window(self, leaves: Iterable[int], start: int, stop: int) -> "PrefixTrace":
        """Return a trace of the requests [start, stop), preceded by a request for the path to each of the `leaves`.

        Those first requests fill an empty cache with the contents that have these leaves.
        """
        paths = []
        for leaf in leaves:
            paths.append([leaf])
            while (parent := self.parents[paths[-1][-1]]) >= 0:
                paths[-1].append(parent)
        blocks = np.concatenate([*(path[::-1] for path in paths), self.blocks[self.starts[start] : self.starts[stop]]])
        lengths = [*map(len, paths), *self.lengths[start:stop]]
        return PrefixTrace(self.ids[blocks], self.names, lengths)


def read_prefixes(file: File, open_lists: Callable[[Source], BlockLists]) -> tuple[PrefixTrace, Reading]:
    """Read a table that has a list of blocks in each row. Return the trace, and an account of how the file was read.

    `open_lists` finds the column of those lists.
    """
    with opened(file) as source:
        reader, numbering, coder = open_lists(source), Numbering(), Hints()
        table, lengths = reader.table, []
        codes: list[list[int]] = []
        hints = table.find_each(file.hint_column)
        check_count(len(hints))
        seen = 0
        for batch in table.batches([reader.column, *hints], hints):
            lists, *cells = (column[: (file.limit or 2**62) - seen] for column in batch.columns)
            if not is_list(lists := reader.as_lists(lists)):
                found = f"{table.label(reader.column)} has {brief(lists[0].as_py())}"
                raise source.error(f"--prefixes needs a list of blocks in each row, such as [1, 2, 3], but {found}")
            if pc.any(pc.equal(items := lists.flatten(), "")).as_py():
                row = pc.list_parent_indices(lists)[pc.index(items, "").as_py()].as_py()
                raise table.error("a block has no id, so the blocks after it cannot be placed", batch, row)
            if len(items):
                numbering.add(items.cast(pa.string()))
            lengths.append(pc.list_value_length(lists).to_numpy())
            codes += map(coder.codes, zip(*(column.to_pylist() for column in cells), strict=True))
            if (seen := seen + len(lists)) == file.limit:
                source.steps.append(f"first {seen:,} requests")
                break
        ids, names = numbering.finish()
        source.rows = seen
        if len(ids) == 0:
            raise source.error("no request has any blocks")
        trace = PrefixTrace(ids, reader.named(names), np.concatenate(lengths))
        trace.hints = np.array(codes, np.int16).reshape(len(codes) * MOST_HINTS)
        trace.hint_names = list(map(table.option, hints))
        source.steps.append("each list is a request for a prefix")
        return trace, source.reading
