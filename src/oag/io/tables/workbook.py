"""Converts the first sheet of an Excel workbook to CSV."""

import csv
import io
import zipfile
from dataclasses import replace

from python_calamine import CalamineWorkbook

from oag.io.source import Source
from oag.util.errors import InputError, brief

LARGEST_UNPACKED = 1 << 31


def as_csv(source: Source) -> None:
    """Replace the content of `source`, an Excel workbook, with its first sheet as CSV.

    Raise `InputError` if the workbook is damaged or too large, or is some other zip archive.
    """
    data = b"".join(source.chunks())
    try:
        parts = zipfile.ZipFile(io.BytesIO(data)).infolist()
        if not any(part.filename.startswith("xl/") for part in parts):
            raise source.error("this is a zip archive; unpack it first")
        if sum(part.file_size for part in parts) > LARGEST_UNPACKED:
            raise source.error("the workbook unpacks to more than the limit of 2 GiB; save it as CSV")
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        rows, (sheet, *others) = workbook.get_sheet_by_index(0).to_python(), workbook.sheet_names
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:
        # The reader is written in Rust, whose panics are not an `Exception`.
        raise source.error(f"the workbook is cut off or damaged ({error})") from None
    source.steps.append(f"Excel sheet {brief(sheet)}")
    if others:
        source.notices.append(f"only the first of its {1 + len(others)} sheets was read")
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([_text(cell) for cell in row] for row in rows)
    source.replace_content(text.getvalue().encode(errors="replace"))
    source.file = replace(source.file, delimiter=",", encoding=None)


def _text(cell: object) -> str:
    """Convert an Excel cell to text, writing 7.0 as "7" and adding "00:00:00" to a bare date.

    Excel stores whole numbers as floats, and gives a time at midnight as a bare date.
    """
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 2**53:
        return str(int(cell))
    return f"{cell} 00:00:00" if type(cell).__name__ == "date" else str(cell)
