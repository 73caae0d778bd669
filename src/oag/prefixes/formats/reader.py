"""Reads a file as a trace of a prefix cache."""

from collections.abc import Callable, Sequence

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from oag.io.block_lists import BlockLists
from oag.io.file import File
from oag.io.keys import Numbering
from oag.io.source import Reading, Source, opened
from oag.io.table import Batch, is_list
from oag.prefixes.formats.chat import ChatPrompts
from oag.prefixes.formats.lists import ListedPrompts
from oag.prefixes.formats.timing import Timing
from oag.prefixes.hints import MOST_HINTS, Hints, check_count
from oag.prefixes.trace import PrefixTrace


def read_prefixes(file: File, open_lists: Callable[[Source], BlockLists]) -> tuple[PrefixTrace, Reading]:
    """Read a table that has a request in each row. Return the trace, and an account of how the file was read.

    `open_lists` finds the column that has each request's list of blocks, unless the file is a chat log.
    """
    with opened(file) as source:
        prompts = ChatPrompts(source) if file.format == "chat" else ListedPrompts(open_lists(source))
        return _TraceReader(prompts).read(), source.reading


class _TraceReader:
    """Collects each row's blocks from the `prompts`, with its namespace, its hints and any times."""

    def __init__(self, prompts: ChatPrompts | ListedPrompts) -> None:
        self.prompts, self.table, self.source = prompts, prompts.table, prompts.table.source
        file = self.source.file
        self.hint_columns = self.table.find_each(file.hint_column)
        check_count(len(self.hint_columns))
        overlaps = file.duration_column is not None or file.time_per_token is not None
        self.timing = Timing(self.table) if overlaps else None
        timing_columns = self.timing.columns if self.timing else []
        self.wanted = list(dict.fromkeys([*prompts.columns, *prompts.namespaces, *self.hint_columns, *timing_columns]))
        may_be_empty = self.wanted if isinstance(prompts, ChatPrompts) else [*prompts.namespaces, *self.hint_columns]
        self.optional = [column for column in may_be_empty if column not in timing_columns]
        self.table.uses(self.wanted)
        self.numbering, self.hints = Numbering(), Hints()
        self.lengths: list[NDArray[np.int32]] = []
        self.codes: list[list[int]] = []
        self.namespace_numbers: dict[tuple[str, ...], int] = {}
        self.namespaces: list[int] = []

    def read(self) -> PrefixTrace:
        """Read the table up to any limit, and return its trace."""
        source, limit = self.source, self.source.file.limit
        for batch in self.table.batches(self.wanted, self.optional):
            if len(batch := self._usable_rows(batch)):
                self._add(batch)
            if source.rows == limit:
                source.steps.append(f"first {source.rows:,} requests")
                break
        ids, names = self.numbering.finish()
        if len(ids) == 0:
            raise source.error("no request has any blocks")
        namespaces = np.array(self.namespaces, np.int32) if self.namespaces else None
        spans = self.timing.spans() if self.timing else None
        trace = PrefixTrace(ids, self.prompts.named(names), np.concatenate(self.lengths), namespaces, spans)
        if self.codes:
            trace.hints = np.array(self.codes, np.int16)[trace.rows].reshape(len(self.codes) * MOST_HINTS)
        trace.hint_names = list(map(self.table.option, self.hint_columns))
        trace.block_tokens = self.prompts.block_tokens
        return trace

    def _cells(self, batch: Batch, columns: Sequence[int]) -> list[pa.Array]:
        """Return a batch's cells in these columns of the table."""
        return [batch.columns[self.wanted.index(column)] for column in columns]

    def _usable_rows(self, batch: Batch) -> Batch:
        """Return a batch's rows that are within the limit and have any duration needed, and keep their times."""
        room = (self.source.file.limit or 2**62) - self.source.rows
        if self.timing is None or not len(batch):
            return Batch([column[:room] for column in batch.columns], batch.lines)
        timed = Batch(self._cells(batch, self.timing.columns), batch.lines)
        lengths, kept = self.timing.lengths_in(timed), self.table.kept(timed)
        rows = (np.arange(len(batch)) if kept is None else np.flatnonzero(kept))[:room]
        lines = np.asarray(batch.lines())[rows]
        self.timing.add(timed.columns[0].take(rows), lengths[rows], lines)
        return Batch([column.take(rows) for column in batch.columns], lines.tolist)

    def _add(self, batch: Batch) -> None:
        """Keep the blocks, the namespace and the hints of each of a batch's rows."""
        ids, lengths = self.prompts.blocks(Batch(self._cells(batch, self.prompts.columns), batch.lines))
        if len(ids):
            self.numbering.add(ids)
        self.lengths.append(lengths)
        keys = self._cells(batch, self.prompts.namespaces)
        if any(map(is_list, keys)):
            raise self.source.error("only the key's last column may hold lists")
        for key in zip(*(column.to_pylist() for column in keys), strict=True):
            self.namespaces.append(self.namespace_numbers.setdefault(key, len(self.namespace_numbers)))
        hints = (column.to_pylist() for column in self._cells(batch, self.hint_columns))
        self.codes += map(self.hints.codes, zip(*hints, strict=True))
        self.source.rows += len(batch)
