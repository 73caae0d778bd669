"""Text cells as numbers, however they were typed."""

import re
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from oag.io.table import Batch, Table, is_list
from oag.util.errors import brief

GROUPING = " '’\xa0\u202f"
# A mark that cannot be grouping thousands, and so settles which one is the decimal mark.
SETTLES = {
    mark: rf"[{mark}](\d{{1,2}}|\d{{4,}})($|[eE])|^[-+−]?(0?|\d{{4,}})[{mark}]\d|[{other}].*[{mark}]"
    for mark, other in (".,", ",.")
}


def decimal_mark(table: Table, batches: Sequence[Batch], indices: Sequence[int] = (0,)) -> str:
    """The decimal mark of a whole table: as the user said, or as its cells settle."""
    cells = [(batch, batch.columns[index]) for batch in batches for index in indices]
    if any(is_list(column) for _, column in cells):
        raise table.source.error("a cell holds a list, where one number is expected")
    commas = (cell for cell in cells if pc.any(pc.match_substring(cell[1], ",")).as_py())
    if table.source.file.decimal:
        return table.source.file.decimal
    if (found := next(commas, None)) is None:
        # Semicolons separate cells where the comma is the decimal mark.
        if "separated by semicolons" in table.source.steps and _has(cells, r"\.") and not _has(cells, SETTLES["."]):
            table.source.warnings.append("points were read as decimal; if they mark thousands, add --decimal ,")
        return "."
    marks = [m for m in ".," if _has(cells, SETTLES[m])]
    if len(marks) != 1:
        batch, column = found
        row = pc.index(pc.match_substring(column, ","), True).as_py()
        cause = f"the comma in {brief(column[row].as_py())} may mark decimals or thousands"
        raise table.error(f"{cause}; say which mark is decimal with --decimal", batch, row)
    table.source.steps.append("decimal commas" if marks == [","] else "commas between thousands")
    return marks[0]


def _has(cells: list[tuple[Batch, object]], pattern: str) -> bool:
    return any(pc.any(pc.match_substring_regex(column, pattern)).as_py() for _, column in cells)


def numbers_or_nan(cells: pa.Array, decimal: str = ".") -> NDArray[np.float64]:
    if decimal == ".":
        with suppress(pa.ArrowInvalid, pa.ArrowNotImplementedError):
            return np.asarray(pc.if_else(pc.equal(cells, ""), "nan", cells).cast(pa.float64()))
    return np.array([_typed(str(cell), decimal) for cell in cells.to_pylist()])


def reals(table: Table, batch: Batch, index: int, what: str, decimal: str = ".") -> NDArray[np.float64]:
    """Column `index` of a batch. A row with NaN is rejected."""
    cells = batch.columns[index]
    values = numbers_or_nan(cells, decimal)
    table.reject(batch, np.isnan(values), lambda row: f"{what} is {brief(cells[row].as_py())}, which is not a number")
    return values


def counts(table: Table, batch: Batch, index: int, what: str, most: int = 2**64 - 1) -> NDArray[np.uint64]:
    """Column `index` of a batch, as whole numbers from 0 to `most`. Large ones never pass through floats."""
    cells = batch.columns[index]
    with suppress(pa.ArrowInvalid, pa.ArrowNotImplementedError):
        if pc.all(pc.ascii_is_decimal(cells)).as_py() and (values := cells.cast(pa.uint64()).to_numpy()).max() <= most:
            return np.asarray(values)
    wholes = [_whole(str(cell)) for cell in cells.to_pylist()]
    bad = np.array([not 0 <= value <= most for value in wholes])
    table.reject(
        batch, bad, lambda row: f"{what} is {brief(cells[row].as_py())}, not a whole number from 0 to {most:,}"
    )
    return np.array([value if 0 <= value <= most else 0 for value in wholes], np.uint64)


def _typed(cell: str, decimal: str) -> float:
    text = cell.replace("−", "-").replace("∞", "inf")
    marks = GROUPING + ("." if decimal == "," else ",")
    if grouped := re.match(rf"[-+]?\d{{1,3}}([{marks}])\d{{3}}(?:\1\d{{3}})*(?=$|[{decimal}])", text):
        text = grouped[0].replace(grouped[1], "") + text[grouped.end() :]
    try:
        return np.nan if "_" in text or marks[-1] in text else float(text.replace(decimal, "."))
    except ValueError:
        return np.nan


def _whole(cell: str) -> int:
    if re.fullmatch(r"0[xX][0-9a-fA-F]{1,16}", cell):
        return int(cell, 16)
    # In a whole number, three digits after a mark can only be a group of thousands.
    found = re.fullmatch(rf"\+?(\d{{1,20}}|[1-9]\d{{0,2}}(?:[{GROUPING},.]\d{{3}}){{1,6}})([.,]0{{1,2}})?", cell)
    if found:
        return int(re.sub(r"\D", "", found[1]))
    exact = Fraction(cell) if re.fullmatch(r"\d{1,20}(\.\d{1,20})?([eE]\+?\d{1,2})?", cell) else Fraction(-1)
    return int(exact) if exact.denominator == 1 else -1
