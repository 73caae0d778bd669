"""A file of distances between states: a square table, or a row for each move."""

import math
from collections.abc import Iterable
from itertools import repeat

import numpy as np

from oag.io.file import File
from oag.io.heading import is_number
from oag.io.numbers import decimal_mark, numbers_or_nan
from oag.io.source import Reading, opened
from oag.io.table import Table
from oag.io.tables import open_table
from oag.io.tables.frame import FrameTable, with_index
from oag.util.errors import brief
from oag.util.names import plain

ORIGINS = {"from", "source", "origin"}
TARGETS = {"to", "target", "destination"}


def read_distances(file: File) -> tuple[object, Reading]:
    """A dict of dicts from state to state or, where nothing names the states, a list of rows."""
    with opened(file) as source:
        table = open_table(source, ORIGINS)
        table = with_index(table) if isinstance(table, FrameTable) else table
        batch = table.whole()
        if moves := _named_moves(table):
            batch.columns = [batch.columns[column] for column in moves]
        labels = 2 if moves else _label_columns(table, len(batch))
        if table.width <= labels:
            raise source.error(f"there is no column of distances; {table.listing()}")
        mark = decimal_mark(table, [batch], range(labels, len(batch.columns)))
        rows = np.column_stack([numbers_or_nan(cells, mark) for cells in batch.columns[labels:]]).tolist()
        if (origins := batch.columns[0].to_pylist() if labels else table.names) is None:
            return rows, source.reading
        if labels == 2:
            targets: Iterable[list[str]] = ([name] for name in batch.columns[1].to_pylist())
        else:
            targets = repeat(table.names[labels:] if table.names else origins)
        named: dict[str, dict[str, float]] = {}
        for place, (origin, names, row) in enumerate(zip(origins, targets, rows, strict=False)):
            if len(names) != len(row):
                raise source.error(f"it has {len(rows)} rows and {len(row)} columns of distances, and no header")
            for target, cost in zip(names, row, strict=True):
                # A blank or a dash on the diagonal is 0.
                distance = 0.0 if target == origin and math.isnan(cost) else cost
                known = named.setdefault(origin, {})
                if target in known and known[target] != distance:
                    cause = f"the move from {brief(origin)} to {brief(target)} has had another distance already"
                    raise table.error(cause, batch, place)
                known[target] = distance
        for state, row in named.items():
            if 0 < row.get(state, 0.0) <= min(row.values()):
                source.notices.append("its diagonal is not 0, and was ignored: staying in a state costs nothing")
                row[state] = 0.0
        return named, source.reading


def _named_moves(table: Table) -> list[int]:
    """The columns from, to and cost, if the header names the first two. In a square, TO may be a state."""
    origins = table.named(ORIGINS)
    targets = table.named(TARGETS - {plain(name) for column in origins for name in table.cells(column)})
    if len(origins) != 1 or len(targets) != 1:
        return []
    others = [column for column in table.data_columns if column not in origins + targets]
    if len(costs := others if len(others) == 1 else table.named({"cost", "distance"})) != 1:
        raise table.source.error(f"a list of moves needs one column called cost or distance; {table.listing()}")
    table.source.steps.append(f"distances in {table.label(costs[0])}")
    return origins + targets + costs


def _label_columns(table: Table, rows: int) -> int:
    """How many columns name states: none in a bare square, one before a square, and two in a list of moves."""
    if rows == table.width and all(is_number(cell) or cell in ("", "-") for cell in table.cells(0)):
        return 0
    return 2 if table.width == 3 and all(table.cells(1)) and not any(map(is_number, table.cells(1))) else 1


def distances_in(path: object) -> object:
    return read_distances(File(path))[0]
