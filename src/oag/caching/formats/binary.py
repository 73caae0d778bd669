"""Traces of fixed-size records: oracleGeneral, lcs, vscsi and raw integers. Next-request fields are not trusted."""

import struct
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from oag.caching.core import kinds
from oag.caching.formats.requests import Rows
from oag.caching.formats.vocabulary import KIND_OF_SCSI
from oag.io.source import Source

LCS_MAGIC = struct.pack("<Q", 0x123456789ABCDEF0)
LCS_HEADER = 8192
Record = TypeVar("Record", bound=np.generic)
INTEGERS = {"int32": "<i4", "int64": "<i8", "int32be": ">i4", "int64be": ">i8"}


def record(length: int, **fields: tuple[str, int]) -> np.dtype[np.void]:
    """Return the NumPy dtype of a record of `length` bytes, given each field's type and byte offset."""
    types, offsets = zip(*fields.values(), strict=True)
    return np.dtype({"names": list(fields), "formats": types, "offsets": offsets, "itemsize": length})


ORACLE_GENERAL = record(24, time=("<u4", 0), key=("<u8", 4), size=("<u4", 12), next=("<i8", 16))
LCS = {1: ORACLE_GENERAL, 2: record(28, key=("<u8", 4), size=("<u4", 12), operation=("u1", 16))} | {
    version: record(
        36 + 4 * extra, time=("<u4", 0), key=("<u8", 4), size=("<i8", 12), operation=("u1", 20), ttl=("<u4", 24)
    )
    for version, extra in enumerate((0, 1, 2, 4, 8, 16), 3)
}
# For each version: its record, and the offset of the byte that states the version.
VSCSI = {
    1: (record(32, key=("<u8", 16), size=("<u4", 4), operation=("u1", 12)), 15),
    2: (record(40, key=("<u8", 16), size=("<u4", 8), operation=("u1", 0)), 3),
}
# libCacheSim's numbers for operations. All others are reads, or say nothing.
LCS_KINDS = dict.fromkeys((3, 4, 5, 6, 7, 8, 10, 11, 13, 14), kinds.WRITE) | {9: kinds.DELETE}


def binary_format(source: Source) -> str | None:
    """Detect a binary file's trace format from its magic number, its name or its first records.

    Return the format's name, or None if it is not recognised.
    """
    name = Path(source.name).name.lower()
    if source.head.startswith(LCS_MAGIC) or source.suffix == ".lcs":
        return "lcs"
    if "oraclegeneral" in name:
        return "oracleGeneral"
    if "vscsi" in name or (len(source.head) >= 320 and _vscsi_version(source)):
        return "vscsi"
    records = np.frombuffer(source.head, ORACLE_GENERAL, min(len(source.head) // 24, 1000))
    return "oracleGeneral" if len(records) and _is_oracle_general(records) else None


def _is_oracle_general(records: NDArray[np.void]) -> bool:
    """Return whether bytes that were parsed as oracleGeneral records are plausible as such.

    The next-request fields must look like positions in a trace. In addition they must all be left blank, or point at
    the same key in records that have sizes, or else time must run forwards.
    """
    following, keys, times = records["next"], records["key"], records["time"].astype(np.int64)
    never = np.isin(following, (-2, -1, 0, 2**63 - 1))
    are_places = (never | ((following > 0) & (following < 2**40))).all() and np.mean(never | (following < 2**32)) > 0.5
    near = (following > np.arange(len(records)) + 1) & (following < len(records))
    agrees = (keys[following[near] - 1] == keys[near]) | (keys[following[near]] == keys[near])
    is_linked = np.count_nonzero(near) >= 10 and agrees.all() and len(np.unique(keys[near])) > 1
    jitter = (np.maximum.accumulate(times) - times).max()
    runs_forwards = 10 * np.count_nonzero(np.diff(times) < 0) < len(records) or jitter <= 1 + np.ptp(times) / 20
    has_sizes = ((records["size"] > 0) & (records["size"] < 2**32 - 1)).any()
    # Without sizes it takes more evidence, since other files have columns of zeros too.
    is_sizeless = not records["size"].any() and len(np.unique(keys)) > 1
    is_left_blank = len(records) > 1 and np.isin(following, (-1, 2**63 - 1)).all()
    return bool(
        are_places and (is_left_blank or (has_sizes and is_linked) or ((has_sizes or is_sizeless) and runs_forwards))
    )


def _read_records(
    source: Source, layout: np.dtype[Record], skip: int = 0, claimed: int | None = None
) -> Iterator[NDArray[Record]]:
    """Yield the file's contents as arrays of records of the dtype `layout`, after a header of `skip` bytes.

    Raise `InputError` if the last record is cut off, or if the count differs from `claimed`, the header's count.
    """
    # Whole records, and few enough to be still in the processor's cache when they are numbered.
    source.stride = layout.itemsize * 16_384
    rest, count = b"", 0
    for chunk in source.chunks():
        # Only the record that two chunks share is copied.
        start, skip = skip + min(-len(rest) % layout.itemsize, len(chunk)), 0
        if rest:
            rest += chunk[:start]
        if len(rest) == layout.itemsize:
            yield np.frombuffer(rest, layout)
            rest, count = b"", count + 1
        records = np.frombuffer(chunk, layout, (len(chunk) - start) // layout.itemsize, start)
        rest, count = rest + chunk[start + records.nbytes :], count + len(records)
        yield records
    if rest:
        cause = f"the file is cut off, or in another format: {len(rest)} of the record's {layout.itemsize} bytes"
        raise source.error(cause, count + 1, "record")
    if claimed is not None and claimed != count:
        raise source.error(f"the file is cut off or damaged: its header claims {claimed:,} requests, not {count:,}")


def _records_to_rows(
    source: Source, batches: Iterator[NDArray[np.void]], kind_of_code: dict[int, int], otherwise: int
) -> Iterator[Rows]:
    """Convert batches of binary records to `Rows`, with their operations and lifetimes if the user asked for those.

    `kind_of_code` maps operation codes to kinds of row, and any other code gets the kind `otherwise`.
    """
    codes = np.array([kind_of_code.get(code, otherwise) for code in range(256)], np.int8)
    for records in batches:
        rows, fields = Rows(records["key"], records["size"]), records.dtype.names or ()
        row_kinds = codes[records["operation"]] if "operation" in fields else None
        if source.file.operations:
            rows = rows._replace(kinds=row_kinds)
            if row_kinds is None:
                source.notices.append("it has no operations, so every row is a read")
            if "ttl" in fields:
                rows = rows._replace(
                    times=records["time"] * 1.0, lifetimes=np.where(records["ttl"] > 0, records["ttl"], np.inf)
                )
        elif row_kinds is not None and (row_kinds.any() or ("ttl" in fields and records["ttl"].any())):
            source.notices.append("every record counts as one request; --operations tells reads from writes")
        yield rows


def read_oracle_general(source: Source, sized: bool) -> Iterator[Rows]:
    """Return the batches of rows in a trace in libCacheSim's oracleGeneral format."""
    source.steps.append("oracleGeneral")
    return _records_to_rows(source, _read_records(source, ORACLE_GENERAL), {}, kinds.READ)


def read_lcs(source: Source, sized: bool) -> Iterator[Rows]:
    """Check the header of a trace in libCacheSim's lcs format, and return its batches of rows."""
    head = source.head
    if not head.startswith(LCS_MAGIC):
        raise source.error("this is not an lcs trace: it lacks the magic number")
    if head[LCS_HEADER - 8 : LCS_HEADER] != LCS_MAGIC:
        cut = "is cut off, or " if len(head) < LCS_HEADER else ""
        raise source.error(f"this lcs trace {cut}has the older 1024-byte header, which is not supported")
    version, _, claimed = struct.unpack_from("<QQq", head, 8)
    if version not in LCS:
        raise source.error(f"lcs version {version} is not supported; versions 1 to 8 are")
    source.steps.append(f"lcs version {version}")
    return _records_to_rows(source, _read_records(source, LCS[version], LCS_HEADER, claimed), LCS_KINDS, kinds.READ)


def _vscsi_version(source: Source) -> int | None:
    """Return the vscsi format version, 1 or 2, that the first 100 records all state, or None if there is none."""
    for version, (layout, offset) in VSCSI.items():
        if set(source.head[offset : 100 * layout.itemsize : layout.itemsize]) == {version}:
            return version
    return None


def read_vscsi(source: Source, sized: bool) -> Iterator[Rows]:
    """Return the batches of rows in a vscsi disk trace. With `block`, offsets count 512-byte sectors by default."""
    if (version := _vscsi_version(source)) is None:
        raise source.error("this is not a vscsi trace of version 1 or 2")
    source.steps.append(f"vscsi version {version}")
    if source.file.block is None:
        cause = "each offset counts as a key of its own"
        source.notices.append(f"{cause}; --block 4KiB --offset-unit 512 replays the blocks that requests cover")
    elif source.file.offset_unit is None:
        source.file = replace(source.file, offset_unit=512)
    return _records_to_rows(source, _read_records(source, VSCSI[version][0]), KIND_OF_SCSI, kinds.IGNORE)


def read_integers(source: Source, sized: bool) -> Iterator[Rows]:
    """Yield the batches of rows in a file of raw integer keys, whose width and byte order the format's name gives."""
    source.steps.append(f"raw {source.file.format}")
    for keys in _read_records(source, np.dtype(INTEGERS[str(source.file.format)])):
        yield Rows(keys.astype(np.int64).view(np.uint64))
