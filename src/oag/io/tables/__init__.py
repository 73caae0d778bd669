"""The readers of tables, one module per format, and `open_table`, which chooses among them."""

import re
from collections.abc import Collection

from oag.io.file import is_path, names_asked_for
from oag.io.source import Source
from oag.io.table import Table
from oag.io.tables.delimited import TextTable
from oag.io.text import wide_encoding
from oag.util.lazy import locate
from oag.util.names import plain

JSON = re.compile(rb'(\xef\xbb\xbf)?(#.*\n|\s)*+(\[\s*)?\{\s*"[^"\n]*"\s*:')
TABLE_FORMATS = ("csv", "parquet", "json", "xlsx", "npy")
MAGIC = {b"PAR1": "parquet", b"PK\x03\x04": "xlsx", b"\x93NUMPY": "npy"}


def container(source: Source) -> str | None:
    """Return a table's format: "parquet", "json", "xlsx", "npy" or "frame", or None for any other, such as CSV.

    One of those formats that the user named wins. Otherwise the file's first bytes decide.
    """
    if source.file.format in TABLE_FORMATS[1:]:
        return source.file.format
    if not is_path(source.file.path):
        return "frame"
    for magic, name in MAGIC.items():
        if source.head.startswith(magic) and b"\0" in source.head:
            return name
    wide = wide_encoding(source.head)
    top = source.head[:4096].decode(wide, "ignore").encode() if wide else source.head
    return "json" if JSON.match(top) and source.file.format != "text" else None


def open_table(source: Source, known: Collection[str], comments: str = "#", whole_lines: bool = False) -> Table:
    """Detect a source's format and open it as a `Table`.

    The other arguments matter only for text. `known` holds the column names by which a header is recognised, besides
    any that the user named. `comments` holds the characters that start a comment line. With `whole_lines`, each line is
    one cell, even if it looks like JSON.
    """
    file, kind = source.file, container(source)
    if kind == "xlsx":
        locate("oag.io.tables.workbook:as_csv")(source)
    elif kind is not None and not (kind == "json" and whole_lines):
        readers = {"parquet": "parquet:ParquetTable", "json": "records:JsonTable", "npy": "frame:npy_table"}
        table: Table = locate(f"oag.io.tables.{readers.get(kind, 'frame:frame_table')}")(source)
        return table
    return TextTable(source, {*known, *map(plain, names_asked_for(file))}, comments, whole_lines)
