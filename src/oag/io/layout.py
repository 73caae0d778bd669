"""Detects a text table's delimiter, title and header from its first lines."""

import re
from collections import Counter
from collections.abc import Collection
from contextlib import suppress
from typing import NamedTuple

from oag.io.file import separator_of
from oag.io.heading import Heading, Lines, is_number
from oag.io.rows import ALIGNED, DOUBLE_COLON, SPACES, WHOLE_LINE, BrokenQuoteError, Dialect
from oag.io.source import Source
from oag.io.text import Block
from oag.util.errors import brief

SAMPLE = 1000
DELIMITER_NAMES = {
    "\t": "tabs",
    ";": "semicolons",
    "|": "pipes",
    ",": "commas",
    SPACES: "spaces",
    ALIGNED: "aligned spaces",
}
DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+|[-+]?\d+|inf", re.I)


class Layout(NamedTuple):
    """How a text table is laid out: its dialect, its number of columns, and their names, or None with no header."""

    dialect: Dialect
    width: int
    names: list[str] | None
    # The line on which the data starts, and its first rows.
    start: int
    sample: list[list[str]]


def find_layout(source: Source, block: Block, comments: str, known: Collection[str], whole_lines: bool) -> Layout:
    """Detect a text table's delimiter, width and header from the first lines of `block`, and note them in `source`.

    `comments` holds the characters that start a comment line. `known` holds the column names that a header of this kind
    of file may use, normalised by `plain`. With `whole_lines`, each line is one cell. Raise `InputError` if there is no
    data.
    """
    lines, first = block.lines(SAMPLE), block.first
    delimiter = WHOLE_LINE if whole_lines else separator_of(source.file)
    if lines and (declared := re.fullmatch(r'"?sep=([,;|\t])"?\s*', lines[0])):
        lines, first, delimiter = lines[1:], first + 1, delimiter or declared[1]
    if delimiter is None:
        delimiter = _guess_delimiter(source, lines, comments)
    dialect = Dialect(
        delimiter, comments, quoted=delimiter not in (WHOLE_LINE, DOUBLE_COLON) or source.suffix in (".csv", ".tsv")
    )
    rows = _sample_rows(dialect, lines, first)
    if not rows:
        raise source.error("there is no data, or a quote that is never closed")
    width = _usual_width(rows)[0]
    are_keys = whole_lines or (not delimiter and not dialect.quoted)
    header, data_start = Heading(rows, width, known, are_keys, delimiter in tuple(",;|\t")).locate(source)
    if header is not None and len(rows[header][1]) > width and rows[header][1][0] and any(rows[header][1][width:]):
        source.notices.append(
            f"the header has one name more than the rows have cells; {brief(rows[header][1][-1])} is taken for empty"
        )
    if header is not None and comments and delimiter in tuple(",;|\t") and _begins_with_names(rows[data_start:]):
        dialect, below = dialect._replace(has_tags=True), rows[data_start - 1][0] + 1
        rows = rows[:data_start] + _sample_rows(dialect, lines[below - first :], below)
        if any(cells[0].startswith("#") for _, cells in rows[data_start:]):
            source.steps.append("rows that begin with # and a name are data")
    if data_start == len(rows):
        raise source.error("there is a header but no data")
    source.steps.append(
        f"separated by {DELIMITER_NAMES.get(delimiter, repr(delimiter))}" if delimiter else "one per line"
    )
    if data_start > (header is not None):
        skipped = next(cells for index, (_, cells) in enumerate(rows) if index != header)
        source.steps.append(f"{brief(' '.join(skipped).strip(), 30)} skipped as a title")
    if header is not None or delimiter:
        source.steps.append("no header" if header is None else f"header on line {rows[header][0]}")
    names = None if header is None else (rows[header][1] + [""] * width)[:width]
    return Layout(dialect, width, names, rows[data_start][0], [cells for _, cells in rows[data_start:]])


def _begins_with_names(rows: Lines) -> bool:
    """Return whether every row's first cell is a name: not a number, and not starting with a digit."""
    return not any(cells[0][:1].isdigit() or is_number(cells[0]) for _, cells in rows)


def _sample_rows(dialect: Dialect, lines: list[str], first: int = 1) -> Lines:
    """Split sample lines into (line number, cells) rows, stopping without an error at a quote that is never closed."""
    rows: Lines = []
    # The sample may end inside quotes; if the file does too, reading it will say so.
    with suppress(BrokenQuoteError):
        rows.extend(dialect.rows(lines, first))
    return rows


def _usual_width(rows: Lines) -> tuple[int, int]:
    """Return the most common number of cells in a row, and how many rows have it, or (0, 0) for no rows.

    A tie goes to the greater width.
    """
    widths = Counter(len(cells) for _, cells in reversed(rows))
    return max(widths.items(), key=lambda item: (item[1], item[0]), default=(0, 0))


def _guess_delimiter(source: Source, lines: list[str], comments: str) -> str:
    """Return the delimiter that splits the sample lines most consistently, or `WHOLE_LINE` if none splits enough.

    Tabs and punctuation are preferred to spaces, except for commas that look like decimal marks.
    """

    def fit(delimiter: str) -> tuple[int, int]:
        """Score a delimiter by how many rows it splits to the most common width, then by how many it splits at all.

        Return (0, 0) if it splits too few rows: about half are needed.
        """
        rows = _sample_rows(Dialect(delimiter, comments), lines)
        # A blank at the end of a line is not a delimiter.
        split = [row for row in rows if len(row[1]) > 1 and (delimiter != "\t" or any(row[1][1:]))]
        return (_usual_width(split)[1], len(split)) if 2 * len(split) >= len(rows) + (len(rows) > 2) else (0, 0)

    if all(re.fullmatch(r"\d+(::[^:]+)+", line) for line in lines if line) and any(lines):
        return DOUBLE_COLON
    marks = [mark for mark in "\t;|," if mark != source.file.decimal and any(mark in line for line in lines)]
    fits = {mark: fit(mark) for mark in marks}
    best = max(fits, key=fits.__getitem__, default=None)
    spaced = _sample_rows(Dialect(SPACES, comments), lines)[-20:]
    decimals = all(len(cells) > 1 and all(map(DECIMAL_COMMA.fullmatch, cells)) for _, cells in spaced[1:] or spaced)
    if best is not None and fits[best][0] and not (best == "," and decimals):
        return best
    fits = {mark: fit(mark) for mark in (SPACES, ALIGNED)}
    best = max(fits, key=fits.__getitem__)
    return best if fits[best][0] else WHOLE_LINE
