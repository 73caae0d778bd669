"""An edge list's column of times: which rows are one arrival, and in what order they come."""

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from oag.io.columns import ISO_TIME, ROW_NUMBERS, are_epochs, is_time
from oag.io.table import Table
from oag.io.times import readings_of
from oag.util.errors import brief
from oag.util.names import plain


def is_clock(table: Table, column: int) -> bool:
    name, cells = table.names[column] if table.names else "", table.cells(column)
    is_named = (is_time(name) and plain(name) not in ROW_NUMBERS) or plain(name) == "ts"
    return is_named or are_epochs(cells) or (bool(cells) and all(map(ISO_TIME.fullmatch, cells)))


def arrivals_in_time(table: Table, columns: list[int], rows: NDArray[np.int32], texts: pa.Array) -> NDArray[np.int32]:
    """Each edge's arrival. Unless the user named the times, that stays `rows`, and what it ignores is counted."""
    source, label, readings = table.source, " and ".join(map(table.label, columns)), readings_of(texts)
    if not readings or not np.isfinite(readings[0].seconds).all():
        if source.file.time_column is not None:
            raise source.error(f"{label} cannot be read as times; it begins with {brief(texts[0].as_py())}")
        return rows
    seconds = readings[0].seconds
    moments = np.unique(seconds, return_inverse=True)[1]
    if source.file.time_column is not None:
        source.steps.append(f"in order of {label}")
        return np.unique(moments << 32 | rows, return_inverse=True)[1].astype(np.int32)
    option = f"--time-column {table.option(columns[0])}"
    firsts = seconds[np.unique(rows, return_index=True)[1]]
    merged = f"rows merged into an arrival of the same name at another time; {option} keeps them apart"
    source.assumed[merged] += int(np.count_nonzero(seconds != firsts[rows]))
    late = f"rows served after an arrival with a later time in {label}; {option} serves them in order"
    source.assumed[late] += int(np.count_nonzero((firsts < np.maximum.accumulate(firsts))[rows]))
    return rows
