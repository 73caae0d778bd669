"""Checks of how a trace was understood, against its values. They only warn, and are the same for every format."""

import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from oag.caching.core import kinds
from oag.caching.formats import vocabulary, web
from oag.io.columns import are_epochs, words_of
from oag.io.source import RECIPES, Source
from oag.io.times import CLOCKS, WRITTEN, readings_of

# As in `status=200`, and in LTSV's `status:200`.
LABEL = re.compile(r"[A-Za-z_][\w.-]*[=:](?!//)")
# With this share of new keys, hardly anything can hit.
NEARLY_ALL = 0.85


class Column(NamedTuple):
    """The first cells of a table's column or of a log's field. `label` is what a message calls the column."""

    label: str
    name: str
    cells: list[str]
    is_used: bool

    @property
    def values(self) -> list[str]:
        """The cells that have something in them, without their labels, quotes and brackets."""
        bare = (cell[found.end() :] if (found := LABEL.match(cell)) else cell for cell in self.cells)
        return [value for cell in bare if (value := cell.strip('"[]')) not in ("", "-")]


def check_columns(
    source: Source, columns: list[Column], keys: list[str], needs_operations: bool, needs_statuses: bool
) -> None:
    """Warn about signs in the first rows that the file is being misread.

    The signs are times that run backwards, URLs whose queries were cut off, and an unused column that holds operations
    or HTTP statuses. `needs_operations` and `needs_statuses` say that the reader found no such column, and would have
    used one.
    """
    _check_order(source, columns)
    cut = sum(key.endswith("?") and key.startswith(("/", "http")) for key in keys)
    if cut > 0.01 * len(keys):
        source.warnings.append(
            "some targets end in ?, as if the log had cut their queries off, and so different objects count as one; "
            "Squid does that unless strip_query_terms is off"
        )
    for column in (each for each in columns if not each.is_used):
        if needs_operations and _holds_writes(column.values):
            cause = f"{column.label} holds operations and is not used, so rows that are no reads count as requests"
            source.warnings.append(f"{cause}; {RECIPES}")
        if needs_statuses and web.are_partial_statuses(column.values):
            cause = f"{column.label} holds HTTP statuses and is not used, so a 304 gives its object's size or cost"
            source.warnings.append(f"{cause}; {RECIPES}")


def _holds_writes(values: list[str]) -> bool:
    """Return whether at least 80% of `values` are operations, such as POST or item_store, both reads and others."""
    found = [vocabulary.kind_of(words[-1]) if len(words := words_of(value)) <= 2 else -1 for value in values]
    known = [kind for kind in found if kind >= 0]
    return len(known) >= 0.8 * len(found) and kinds.READ in known and set(known) != {kinds.READ}


def _check_order(source: Source, columns: list[Column]) -> None:
    """Warn if the rows seem to be sorted newest first: one column of times falls, and none rises."""
    falling = None
    for column in columns:
        values = column.values
        is_written = all(WRITTEN.match(value.lower()) for value in values)
        if len(values) < 3 or not (is_written or are_epochs(values) or column.name in CLOCKS):
            continue
        for reading in readings_of(pa.array(values))[:1]:
            steps = np.diff(reading.seconds[np.isfinite(reading.seconds)])
            rises, falls = int(np.sum(steps > 0)), int(np.sum(steps < 0))
            if rises > 9 * falls:
                return
            if falls > max(1, 9 * rises):
                falling = falling or column
    if falling is not None:
        cause = f"the times in {falling.label} run backwards, and the rows are replayed from the top"
        source.warnings.append(f"{cause}; sort them oldest first")


def check_repeats(source: Source, keys: int, requests: int) -> None:
    """Warn if nearly every request has a new key, which most often means that an id or a timing is part of it."""
    if requests > 5 and keys >= NEARLY_ALL * requests:
        source.warnings.append(
            f"nearly no key repeats ({keys:,} keys in {requests:,} rows), so little can hit; check that the key "
            "holds no id or timing, and name another with --column"
        )


def check_comments(source: Source, comments: int, lines: int) -> None:
    """Warn if so many comments stand among the rows that they may be part of each record, as in a slow log."""
    if comments > max(2, lines / 10):
        source.warnings.append(
            f"{comments:,} comment lines stand among the rows, as if each record had several lines, and each line "
            f"that is no comment is taken for a request; {RECIPES}"
        )
