"""The sources of tables, one to a file, and the one way from any of them to a `Table`."""

import re
from collections.abc import Collection

from oag.io.file import is_path
from oag.io.source import Source
from oag.io.table import Table
from oag.io.tables.delimited import TextTable
from oag.io.text import wide_encoding
from oag.util.lazy import locate
from oag.util.names import plain

JSON = re.compile(rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"[^"\n]*"\s*:')
TABLE_FORMATS = ("csv", "parquet", "json", "xlsx", "npy")
MAGIC = {b"PAR1": "parquet", b"PK\x03\x04": "xlsx", b"\x93NUMPY": "npy"}


def container(source: Source) -> str | None:
    """The format of a table that is not delimited text."""
    if source.file.format in TABLE_FORMATS[1:]:
        return source.file.format
    if not is_path(source.file.path):
        return "frame"
    found = next(
        (name for magic, name in MAGIC.items() if source.head.startswith(magic) and b"\0" in source.head), None
    )
    wide = wide_encoding(source.head)
    top = source.head[:4096].decode(wide, "ignore").encode() if wide else source.head
    return found or ("json" if JSON.match(top) and source.file.format != "text" else None)


def open_table(source: Source, known: Collection[str], comments: str = "#", whole_lines: bool = False) -> Table:
    """`known` are the names by which a header is recognised, beside any columns that the user named."""
    file, kind = source.file, container(source)
    if kind == "xlsx":
        locate("oag.io.tables.workbook:as_csv")(source)
    elif kind is not None and not (kind == "json" and whole_lines):
        homes = {"parquet": "parquet:ParquetTable", "json": "records:JsonTable", "npy": "frame:npy_table"}
        table: Table = locate(f"oag.io.tables.{homes.get(kind, 'frame:frame_table')}")(source)
        return table
    asked = [
        file.size_column,
        file.cost_column,
        file.weight_column,
        file.state_column,
        file.value_column,
        file.operation_column,
        *(file.columns or ()),
    ]
    for several in (file.column, file.hint_column, file.time_column):
        asked += several.split(",") if isinstance(several, str) else () if isinstance(several, int) else several or ()
    named = {plain(name) for name in asked if isinstance(name, str) and not name.isdecimal()}
    return TextTable(source, {*known, *named}, comments, whole_lines)
