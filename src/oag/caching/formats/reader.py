"""Reads a file as a trace: detects its format, then expands, limits, samples and numbers its requests."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from oag.caching.core import kinds
from oag.caching.formats import vocabulary
from oag.caching.formats.access import AccessLog, looks_like_access_log
from oag.caching.formats.binary import INTEGERS, binary_format, read_integers, read_lcs, read_oracle_general, read_vscsi
from oag.caching.formats.checks import check_repeats
from oag.caching.formats.meaning import trace_from
from oag.caching.formats.redis import looks_like_monitor, read_monitor
from oag.caching.formats.requests import Rows, expand_repeats, split_into_blocks, with_joined_keys
from oag.caching.formats.tabular import TableReader, open_block_lists
from oag.caching.replay.sampling import Sample
from oag.caching.replay.trace import MOST_REQUESTS, Trace
from oag.io.file import File
from oag.io.inspection import FileKind
from oag.io.keys import Numbering, hashed
from oag.io.source import RECIPES, Reading, Source, opened
from oag.io.table import Table
from oag.io.tables import TABLE_FORMATS, container
from oag.io.text import is_binary, opening
from oag.util.errors import InputError, unknown
from oag.util.lazy import locate

READERS: dict[str, Callable[[Source, bool], Iterable[Rows]]] = {
    **dict.fromkeys(("text", *TABLE_FORMATS, "arc", "twitter"), TableReader),
    "access": AccessLog,
    "redis": read_monitor,
    "oracleGeneral": read_oracle_general,
    "lcs": read_lcs,
    "vscsi": read_vscsi,
    **dict.fromkeys(INTEGERS, read_integers),
}


def read_trace(file: File, sized: bool = False) -> tuple[Trace, Reading]:
    """Read a trace file, and return the trace and a report of how it was read. Sizes are read only if `sized`."""
    with opened(file) as source:
        return trace_of(source, sized), source.reading


def trace_of(source: Source, sized: bool) -> Trace:
    """Read an open file as a `Trace`, applying its `limit` and `sample`. Sizes are read only if `sized`."""
    file, numbering, kept = source.file, Numbering(), []
    name = _detect_format(source)
    reader = READERS[name](source, sized)
    seen = length = 0
    sample = None if file.sample is None else Sample(file.sample)
    for rows in _expand_requests(source, reader, sized):
        rows = rows.at(None if file.limit is None else slice(file.limit - seen))
        seen += len(rows.keys)
        if sample is not None and len(rows.keys):
            rows = rows.at(sample.choose(hashed(rows.keys), rows.reads, rows.sizes, rows.costs))
        length += len(rows.keys)
        if length > MOST_REQUESTS:
            raise source.error(f"more than the limit of {MOST_REQUESTS:,} requests; try --limit or --sample")
        if len(rows.keys):
            numbering.add(rows.keys)
            kept.append([None if part is None else part.copy() for part in rows[1:7]])
        if seen == file.limit:
            source.steps.append(f"first {seen:,} requests")
            break
    source.rows = length + sum(source.left_out.values())
    try:
        pages, keys = numbering.finish()
        parts = (None if part[0] is None else np.concatenate(part) for part in zip(*kept, strict=True))
        is_cache_aside = {"redis": True, "vscsi": False}.get(name)
        if isinstance(reader, TableReader):
            keys, is_cache_aside = reader.named(keys), reader.is_cache_aside
        cost_reader = reader.cost_reader if isinstance(reader, TableReader | AccessLog) else None
        trace = trace_from(source, Rows(pages, *parts), keys, is_cache_aside, cost_reader)
    except InputError as error:
        raise source.error(f"{error}{'' if length else _why_no_requests(source, seen)}") from None
    # Only where there was a choice of columns can the key be the wrong one.
    if isinstance(reader, TableReader | AccessLog) and source.unused and file.block is None:
        check_repeats(source, len(keys), length)
    if file.sample is not None:
        source.steps.append(f"{100 * file.sample:g}% of the keys sampled ({length:,} of {seen:,} requests)")
        trace.sample = sample
    return trace


def _why_no_requests(source: Source, seen: int) -> str:
    """Return the end of the error message for a trace with no requests, which says why its rows were left out."""
    if seen:
        return "; take a larger --sample"
    reasons = [f"{why} ({count:,})" for why, count in source.left_out.items() if count]
    return f", since every row is left out: {', '.join(reasons)}; {RECIPES}" if reasons else ""


def _expand_requests(source: Source, reader: Iterable[Rows], sized: bool) -> Iterator[Rows]:
    """Yield the reader's batches with one row for each request.

    Ignored rows are dropped, repeat counts and byte ranges are expanded, and a key's columns are joined. Raise
    `InputError` if the user asked for costs or blocks and the format has none.
    """
    for read in reader:
        if source.file.cost_column is not None and read.costs is None:
            raise source.error("--cost-column needs a table or an access log; this format has no costs")
        if source.file.block is not None and not isinstance(read.keys, np.ndarray):
            raise source.error("--block needs keys that are offsets, which this format does not have")
        if read.kinds is not None and (ignored := read.kinds == kinds.IGNORE).any():
            source.left_out["neither a read nor a write"] += int(ignored.sum())
            source.harmless.add("neither a read nor a write")
            read = read.at(~ignored)
        for copies in expand_repeats(source, read):
            for rows in split_into_blocks(source, copies):
                if len(rows.keys):
                    yield with_joined_keys(rows if sized else rows._replace(sizes=None))


def _log_format(source: Source) -> str | None:
    """Return "access" or "redis" if the file's first lines look like such a log, or None to read it as a table."""
    file = source.file
    # Whoever names a delimiter or a column is reading the log as a table.
    if file.delimiter is not None or file.column is not None or container(source):
        return None
    lines = [line for line in opening(source).split("\n")[:20] if line.strip()]
    if looks_like_access_log(lines):
        return "access"
    return "redis" if looks_like_monitor(lines) else None


def _detect_format(source: Source) -> str:
    """Return the file's format as a key of `READERS`: the one that the user named, or else the one detected.

    Any table is reported as "csv", since one reader serves them all. Raise `InputError` for an unknown format.
    """
    if (given := source.file.format) is not None:
        if given not in READERS:
            raise unknown("trace format", given, [*READERS, "chat"])
        return given
    if container(source) or not is_binary(source):
        return _log_format(source) or "csv"
    if (found := binary_format(source)) is None:
        cause = "this is not text, nor a binary trace that can be recognised"
        hole = "; if it is a log that begins with zero bytes, add --skip-bad" if not any(source.head[:16]) else ""
        raise source.error(f"{cause}; name it with --format, which for raw keys is {', '.join(INTEGERS)}{hole}")
    return found


def _facts(file: File) -> tuple[dict[str, object], Reading]:
    """Read a trace, and return the summary that `oag inspect` shows and the report of how the file was read."""
    if file.prefixes:
        prefixes, reading = locate("oag.prefixes.formats.reader:read_prefixes")(file, open_block_lists)
        return {"requests": len(prefixes), "blocks": prefixes.blocks, "distinct": prefixes.distinct}, reading
    trace, reading = read_trace(file, sized=True)
    return {
        "requests": trace.requests,
        "distinct": len(trace.keys),
        "requested_once": int(np.count_nonzero(np.bincount(trace.pages) == 1)),
        "lowest_miss_ratio": len(trace.keys) / len(trace) if trace.kinds is None else None,
        "first_keys": [trace.keys.name(page) for page in trace.pages[:5]],
        "first_rows": [_describe_row(trace, row) for row in range(min(5, len(trace)))],
        "requested_bytes": None if trace.sizes is None else int(trace.requested_bytes),
        "largest_object": None if trace.sizes is None else int(trace.sizes.max()),
    }, reading


def _describe_row(trace: Trace, row: int) -> dict[str, object]:
    """Return one row's key, operation, size, cost, time and lifetime for `oag inspect`. Missing values are None."""
    columns = {"size": trace.sizes, "cost": trace.costs, "time": trace.times, "lifetime": trace.lifetimes}
    cells = {
        name: None if cells is None or np.isinf(cells[row]) else cells[row].item() for name, cells in columns.items()
    }
    operation = kinds.NAMES.get(kinds.READ if trace.kinds is None else trace.kinds[row], "none of its own")
    return {"key": trace.keys.name(trace.pages[row]), "operation": operation, **cells}


def _is_evident(source: Source) -> bool:
    """Return whether the file's options or first bytes show that it is a trace, and not another kind of input."""
    file = source.file
    is_named = (
        file.column is not None
        or file.block
        or file.operations
        or file.prefixes
        or file.format in READERS.keys() - TABLE_FORMATS
    )
    return bool(is_named or (is_binary(source) and not container(source)) or _log_format(source))


def _likeness(table: Table) -> int:
    """Score how much a table looks like a trace, from 1 to 6. `oag inspect` picks the kind with the top score."""
    if table.width == 1 or table.source.suffix == ".lis" or table.named(vocabulary.SURE_KEYS | vocabulary.SIZES):
        return 6
    return 4 if table.named(vocabulary.LIKELY_KEYS - {"id"} | vocabulary.LAST_KEYS) else 1


TRACES = FileKind("trace", _facts, vocabulary.SURE_KEYS | vocabulary.LIKELY_KEYS, _likeness, _is_evident)
