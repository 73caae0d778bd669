"""A table in which one column holds each request's list of blocks."""

from collections.abc import Callable
from typing import NamedTuple

import pyarrow as pa

from oag.io.table import Table
from oag.util.names import Names


class BlockLists(NamedTuple):
    """A table and its `column` of block lists, as the trace reader hands them to prefix caching.

    `namespaces` are the further key columns, which keep requests apart.

    Sharing this lets both find a file's key column by the same rules. `as_lists` turns the column's cells into lists,
    where they are text such as "[1, 2]". `named` maps names that were read from a data frame back to the user's own
    objects.
    """

    table: Table
    column: int
    namespaces: list[int]
    as_lists: Callable[[pa.Array], pa.Array]
    named: Callable[[Names], Names]
