"""A file, with the options that say how to read it."""

import codecs
import math
import os
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from datetime import timedelta
from numbers import Real
from typing import Any

from oag.util.errors import InputError, brief, probability, unknown, whole
from oag.util.units import byte_count, seconds_in

# A column goes by its name, or by its number from 1.
Column = str | int
GAPS = ("drop", "fill", "forbid")
DELIMITERS = {"tab": "\t", "\\t": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": " "}


@dataclass(frozen=True)
class File:
    """A file or a data frame, with the options for reading it. An option left as None is detected from the data.

    Parameters
    ----------
    path
        A path, "-" for standard input, or a data frame.
    format
        Such as "csv", "json" or "oracleGeneral". "chat" is a log of OpenAI or Anthropic requests, and sets `prefixes`.
    column
        Of a trace: the key's column, or several. Columns go by name or by number, from 1.
    size_column, cost_column
        Of a trace: the objects' sizes, and what each request costs if it misses.
    prefixes, hint_column
        Of a trace: `prefixes` reads each row's list of blocks as one request to a prefix cache. `hint_column` names up
        to four columns for the learned guide, whose values must be known when the request ends.
    duration_column, time_per_token
        With `prefixes`, let requests overlap. Each runs from its time for as long as that column says, or for this long
        for each token of its `output_length`. Both are in the unit of the time column.
    block_tokens
        With `prefixes`, how many tokens a block has, so that results are also given in tokens. The format "chat" cuts
        prompts into blocks of this size, by default 16.
    columns
        A graph's arriving and waiting nodes, or a cost table's states.
    delimiter, header, encoding, decimal
        Of delimited text: one character, whether the first row names the columns, the encoding, and "." or ",".
    limit
        Keep only this many requests, from the start.
    sample
        Keep this share of a trace's keys.
    skip_bad
        Drop and count the rows that cannot be read.
    operations
        Tell a trace's reads from its writes and deletions, and heed lifetimes.
    block, offset_unit
        The key is an offset, in units of so many bytes, and a request covers blocks of this size.
    length_unit
        Sizes and lengths count units of so many bytes.
    operation_column, time_column
        The columns of the operation and the time, for when they are not detected. A time may take several columns. In
        a graph, naming the time serves the arrivals in time order, and keeps apart arrivals that have the same name
        but come at different times.
    step
        A cost table of changes becomes a row for each step of this length, such as "1h".
    weight_column
        Of a graph: the edges' payoffs.
    state_column, value_column
        Of a cost table with a row for each time and state.
    gaps
        For a missing cost: "drop" the row, "fill" in the last, or "forbid" the state.
    issued_every
        A forecast became known this many rows at a time.

    Examples
    --------
    >>> File("requests.csv", column="url", limit=1000).column
    'url'
    """

    path: Any
    _: KW_ONLY
    format: str | None = None
    column: str | int | Sequence[str | int] | None = None
    size_column: str | int | None = None
    columns: Sequence[str | int] | None = None
    delimiter: str | None = None
    header: bool | None = None
    encoding: str | None = None
    decimal: str | None = None
    limit: int | None = None
    sample: float | None = None
    skip_bad: bool = False
    operations: bool = False
    block: int | str | None = None
    offset_unit: int | str | None = None
    weight_column: str | int | None = None
    state_column: str | int | None = None
    value_column: str | int | None = None
    gaps: str | None = None
    issued_every: int | None = None
    cost_column: str | int | None = None
    prefixes: bool = False
    hint_column: str | int | Sequence[str | int] | None = None
    time_column: str | int | Sequence[str | int] | None = None
    operation_column: str | int | None = None
    length_unit: int | str | None = None
    step: str | float | timedelta | None = None
    duration_column: str | int | None = None
    time_per_token: float | None = None
    block_tokens: int | None = None

    def __post_init__(self) -> None:
        """Check the options, raising `InputError` for a bad one, and split a comma-separated `columns` into a list."""
        if isinstance(self.columns, str):
            object.__setattr__(self, "columns", [name.strip() for name in self.columns.split(",")])
        if self.format == "chat":
            object.__setattr__(self, "prefixes", True)
        self._check_prefix_options()
        if self.offset_unit is not None and self.block is None:
            raise InputError("offset_unit says what an offset counts, so it needs a block size: give block too")
        for name in ("block", "offset_unit", "length_unit"):
            if getattr(self, name) is not None:
                byte_count(getattr(self, name), name)
        if self.step is not None:
            seconds_in(self.step, "step")
        if self.gaps not in (None, *GAPS):
            raise unknown("way with gaps", self.gaps, GAPS)
        if self.issued_every is not None:
            whole(self.issued_every, "issued_every")
        if self.limit is not None:
            whole(self.limit, "limit")
        if self.sample is not None and probability(self.sample, "sample") == 0:
            raise InputError("sample must be above 0")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ',', not {brief(self.decimal)}")
        separator = separator_of(self)
        if separator is not None and (len(separator) != 1 or not separator.isascii() or separator in '\0\r\n"'):
            raise InputError(f"delimiter must be one character, or tab or space, not {brief(self.delimiter)}")
        try:
            b"a\0\0\0".decode(self.encoding or "utf-8", "ignore")
            codecs.getincrementaldecoder(self.encoding or "utf-8")
        except (LookupError, UnicodeError):
            raise InputError(f"unknown encoding {brief(self.encoding)}") from None

    def _check_prefix_options(self) -> None:
        """Raise `InputError` if an option for the requests of a prefix cache has a bad value."""
        if self.block_tokens is not None:
            whole(self.block_tokens, "block_tokens", most=1 << 20)
        if self.time_per_token is None:
            return
        if self.duration_column is not None:
            raise InputError("give duration_column or time_per_token, not both")
        is_number = isinstance(self.time_per_token, Real) and not isinstance(self.time_per_token, bool)
        if not is_number or not 0 < self.time_per_token < math.inf:
            raise InputError(f"time_per_token must be a number above 0, not {brief(self.time_per_token)}")


def separator_of(file: File) -> str | None:
    """Return the delimiter that the user chose, with a name such as "tab" turned into its character, or None."""
    return None if file.delimiter is None else DELIMITERS.get(file.delimiter, file.delimiter)


def names_asked_for(file: File) -> list[str]:
    """List the columns that the file's options refer to by name rather than by number."""
    asked = [
        file.size_column,
        file.cost_column,
        file.weight_column,
        file.state_column,
        file.value_column,
        file.operation_column,
        file.duration_column,
        *(file.columns or ()),
    ]
    for several in (file.column, file.hint_column, file.time_column):
        if isinstance(several, str):
            asked += several.split(",")
        elif not isinstance(several, int):
            asked += several or ()
    return [name for name in asked if isinstance(name, str) and not name.isdecimal()]


def is_path(thing: object) -> bool:
    """Return whether `thing` is a string or a path object."""
    return isinstance(thing, str | os.PathLike)


def is_frame(thing: object) -> bool:
    """Return whether `thing` looks like a pandas, Polars or Arrow data frame: it has `columns` and is not a `File`."""
    return hasattr(thing, "columns") and not isinstance(thing, File)


def as_file(thing: object) -> File | None:
    """Wrap a path or a data frame in a `File`. Return a `File` unchanged, and None for anything else."""
    if is_path(thing) or is_frame(thing):
        return File(thing)
    return thing if isinstance(thing, File) else None


def file_name(file: File) -> str:
    """Return what messages call the file: its path, "standard input" or "the data frame"."""
    if not is_path(file.path):
        return "the data frame"
    return "standard input" if file.path == "-" else str(os.fspath(file.path))
