"""Reads a file as a trace of a prefix cache."""

from collections.abc import Callable

import numpy as np

from oag.io.block_lists import BlockLists
from oag.io.file import File
from oag.io.keys import Numbering
from oag.io.source import Reading, Source, opened
from oag.io.table import Batch
from oag.prefixes.formats.lists import ListedPrompts
from oag.prefixes.hints import MOST_HINTS, Hints, check_count
from oag.prefixes.trace import PrefixTrace


def read_prefixes(file: File, open_lists: Callable[[Source], BlockLists]) -> tuple[PrefixTrace, Reading]:
    """Read a table that has a request in each row. Return the trace, and an account of how the file was read.

    `open_lists` finds the column that has each request's list of blocks.
    """
    with opened(file) as source:
        prompts, numbering, coder = ListedPrompts(open_lists(source)), Numbering(), Hints()
        table, lengths = prompts.table, []
        codes: list[list[int]] = []
        hints = table.find_each(file.hint_column)
        check_count(len(hints))
        for whole in table.batches([*prompts.columns, *hints], hints):
            batch = Batch([column[: (file.limit or 2**62) - source.rows] for column in whole.columns], whole.lines)
            if not len(batch):
                continue
            ids, counts = prompts.blocks(batch)
            if len(ids):
                numbering.add(ids)
            lengths.append(counts)
            codes += map(coder.codes, zip(*(column.to_pylist() for column in batch.columns[1:]), strict=True))
            source.rows += len(batch)
            if source.rows == file.limit:
                source.steps.append(f"first {source.rows:,} requests")
                break
        ids, names = numbering.finish()
        if len(ids) == 0:
            raise source.error("no request has any blocks")
        trace = PrefixTrace(ids, prompts.named(names), np.concatenate(lengths))
        trace.hints = np.array(codes, np.int16).reshape(len(codes) * MOST_HINTS)
        trace.hint_names = list(map(table.option, hints))
        return trace, source.reading
