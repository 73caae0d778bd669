"""Tells a table's title and header from its data."""

import re
from collections.abc import Collection

from oag.io.source import Source
from oag.util.errors import brief
from oag.util.names import plain

MOST_LINES_ABOVE = 12
NUMBER = re.compile(r"[-+−]?([.,]?\d[\d.,'\xa0\u202f]*(e[-+]?\d+)?|inf|infinity|∞)", re.IGNORECASE)
MISSING = {"nan", "na", "n/a", "null", "none"}
UNIT = re.compile(r"-?|\(.*\)|\[.*\]")

# Each row's line number and cells.
Lines = list[tuple[int, list[str]]]


def is_number(cell: str) -> bool:
    """Return whether a cell looks like a number, or is a word for a missing number such as "NaN" or "null"."""
    return len(cell) < 400 and (NUMBER.fullmatch(cell) is not None or cell.lower() in MISSING)


def has_digit(cell: str) -> bool:
    return any(map(str.isdigit, cell))


class Heading:
    """Finds the header, and the start of the data, among the first `rows` of a table that has `width` columns.

    `known` holds the column names that a header may use, normalised by `plain`. `are_keys` says that each line is a key
    and may be any text, so that a word above numbers does not make a header. `is_delimited` says that cells are
    separated by commas, semicolons, pipes or tabs.
    """

    def __init__(self, rows: Lines, width: int, known: Collection[str], are_keys: bool, is_delimited: bool) -> None:
        self._is_delimited = is_delimited and width > 1
        self.lines = [line for line, _ in rows]
        self.rows = [cells for _, cells in rows]
        self.width = width
        self.known = known
        self.top = min(len(rows), MOST_LINES_ABOVE)
        self.body = [cells for cells in self.rows[min(self.top, (len(rows) + 1) // 2) :] if len(cells) == width]
        self.numeric = [column for column in range(width) if not are_keys and self._is_numeric(column)]

    def locate(self, source: Source) -> tuple[int | None, int]:
        """Return the index in `rows` of the header, or None if there is none, and the index of the first data row.

        The file's `header` option is obeyed. If the first row is taken for data but might be a header, a notice is
        added to `source`.
        """
        if source.file.header is False:
            return None, 0
        titles = next((index for index in range(self.top) if not self._is_title(index)), 0)
        header = None
        for index in range(titles, self.top):
            if self._has_known_names(index):
                return index, self._data_start(index)
            if self._has_labels(index):
                # In a table split at spaces, a title may have just as many words as the header below it.
                header = index
            elif header is None or not self._is_title(index):
                break
        if header is not None:
            return header, self._data_start(header)
        if source.file.header or (self.width > 1 and self._is_digitless_above_digits(titles)):
            return titles, titles + 1
        if titles and (self._has_known_names(titles - 1) or self._has_labels(titles - 1)):
            return titles - 1, titles
        if titles and self.numeric:
            return None, titles
        is_wordy = (
            self.width > 1
            and not self.numeric
            and not self._has_repeated_word(0)
            and not any(map(has_digit, self.rows[0]))
        )
        if is_wordy or self._is_digitless_above_digits(0):
            first = brief(" ".join(self.rows[0]), 30)
            source.notices.append(f"line {self.lines[0]}, {first}, was read as data; pass --header if it is a header")
        return None, 0

    def _is_numeric(self, column: int) -> bool:
        """Return whether a column has values in the sampled data rows, and all of them are numbers."""
        cells = [row[column] for row in self.body if row[column]]
        return bool(cells) and all(map(is_number, cells))

    def _is_title(self, index: int) -> bool:
        """Return whether a row looks like a title: it starts with text and is not shaped like the other rows."""
        first, *others = cells = self.rows[index]
        # A header may name a last column that the rows leave off.
        is_uneven = len(cells) != self.width and not (len(cells) == self.width + 1 > 2 and self._is_delimited)
        is_odd = is_uneven or (not any(others) if self.width > 1 else " " in first or "," in first)
        return is_odd and not is_number(first) and any(map(str.isalpha, first))

    def _has_repeated_word(self, index: int) -> bool:
        """Return whether a non-numeric cell of a row appears again lower in its column, as only data would."""
        words = [(column, cell) for column, cell in enumerate(self.rows[index]) if cell and not is_number(cell)]
        return any(row[column : column + 1] == [cell] for row in self.rows[index + 1 :] for column, cell in words)

    def _labels_over_numbers(self, index: int) -> list[str] | None:
        """Return a possible header row's cells in the numeric columns, leaving out empty and missing ones.

        Return None if the row's shape or its cells show that it is data.
        """
        cells = self.rows[index]
        if (
            any(cells[self.width + self._is_delimited :])
            or any(any(row[len(cells) :]) for row in self.body)
            or self._has_repeated_word(index)
        ):
            return None
        labels = [cells[column] for column in self.numeric if column < len(cells)]
        labels = [label for label in labels if label and label.lower() not in MISSING]
        # A data frame's columns may be numbered, beside an unnamed index or a named time.
        is_numbered = len(cells) > 1 + bool(cells[0]) and cells[1:] == [str(number) for number in range(len(cells) - 1)]
        is_numbered = is_numbered and (bool(cells[0]) or [row[0] for row in self.rows[index + 1 : index + 2]] == ["0"])
        return None if any(map(is_number, labels)) and not (is_numbered and not is_number(cells[0])) else labels

    def _has_known_names(self, index: int) -> bool:
        """Return whether a row has one of the `known` column names and does not look like data."""
        if self.width == 1 and any(plain(row[0]) in self.known for row in self.rows[index + 1 :]):
            return False
        return (
            any(plain(cell) in self.known for cell in self.rows[index]) and self._labels_over_numbers(index) is not None
        )

    def _has_labels(self, index: int) -> bool:
        """Return whether a row looks like a header because it has words, not just units, above numeric columns."""
        labels = self._labels_over_numbers(index) or []
        # Below another header, one corrupt number among ids is a fault in the data.
        is_corrupt_data = index > 0 and not self._is_title(index - 1) and len(labels) < 2
        is_corrupt_data = is_corrupt_data and any(map(has_digit, self.rows[index]))
        return bool(labels) and not is_corrupt_data and not all(map(UNIT.fullmatch, self.rows[index]))

    def _is_digitless_above_digits(self, index: int) -> bool:
        """Return whether a row has no digit or repeated word, while some column has a digit in every data row.

        That suggests a header above a column of times, or of ids such as U17.
        """
        is_all_words = (
            len(self.body) > 3 and not any(map(has_digit, self.rows[index])) and not self._has_repeated_word(index)
        )
        return is_all_words and any(all(map(has_digit, column)) for column in zip(*self.body, strict=True))

    def _data_start(self, header: int) -> int:
        """Return the index of the first data row below `header`, skipping a row of units if there is one."""
        below = self.rows[header + 1 : header + 2]
        return header + 1 + (self.width > 1 and bool(below) and self._are_units(below[0]))

    def _are_units(self, cells: list[str]) -> bool:
        """Return whether a row has only units: in brackets, or bare above numbers with the other cells empty."""
        bare = [column for column, cell in enumerate(cells) if not UNIT.fullmatch(cell)]
        are_words = all(
            column in self.numeric and not (has_digit(cells[column]) or is_number(cells[column])) for column in bare
        )
        return not bare or (
            are_words and len(self.numeric) < self.width and not any(cells[at].startswith("#") for at in bare)
        )
