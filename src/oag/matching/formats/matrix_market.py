"""Reading Matrix Market files as graphs, in which the rows arrive and the columns wait."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from oag.io.keys import IdNames
from oag.io.numbers import counts, numbers_or_nan, reals
from oag.io.source import Source
from oag.io.table import Table
from oag.io.tables.delimited import TextTable
from oag.matching.graph import Graph
from oag.matching.objects import value_notices

# For each kind of symmetry, the factor by which an entry's mirror image differs from it.
MIRRORS = {"symmetric": 1.0, "hermitian": 1.0, "skew-symmetric": -1.0}


def _banner(top: str) -> list[str]:
    """Return the lower-cased words of the first line if it is a `%%MatrixMarket` banner, or else an empty list."""
    words = top.partition("\n")[0].lower().split()
    return words if words and words[0].lstrip("%") == "matrixmarket" else []


def looks_like_matrix(source: Source, top: str) -> bool:
    """Guess from `top`, the text at the start of a file, whether it is a Matrix Market matrix and not an edge list.

    The question is mostly whether a first row of three whole numbers is a size line, or an edge with a weight. The
    banner does not settle that: Network Repository's edge lists keep it, but state their size in a comment or not at
    all. If a banner is overruled, that is noted in `source.steps`.
    """
    banner = _banner(top)
    is_whole_file = len(source.head) < 1 << 16
    lines = top.split("\n")
    if not is_whole_file:
        # The last line may be cut short.
        lines = lines[:-1]
    rows = [line.split() for line in lines if line.strip() and not line.lstrip().startswith("%")]
    if "array" in banner:
        return True
    if not rows or len(rows[0]) != 3 or not all(cell.isdecimal() and len(cell) < 19 for cell in rows[0]):
        found = False
    elif banner and len(rows) > 1 and len(rows[1]) != 3:
        found = True
    elif banner and re.search(r"(?m)^%[ \t]*\d+[ \t]+\d+([ \t]+\d+)?[ \t]*\n[^%]", top):
        found = _agrees_with_size_line(rows, is_whole_file)
    elif banner:
        found = banner[0].startswith("%%") or _agrees_with_size_line(rows, False)
    else:
        found = (source.suffix == ".mtx" or top.startswith("%")) and _agrees_with_size_line(rows, is_whole_file)
    if banner and not found:
        source.steps.append("Matrix Market banner without a size line, so an edge list as stored (not mirrored)")
    return found


def _agrees_with_size_line(rows: list[list[str]], is_whole_file: bool) -> bool:
    """Return whether the first row, read as a size line (height, width, entries), agrees with the rows after it.

    If `rows` are only the start of the file, there may be fewer of them than the size line claims.
    """
    height, width, entries = map(int, rows[0])
    numbered = [row for row in rows[1:] if len(row) > 1 and (row[0] + row[1]).isdecimal() and len(row[0] + row[1]) < 40]
    has_count = entries == len(rows) - 1 if is_whole_file else entries >= len(rows) - 1
    return has_count and all(0 < int(row[0]) <= height and 0 < int(row[1]) <= width for row in numbered)


def read_matrix(source: Source, top: str) -> Graph:
    """Read a sparse or dense Matrix Market file as a graph. `top` is the text at the start of the file.

    A symmetric matrix stores only one triangle, so its entries are mirrored. The values are the weights if the user
    named a weight column.
    """
    banner, weight = _banner(top), source.file.weight_column
    mirror = next((sign for word, sign in MIRRORS.items() if word in banner), None)
    source.steps.append(
        "Matrix Market"
        + (" without its banner" if not banner else "")
        + (" (symmetric, so mirrored)" if mirror else "")
    )
    if weight is not None and (
        str(weight).lower() not in ("value", "weight", "3") or {"pattern", "complex"} & set(banner)
    ):
        raise source.error("Matrix Market's only weights are its real values, which --weight-column value names")
    source.file = replace(source.file, header=False, delimiter=" ", decimal=".", skip_bad=False)
    table = TextTable(source, (), "%", whole_lines=False)
    size, is_dense = table.sample[0], "array" in banner
    if len(size) != 3 - is_dense or not all(cell.isdecimal() and len(cell) < 19 for cell in size):
        raise source.error("expected the size line: rows, columns and entries", table.start)
    table.drop_first_row()
    rows, columns, values = (
        _read_dense_entries(table, size, mirror)
        if is_dense
        else _read_sparse_entries(table, size, "pattern" not in banner)
    )
    if mirror:
        off_diagonal = rows != columns
        rows, columns = np.concatenate([rows, columns[off_diagonal]]), np.concatenate([columns, rows[off_diagonal]])
        values = np.concatenate([values, mirror * values[off_diagonal]])
    graph = Graph.from_matrix(rows, columns, IdNames, None if weight is None else values)
    graph.first_index = 1
    graph.notices += value_notices(values, weight is not None, "--weight-column value")
    return graph


def _check_entry_count(table: Table, found: int, claimed: int) -> None:
    """Raise if the file has no entries, or not as many as its size line claims."""
    if found != claimed or not found:
        raise table.source.error(f"the file is cut off or damaged: it claims {claimed:,} entries and has {found:,}")


def _read_sparse_entries(table: TextTable, size: list[str], has_values: bool) -> tuple[Any, ...]:
    """Read the entries of a matrix in coordinate format. Return arrays of their rows, columns and values.

    Rows and columns count from 1. The values are all 1 if the file has none.
    """
    height, width, claimed = map(int, size)
    if table.sample and table.width < 2:
        raise table.source.error("an entry needs a row and a column", table.start)
    has_values, parts = has_values and table.width > 2, []
    if table.sample:
        for batch in table.batches([0, 1, 2] if has_values else [0, 1]):
            rows, columns = counts(table, batch, 0, "the row", height), counts(table, batch, 1, "the column", width)
            is_zero = (rows == 0) | (columns == 0)
            if is_zero.any():
                raise table.error(
                    "Matrix Market numbers its rows and columns from 1, not 0", batch, int(np.argmax(is_zero))
                )
            parts.append((rows, columns, numbers_or_nan(batch.columns[2]) if has_values else np.ones(len(rows))))
    _check_entry_count(table, sum(len(rows) for rows, _, _ in parts), claimed)
    return tuple(np.concatenate(side) for side in zip(*parts, strict=True))


def _read_dense_entries(table: Table, size: list[str], mirror: float | None) -> tuple[Any, ...]:
    """Read a matrix in array format. Return arrays of the rows, columns and values of its entries that are not 0.

    Rows and columns count from 1. The file lists its values column by column. If `mirror` is not None, it lists only
    the lower triangle, and leaves out the diagonal if the matrix is skew-symmetric.
    """
    height, width = map(int, size)
    table.source.steps.append("dense, so a 0 is no edge")
    parts = [reals(table, batch, 0, "the value") for batch in table.batches([0])] if table.sample else []
    values, skips_diagonal = np.concatenate([[], *parts]), int(mirror == -1.0)
    _check_entry_count(
        table, len(values), height * (height + 1 - 2 * skips_diagonal) // 2 if mirror else height * width
    )
    columns, rows = np.triu_indices(height, skips_diagonal) if mirror else np.divmod(np.arange(len(values)), height)
    return tuple(side[values != 0] for side in ((rows + 1).astype(np.uint64), (columns + 1).astype(np.uint64), values))
