"""A file as a trace: telling its format, then spelling out, limiting, sampling and numbering its requests."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from oag.caching import kinds
from oag.caching.formats import vocabulary
from oag.caching.formats.access import looks_like_access_log, read_access_log
from oag.caching.formats.binary import INTEGERS, binary_format, read_integers, read_lcs, read_oracle_general, read_vscsi
from oag.caching.formats.redis import looks_like_monitor, read_monitor
from oag.caching.formats.requests import UNKNOWN_SIZE, Rows, in_blocks, joined, repeated, with_known_sizes
from oag.caching.formats.tabular import TableReader
from oag.caching.sampling import Sample
from oag.caching.trace import MOST_REQUESTS, Trace
from oag.io.file import File
from oag.io.inspection import FileKind
from oag.io.keys import Numbering, hashed
from oag.io.source import Reading, Source, opened
from oag.io.table import Table
from oag.io.tables import TABLE_FORMATS, container
from oag.io.text import is_binary, opening
from oag.util.errors import InputError, unknown
from oag.util.names import Names

READERS: dict[str, Callable[[Source, bool], Iterable[Rows]]] = {
    **dict.fromkeys(("text", *TABLE_FORMATS, "arc", "twitter"), TableReader),
    "access": read_access_log,
    "redis": read_monitor,
    "oracleGeneral": read_oracle_general,
    "lcs": read_lcs,
    "vscsi": read_vscsi,
    **dict.fromkeys(INTEGERS, read_integers),
}


def read_trace(file: File, sized: bool = False) -> tuple[Trace, Reading]:
    """Sizes are read only if `sized`."""
    with opened(file) as source:
        return trace_of(source, sized), source.reading


def trace_of(source: Source, sized: bool) -> Trace:
    file, numbering, kept = source.file, Numbering(), []
    reader = READERS[_format(source)](source, sized)
    seen = length = 0
    sample = None if file.sample is None else Sample(file.sample)
    for rows in _requests(source, reader, sized):
        rows = rows.at(None if file.limit is None else slice(file.limit - seen))
        seen += len(rows.keys)
        if sample is not None and len(rows.keys):
            rows = rows.at(sample.choose(hashed(rows.keys), rows.reads, rows.sizes, rows.costs))
        if (length := length + len(rows.keys)) > MOST_REQUESTS:
            raise source.error(f"more than the limit of {MOST_REQUESTS:,} requests; try --limit or --sample")
        if len(rows.keys):
            numbering.add(rows.keys)
            kept.append([None if part is None else part.copy() for part in rows[1:6]])
        if seen == file.limit:
            source.steps.append(f"first {seen:,} requests")
            break
    try:
        pages, keys = numbering.finish()
        trace = _trace(pages, reader.named(keys) if isinstance(reader, TableReader) else keys, kept)
    except InputError as error:
        raise source.error(f"{error}{'; take a larger --sample' if seen and not length else ''}") from None
    if file.sample is not None:
        source.steps.append(f"{100 * file.sample:g}% of the keys sampled ({length:,} of {seen:,} requests)")
        trace.sample = sample
    return trace


def _requests(source: Source, reader: Iterable[Rows], sized: bool) -> Iterator[Rows]:
    for read in reader:
        if source.file.cost_column is not None and read.costs is None:
            raise source.error("--cost-column needs a table or an access log; this format has no costs")
        if source.file.block is not None and not isinstance(read.keys, np.ndarray):
            raise source.error("--block needs keys that are offsets, which this format does not have")
        if read.kinds is not None and (ignored := read.kinds == kinds.IGNORE).any():
            source.left_out["neither a read nor a write"] += int(ignored.sum())
            read = read.at(~ignored)
        for copies in repeated(source, read):
            for rows in in_blocks(source, copies):
                if len(rows.keys):
                    yield joined(rows if sized else rows._replace(sizes=None))


def _trace(pages: Any, keys: Names, batches: list[list[Any]]) -> Trace:
    parts: list[Any] = [None if part[0] is None else np.concatenate(part) for part in zip(*batches, strict=True)]
    sizes, row_kinds, times, lifetimes, costs = parts or [None] * 5
    if sizes is not None and sizes.dtype.kind == "i" and (sizes <= UNKNOWN_SIZE).any():
        sizes = with_known_sizes(pages, sizes)
    trace = Trace(pages, keys, sizes)
    trace.costs = costs if costs is None or costs.min() >= 0 else with_known_sizes(pages, costs)
    if lifetimes is not None and np.isfinite(lifetimes).any():
        # A clock that steps back, as it does among several servers' rows, is held until it catches up.
        trace.times, trace.lifetimes = np.maximum.accumulate(times), lifetimes
        row_kinds = np.zeros(len(pages), np.int8) if row_kinds is None else row_kinds
    if row_kinds is not None and (row_kinds.any() or trace.lifetimes is not None):
        trace.kinds = row_kinds
    if trace.requests == 0:
        raise InputError("none of its rows is a read")
    return trace


def _log_format(source: Source) -> str | None:
    file = source.file
    # Whoever names a delimiter or a column is reading the log as a table.
    if file.delimiter is not None or file.column is not None or container(source):
        return None
    lines = [line for line in opening(source).split("\n")[:20] if line.strip()]
    return "access" if looks_like_access_log(lines) else "redis" if looks_like_monitor(lines) else None


def _format(source: Source) -> str:
    if (given := source.file.format) is not None:
        if given not in READERS:
            raise unknown("trace format", given, READERS)
        return given
    if container(source) or not is_binary(source):
        return _log_format(source) or "csv"
    if (found := binary_format(source)) is None:
        cause = "this is not text, nor a binary trace that can be recognised"
        raise source.error(f"{cause}; name it with --format, which for raw keys is {', '.join(INTEGERS)}")
    return found


def _facts(file: File) -> tuple[dict[str, Any], Reading]:
    trace, reading = read_trace(file, sized=True)
    return {
        "requests": trace.requests,
        "distinct": len(trace.keys),
        "requested_once": int(np.count_nonzero(np.bincount(trace.pages) == 1)),
        "lowest_miss_ratio": len(trace.keys) / len(trace) if trace.kinds is None else None,
        "first_keys": [trace.keys.name(page) for page in trace.pages[:5]],
        "requested_bytes": None if trace.sizes is None else int(trace.requested_bytes),
        "largest_object": None if trace.sizes is None else int(trace.sizes.max()),
    }, reading


def _is_evident(source: Source) -> bool:
    file = source.file
    is_named = file.column is not None or file.block or file.operations or file.format in READERS.keys() - TABLE_FORMATS
    return bool(is_named or (is_binary(source) and not container(source)) or _log_format(source))


def _likeness(table: Table) -> int:
    if table.width == 1 or table.source.suffix == ".lis" or table.named(vocabulary.SURE_KEYS | vocabulary.SIZES):
        return 6
    return 4 if table.named(vocabulary.LIKELY_KEYS - {"id"} | vocabulary.LAST_KEYS) else 1


TRACES = FileKind("trace", _facts, vocabulary.SURE_KEYS | vocabulary.LIKELY_KEYS, _likeness, _is_evident)
