"""A file as a trace: telling its format, then limiting, sampling and numbering its requests."""

import numpy as np

from oag.caching.trace import MOST_REQUESTS, Trace
from oag.core.errors import InputError, unknown
from oag.io.binary_traces import binary_format, read_lcs, read_oracle_general, read_vscsi
from oag.io.file import File
from oag.io.keys import Numbering, in_sample
from oag.io.source import Reading, Source, opened
from oag.io.text import is_binary
from oag.io.text_traces import read_table

READERS = {"oracleGeneral": read_oracle_general, "lcs": read_lcs, "vscsi": read_vscsi} | dict.fromkeys(
    ("text", "csv", "parquet", "arc", "twitter"), read_table
)


def read_trace(file: File, sized: bool = False) -> tuple[Trace, Reading]:
    """Sizes are read only if `sized`."""
    with opened(file) as source:
        return trace_of(source, sized), source.reading


def trace_of(source: Source, sized: bool) -> Trace:
    file, numbering, size_batches = source.file, Numbering(), []
    seen = kept = 0
    for keys, sizes in READERS[_format(source)](source, sized):
        if file.limit is not None:
            keys = keys[: file.limit - seen]
        seen += len(keys)
        sizes = sizes[: len(keys)] if sized and sizes is not None else None
        if file.sample is not None and len(keys):
            chosen = in_sample(keys, file.sample)
            keys = keys[chosen] if isinstance(keys, np.ndarray) else keys.filter(chosen)
            sizes = None if sizes is None else sizes[chosen]
        if (kept := kept + len(keys)) > MOST_REQUESTS:
            raise source.error(f"more than the limit of {MOST_REQUESTS:,} requests; try --limit or --sample")
        if len(keys):
            numbering.add(keys)
            size_batches += [] if sizes is None else [sizes.copy()]
        if seen == file.limit:
            source.steps.append(f"first {seen:,} requests")
            break
    if file.sample is not None:
        source.steps.append(f"{100 * file.sample:g}% of the keys sampled ({kept:,} of {seen:,} requests)")
    try:
        return Trace(*numbering.finish(), np.concatenate(size_batches) if size_batches else None)
    except InputError as error:
        raise source.error(f"{error}{'; take a larger --sample' if seen and not kept else ''}") from None


def _format(source: Source) -> str:
    if (given := source.file.format) is not None:
        if given not in READERS:
            raise unknown("trace format", given, READERS)
        return given
    if source.head.startswith(b"PAR1") or not is_binary(source):
        return "csv"
    if (found := binary_format(source)) is None:
        raise source.error("this is not text, nor a binary trace that can be recognised; name it with --format")
    return found
