"""Delimited text as a table."""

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
    """With `whole_lines`, nothing splits a line."""

    def __init__(self, source: Source, known: Collection[str], comments: str, whole_lines: bool) -> None:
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
        self._cells, self.width = self.width, min(self.width, filled)
        self.names = self.names and self.names[: self.width]
        self.comment_lines = count
        # The column, if any, whose cells may have the delimiter in them with no quotes around it.
        self.loose: int | None = None
        # The lines below any header, as far as they have been read.
        self.places = range(self.start if self.names else 1, 0)

    def batches(self, wanted: list[int], optional: Collection[int] = (), ragged: bool = True) -> Iterator[Batch]:
        needed = [column for column in wanted if column not in optional]
        for block in chain([self._top.skip(self.start - 1)], self._blocks):
            if b"#" in block.data:
                self._hear_comments(block)
            columns = self.dialect.columns(block, self._cells, wanted, needed) if self._cells == self.width else None
            lines: Callable[[], Sequence[int]] = partial(self._lines, block)
            if columns is None:
                rows = [row for row in self._rows(block) if self._is_sound(block, *row, wanted, needed, ragged)]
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

    def _hear_comments(self, block: Block) -> None:
        self.comment_lines += len(re.findall(self.dialect.comment.encode(), block.data))
        for found in FIELDS.finditer(block.data) if self._fields else ():
            if found[1] != self._fields:
                line = block.first + block.data.count(b"\n", 0, found.start())
                raise self.source.error("the log's #Fields change here; split the file at this line", line)

    def drop_first_row(self) -> None:
        """Pass over a row that is not data, and need not be as wide."""
        self.start, self.sample = self.start + 1, self.sample[1:]
        self.width = self._cells = len(self.sample[0]) if self.sample else 1

    def _lines(self, block: Block) -> list[int]:
        return [line for line, _ in self._rows(block)]

    def _rows(self, block: Block) -> Iterator[tuple[int, list[str]]]:
        try:
            for line, cells in self.dialect.rows(block.lines(), block.first):
                if self.loose is not None and (extra := len(cells) - self.width) > 0:
                    parts = slice(self.loose, self.loose + extra + 1)
                    cells[parts] = [self.dialect.delimiter.join(cells[parts])]
                yield line, cells
        except BrokenQuoteError as broken:
            raise self.source.error("a quote opens here and is never closed", broken.line) from None

    def _is_sound(
        self, block: Block, line: int, cells: list[str], wanted: list[int], needed: list[int], ragged: bool
    ) -> bool:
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
            return True
        self.source.bad_row(cause, line)
        return False
