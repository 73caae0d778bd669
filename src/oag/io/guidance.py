"""Files with one value per request: predictions, or answers."""

from dataclasses import replace
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from oag.io.file import File, is_path
from oag.io.numbers import decimal_mark, reals
from oag.io.source import Reading, opened
from oag.io.table import Table
from oag.io.tables import open_table
from oag.io.tables.delimited import TextTable

PREDICTIONS = {"prediction", "predictions", "predicted", "pred", "next", "nextuse", "nextrequest", "nexttime"}
ANSWERS = {"guidance", "guide", "answer", "answers", "advice", "evict", "victim", "state", "node", "key", "match"}


def read_predictions(file: File) -> tuple[NDArray[np.float64], Reading]:
    """Read one predicted number per request from a file. Return the numbers and the report of how it was read."""
    with opened(file) as source:
        # Skipping a bad row would give every later prediction to the wrong request.
        source.file = replace(file, skip_bad=False)
        table = open_table(source, PREDICTIONS)
        batches = list(table.batches([_value_column(table, PREDICTIONS)]))
        mark = decimal_mark(table, batches)
        parts = [reals(table, batch, 0, "the prediction", mark) for batch in batches]
        return np.concatenate([[], *parts]), source.reading


def read_answers(file: File, length: int) -> tuple[list[str | None], Reading]:
    """Read a guide's answers from a file, one per request. Return them and the report of how the file was read.

    `length` is the number of requests. Blank lines are skipped, unless the answers are too few and the file has exactly
    `length` lines of data with the blank ones counted. Each blank line then gives None, meaning no guidance. A wholly
    blank file gives None for every line.
    """
    with opened(file) as source:
        tabular = source.suffix in (".csv", ".tsv") or file.column is not None or file.delimiter is not None
        if is_path(file.path) and not source.head.strip():
            return [None] * len(b"".join(source.chunks()).splitlines()), source.reading
        table = open_table(source, ANSWERS, whole_lines=not tabular)
        batches = list(table.batches([_value_column(table, ANSWERS)]))
        answers: list[str | None] = list(chain.from_iterable(batch.columns[0].to_pylist() for batch in batches))
        if len(answers) < length and isinstance(table, TextTable) and len(table.places) == length:
            by_line = dict(zip(chain.from_iterable(batch.lines() for batch in batches), answers, strict=True))
            answers = [by_line.get(line) for line in table.places]
            source.steps.append("blank lines are no guidance")
        return answers, source.reading


def _value_column(table: Table, names: set[str]) -> int:
    """Return the index of the column to read: the one the user chose, the only one, or the one named in `names`.

    Raise `InputError` if that does not pick exactly one column.
    """
    if isinstance(table.source.file.column, str | int):
        return table.find(table.source.file.column)
    found = table.data_columns if len(table.data_columns) == 1 else table.named(names)
    if len(found) != 1:
        usual = "prediction" if names is PREDICTIONS else "guidance"
        raise table.source.error(f"expected one value per line, or a column called {usual}; {table.listing()}")
    return found[0]
