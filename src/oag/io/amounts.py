"""Parses amounts as logs and spreadsheets write them: `58ms`, `0.9s`, `1m2.5s`, `0:01:02`, `$0.03`, `0.002, 0.1`."""

import re
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from oag.io.numbers import number_or_nan, plain_numbers

# Each unit of time in seconds.
SECONDS = {
    unit: Decimal(seconds)
    for seconds, units in {
        "1e-9": "ns",
        "1e-6": "us µs μs usec",
        "1e-3": "ms msec",
        "1": "s sec secs second seconds",
        "60": "m min mins minute minutes",
        "3600": "h hr hour hours",
    }.items()
    for unit in units.split()
}
TIME_UNIT = "|".join(sorted(SECONDS, key=len, reverse=True))
NUMBER = r"[-+−]?[.,]?\d(?:[\d.,'’ \xa0\u202f]*\d)?(?:[eE][-+]?\d+)?"
# These are not converted, so a column must keep to one of them.
OTHER_UNIT = r"(?:[$€£¥₹%]|USD|EUR|GBP|CHF)(?:/\w+)?"
TIME_PART = re.compile(rf"({NUMBER})\s?({TIME_UNIT})\s?")
CLOCK = re.compile(r"(?:(\d{1,9}) days?,? )?(\d{1,9}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)")
UNIT_FIRST = re.compile(rf"(?P<sign>[-−]?)(?P<unit>{OTHER_UNIT})\s?(?P<number>{NUMBER})")
UNIT_LAST = re.compile(rf"(?P<sign>)(?P<number>{NUMBER})\s?(?P<unit>{OTHER_UNIT})")
# nginx lists a time for each upstream server that it has tried.
BETWEEN_TRIES = re.compile(", | : ")
BLANKS = ["", "-"]


class Amounts:
    """Parses cells as numbers in a single `unit`, which is the first unit that it meets, or "" for bare numbers.

    Durations in other units of time are converted to that unit. A cell in any other unit is read as NaN, and so is a
    bare number among durations.
    """

    def __init__(self) -> None:
        self.unit: str | None = None

    def read(self, cells: pa.Array, decimal: str = ".") -> NDArray[np.float64]:
        """Return each cell's amount in `unit`, or NaN for a cell that has none. `decimal` is the decimal mark."""
        if not self.unit and decimal == ".":
            numbers = plain_numbers(pc.if_else(pc.is_in(cells, pa.array(BLANKS)), "", cells))
            if numbers is not None:
                if (numbers > 0).any():
                    self.unit = ""
                return numbers
        encoded = pc.dictionary_encode(cells)
        amounts = [self._parse_cell(cell, decimal) for cell in encoded.dictionary.to_pylist()]
        return np.asarray(np.take(amounts, encoded.indices.to_numpy()), np.float64)

    def why_not(self, cell: str) -> str | None:
        """Explain, for an error message, that a cell was rejected because its unit differs from the earlier cells'.

        Return None if that is not the reason: the cell is not an amount in any unit, or it can be read.
        """
        if not is_amount(cell) or not np.isnan(self._parse_cell(cell, ".")):
            return None
        return f"not in the unit of those before it, {self.unit}" if self.unit else "in a unit, unlike those before it"

    def _parse_cell(self, cell: str, decimal: str) -> float:
        """Return a cell's amount, adding up the parts of a list such as nginx's "0.002, 0.1". NaN means unreadable."""
        tries = [self._parse_amount(text, decimal) for text in BETWEEN_TRIES.split(cell) if text != "-"]
        if len(tries) > 1 and not re.fullmatch(r"[-\d.,: ]*\.[-\d.,: ]*", cell) and not self.unit:
            # Bare whole numbers with a comma and a space between them may as well be one mistyped number.
            return np.nan
        return float(sum(Decimal(repr(each)) for each in tries)) if tries else np.nan

    def _parse_amount(self, text: str, decimal: str) -> float:
        """Parse a single amount and convert it to `unit`, setting `unit` if it is not yet known.

        Return NaN if the text is not an amount, or if its unit cannot be converted.
        """
        number, unit = _number_and_unit(text, decimal)
        # Zero is the same in every unit, and -1 stands for no amount.
        if np.isnan(number) or (not unit and number in (0, -1)):
            return number
        if self.unit is None:
            self.unit = unit
        if unit == self.unit:
            return number
        if unit in SECONDS and self.unit in SECONDS:
            return float(Decimal(repr(number)) * SECONDS[unit] / SECONDS[self.unit])
        return np.nan


def is_amount(cell: str) -> bool:
    """Return whether a cell can be read as a number, with or without a unit, using either decimal mark."""
    return any(not np.isnan(Amounts()._parse_cell(cell, decimal)) for decimal in ".,")


def _number_and_unit(text: str, decimal: str) -> tuple[float, str]:
    """Split text such as "58ms" or "$0.03" into its number and its unit, which is "" for a bare number.

    A duration in several parts, such as "1m2.5s" or "0:01:02", is returned in seconds. The number is NaN if the text
    cannot be read.
    """
    if not np.isnan(number := number_or_nan(text, decimal)):
        return number, ""
    if clock := CLOCK.fullmatch(text):
        days, hours, minutes = (int(part or 0) for part in clock.groups()[:3])
        return float(((days * 24 + hours) * 60 + minutes) * 60 + Decimal(clock[4].replace(",", "."))), "s"
    if priced := UNIT_FIRST.fullmatch(text) or UNIT_LAST.fullmatch(text):
        return number_or_nan(priced["sign"] + priced["number"], decimal), priced["unit"]
    parts = [(number_or_nan(number, decimal), unit) for number, unit in TIME_PART.findall(text[:100])]
    if not parts or len(text) > 100 or TIME_PART.sub("", text):
        return np.nan, ""
    if len(parts) == 1:
        return parts[0]
    return float(sum(Decimal(repr(number)) * SECONDS[unit] for number, unit in parts)), "s"
