"""Parses text cells as numbers, with either decimal mark and with any grouping of thousands."""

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
# Only a comma before a digit is inside a number. One with a space after it separates the items of a list.
IN_NUMBER = r",\d"
# For "." and ",": a pattern for a use that cannot be grouping thousands, and so proves that it is the decimal mark.
PROVES_DECIMAL = {
    mark: rf"[{mark}](\d{{1,2}}|\d{{4,}})($|[^\d.,])|^[^\d.,]*(0?|\d{{4,}})[{mark}]\d|[{other}]\S*[{mark}]\d"
    for mark, other in (".,", ",.")
}


def decimal_mark(table: Table, batches: Sequence[Batch], indices: Sequence[int] = (0,)) -> str:
    """Return the table's decimal mark, "." or ",": the user's choice, or else the one that its cells show.

    Only the columns at `indices` in each batch are examined. Raise `InputError` if a comma could mark either decimals
    or thousands, or if a cell holds a list.
    """
    cells = [(batch, batch.columns[index]) for batch in batches for index in indices]
    if any(is_list(column) for _, column in cells):
        raise table.source.error("a cell holds a list, where one number is expected")
    commas = (cell for cell in cells if _has_comma_in_number(cell[1]))
    if table.source.file.decimal:
        return table.source.file.decimal
    if (found := next(commas, None)) is None:
        # Semicolons separate cells where the comma is the decimal mark.
        if (
            "separated by semicolons" in table.source.steps
            and _any_cell_matches(cells, r"\.")
            and not _any_cell_matches(cells, PROVES_DECIMAL["."])
        ):
            table.source.warnings.append("points were read as decimal; if they mark thousands, add --decimal ,")
        return "."
    marks = [mark for mark in ".," if _any_cell_matches(cells, PROVES_DECIMAL[mark])]
    if len(marks) != 1:
        batch, column = found
        row = pc.index(pc.match_substring_regex(column, IN_NUMBER), True).as_py()
        cause = f"the comma in {brief(column[row].as_py())} may mark decimals or thousands"
        raise table.error(f"{cause}; say which mark is decimal with --decimal", batch, row)
    table.source.steps.append("decimal commas" if marks == [","] else "commas between thousands")
    return marks[0]


def _has_comma_in_number(cells: pa.Array) -> bool:
    """Return whether any cell has a comma directly before a digit."""
    # The plain search is many times quicker, and most columns have no comma at all.
    return bool(
        pc.any(pc.match_substring(cells, ",")).as_py() and pc.any(pc.match_substring_regex(cells, IN_NUMBER)).as_py()
    )


def _any_cell_matches(cells: list[tuple[Batch, object]], pattern: str) -> bool:
    """Return whether a regular expression matches within any cell of the (batch, column) pairs in `cells`."""
    return any(pc.any(pc.match_substring_regex(column, pattern)).as_py() for _, column in cells)


def plain_numbers(cells: pa.Array) -> NDArray[np.float64] | None:
    """Convert cells to floats quickly, with NaN for an empty one. Return None unless all are in a form like 1234.5."""
    try:
        return np.asarray(pc.if_else(pc.equal(cells, ""), "nan", cells).cast(pa.float64()))
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return None


def numbers_or_nan(cells: pa.Array, decimal: str = ".") -> NDArray[np.float64]:
    """Convert cells to floats, with NaN for any that is not a number. `decimal` is the decimal mark."""
    if decimal == "." and (numbers := plain_numbers(cells)) is not None:
        return numbers
    return np.array([number_or_nan(str(cell), decimal) for cell in cells.to_pylist()])


def reals(table: Table, batch: Batch, index: int, what: str, decimal: str = ".") -> NDArray[np.float64]:
    """Return column `index` of a batch as floats, passing rows that are not numbers to `Table.reject`.

    `what` names the value in the error message. With `skip_bad`, a rejected row stays in the result as NaN.
    """
    cells = batch.columns[index]
    values = numbers_or_nan(cells, decimal)
    table.reject(batch, np.isnan(values), lambda row: f"{what} is {brief(cells[row].as_py())}, which is not a number")
    return values


def counts(table: Table, batch: Batch, index: int, what: str, most: int = 2**64 - 1) -> NDArray[np.uint64]:
    """Return column `index` of a batch as whole numbers from 0 to `most`, passing other rows to `Table.reject`.

    `what` names the value in the error message. With `skip_bad`, a rejected row stays in the result as 0. Values never
    pass through floats, so large ones stay exact.
    """
    cells = batch.columns[index]
    with suppress(pa.ArrowInvalid, pa.ArrowNotImplementedError):
        if pc.all(pc.ascii_is_decimal(cells)).as_py() and (values := cells.cast(pa.uint64()).to_numpy()).max() <= most:
            return np.asarray(values)
    wholes = [_parse_whole_number(str(cell)) for cell in cells.to_pylist()]
    bad = np.array([not 0 <= value <= most for value in wholes])
    table.reject(
        batch, bad, lambda row: f"{what} is {brief(cells[row].as_py())}, not a whole number from 0 to {most:,}"
    )
    return np.array([value if 0 <= value <= most else 0 for value in wholes], np.uint64)


def number_or_nan(cell: str, decimal: str) -> float:
    """Parse a cell as a float, allowing grouped thousands and the given decimal mark. Return NaN if it is no number."""
    text = cell.replace("−", "-").replace("∞", "inf")
    marks = GROUPING + ("." if decimal == "," else ",")
    if grouped := re.match(rf"[-+]?\d{{1,3}}([{marks}])\d{{3}}(?:\1\d{{3}})*(?=$|[{decimal}])", text):
        text = grouped[0].replace(grouped[1], "") + text[grouped.end() :]
    try:
        return np.nan if "_" in text or marks[-1] in text else float(text.replace(decimal, "."))
    except ValueError:
        return np.nan


def is_whole_number(cell: str) -> bool:
    """Return whether a cell is a whole number of at least 0, in a form such as 1,000, 0x1F or 1e3."""
    return _parse_whole_number(cell) >= 0


def _parse_whole_number(cell: str) -> int:
    """Parse a whole number of at least 0 exactly, from a form such as 1,000, 7.0, 0x1F or 1e3. Else return -1."""
    if re.fullmatch(r"0[xX][0-9a-fA-F]{1,16}", cell):
        return int(cell, 16)
    # In a whole number, three digits after a mark can only be a group of thousands.
    found = re.fullmatch(rf"\+?(\d{{1,20}}|[1-9]\d{{0,2}}(?:[{GROUPING},.]\d{{3}}){{1,6}})([.,]0{{1,2}})?", cell)
    if found:
        return int(re.sub(r"\D", "", found[1]))
    exact = Fraction(cell) if re.fullmatch(r"\d{1,20}(\.\d{1,20})?([eE]\+?\d{1,2})?", cell) else Fraction(-1)
    return int(exact) if exact.denominator == 1 else -1
