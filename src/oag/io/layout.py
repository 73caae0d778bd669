"""Working out a text table's delimiter, title and header from its first lines."""

import re
from collections import Counter
from collections.abc import Collection
from contextlib import suppress
from typing import NamedTuple

from oag.core.errors import brief
from oag.io.rows import ALIGNED, SPACES, WHOLE_LINE, BrokenQuoteError, Dialect
from oag.io.source import Source
from oag.io.text import Block

SAMPLE = 1000
MOST_LINES_ABOVE = 12
NAMED = {"\t": "tabs", ";": "semicolons", "|": "pipes", ",": "commas", SPACES: "spaces", ALIGNED: "aligned spaces"}
NUMBER = re.compile(r"[-+−]?([.,]?\d[\d.,'\xa0\u202f]*(e[-+]?\d+)?|inf|infinity|∞)", re.I)
MISSING = {"nan", "na", "n/a", "null", "none"}
DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+|[-+]?\d+|inf", re.I)

Rows = list[tuple[int, list[str]]]


class Layout(NamedTuple):
    dialect: Dialect
    width: int
    names: list[str] | None
    # The line on which the data starts, and its first rows.
    start: int
    sample: list[list[str]]


def plain(name: object) -> str:
    """A column name without its case and punctuation."""
    return re.sub(r"[\W_]+", "", str(name).casefold())


def is_number(cell: str) -> bool:
    """Whether a cell is a number, or a word for a missing one."""
    return len(cell) < 400 and (NUMBER.fullmatch(cell) is not None or cell.lower() in MISSING)


def find_layout(source: Source, block: Block, comments: str, known: Collection[str], whole_lines: bool) -> Layout:
    """`known` are names that a header of this kind of file may use, in their `plain` form."""
    lines, first = block.lines(SAMPLE), block.first
    delimiter = WHOLE_LINE if whole_lines else source.file.separator
    if lines and (declared := re.fullmatch(r'"?sep=([,;|\t])"?\s*', lines[0])):
        lines, first, delimiter = lines[1:], first + 1, delimiter or declared[1]
    if delimiter is None:
        delimiter = _delimiter(source, lines, comments)
    dialect = Dialect(delimiter, comments, quoted=bool(delimiter) or source.suffix in (".csv", ".tsv"))
    rows = _rows(dialect, lines, first)
    if not rows:
        raise source.error("there is no data, or a quote that is never closed")
    width = _usual_width(rows)[0]
    above, is_header = _lines_above(source, rows, width, known, whole_lines or dialect == (WHOLE_LINE, comments, False))
    if above == len(rows):
        raise source.error("there is a header but no data")
    source.steps.append(f"separated by {NAMED.get(delimiter, repr(delimiter))}" if delimiter else "one per line")
    if titles := rows[: above - is_header]:
        source.steps.append(f"title {brief(titles[0][1][0], 30)} skipped")
    if is_header or delimiter:
        source.steps.append(f"header on line {rows[above - 1][0]}" if is_header else "no header")
    names = (rows[above - 1][1] + [""] * width)[:width] if is_header else None
    return Layout(dialect, width, names, rows[above][0], [cells for _, cells in rows[above:]])


def _rows(dialect: Dialect, lines: list[str], first: int = 1) -> Rows:
    rows: Rows = []
    # The sample may end inside quotes; if the file does too, reading it will say so.
    with suppress(BrokenQuoteError):
        rows.extend(dialect.rows(lines, first))
    return rows


def _usual_width(rows: Rows) -> tuple[int, int]:
    """The most common number of cells, and how many rows have it. Later rows break ties: titles come first."""
    widths = Counter(len(cells) for _, cells in reversed(rows))
    return max(widths.items(), key=lambda item: (item[1], item[0]), default=(0, 0))


def _delimiter(source: Source, lines: list[str], comments: str) -> str:
    def fit(delimiter: str) -> tuple[int, int]:
        rows = _rows(Dialect(delimiter, comments), lines)
        # A blank at the end of a line is not a delimiter.
        split = [row for row in rows if len(row[1]) > 1 and (delimiter != "\t" or any(row[1][1:]))]
        return (_usual_width(split)[1], len(split)) if 2 * len(split) >= len(rows) + (len(rows) > 2) else (0, 0)

    marks = [mark for mark in "\t;|," if mark != source.file.decimal and any(mark in line for line in lines)]
    fits = {mark: fit(mark) for mark in marks}
    best = max(fits, key=fits.__getitem__, default=None)
    spaced = _rows(Dialect(SPACES, comments), lines)[-20:]
    decimals = all(len(cells) > 1 and all(map(DECIMAL_COMMA.fullmatch, cells)) for _, cells in spaced[1:] or spaced)
    if best is not None and fits[best][0] and not (best == "," and decimals):
        return best
    fits = {mark: fit(mark) for mark in (SPACES, ALIGNED)}
    best = max(fits, key=fits.__getitem__)
    return best if fits[best][0] else WHOLE_LINE


def _lines_above(source: Source, rows: Rows, width: int, known: Collection[str], keys: bool) -> tuple[int, bool]:
    """How many rows stand above the data, and whether the last of them is a header."""
    if source.file.header is False:
        return 0, False
    top = [cells for _, cells in rows[:MOST_LINES_ABOVE]]
    body = [cells for _, cells in rows[min(len(top), (len(rows) + 1) // 2) :] if len(cells) == width]
    numeric = [] if keys else [c for c in range(width) if body and all(is_number(r[c]) or not r[c] for r in body)]
    numeric = [column for column in numeric if any(cells[column] for cells in body)]

    def is_title(cells: list[str]) -> bool:
        odd = len(cells) != width or (not any(cells[1:]) if width > 1 else " " in cells[0] or "," in cells[0])
        return odd and not is_number(cells[0]) and any(character.isalpha() for character in cells[0])

    def recurs(index: int) -> bool:
        later = [cells for _, cells in rows[index + 1 :]]
        return any(cell and cells[c : c + 1] == [cell] for c, cell in enumerate(top[index]) for cells in later)

    def is_header(index: int) -> bool:
        cells = top[index]
        if len(_trimmed(cells)) > width or (len(cells) < width and any(map(any, (r[len(cells) :] for r in body)))):
            return False
        if any(plain(cell) in known for cell in cells):
            alike = width == 1 and any(plain(row[0]) in known for _, row in rows[index + 1 :])
            if not alike and not any(is_number(cells[c]) for c in numeric if c < len(cells)) and not recurs(index):
                return True
        labels = [cells[c] for c in numeric if c < len(cells) and cells[c].lower() not in MISSING]
        if width > 1 and cells[0] == "" and all(cells[1:]) and all(row[0] for row in body):
            return index == 0  # as data frames are saved, with an unnamed index
        return any(labels) and not any(map(is_number, labels)) and not (width == 1 and recurs(index))

    titles = next((index for index, cells in enumerate(top) if not is_title(cells)), 0)
    above = titles
    while above < len(top) and (is_header(above) or (above > titles and is_title(top[above]))):
        above += 1
    while above > titles and not is_header(above - 1):
        above -= 1
    if above > titles:
        return above, True
    if source.file.header:
        return titles + 1, True
    if titles and numeric:
        return titles, is_header(titles - 1)
    if not numeric and _stands_out(top[titles], body) and not recurs(titles):
        if width > 1:
            return titles + 1, True
        source.notices.append(f"{brief(top[0][0])} was read as data; pass --header if it is a header")
    elif not numeric and width > 1 and not recurs(0) and not any(map(_has_digit, top[0])):
        source.notices.append(f"line {rows[0][0]} was read as data; pass --header if it is a header")
    return 0, False


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max((index + 1 for index, cell in enumerate(cells) if cell), default=0)]


def _has_digit(cell: str) -> bool:
    return any(map(str.isdigit, cell))


def _stands_out(cells: list[str], body: list[list[str]]) -> bool:
    """Whether a row has no digit, above ids such as U17 that all have one."""
    return len(body) > 3 and not any(map(_has_digit, cells)) and all(_has_digit(cell) for row in body for cell in row)
