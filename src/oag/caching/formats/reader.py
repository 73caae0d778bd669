"""A file as a trace: telling its format, then spelling out, limiting, sampling and numbering its requests."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from oag.caching import kinds
from oag.caching.formats import vocabulary
from oag.caching.formats.access import AccessLog, looks_like_access_log
from oag.caching.formats.binary import INTEGERS, binary_format, read_integers, read_lcs, read_oracle_general, read_vscsi
from oag.caching.formats.meaning import trace_from
from oag.caching.formats.redis import looks_like_monitor, read_monitor
from oag.caching.formats.requests import Rows, in_blocks, joined, repeated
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
    """Sizes are read only if `sized`."""
    with opened(file) as source:
        return trace_of(source, sized), source.reading


def trace_of(source: Source, sized: bool) -> Trace:
    file, numbering, kept = source.file, Numbering(), []
    reader = READERS[name := _format(source)](source, sized)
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
        trace = trace_from(source, Rows(pages, *parts), keys, is_cache_aside)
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
            source.harmless.add("neither a read nor a write")
            read = read.at(~ignored)
        for copies in repeated(source, read):
            for rows in in_blocks(source, copies):
                if len(rows.keys):
                    yield joined(rows if sized else rows._replace(sizes=None))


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
        hole = "; if it is a log that begins with zero bytes, add --skip-bad" if not any(source.head[:16]) else ""
        raise source.error(f"{cause}; name it with --format, which for raw keys is {', '.join(INTEGERS)}{hole}")
    return found


def _facts(file: File) -> tuple[dict[str, object], Reading]:
    if file.prefixes:
        prefixes, reading = locate("oag.caching.prefixes.trace:read_prefixes")(file)
        return {"requests": len(prefixes), "blocks": len(prefixes.blocks), "distinct": len(prefixes.parents)}, reading
    trace, reading = read_trace(file, sized=True)
    return {
        "requests": trace.requests,
        "distinct": len(trace.keys),
        "requested_once": int(np.count_nonzero(np.bincount(trace.pages) == 1)),
        "lowest_miss_ratio": len(trace.keys) / len(trace) if trace.kinds is None else None,
        "first_keys": [trace.keys.name(page) for page in trace.pages[:5]],
        "first_rows": [_row(trace, row) for row in range(min(5, len(trace)))],
        "requested_bytes": None if trace.sizes is None else int(trace.requested_bytes),
        "largest_object": None if trace.sizes is None else int(trace.sizes.max()),
    }, reading


def _row(trace: Trace, row: int) -> dict[str, object]:
    columns = {"size": trace.sizes, "cost": trace.costs, "time": trace.times, "lifetime": trace.lifetimes}
    cells = {
        name: None if cells is None or np.isinf(cells[row]) else cells[row].item() for name, cells in columns.items()
    }
    operation = kinds.NAMES.get(kinds.READ if trace.kinds is None else trace.kinds[row], "none of its own")
    return {"key": trace.keys.name(trace.pages[row]), "operation": operation, **cells}


def _is_evident(source: Source) -> bool:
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
    if table.width == 1 or table.source.suffix == ".lis" or table.named(vocabulary.SURE_KEYS | vocabulary.SIZES):
        return 6
    return 4 if table.named(vocabulary.LIKELY_KEYS - {"id"} | vocabulary.LAST_KEYS) else 1


TRACES = FileKind("trace", _facts, vocabulary.SURE_KEYS | vocabulary.LIKELY_KEYS, _likeness, _is_evident)
