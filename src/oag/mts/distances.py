"""Reads a file of distances between states, which is a square table or has a row for each move."""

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
    """Read a file of distances, and return them with the record of how the file was read.

    The distances are a dict of dicts from state to state. If the file does not name the states, they are a list of
    rows.
    """
    with opened(file) as source:
        table = open_table(source, ORIGINS)
        if isinstance(table, FrameTable):
            table = with_index(table)
        batch = table.whole()
        moves = _find_move_columns(table)
        if moves:
            batch.columns = [batch.columns[column] for column in moves]
        labels = 2 if moves else _count_label_columns(table, len(batch))
        if table.width <= labels:
            raise source.error(f"there is no column of distances; {table.listing()}")
        mark = decimal_mark(table, [batch], range(labels, len(batch.columns)))
        rows = np.column_stack([numbers_or_nan(cells, mark) for cells in batch.columns[labels:]]).tolist()
        origins = batch.columns[0].to_pylist() if labels else table.names
        if origins is None:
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


def _find_move_columns(table: Table) -> list[int]:
    """Return the indexes of the from, to and cost columns of a list of moves, or [] if the header shows no such list.

    The header must name the first two. A heading such as TO that is also a cell of the from column is a state of a
    square table, and does not count. Raise `InputError` if there is no single column of costs.
    """
    origins = table.named(ORIGINS)
    targets = table.named(TARGETS - {plain(name) for column in origins for name in table.cells(column)})
    if len(origins) != 1 or len(targets) != 1:
        return []
    others = [column for column in table.data_columns if column not in origins + targets]
    costs = others if len(others) == 1 else table.named({"cost", "distance"})
    if len(costs) != 1:
        raise table.source.error(f"a list of moves needs one column called cost or distance; {table.listing()}")
    table.source.steps.append(f"distances in {table.label(costs[0])}")
    return origins + targets + costs


def _count_label_columns(table: Table, rows: int) -> int:
    """Return how many leading columns name states: 0 in a bare square, 1 in a labelled one, 2 in a list of moves."""
    if rows == table.width and all(is_number(cell) or cell in ("", "-") for cell in table.cells(0)):
        return 0
    return 2 if table.width == 3 and all(table.cells(1)) and not any(map(is_number, table.cells(1))) else 1


def distances_in(path: object) -> object:
    """Read the file at `path`, and return only its distances, in the form that `read_distances` gives."""
    return read_distances(File(path))[0]
