"""A trace of a prefix cache: requests that are lists of blocks, from a table or from Python."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from oag.caching.formats.tabular import TableReader
from oag.caching.optimum import next_uses
from oag.caching.prefixes.hints import MOST_HINTS, Hints, check_count
from oag.caching.prefixes.paths import number_paths
from oag.caching.prefixes.tree import Requests
from oag.caching.trace import Trace
from oag.io.file import File
from oag.io.keys import Numbering
from oag.io.source import Reading, opened
from oag.io.table import is_list
from oag.kernel.arrays import view
from oag.util.errors import InputError, brief
from oag.util.names import Names, plain_list


class PrefixTrace:
    """`ids` are the numbers in `names` of all the requests' ids in a row, and `lengths` say how many each has."""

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
        lists = []
        for number, request in enumerate(requests, 1):
            if isinstance(request, str | bytes | set | dict) or not isinstance(request, Iterable):
                raise InputError(f"with prefixes each request is a list of blocks, but {number} is {brief(request)}")
            lists.append(plain_list(request))
        flat = Trace.of(list(chain.from_iterable(lists)))
        return cls(flat.pages, flat.keys, list(map(len, lists)))

    def __len__(self) -> int:
        return len(self.starts) - 1

    @property
    def lengths(self) -> NDArray[np.int64]:
        return np.diff(self.starts)

    def name(self, block: int) -> object:
        return self.names.name(int(self.ids[block]))

    def requests(self) -> Requests:
        made = Requests()
        made.blocks, made.starts, made.parents = view(self.blocks), view(self.starts), view(self.parents)
        made.hints = view(self.hints) if len(self.hints) else made.hints
        return made

    @cached_property
    def next_use(self) -> NDArray[np.float64]:
        """For each place in the requests, the next that has its block. Of one request, the deepest so comes latest."""
        return np.asarray(next_uses(view(self.blocks), len(self.parents)), np.float64)

    def window(self, leaves: Iterable[int], start: int, stop: int) -> "PrefixTrace":
        """The requests [start, stop), after one for each of the `leaves`, which so brings a cache into that state."""
        paths = []
        for leaf in leaves:
            paths.append([leaf])
            while (parent := self.parents[paths[-1][-1]]) >= 0:
                paths[-1].append(parent)
        blocks = np.concatenate([*(path[::-1] for path in paths), self.blocks[self.starts[start] : self.starts[stop]]])
        lengths = [*map(len, paths), *self.lengths[start:stop]]
        return PrefixTrace(self.ids[blocks], self.names, lengths)


def read_prefixes(file: File) -> tuple[PrefixTrace, Reading]:
    with opened(file) as source:
        reader, numbering, coder = TableReader(source, False), Numbering(), Hints()
        table, lengths = reader.table, []
        codes: list[list[int]] = []
        if reader.is_arc or len(reader.roles.keys) > 1:
            raise source.error("--prefixes needs one column that holds each request's list of blocks")
        hints = table.find_each(file.hint_column)
        check_count(len(hints))
        seen = 0
        for batch in table.batches([*reader.roles.keys, *hints], hints):
            lists, *cells = (column[: (file.limit or 2**62) - seen] for column in batch.columns)
            if not is_list(lists := reader.as_lists(lists)):
                found = f"{table.label(reader.roles.keys[0])} has {brief(lists[0].as_py())}"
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
