"""Reads columns in memory as a table: a data frame, a dict of columns, or a NumPy file."""

import io
import math
from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping
from contextlib import suppress
from numbers import Number
from typing import Any

import numpy as np
import pyarrow as pa

from oag.io.file import is_frame, is_path
from oag.io.source import Source
from oag.io.table import Batch, TypedTable, as_text, is_list
from oag.util.errors import InputError, brief
from oag.util.names import is_missing, plain_list

STRIDE = 1 << 18


class FrameTable(TypedTable):
    """A table over `columns` that are in memory. `labels` are the user's own names for them, or None if unnamed."""

    def __init__(self, source: Source, labels: list[object] | None, columns: list[Any]) -> None:
        self.source = source
        self.labels = labels
        # A table of nothing but truth values is one of zeros and ones.
        if len(columns) > 1 and all(getattr(column, "dtype", None) is np.dtype(bool) for column in columns):
            columns = [np.asarray(column, np.int8) for column in columns]
        self.columns = columns
        self.names = None if labels is None else list(map(str, labels))
        self._text_by_object: dict[object, str] = {}
        self._text_counts: Counter[str] = Counter()
        self.is_users = not is_path(source.file.path)
        if len({len(column) for column in columns}) > 1:
            raise source.error("its columns differ in length, so it is not a rectangular table")
        self.take_sample([self._as_arrow(_slice_rows(column, 0, 100)) for column in columns])

    def batches(self, wanted: list[int], optional: Collection[int] = (), ragged: bool = True) -> Iterator[Batch]:
        """Yield the `wanted` columns as text, `STRIDE` rows at a time."""
        for start in range(0, len(self.columns[0]), STRIDE):
            cells = [self._as_arrow(_slice_rows(self.columns[column], start, start + STRIDE)) for column in wanted]
            yield self.batch(cells, wanted, optional, range(start + 1, start + 1 + len(cells[0])))

    def originals(self, column: int) -> dict[str, object]:
        """Return a dict from the text of each cell, or list item, in a column to the original object."""
        cells, texts = plain_list(self.columns[column]), as_text(self._as_arrow(self.columns[column]))
        if is_list(texts):
            cells, texts = [item for cell in cells if cell is not None for item in plain_list(cell)], texts.flatten()
        return dict(zip(texts.to_pylist(), cells, strict=True))

    def _as_arrow(self, column: Any) -> pa.Array:
        """Convert a column to an Arrow array, using text for objects of mixed types or that Arrow cannot hold."""
        if isinstance(column, pa.Array | pa.ChunkedArray):
            return column
        if hasattr(column, "to_arrow"):
            return column.to_arrow()
        is_objects = getattr(column, "dtype", np.dtype(object)) == np.dtype(object)
        cells = plain_list(column) if is_objects else column
        # A tuple is one name, though Arrow would take it for a list, and among floats large ids would be rounded.
        if not is_objects or set(map(type, cells)) - {type(None)} in ({str}, {int}, {float}, {list}, {np.ndarray}):
            with suppress(pa.ArrowException, OverflowError, TypeError):
                return pa.array(cells, from_pandas=True)
        return pa.array(
            [None if _is_missing(cell) else self._unique_text(cell) for cell in plain_list(cells)], pa.string()
        )

    def _unique_text(self, cell: object) -> str:
        """Return the text for a cell, adding a suffix such as " (2)" if a different object prints the same.

        Equal objects get the same text, however they print. Strings, numbers and unhashable values just go through
        `str`.
        """
        if isinstance(cell, str | Number) or not isinstance(cell, Hashable):
            return str(cell)
        if cell not in self._text_by_object:
            self._text_counts[text := str(cell)] += 1
            self._text_by_object[cell] = text if self._text_counts[text] == 1 else f"{text} ({self._text_counts[text]})"
        return self._text_by_object[cell]


def _slice_rows(column: Any, start: int, stop: int) -> Any:
    """Return a column's rows from `start` up to `stop`, by position even in a pandas Series."""
    return getattr(column, "iloc", column)[start:stop]


def _is_missing(cell: object) -> bool:
    """Return whether a cell is None, NaN or pandas' NA. A cell with a length, such as an array, is never missing."""
    return not hasattr(cell, "__len__") and is_missing(cell)


def frame_table(source: Source) -> FrameTable:
    """Make a table from a source that holds a data frame or a dict of columns. Raise `InputError` for anything else."""
    frame = source.file.path
    source.steps.append("a data frame")
    if isinstance(frame, Mapping):
        try:
            return FrameTable(
                source, list(frame), [each if hasattr(each, "dtype") else list(each) for each in frame.values()]
            )
        except TypeError as error:
            raise source.error(f"each column must be a sequence ({error})") from None
    if not is_frame(frame):
        raise InputError(f"oag.File takes a path or a data frame, not {brief(frame)}")
    labels = list(getattr(frame, "column_names", None) or frame.columns)
    columns = [frame.iloc[:, place] if hasattr(frame, "iloc") else frame[label] for place, label in enumerate(labels)]
    return FrameTable(source, labels, columns)


def with_index(table: FrameTable) -> FrameTable:
    """Return the table with its pandas index added as the first columns, as saving the frame would write it.

    Return the table unchanged if it has no pandas index, or only an unnamed integer one.
    """
    index: Any = getattr(table.source.file.path, "index", None)
    if not hasattr(index, "nlevels") or (index.names == [None] and index.dtype.kind in "iu"):
        return table
    levels = [index.get_level_values(level) for level in range(index.nlevels)]
    names = [name if index.nlevels > 1 and name else "" for name in index.names]
    return FrameTable(
        table.source, [*names, *(table.labels or ())], [*(each.to_series() for each in levels), *table.columns]
    )


def npy_table(source: Source) -> FrameTable:
    """Read a NumPy .npy file of one or two dimensions as a table. Raise `InputError` if it is damaged or no table."""
    source.steps.append("NumPy array")
    data = b"".join(source.chunks())
    try:
        stream = io.BytesIO(data)
        is_version_1 = np.lib.format.read_magic(stream) == (1, 0)
        read_header = np.lib.format.read_array_header_1_0 if is_version_1 else np.lib.format.read_array_header_2_0
        shape, by_column, kind = read_header(stream)
        if kind.hasobject or len(shape) not in (1, 2):
            raise source.error(f"an array of {kind} with the shape {shape} is not a table")
        # This checks the size that the header claims, where `np.load` would allocate it.
        values = np.frombuffer(data, kind, math.prod(shape), stream.tell()).reshape(
            shape, order="F" if by_column else "C"
        )
        values = values.astype(kind.newbyteorder("="))
        parts: Iterable[Any]
        if kind.names:
            parts = [values[name] for name in kind.names]
        elif values.ndim == 1:
            parts = [values]
        else:
            parts = values.T
        # Text is converted here, where damage to it can be reported.
        columns = [pa.array(part) if part.dtype.kind == "U" else np.ascontiguousarray(part) for part in parts]
    except InputError:
        raise
    except Exception as error:
        raise source.error(f"the NumPy file is cut off or damaged ({error})") from None
    return FrameTable(source, list(kind.names) if kind.names else None, columns)
