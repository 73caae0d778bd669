"""Turns a reader's rows into a trace: decides which writes fill misses, and fills in missing sizes and costs."""

import numpy as np
from numpy.typing import NDArray

from oag.caching.core import kinds
from oag.caching.formats.aside import Unbounded
from oag.caching.formats.costs import CostReader
from oag.caching.formats.requests import Rows
from oag.caching.formats.sizes import fill_missing_sizes
from oag.caching.replay.trace import Trace
from oag.io.source import Source
from oag.kernel.arrays import flags, longs, view
from oag.kernel.next_use import next_uses
from oag.util.errors import InputError
from oag.util.names import Names


def trace_from(
    source: Source, rows: Rows, keys: Names, is_cache_aside: bool | None, cost_reader: CostReader | None
) -> Trace:
    """Build a `Trace` from rows whose `keys` are page numbers. If most keys have no size, the trace has no sizes.

    `is_cache_aside` says whether a write after a miss is that miss's fill; None decides from the rows. `cost_reader` is
    the one that read the rows' costs, if they have any. Raise `InputError` if no row is a read.
    """
    trace, pages = Trace(rows.keys, keys), rows.keys
    if rows.times is not None:
        # A clock that steps back, as it does among several servers' rows, is held until it catches up.
        held, lifetimes = np.maximum.accumulate(rows.times), rows.lifetimes[np.isfinite(rows.lifetimes)]
        late = np.count_nonzero(held - rows.times > np.median(lifetimes) / 20) if len(lifetimes) else 0
        source.assume("rows with an earlier time than one above, and given that later time; sort them by time", late)
        rows = rows._replace(times=held)
    if rows.kinds is not None and is_cache_aside is not False:
        rows = _as_cache_aside(source, rows, len(keys), bool(is_cache_aside))
    row_kinds = np.zeros(len(pages), np.int8) if rows.kinds is None else rows.kinds
    row_kinds[row_kinds > kinds.IGNORE] = kinds.WRITE
    if rows.sizes is not None:
        sizes = rows.sizes
        if sizes.min() <= 0:
            sizes = fill_missing_sizes(
                source, pages, sizes.astype(np.int64), (row_kinds >= 0) & (row_kinds <= kinds.WRITE)
            )
        trace = Trace(pages, keys, sizes)
    if rows.costs is not None and cost_reader is not None:
        trace.costs = cost_reader.settle(pages, rows.costs, row_kinds <= kinds.READ)
    if rows.lifetimes is not None and np.isfinite(rows.lifetimes).any():
        trace.times, trace.lifetimes = rows.times, rows.lifetimes
    if row_kinds.any() or trace.lifetimes is not None:
        trace.kinds = row_kinds
    if trace.requests == 0:
        raise InputError("none of its rows is a read")
    return trace


def _as_cache_aside(source: Source, rows: Rows, keys: int, is_certain: bool) -> Rows:
    """Return the rows with each miss merged with the write that fills it, if the log seems to be cache-aside.

    Without evidence that the application fills the cache, return the rows unchanged. With `is_certain`, the format
    guarantees that it does. `keys` is the number of distinct keys.
    """
    count, reads = len(rows.keys), rows.kinds <= kinds.READ
    writes = (rows.kinds == kinds.WRITE) | (rows.kinds > kinds.IGNORE)
    if not (is_certain or writes.any()) or (rows.kinds == kinds.PROBE).any():
        return rows
    found = None if rows.found is None else rows.found[reads]
    shows_misses = found is not None and not found.all() and (is_certain or found.any())
    lifetimes = np.full(count, np.inf) if rows.lifetimes is None else rows.lifetimes.astype(np.float64)
    expires: NDArray[np.bool_] = np.isfinite(lifetimes)
    sizes = None if rows.sizes is None else rows.sizes.astype(np.int64)
    rewritten = rows._replace(kinds=rows.kinds.copy(), sizes=sizes, lifetimes=None if rows.times is None else lifetimes)
    cache = Unbounded(
        keys,
        view(rewritten.kinds),
        view(rows.found.view(np.int8)) if shows_misses else flags(),
        view(np.zeros(count) if rows.times is None else rows.times),
        view(lifetimes),
        longs() if sizes is None else view(sizes),
    )
    cache.follow(view(rows.keys), next_uses(view(rows.keys), keys))
    conditional = int(np.count_nonzero(rows.kinds > kinds.IGNORE))
    is_evident = (
        is_certain
        or shows_misses
        or conditional >= max(cache.unfilled, 1)
        or (expires[writes].any() and not expires[reads].any())
        or 2 * cache.filled > writes.sum()
        or cache.filled > 4 * (cache.unfilled + cache.presumed)
    )
    if not is_evident:
        source.steps.append("each miss is filled")
        source.assume("writes after a miss counted as further uses, since most misses have none", cache.filled)
        source.assume("rows such as add or incr counted as plain writes", conditional)
        return rows
    if not (is_certain or shows_misses):
        source.assume("misses that no write follows, and that so store nothing", cache.unfilled)
    source.steps.append("a write after a miss is its fill")
    source.assume("keys read before any write, and taken to have been there all along", cache.presumed)
    return rewritten
