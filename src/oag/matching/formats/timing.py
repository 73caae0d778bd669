"""Using an edge list's times to decide which rows form one arrival, and in what order the arrivals come."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from oag.io.columns import ISO_TIME, ROW_NUMBERS, are_epochs, is_time
from oag.io.table import Table
from oag.io.times import DAY, WRITTEN, readings_of
from oag.util.errors import brief
from oag.util.names import plain

# Other names with "time" in them are as likely to be durations.
EVENT_TIME = re.compile(r"ts|(arrival|request|created|event|order|release|start|submit)(time|timestamp|at)")


def is_clock(table: Table, column: int) -> bool:
    """Guess, from its name and its first cells, whether a column holds timestamps."""
    name, cells = table.names[column] if table.names else "", list(filter(None, table.cells(column)))
    is_named = (is_time(name) and plain(name) not in ROW_NUMBERS) or EVENT_TIME.fullmatch(plain(name)) is not None
    is_written = all(WRITTEN.match(cell.lower()) and ":" in cell for cell in cells)
    return bool(cells) and (is_named or is_written or are_epochs(cells) or all(map(ISO_TIME.fullmatch, cells)))


def arrivals_in_time(table: Table, columns: list[int], rows: NDArray[np.int32], texts: pa.Array) -> NDArray[np.int32]:
    """Return each edge's arrival number, given `rows`, the numbers by name alone, and `texts`, the edges' times.

    If the user named the time column, each distinct pair of a time and a name becomes an arrival, and they are numbered
    in order of time. If the column was only guessed, `rows` is returned unchanged, and the edges that this merges
    across times or serves out of order are counted for a notice.
    """
    source, label = table.source, " and ".join(map(table.label, columns))
    has_time = np.asarray(pc.not_equal(texts, "")) | (source.file.time_column is not None)
    readings = readings_of(pc.replace_substring_regex(texts.filter(has_time), r"^(\d\d?:\d\d)", r"1970-01-01 \1"))
    if not readings or not np.isfinite(readings[0].seconds).all():
        if source.file.time_column is not None:
            raise source.error(f"{label} cannot be read as times; it begins with {brief(texts[0].as_py())}")
        return rows
    seconds = readings[0].seconds
    # Times of day are all one day's, unless they run on in order past midnight.
    if readings[0].kind == "local" and 0 <= seconds.min() <= seconds.max() < DAY:
        unwrapped = np.unwrap(seconds, period=DAY)
        seconds = unwrapped if (np.diff(unwrapped) >= 0).all() else seconds
    if source.file.time_column is not None:
        source.steps.append(f"in order of {label}")
        moments = np.unique(seconds, return_inverse=True)[1]
        return np.unique(moments << 32 | rows, return_inverse=True)[1].astype(np.int32)
    option = f"--time-column {table.option(columns[0])}"
    _, places, timed = np.unique(rows[has_time], return_index=True, return_inverse=True)
    firsts = seconds[places]
    merged = (
        f"rows merged into an arrival of the same name at another time; {option} keeps them apart, but each such row "
        "then becomes an arrival of its own, so that one name can be matched several times"
    )
    source.assume(merged, np.count_nonzero(seconds != firsts[timed]))
    late = f"rows served after an arrival with a later time in {label}; {option} serves them in order"
    source.assume(late, np.count_nonzero((firsts < np.maximum.accumulate(firsts))[timed]))
    return rows
