"""Splits lines into cells: quickly with Arrow where a block is regular, and line by line where it is not."""

import csv
import re
from collections.abc import Iterator
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from oag.io.text import LONGEST_LINE, Block

# Delimiters beside the single characters: any run of blanks, a run of two or more, and none at all.
SPACES, ALIGNED, WHOLE_LINE = " ", "  ", ""
DOUBLE_COLON = "::"
BLANKS = " \t\xa0\x0b\x0c\x1a"


# A spreadsheet's error values begin as comments do, but skipping their rows would lose data.
NOT_AN_ERROR = r"(?!N/A|DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!)"


class BrokenQuoteError(Exception):
    """Raised when a quote opens in the row at line number `line` and is never closed."""

    def __init__(self, line: int) -> None:
        self.line = line


class Dialect(NamedTuple):
    """The rules for splitting a text table: its delimiter, its comment characters, and whether cells may be quoted."""

    delimiter: str
    comments: str = "#"
    quoted: bool = True
    # Whether a line such as "#red,a1" is a row that begins with a hashtag.
    has_tags: bool = False

    @property
    def comment(self) -> str:
        """The regular expression that matches a comment line. It matches nothing if there are no comment characters."""
        tag = rf"(?![A-Za-z][^\s{self.delimiter}]*[{self.delimiter}])" if self.has_tags else ""
        # Matrix Market's comments may be indented.
        indent = r"[ \t]*" if self.comments == "%" else ""
        return f"(?m)^{indent}[{self.comments}]{NOT_AN_ERROR}{tag}.*" if self.comments else "(?!)"

    def rows(self, lines: list[str], first: int) -> Iterator[tuple[int, list[str]]]:
        """Yield the line number and stripped cells of each row, skipping blank rows and comments.

        `first` is the line number of `lines[0]`. Raise `BrokenQuoteError` if a quote is never closed.
        """
        comment, place = re.compile(self.comment), 0
        while place < len(lines):
            line, number, lines_used = lines[place], first + place, 1
            if not comment.match(line):
                is_quoted = self.quoted and '"' in line
                if is_quoted:
                    cells, lines_used = self._split_quoted(lines, place, number)
                else:
                    cells = self._split(line)
                cells = [cell.strip(BLANKS) for cell in cells]
                if any(cells):
                    yield number, cells
            place += lines_used

    def _split(self, line: str) -> list[str]:
        """Split a line into cells at the delimiter, treating quotes as ordinary characters."""
        if self.delimiter in (SPACES, ALIGNED):
            return re.split(r"[ \t]+" if self.delimiter == SPACES else r"[ \t]{2,}|\t", line.strip(BLANKS))
        return line.split(self.delimiter) if self.delimiter else [line]

    def _split_quoted(self, lines: list[str], place: int, number: int) -> tuple[list[str], int]:
        """Parse the row that starts at `lines[place]` and has quotes. Return its cells and how many lines it spans.

        `number` is the row's line number, for the `BrokenQuoteError` that is raised if a quote is never closed.
        """
        line, mark = lines[place], self.delimiter[:1] or "\x1f"

        def remaining_lines() -> Iterator[str]:
            """Feed the CSV reader the lines from `place` on, and raise `BrokenQuoteError` if it asks for more."""
            yield (line.strip(BLANKS).replace("\t", " ") if self.delimiter in (SPACES, ALIGNED) else line) + "\n"
            for later in range(place + 1, len(lines)):
                yield lines[later] + "\n"
            raise BrokenQuoteError(number)

        csv.field_size_limit(max(csv.field_size_limit(), 2 * LONGEST_LINE))
        reader = csv.reader(remaining_lines(), delimiter=mark, skipinitialspace=True)
        cells, last = next(reader), lines[place + reader.line_num - 1]
        # A quote that runs over lines and then closes in the middle of a cell was no quote, but part of the text.
        if reader.line_num > 1 and not re.match(rf'(?:[^"]|"")*+" *(?:{re.escape(mark)}|$)', last):
            return self._split(line), 1
        return cells, reader.line_num

    def columns(self, block: Block, width: int, wanted: list[int], needed: list[int]) -> list[pa.Array] | None:
        """Parse a whole block with Arrow's fast CSV reader, and return the `wanted` columns as arrays of text.

        Return None if the caller must use `rows` instead: for example if a row does not have `width` cells, the quoting
        is unusual, or a cell is empty in one of the `needed` columns.
        """
        data = block.data
        if self.delimiter == DOUBLE_COLON and b"\x1f" not in data:
            return self._replace(delimiter="\x1f").columns(
                Block(1, data.replace(b"::", b"\x1f")), width, wanted, needed
            )
        if any(mark.encode() in data for mark in self.comments):
            data = re.sub(self.comment.encode(), b"", data)
        has_quotes = self.quoted and b'"' in data
        if len(self.delimiter) > 1 or (has_quotes and not self._has_plain_quotes(data)):
            return None
        if self.delimiter == SPACES and any(blanks in data for blanks in (b"\t", b"  ", b" \n", b"\n ")):
            data = re.sub(rb"[ \t]+", b" ", data).replace(b" \n", b"\n").replace(b"\n ", b"\n").strip(b" ")
        names = [str(column) for column in range(width)]
        chosen = list(dict.fromkeys(names[column] for column in wanted))
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(data),
                pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
                pyarrow.csv.ParseOptions(
                    delimiter=self.delimiter or "\x1f", quote_char=has_quotes and '"', newlines_in_values=has_quotes
                ),
                pyarrow.csv.ConvertOptions(
                    check_utf8=False, column_types=dict.fromkeys(chosen, pa.string()), include_columns=chosen
                ),
            )
        except pa.ArrowInvalid:
            return None
        if has_quotes and len(table) < data.count(b"\n"):
            return None
        columns = [table[names[column]].combine_chunks() for column in wanted]
        # Looking for one byte is many times faster than looking for two.
        if any(blank.encode()[-1:] in data for blank in BLANKS if blank != self.delimiter):
            columns = [pc.utf8_trim(column, BLANKS) for column in columns]
        # Wholly empty rows must be skipped. A column with no empty cell proves that the block has none.
        is_full = {
            place: pc.min(pc.binary_length(cells)).as_py() != 0 for place, cells in zip(wanted, columns, strict=True)
        }
        return columns if any(is_full.values()) and all(is_full[place] for place in needed) else None

    def _has_plain_quotes(self, data: bytes) -> bool:
        """Return whether the quotes in `data` are simple enough for Arrow to read them as `rows` would."""
        return self.delimiter != SPACES and b' "' not in data and data.count(b'"') % 2 == 0 and b"\n#" not in data
