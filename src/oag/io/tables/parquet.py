"""Reads a Parquet file as a table."""

import os
from collections.abc import Collection, Iterator
from contextlib import contextmanager

import pyarrow as pa
import pyarrow.parquet

from oag.io.file import names_asked_for
from oag.io.source import Source
from oag.io.table import Batch, TypedTable
from oag.util.errors import InputError
from oag.util.names import plain

READ_ERRORS = (pa.ArrowException, OSError, KeyError, ValueError, OverflowError)


class ParquetTable(TypedTable):
    """A table read from a Parquet file. A compressed or piped file is first read whole into memory."""

    def __init__(self, source: Source) -> None:
        self.source = source
        source.steps.append("Parquet")
        seekable = source.compression is None and os.path.isfile(source.file.path)
        with self._reporting_damage():
            data = source.file.path if seekable else pa.BufferReader(b"".join(source.chunks()))
            self._file = pyarrow.parquet.ParquetFile(data)
            self.names = list(self._file.schema_arrow.names)
            nested = _flattened(self._file.schema_arrow.empty_table()).column_names
            # A struct is one column, unless the user names a field of one.
            only_nested = set(map(plain, nested)) - set(map(plain, self.names))
            self._is_flattened = not only_nested.isdisjoint(map(plain, names_asked_for(source.file)))
            if self._is_flattened:
                self.names = nested
            self.indexes = (self._file.schema_arrow.pandas_metadata or {}).get("index_columns", ())
            first = next(self._file.iter_batches(100), None)
            self.take_sample([] if first is None else self._columns_of(first).columns)

    def _columns_of(self, rows: pa.RecordBatch) -> pa.RecordBatch | pa.Table:
        """Return the rows with each struct split into a column per field if the user named a field, else unchanged."""
        return _flattened(pa.Table.from_batches([rows])) if self._is_flattened else rows

    @contextmanager
    def _reporting_damage(self) -> Iterator[None]:
        """Turn Arrow's errors inside a `with` block into an `InputError` that says that the file is damaged."""
        try:
            yield
        except InputError:
            raise
        except READ_ERRORS as error:
            raise self.source.error(f"the Parquet file is cut off or damaged ({error})") from None

    def batches(self, wanted: list[int], optional: Collection[int] = (), ragged: bool = True) -> Iterator[Batch]:
        """Yield the `wanted` columns as text in batches, reading no other columns from the file."""
        assert self.names is not None
        names, first = [self.names[column] for column in wanted], 1
        with self._reporting_damage():
            for rows in self._file.iter_batches(1 << 18, columns=list(dict.fromkeys(names))):
                columns = self._columns_of(rows)
                yield self.batch([columns[name] for name in names], wanted, optional, range(first, first + len(rows)))
                first += len(rows)


def _flattened(table: pa.Table) -> pa.Table:
    """Return the table with each field of a struct as a column of its own, called `outer.inner`."""
    while any(map(pa.types.is_struct, table.schema.types)):
        table = table.flatten()
    return table
