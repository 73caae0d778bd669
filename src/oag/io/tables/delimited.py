"""Reads delimited text, such as CSV, as a table."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain

import pyarrow as pa

from oag.io.layout import find_layout
from oag.io.rows import BrokenQuoteError, Dialect
from oag.io.source import Source
from oag.io.table import Batch, Table
from oag.io.text import Block, blocks

TOTAL = re.compile(rb'"?(grand total|totals?|sum)"?[\t ]*[,;|\t ]', re.IGNORECASE)
FIELDS = re.compile(rb"(?m)^#Fields:[ \t]*(.*?)[ \t]*$")


class TextTable(Table):
    """A table read from delimited text, such as CSV or a W3C log. With `whole_lines`, each line is one cell."""

    def __init__(self, source: Source, known: Collection[str], comments: str, whole_lines: bool) -> None:
        """Read the start of the file, and detect its delimiter, header and width. `open_table` has the arguments."""
        self.source = source
        self._blocks = blocks(source)
        self._top = top = next(self._blocks, Block(1, b""))
        if len(top.data) < 1 << 20 and (second := next(self._blocks, None)):
            self._top = top = Block(1, top.data + second.data)
        # Comments may run on for longer than the sample from which the layout is worked out.
        skippable, start, count = re.compile(Dialect("", comments).comment.encode() + rb"|\n"), 0, 0
        while skippable.match(top.data, start) and (end := top.data.find(b"\n", start)) >= 0:
            start, count = end + 1, count + 1
        self._fields = next(iter(FIELDS.findall(top.data, 0, start)), None)
        if self._fields is not None:
            delimiter = source.file.delimiter or ("\t" if b"\t" in top.skip(count).data.partition(b"\n")[0] else " ")
            source.file = replace(source.file, header=False, delimiter=delimiter)
        layout = find_layout(source, top.skip(count), comments, known, whole_lines)
        self.dialect, self.width, self.names, self.start, self.sample = layout
        if self._fields is not None:
            source.steps[-1] = "W3C log, with columns named by #Fields"
            self.names = (self._fields.decode().split() + [""] * self.width)[: self.width]
        # Spreadsheets leave empty columns on the right.
        rows = [self.names or [], *self.sample]
        filled = max(column + 1 for cells in rows for column, cell in enumerate(cells) if cell)
        self._cells_per_row, self.width = self.width, min(self.width, filled)
        self.names = self.names and self.names[: self.width]
        self.comment_lines = self._comments_above = count
        # The column, if any, whose cells may have the delimiter in them with no quotes around it.
        self.loose: int | None = None
        # The numbers of the lines below any header, as far as they have been read.
        self.places = range(self.start if self.names else 1, 0)

    def batches(self, wanted: list[int], optional: Collection[int] = (), ragged: bool = True) -> Iterator[Batch]:
        """Yield the `wanted` columns a block at a time, parsed by Arrow if the block is regular or else row by row.

        At the end, note in the source any comment lines, and a last row that looks like a total.
        """
        needed = [column for column in wanted if column not in optional]
        for block in chain([self._top.skip(self.start - 1)], self._blocks):
            if b"#" in block.data:
                self._scan_comments(block)
            columns = (
                self.dialect.columns(block, self._cells_per_row, wanted, needed)
                if self._cells_per_row == self.width
                else None
            )
            lines: Callable[[], Sequence[int]] = partial(self._line_numbers, block)
            if columns is None:
                judged = [(row, self._row_fault(block, *row, wanted, needed, ragged)) for row in self._rows(block)]
                self.source.bad_rows([(row[0], fault) for row, fault in judged if fault], len(judged))
                rows = [row for row, fault in judged if not fault]
                padded = [cells + [""] * (max(wanted) + 1 - len(cells)) for _, cells in rows]
                columns = [pa.array([cells[column] for cells in padded], pa.string()) for column in wanted]
                lines = partial(list, [line for line, _ in rows])
            last = block.first + block.breaks() + (block.data[-1:] not in (b"", b"\n"))
            self.places = range(self.places.start, last)
            if len(columns[0]):
                yield Batch(columns, lines)
        if self.comment_lines:
            self.source.steps.append(f"comment lines skipped: {self.comment_lines:,}")
        if self.width > 1 and TOTAL.match(block.data.rstrip().rpartition(b"\n")[2]):
            self.ends_in_total = True
            self.source.notices.append("the last row looks like a total, and was read as data")

    @property
    def comments_among_rows(self) -> int:
        """The number of comment lines read below those at the top. It is 0 for a W3C log, which repeats its header."""
        return 0 if self._fields else self.comment_lines - self._comments_above

    def _scan_comments(self, block: Block) -> None:
        """Count a block's comment lines, and raise `InputError` if a W3C log's #Fields line changes in it."""
        self.comment_lines += len(re.findall(self.dialect.comment.encode(), block.data))
        if not self._fields:
            return
        for found in FIELDS.finditer(block.data):
            if found[1] != self._fields:
                line = block.first + block.data.count(b"\n", 0, found.start())
                raise self.source.error("the log's #Fields change here; split the file at this line", line)

    def drop_first_row(self) -> None:
        """Skip the first row, which is not data, and take the table's width from the next row instead."""
        self.start, self.sample = self.start + 1, self.sample[1:]
        self.width = self._cells_per_row = len(self.sample[0]) if self.sample else 1

    def _line_numbers(self, block: Block) -> list[int]:
        """Return the line number at which each of a block's rows starts."""
        return [line for line, _ in self._rows(block)]

    def _rows(self, block: Block) -> Iterator[tuple[int, list[str]]]:
        """Yield the line number and cells of each row in a block, joining any extra cells into the `loose` column.

        Raise `InputError` if a quote is never closed.
        """
        try:
            for line, cells in self.dialect.rows(block.lines(), block.first):
                if self.loose is not None and (extra := len(cells) - self.width) > 0:
                    parts = slice(self.loose, self.loose + extra + 1)
                    cells[parts] = [self.dialect.delimiter.join(cells[parts])]
                yield line, cells
        except BrokenQuoteError as broken:
            raise self.source.error("a quote opens here and is never closed", broken.line) from None

    def _row_fault(
        self, block: Block, line: int, cells: list[str], wanted: list[int], needed: list[int], ragged: bool
    ) -> str | None:
        """Return why a row cannot be read, or None if it can.

        If a readable row has an unusual number of cells, or seems to have other rows inside its quotes, record that in
        the source.
        """
        is_short, is_long = len(cells) < self.width, any(cells[self.width :])
        is_unended = is_short and not block.data.endswith(b"\n") and line == block.first + block.breaks()
        if is_unended and all(len(row) >= self.width for row in self.sample[:-1]):
            cause = f"the file is cut off: {len(cells)} of {self.width} cells"
        elif len(cells) <= max(needed if ragged else wanted, default=0) or (is_long and not ragged):
            cause = f"{len(cells)} cells where other lines have {self.width}; check the line, or set --delimiter"
        elif empty := [column for column in needed if not cells[column]]:
            cause = f"the value in {self.label(empty[0])} is missing"
        else:
            mark = self.dialect.delimiter
            if is_short or is_long:
                self.source.assume(f"rows did not have {self.width} cells, but did have the columns in use")
            for cell in cells:
                if (breaks := cell.count("\n")) and cell.count(mark) >= breaks * (self.width - 1):
                    what = "lines within quotes read as part of a cell, though with a row's delimiters"
                    self.source.assume(what, breaks)
            return None
        return cause
