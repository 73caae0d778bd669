"""Parquet as a table."""

import os
from collections.abc import Collection, Iterator
from contextlib import contextmanager

import pyarrow as pa
import pyarrow.parquet

from oag.io.source import Source
from oag.io.table import Batch, TypedTable
from oag.util.errors import InputError

FAULTS = (pa.ArrowException, OSError, KeyError, ValueError, OverflowError)


class ParquetTable(TypedTable):
    def __init__(self, source: Source) -> None:
        self.source = source
        source.steps.append("Parquet")
        seekable = source.compression is None and os.path.isfile(source.file.path)
        with self._checking():
            data = source.file.path if seekable else pa.BufferReader(b"".join(source.chunks()))
            self._file = pyarrow.parquet.ParquetFile(data)
            self.names = list(self._file.schema_arrow.names)
            self.indexes = (self._file.schema_arrow.pandas_metadata or {}).get("index_columns", ())
            first = next(self._file.iter_batches(100), None)
            self.take_sample([] if first is None else first.columns)

    @contextmanager
    def _checking(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except FAULTS as error:
            raise self.source.error(f"the Parquet file is cut off or damaged ({error})") from None

    def batches(self, wanted: list[int], optional: Collection[int] = (), ragged: bool = True) -> Iterator[Batch]:
        assert self.names is not None
        names, first = [self.names[column] for column in wanted], 1
        with self._checking():
            for rows in self._file.iter_batches(1 << 18, columns=list(dict.fromkeys(names))):
                yield self.batch([rows[name] for name in names], wanted, optional, range(first, first + len(rows)))
                first += len(rows)
