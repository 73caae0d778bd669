"""The base classes of tables: every kind of source is read as batches of text cells."""

import shlex
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from oag.io.columns import is_index
from oag.io.source import UNREADABLE, Source
from oag.util.errors import InputError, brief
from oag.util.names import plain

# The report of how a file was read shows the first value of at most this many columns.
MOST_SHOWN = 6


class Batch:
    """Some rows of a table's wanted columns, as Arrow arrays of text or of lists of text.

    `lines()` returns each row's line or row number in the file. `bad` is the mask of rejected rows, or None if there
    are none.
    """

    def __init__(self, columns: list[pa.Array], lines: Callable[[], Sequence[int]]) -> None:
        self.columns = columns
        self.lines = lines
        self.bad: NDArray[np.bool_] | None = None

    def __len__(self) -> int:
        return len(self.columns[0])


class Table(ABC):
    """A table of text cells from any source, read in batches of rows.

    `names` holds the column names, or is None if there is no header. `sample` holds the first rows, for guessing what
    the columns mean. `unit` is what error messages call a position in the file, such as "line" or "row".
    """

    source: Source
    width: int
    names: list[str] | None
    sample: list[list[str]]
    unit = "line"
    ends_in_total = False
    # Whether it is a data frame that the user holds, and not a file.
    is_users = False
    # The columns that a file says were a data frame's index.
    indexes: Sequence[str] = ()
    # The columns whose cells in the sample are lists.
    list_columns: Collection[int] = ()

    @abstractmethod
    def batches(self, wanted: list[int], optional: Collection[int] = (), ragged: bool = True) -> Iterator[Batch]:
        """Yield the table's rows in batches that hold only the `wanted` columns, whose indexes start at 0.

        Only the `optional` columns may have empty cells. With `ragged`, a row may be shorter or longer than the others,
        as long as it has the columns that are required.
        """

    def whole(self) -> Batch:
        """Read every row and column into one batch, allowing empty cells.

        Raise `InputError` if there is no data, or if a cell holds a list.
        """
        every = list(range(self.width))
        if not (batches := list(self.batches(every, optional=every, ragged=False))):
            raise self.source.error("there is no data")
        if any(is_list(cells) for batch in batches for cells in batch.columns):
            raise self.source.error("a cell holds a list, where one value is expected")
        cells = [pa.concat_arrays([batch.columns[column] for batch in batches]) for column in every]
        return Batch(cells, lambda: [line for batch in batches for line in batch.lines()])

    def error(self, cause: str, batch: Batch, row: int) -> InputError:
        """Return an `InputError` for `cause` that points to the position in the file of a batch's `row`."""
        return self.source.error(cause, batch.lines()[row], self.unit)

    def reject(self, batch: Batch, bad: NDArray[np.bool_], cause: Callable[[int], str]) -> None:
        """Raise `InputError` for a batch's first `bad` row or, with `skip_bad`, mark all for `kept` to leave out.

        `bad` is a mask over the rows, and `cause(row)` says what is wrong with one. Do nothing if no row is bad.
        """
        if not bad.any():
            return
        if not self.source.file.skip_bad:
            row = int(np.argmax(bad))
            raise self.source.refusal(cause(row), batch.lines()[row], int(bad.sum()), len(bad), self.unit)
        batch.bad = bad if batch.bad is None else batch.bad | bad

    def kept(self, batch: Batch) -> NDArray[np.bool_] | None:
        """Return the mask of a batch's rows that were not rejected, or None if all are kept.

        The rejected rows are added to the source's count of rows left out, so call this once per batch.
        """
        if batch.bad is None:
            return None
        self.source.left_out[UNREADABLE] += int(batch.bad.sum())
        return ~batch.bad

    def label(self, column: int) -> str:
        """Return what messages call a column: "column 'url'", or "column 3" if it has no name."""
        return f"column {brief(self.names[column], 50) if self.names and self.names[column] else column + 1}"

    def uses(self, columns: Collection[int | None]) -> None:
        """Record which columns are in use, so that the report shows their first values and lists the rest as unused."""
        used = [column for column in dict.fromkeys(columns) if column is not None and self.cells(column)]
        self.source.first_values = [
            f"{self.label(column)} is {brief(self.cells(column)[0], 30)}"
            for column in used[:MOST_SHOWN]
            if self.width > 1
        ]
        unused = (column for column in range(self.width) if column not in columns)
        self.source.unused = [
            self.names[each] if self.names and self.names[each] else f"column {each + 1}" for each in unused
        ]

    def option(self, column: int) -> str:
        """Return a column as a user would type it in a command-line option: its shell-quoted name, or its number."""
        return shlex.quote(self.names[column]) if self.names and self.names[column] else str(column + 1)

    def listing(self) -> str:
        """Describe the columns for an error message: by name or, with no header, by their count and first row."""
        if self.names is None:
            return f"it has {self.width} columns and no header, beginning {brief(self.sample[0][:8], 100)}"
        return f"its columns are {brief(self.names, 300)}"

    def cells(self, column: int) -> list[str]:
        """Return a column's cells in the sample of first rows."""
        return [row[column] for row in self.sample if column < len(row)]

    def holds_lists(self, column: int) -> bool:
        """Return whether a column's cells in the sample are lists."""
        return column in self.list_columns

    def find(self, column: str | int, by_part: bool = False) -> int:
        """Return the index, from 0, of the column that a user gave by name or by number from 1.

        An exact name is tried first, then the name without case and punctuation, then the number and, with `by_part`, a
        part of a name. Raise `InputError` if no column matches, or several do.
        """
        names = self.names or []
        if isinstance(column, str) and plain(column):
            for normalise in (str, plain):
                found = [index for index, name in enumerate(names) if normalise(name) == normalise(column)]
                if len(found) > 1:
                    raise self.source.error(f"{len(found)} columns are called {brief(column)}; give its number")
                if found:
                    return found[0]
        if str(column).isdecimal() and 1 <= int(column) <= self.width:
            return int(column) - 1
        found = [
            index for index, name in enumerate(names) if by_part and plain(column) and plain(column) in plain(name)
        ]
        if len(found) == 1:
            return found[0]
        cause = (
            f"{len(found)} columns have {brief(column)} in their names"
            if found
            else f"there is no column {brief(column)}"
        )
        raise self.source.error(f"{cause} (numbers start at 1); {self.listing()}")

    def find_each(self, columns: str | int | Sequence[str | int] | None) -> list[int]:
        """Return the indexes of the columns that a user gave as one column, a sequence, or comma-separated text.

        Return an empty list for None.
        """
        if isinstance(columns, str) and columns not in (self.names or ()):
            columns = [name.strip() for name in columns.split(",")]
        if isinstance(columns, str | int):
            return [self.find(columns)]
        return [self.find(name) for name in columns or ()]

    @property
    def data_columns(self) -> list[int]:
        """The indexes of all columns, except a first column that is a saved data frame's index."""
        has_index = self.width > 1 and self.names is not None and is_index(self.names[0])
        # A column with repeated values is not an index, whatever its name.
        first = 1 if has_index and len(set(self.cells(0))) == len(self.sample) else 0
        return list(range(first, self.width))

    def named(self, names: Collection[str]) -> list[int]:
        """Return the indexes of the columns whose names, without case and punctuation, are among `names`."""
        return [index for index, name in enumerate(self.names or ()) if plain(name) in names]

    def ending_in(self, names: Collection[str]) -> list[int]:
        """Return the columns that `named` finds or, if none, those whose name after the last dot is among `names`.

        This finds a nested field such as `request.url` by "url".
        """
        lasts = (plain(name.rpartition(".")[2]) for name in self.names or ())
        return self.named(names) or [index for index, last in enumerate(lasts) if last in names]


class TypedTable(Table):
    """A table whose source has typed cells, such as Parquet or JSON. Cells become the text that a CSV would hold."""

    unit = "row"

    def batch(
        self, cells: list[pa.Array], wanted: list[int], optional: Collection[int], places: Sequence[int]
    ) -> Batch:
        """Convert typed columns to a `Batch` of text, rejecting rows that lack a value in a column not `optional`.

        `cells` holds one array for each of the `wanted` columns, and `places` the rows' positions in the file.
        """
        batch = Batch(list(map(as_text, cells)), lambda: places)
        # In a user's data frame "" is a name like any other, since there a missing value has a mark of its own.
        names_may_be_empty = self.is_users and not self.source.file.skip_bad
        for column, typed, texts in zip(wanted, cells, batch.columns, strict=True):
            if column not in optional and not is_list(texts):
                missing = np.asarray(typed.is_null() if names_may_be_empty else pc.equal(texts, ""))
                self.reject(batch, missing, lambda row: f"the value in {self.label(column)} is missing")  # noqa: B023
        if (kept := self.kept(batch)) is None:
            return batch
        return Batch([texts.filter(kept) for texts in batch.columns], lambda: np.asarray(places)[kept].tolist())

    def take_sample(self, columns: list[pa.Array]) -> None:
        """Set `width`, `list_columns` and `sample` from the first 100 rows. Raise `InputError` if there is no data."""
        if not columns or not len(columns[0]):
            raise self.source.error("there is no data")
        self.width = len(columns)
        self.list_columns = {place for place, column in enumerate(columns) if is_list(column)}
        cells = (as_text(column[:100]).to_pylist() for column in columns)
        self.sample = [list(map(str, row)) for row in zip(*cells, strict=True)]


def is_list(cells: pa.Array) -> bool:
    """Return whether an Arrow array's cells are lists, of any of Arrow's three list types."""
    return bool(
        pa.types.is_list(cells.type) or pa.types.is_large_list(cells.type) or pa.types.is_fixed_size_list(cells.type)
    )


def as_text(cells: pa.Array | pa.ChunkedArray) -> pa.Array:
    """Convert an Arrow array to text, or a list array to lists of text. Missing values become "" or empty lists."""
    if isinstance(cells, pa.ChunkedArray):
        cells = cells.combine_chunks()
    if is_list(cells):
        lengths = pc.list_value_length(cells).fill_null(0).to_numpy()
        return pa.ListArray.from_arrays(np.concatenate([[0], lengths.cumsum()]), as_text(cells.flatten()))
    if pa.types.is_timestamp(cells.type):
        with suppress(pa.ArrowInvalid):
            cells = cells.cast(pa.timestamp("s", cells.type.tz))
    try:
        return cells.cast(pa.string()).fill_null("")
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return pa.array(["" if cell is None else str(cell) for cell in cells.to_pylist()], pa.string())
