"""A batch of a trace's rows, and the steps that turn rows into requests."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from oag.caching.core import kinds
from oag.io.source import MOST_IN_A_ROW, Source
from oag.util.units import byte_count

# The size of a row that does not say. Its key's size in other rows is used.
UNKNOWN_SIZE = -1
# The most requests that one row may stand for. Rows are also expanded in batches of about this many requests.
SEPARATOR = "\x1f"


class Rows(NamedTuple):
    """A batch of a trace's rows, column by column: what every reader yields.

    `keys` are NumPy ids or Arrow text. `prefixes` is Arrow text with the other columns of a key that has several. The
    rest are NumPy arrays, or None where the file has no such column. `found` says whether the log shows that a read
    found a value, and `repeats` how many requests a row stands for.
    """

    keys: Any
    sizes: Any = None
    kinds: Any = None
    times: Any = None
    lifetimes: Any = None
    costs: NDArray[np.float64] | None = None
    found: Any = None
    repeats: Any = None
    prefixes: pa.Array | None = None

    def at(self, places: slice | NDArray[np.bool_] | NDArray[np.integer] | None) -> "Rows":
        """Return the rows that a slice, a mask or an array of indices selects. None selects all of them."""
        return self if places is None else Rows(*(None if part is None else _select(part, places) for part in self))

    @property
    def reads(self) -> slice | NDArray[np.bool_]:
        """The mask of the rows that are reads, or a slice of all rows if they have no kinds."""
        return slice(None) if self.kinds is None else self.kinds <= kinds.PROBE


def _select(part: Any, places: slice | NDArray[np.bool_] | NDArray[np.integer]) -> Any:
    """Index one column, which is a NumPy or an Arrow array, by a slice, a mask or an array of indices."""
    if isinstance(part, np.ndarray) or isinstance(places, slice):
        return part[places]
    return part.filter(places) if places.dtype == bool else part.take(places)


def spread(source: Source, rows: Rows, counts: NDArray[np.integer]) -> Iterator[tuple[Rows, NDArray[np.int64]]]:
    """Repeat each row as often as `counts` says, in batches of bounded size.

    Yield each batch with an array that numbers the copies of each row from 0. Raise `InputError` if there would be too
    many.
    """
    counts = counts.astype(np.int64)
    ends = np.cumsum(counts)
    if len(counts) and counts.max() > MOST_IN_A_ROW:
        raise source.error(f"one row stands for {counts.max():,} requests, and the limit is {MOST_IN_A_ROW:,}")
    if len(counts) and source.file.limit is None and source.file.sample is None and ends[-1] >= 2**31:
        raise source.error("its rows add up to over 2**31 requests; try --limit or --sample")
    cuts = np.flatnonzero(np.diff(ends // MOST_IN_A_ROW)) + 1
    for places, batch_counts in zip(np.split(np.arange(len(counts)), cuts), np.split(counts, cuts), strict=True):
        yield (
            rows.at(np.repeat(places, batch_counts)),
            np.arange(batch_counts.sum()) - np.repeat(np.cumsum(batch_counts) - batch_counts, batch_counts),
        )


def expand_repeats(source: Source, rows: Rows) -> Iterator[Rows]:
    """Yield batches in which each row occurs as often as its repeat count says, or once if there are no counts."""
    if rows.repeats is None:
        yield rows
    else:
        yield from (copies for copies, _ in spread(source, rows._replace(repeats=None), rows.repeats))


def split_into_blocks(source: Source, rows: Rows) -> Iterator[Rows]:
    """Yield batches with one row for each block that a request touches, keyed by the block's number.

    The given keys are offsets, and the sizes are lengths. Without the `block` option, yield the rows unchanged.
    """
    if source.file.block is None:
        yield rows
        return
    block, unit = byte_count(source.file.block, "block"), byte_count(source.file.offset_unit or 1, "offset_unit")
    offsets = rows.keys.astype(np.uint64)
    if len(offsets) and int(offsets.max()) * unit >= 2**64:
        raise source.error(f"the offset {offsets.max()} is too large for units of {unit} bytes; check --offset-unit")
    first, within = np.divmod(offsets * np.uint64(unit), np.uint64(block))
    lengths = 1 if rows.sizes is None else np.maximum(rows.sizes.astype(np.int64), 1)
    counts = (within.astype(np.int64) + lengths - 1) // block + 1
    # The blocks of a request share its cost.
    shares = None if rows.costs is None else np.where(rows.costs < 0, rows.costs, rows.costs / counts)
    for copies, steps in spread(source, rows._replace(keys=first, sizes=None, costs=shares), counts):
        yield copies._replace(keys=copies.keys + steps.astype(np.uint64))


def with_joined_keys(rows: Rows) -> Rows:
    """Return the rows with their `prefixes`, a key's other columns, joined to the front of their keys."""
    if rows.prefixes is None:
        return rows
    return rows._replace(keys=join([rows.prefixes, pa.array(rows.keys).cast(pa.string())]), prefixes=None)


def join(columns: list[pa.Array]) -> pa.Array:
    """Join columns of text row by row, with `SEPARATOR` between them, to make one key of several columns."""
    return pc.binary_join_element_wise(*columns, SEPARATOR)
