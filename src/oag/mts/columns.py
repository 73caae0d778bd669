"""Sorts the columns of a cost table into those that hold times, those that hold costs, and the rest."""

import re
from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from oag.io.amounts import is_amount
from oag.io.columns import TIMES, are_epochs, is_index, is_time, words_of
from oag.io.heading import is_number
from oag.io.table import Table
from oag.io.times import looks_like_time
from oag.mts.clock import Clock
from oag.util.names import plain

TIME_WORDS = {"time", "timestamp", "ts", "date", "datetime", "epoch", "unix", "start", "end", "from", "to", "at"}
GAP_WORDS = {"", "-", "–", "--", "?", "n/e", "n/a", "na", "#n/a", "nan", "null", "none"}
ISSUED = {"issued", "issuedat", "issue", "issuetime", "issuedate", "issuedtime", "vintage", "runtime", "forecastrun"}
ISSUED |= {"created", "createdat", "published", "publishedat", "publishtime", "asof", "origin", "inittime", "cutoff"}
ISSUED |= {"generated", "generatedat", "issuedon", "issuedatetime", "creationtime", "forecastmade", "referencetime"}
ISSUED |= {name + zone for name in ISSUED for zone in ("utc", "gmt", "local", "cet")}


class Columns:
    """Classifies each column of a cost table as a label of the rows, as numbers, or as words.

    `cells` are the table's whole columns of text. `named` are the columns that the user chose as costs or states, which
    are not classified. The results are column numbers: `labels` (times, indexes and ids), `numbers` (possible costs),
    `words` (the rest), and `issued` (when a forecast was made, or None). `clock` has the rows' times.
    """

    def __init__(self, table: Table, cells: list[pa.Array], named: list[int]) -> None:
        self.table = table
        self.cells = cells
        others = [column for column in range(table.width) if column not in named]
        self.issued = next((column for column in table.named(ISSUED) if column in others), None)
        timed = table.find_each(table.source.file.time_column)
        self.labels = [at for at in others if at in timed or (at != self.issued and self._is_row_label(at))]
        if self.issued in timed:
            self.issued = None
        if self.issued is not None and not self.labels:
            self.labels, self.issued = [self.issued], None
        rest = [column for column in others if column not in (*self.labels, self.issued)]
        self.numbers = [column for column in rest if self._mostly_holds(column, _is_number)]
        # Beside bare numbers, a column such as "15min" is a remark.
        if not self.numbers and not table.source.file.columns and table.source.file.value_column is None:
            self.numbers = [column for column in rest if self._mostly_holds(column, is_amount)]
        self.words = [column for column in rest if column not in self.numbers]
        if not self.labels and self.words[:1] == [0] and all(table.cells(0)) and table.width > 1:
            self.labels, self.words = [0], self.words[1:]
        self.clock = Clock(table, cells, timed or self.labels)

    def _is_row_label(self, column: int) -> bool:
        """Return whether a column labels the rows with times, hours, indexes or ids, and so holds no costs.

        A short name such as HR or ID may also be a state's, so the cells under it must look like labels too.
        """
        cells = [cell for cell in self.table.cells(column) if cell]
        name = self.table.names[column] if self.table.names else None
        if cells and all(map(looks_like_time, cells[:-1] or cells)):
            return True
        if name is None or not cells:
            return False
        if is_time(name) or (column == 0 and is_index(name)) or name.startswith("__index_level_"):
            return True
        if are_epochs(cells) and {*words_of(name)} & TIME_WORDS:
            return True
        if name in self.table.indexes or re.search(r"(?i:[\W_](id|index|no|number))$|[a-z](Id|ID)$", name):
            return all(cell.isdecimal() for cell in cells)
        return plain(name) in TIMES and (ascends(cells) or not any(map(is_number, cells)))

    def look_like_costs(self, column: int) -> bool:
        """Return whether a column's sampled cells are numbers that go up and down, as costs do and times seldom do."""
        cells = self.table.cells(column)
        if not all(map(is_number, cells)) or any(map(looks_like_time, cells)) or ascends(cells):
            return False
        return cells != sorted(cells, key=lambda cell: (len(cell), cell))

    def _mostly_holds(self, column: int, fits: Callable[[str], bool]) -> bool:
        """Return whether `fits` accepts at least half of a column's first 200 cells that are not missing values.

        Missing values are skipped, so those cells may lie beyond the table's sample. A column with no others gives
        False.
        """
        cells = self.cells[column]
        filled = cells.filter(pc.invert(is_gap(cells)))[:200].to_pylist()
        return 2 * sum(map(fits, filled)) >= len(filled) > 0


def _is_number(cell: str) -> bool:
    """Return whether a cell is a number, a price, or a spreadsheet's error such as #DIV/0! in the place of one."""
    return is_number(cell.strip("$€£% ")) or cell[:1] == "#"


def is_gap(cells: pa.Array) -> pa.Array:
    """Return a mask of the cells that stand for a missing value, such as an empty cell, "-" or "n/a"."""
    return pc.is_in(pc.utf8_lower(cells), pa.array(sorted(GAP_WORDS)))


def ascends(cells: list[str]) -> bool:
    """Return whether cells are whole numbers that count up in equal steps. They may restart, as hours do."""
    if len(cells) < 2 or not all(cell.isdecimal() and len(cell) < 19 for cell in cells):
        return False
    steps = np.diff(np.array([int(cell) for cell in cells]))
    usual = np.median(steps)
    return bool(usual > 0 and np.mean(steps == usual) >= 0.85 and len(set(cells)) >= min(len(cells), 7))
