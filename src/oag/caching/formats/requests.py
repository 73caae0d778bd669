"""A batch of a trace's rows, and the steps that turn rows into requests."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from oag.caching import kinds
from oag.io.source import Source
from oag.util.units import byte_count

# The size of a row that does not say. Its key's size in other rows is used.
UNKNOWN_SIZE = -1
# One row may stand for this many requests, and they are spelled out about so many at a time.
LONGEST_RANGE = 1 << 22
SEPARATOR = "\x1f"


class Rows(NamedTuple):
    """The plain table that every reader makes. `keys` are NumPy ids or Arrow text; the rest are NumPy arrays or None.

    `found` says whether the log shows that a read found a value. `prefixes` are a key's other columns.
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
        """The rows at a slice, a mask or some indices; None is all of them."""
        return self if places is None else Rows(*(None if part is None else _at(part, places) for part in self))

    @property
    def reads(self) -> slice | NDArray[np.bool_]:
        return slice(None) if self.kinds is None else self.kinds <= kinds.PROBE


def _at(part: Any, places: slice | NDArray[np.bool_] | NDArray[np.integer]) -> Any:
    if isinstance(part, np.ndarray) or isinstance(places, slice):
        return part[places]
    return part.filter(places) if places.dtype == bool else part.take(places)


def spread(source: Source, rows: Rows, counts: NDArray[np.integer]) -> Iterator[tuple[Rows, NDArray[np.int64]]]:
    """Each row `counts` times, and beside them 0, 1, ... within each row's copies."""
    ends = np.cumsum(counts := counts.astype(np.int64))
    if len(counts) and counts.max() > LONGEST_RANGE:
        raise source.error(f"one row stands for {counts.max():,} requests, and the limit is {LONGEST_RANGE:,}")
    if len(counts) and source.file.limit is None and source.file.sample is None and ends[-1] >= 2**31:
        raise source.error("its rows add up to over 2**31 requests; try --limit or --sample")
    cuts = np.flatnonzero(np.diff(ends // LONGEST_RANGE)) + 1
    for places, some in zip(np.split(np.arange(len(counts)), cuts), np.split(counts, cuts), strict=True):
        yield rows.at(np.repeat(places, some)), np.arange(some.sum()) - np.repeat(np.cumsum(some) - some, some)


def repeated(source: Source, rows: Rows) -> Iterator[Rows]:
    if rows.repeats is None:
        yield rows
    else:
        yield from (copies for copies, _ in spread(source, rows._replace(repeats=None), rows.repeats))


def in_blocks(source: Source, rows: Rows) -> Iterator[Rows]:
    """The keys are offsets, and the sizes lengths. A request covers each block that it touches."""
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


def joined(rows: Rows) -> Rows:
    if rows.prefixes is None:
        return rows
    return rows._replace(keys=join([rows.prefixes, pa.array(rows.keys).cast(pa.string())]), prefixes=None)


def join(columns: list[pa.Array]) -> pa.Array:
    return pc.binary_join_element_wise(*columns, SEPARATOR)
