"""A table of text cells that comes in batches: what every source is turned into."""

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


class Batch:
    """Some rows of the wanted columns, as Arrow arrays of text or of lists of it. `lines()` gives each row's place."""

    def __init__(self, columns: list[pa.Array], lines: Callable[[], Sequence[int]]) -> None:
        self.columns = columns
        self.lines = lines
        self.bad: NDArray[np.bool_] | None = None

    def __len__(self) -> int:
        return len(self.columns[0])


class Table(ABC):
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

    @abstractmethod
    def batches(self, wanted: list[int], optional: Collection[int] = (), ragged: bool = True) -> Iterator[Batch]:
        """The `wanted` columns, from 0. Only the `optional` ones have empty cells.

        With `ragged`, rows may differ in the columns after those.
        """

    def whole(self) -> Batch:
        """Every row and column of a table of single values, in one batch. Any cell may be empty."""
        every = list(range(self.width))
        if not (batches := list(self.batches(every, optional=every, ragged=False))):
            raise self.source.error("there is no data")
        if any(is_list(cells) for batch in batches for cells in batch.columns):
            raise self.source.error("a cell holds a list, where one value is expected")
        cells = [pa.concat_arrays([batch.columns[column] for batch in batches]) for column in every]
        return Batch(cells, lambda: [line for batch in batches for line in batch.lines()])

    def error(self, cause: str, batch: Batch, row: int) -> InputError:
        return self.source.error(cause, batch.lines()[row], self.unit)

    def reject(self, batch: Batch, bad: NDArray[np.bool_], cause: Callable[[int], str]) -> None:
        """Stop at the first of a batch's `bad` rows or, under `skip_bad`, mark them for `kept` to leave out."""
        if not bad.any():
            return
        if not self.source.file.skip_bad:
            row = int(np.argmax(bad))
            self.source.bad_row(cause(row), batch.lines()[row], self.unit)
        batch.bad = bad if batch.bad is None else batch.bad | bad

    def kept(self, batch: Batch) -> NDArray[np.bool_] | None:
        """Which rows of a batch were not rejected, or None if that is all of them."""
        if batch.bad is None:
            return None
        self.source.left_out[UNREADABLE] += int(batch.bad.sum())
        return ~batch.bad

    def label(self, column: int) -> str:
        return f"column {brief(self.names[column], 50) if self.names and self.names[column] else column + 1}"

    def uses(self, columns: Collection[int | None]) -> None:
        """Say which columns play a part, so that the others can be named."""
        unused = (column for column in range(self.width) if column not in columns)
        self.source.unused = [
            self.names[each] if self.names and self.names[each] else f"column {each + 1}" for each in unused
        ]

    def option(self, column: int) -> str:
        """A column as it would be named in an option."""
        return shlex.quote(self.names[column]) if self.names and self.names[column] else str(column + 1)

    def listing(self) -> str:
        if self.names is None:
            return f"it has {self.width} columns and no header, beginning {brief(self.sample[0][:8], 100)}"
        return f"its columns are {brief(self.names, 300)}"

    def cells(self, column: int) -> list[str]:
        """A column's cells in the sample."""
        return [row[column] for row in self.sample if column < len(row)]

    def find(self, column: str | int, by_part: bool = False) -> int:
        """The column that a user means by a name, by a number from 1 or, if allowed, by a part of its name."""
        names = self.names or []
        for spell in (str, plain) if isinstance(column, str) and plain(column) else ():
            found = [index for index, name in enumerate(names) if spell(name) == spell(column)]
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
        """For one column, several, or a text with commas between them."""
        if isinstance(columns, str) and columns not in (self.names or ()):
            columns = [name.strip() for name in columns.split(",")]
        return [self.find(name) for name in ([columns] if isinstance(columns, str | int) else columns or ())]

    @property
    def data_columns(self) -> list[int]:
        """All columns but a saved data frame's index."""
        has_index = self.width > 1 and self.names is not None and is_index(self.names[0])
        # A column that repeats itself numbers nothing.
        return list(range(has_index and len(set(self.cells(0))) == len(self.sample), self.width))

    def named(self, names: Collection[str]) -> list[int]:
        """The columns whose names, in their plain form, are among `names`."""
        return [index for index, name in enumerate(self.names or ()) if plain(name) in names]

    def ending_in(self, names: Collection[str]) -> list[int]:
        """The same, or failing that by the last part of a nested field's name."""
        lasts = (plain(name.rpartition(".")[2]) for name in self.names or ())
        return self.named(names) or [index for index, last in enumerate(lasts) if last in names]


class TypedTable(Table):
    """A source whose cells have types of their own. They become text as they would in a CSV file."""

    unit = "row"

    def batch(
        self, cells: list[pa.Array], wanted: list[int], optional: Collection[int], places: Sequence[int]
    ) -> Batch:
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
        if not columns or not len(columns[0]):
            raise self.source.error("there is no data")
        self.width = len(columns)
        cells = (as_text(column[:100]).to_pylist() for column in columns)
        self.sample = [list(map(str, row)) for row in zip(*cells, strict=True)]


def is_list(cells: pa.Array) -> bool:
    return bool(
        pa.types.is_list(cells.type) or pa.types.is_large_list(cells.type) or pa.types.is_fixed_size_list(cells.type)
    )


def as_text(cells: pa.Array | pa.ChunkedArray) -> pa.Array:
    """Missing values become empty text, or empty lists."""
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
