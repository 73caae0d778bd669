"""Reads the traces of Megiddo and Modha's ARC paper, which have a line for each range of blocks."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from oag.caching.formats.requests import Rows, spread
from oag.io.numbers import counts
from oag.io.source import MOST_IN_A_ROW
from oag.io.table import Table
from oag.io.tables.delimited import TextTable


def looks_like_arc(table: Table) -> bool:
    """Return whether a table seems to be in ARC's trace format.

    The evidence is the suffix .lis, or four columns of integers of which the third is all zeros and the fourth numbers
    the lines from 0.
    """
    if table.source.suffix == ".lis" and table.width > 1:
        return True
    if not isinstance(table, TextTable) or table.dialect.delimiter != " " or table.names or len(table.sample) < 10:
        return False
    rows = table.sample[:-1]
    if not all(len(row) == 4 and len(text := "".join(row)) < 80 and text.isdecimal() and row[2] == "0" for row in rows):
        return False
    is_numbered = [int(row[3]) for row in rows] == list(range(len(rows))) or all(
        row[1::2] == ["1", "0"] for row in rows
    )
    is_clock = all(int(earlier[0]) <= int(later[0]) for earlier, later in pairwise(rows))
    return is_numbered and (not is_clock or rows[0][1::2] == rows[-1][1::2])


def read_ranges(table: Table) -> Iterator[Rows]:
    """Yield the rows of an ARC trace, expanding each line's first block and count into one request per block."""
    if table.width != 4:
        raise table.source.error(f"ARC's format has 4 columns: start, count and two more; {table.listing()}")
    table.source.steps.append("ARC block ranges")
    table.uses([0, 1])
    for batch in table.batches([0, 1]):
        starts = counts(table, batch, 0, "the first block", 2**63 - 1)
        lengths = counts(table, batch, 1, "the number of blocks", MOST_IN_A_ROW)
        rows = Rows(starts, repeats=lengths).at(table.kept(batch))
        if (rows.repeats == 1).all():
            yield Rows(rows.keys)
        else:
            for copies, steps in spread(table.source, Rows(rows.keys), rows.repeats):
                yield Rows(copies.keys + steps.astype(np.uint64))
