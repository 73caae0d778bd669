"""Reads JSON Lines, or a JSON list of records, as a table. A nested object's fields are columns `outer.inner`."""

import json
import os
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import chain
from typing import Any

import pyarrow as pa
import pyarrow.json

from oag.io.source import CHUNK, RECIPES, Source, opened
from oag.io.table import Batch, TypedTable
from oag.io.text import Block, blocks
from oag.util.errors import brief

MOST_FIELDS = 1000
Record = dict[str, Any]
# Numbers stay as they are written, so that no 64-bit id passes through a float.
DECODER = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str)


class JsonTable(TypedTable):
    """A table read from JSON Lines or from a JSON list of records, with a row per record and a column per field."""

    def __init__(self, source: Source) -> None:
        """Detect whether the file is JSON Lines or one document, find its fields, and sample its first records."""
        self.source = source
        self._blocks = blocks(source)
        self._top = next(self._blocks)
        self._array: list[tuple[int, Record]] | None = None
        self._types: dict[str, pa.DataType | None] = {}
        lines = self._top.lines(100)
        if not (filled := list(filter(_has_data, lines))):
            raise source.error("there is no data in its first 100 lines")
        if self._is_one_document(filled):
            self.unit = "record"
            self._array = first = self._whole_document()
        else:
            source.steps.append("JSON Lines")
            self.unit = "line"
            first = self._parse_lines(lines, 1, counted=False)
            with suppress(ValueError, RecursionError, AttributeError, IndexError):
                self._types = {name: _arrow_type(value) for name, value in json.loads(filled[0]).items()}
        self._fields = dict.fromkeys(name for _, record in first for name in record)
        # A field may first appear on any line, so the whole file is scanned for fields in advance. A pipe cannot be.
        self._is_prescanned = self._array is not None or (os.path.isfile(source.file.path) and not source.file.limit)
        if self._array is None:
            self._discover_fields(self._top)
            if self._is_prescanned and len(source.head) >= CHUNK:
                with opened(source.file) as again:
                    for block in blocks(again):
                        self._discover_fields(block)
        self.names = list(self._fields)
        self.take_sample([_column(first[:100], name) for name in self.names])

    def _is_one_document(self, lines: list[str]) -> bool:
        """Return whether the first non-blank `lines` show a single JSON document rather than JSON Lines.

        A document is an array, an object spread over several lines, or a file's only line if that has a list of records
        in it.
        """
        values = list(map(_parse_or_none, lines[:2]))
        if lines[0].lstrip().startswith("[") or (len(lines) > 1 and not any(isinstance(v, dict) for v in values)):
            return True
        return len(lines) == 1 and isinstance(values[0], dict) and any(map(_is_records, _flatten(values[0]).values()))

    def _whole_document(self) -> list[tuple[int, Record]]:
        """Parse the whole file as one JSON document. Return its records, flattened, each with its number from 1.

        Raise `InputError` unless the document is an array of records, or an object with exactly one list of records.
        """
        text = b"".join(block.data for block in (self._top, *self._blocks)).decode()
        try:
            records = DECODER.decode(re.sub(r"\A(\s*#.*\n)+", "", text))
            lists = {"": records} if isinstance(records, list) else _flatten(records)
            found = [name for name, value in lists.items() if _is_records(value) or not name]
            flat = [(place, _flatten(record)) for name in found for place, record in enumerate(lists[name], 1)]
        except (ValueError, RecursionError, AttributeError) as error:
            if isinstance(error, json.JSONDecodeError) and error.msg == "Extra data":
                advice = "jq -c . FILE puts each object on one line, and jq -c '.[]' FILE each item of several arrays"
                raise self.source.error(f"it has several JSON values, one after another; {advice}") from None
            raise self.source.error(f"this is not a JSON array of records, or it is cut off ({error})") from None
        if len(found) != 1:
            cause = f"it has several lists of records, {brief(found)}" if found else "it has no list of records"
            raise self.source.error(f"{cause}; {RECIPES}")
        self.source.steps.append(f"the list {brief(found[0])} in a JSON object" if found[0] else "a JSON array")
        return flat

    def _discover_fields(self, block: Block) -> None:
        """Add the field names that first appear in a block to the known fields, stopping at `MOST_FIELDS`.

        For speed, only lines with a name that may be new are parsed.
        """
        start = parsed = 0
        unknown = self._new_field_pattern()
        while len(self._fields) < MOST_FIELDS and (found := unknown.search(block.data, start)):
            start = block.data.find(b"\n", found.end()) + 1 or len(block.data)
            line = block.data[block.data.rfind(b"\n", 0, found.end()) + 1 : start]
            if isinstance(record := _parse_or_none(line.decode()), dict):
                self._fields |= dict.fromkeys(_flatten(record))
            # Making the pattern again takes about as long as parsing ten lines for each field.
            parsed += 1
            if parsed > 10 * len(self._fields):
                unknown, parsed = self._new_field_pattern(), 0

    def _new_field_pattern(self) -> re.Pattern[bytes]:
        """Build a regular expression that finds a JSON key which is not a known field's name, or a part of one."""
        parts = sorted({re.escape(part) for name in self._fields for part in (name, *name.split("."))})
        return re.compile(rf'[{{,]\s*"(?!(?:{"|".join(parts)})")[^"]*"\s*:'.encode())

    def _parse_lines(self, lines: list[str], first: int, counted: bool = True) -> list[tuple[int, Record]]:
        """Parse JSON Lines that start at line number `first`. Return each flattened record with its line number.

        Bad lines go to `Source.bad_rows`. Pass `counted=False` for lines that will be read again: bad ones are then
        just skipped, unless no line is good.
        """
        records, faults = [], []
        for number, line in enumerate(lines, first):
            try:
                if _has_data(line):
                    records.append((number, _flatten(DECODER.decode(line))))
            except (ValueError, RecursionError, AttributeError):
                faults.append((number, "this is not a JSON object on one line, or it is cut off"))
        if counted or not records:
            self.source.bad_rows(faults, len(records) + len(faults))
        if counted and any(line.startswith("#") for line in lines):
            self.source.steps.append("comment lines skipped")
        return records

    def _read_with_arrow(self, block: Block, names: list[str]) -> list[pa.ChunkedArray] | None:
        """Parse a block with Arrow's fast JSON reader, and return the columns called `names`.

        Return None if the caller must parse line by line: for example if a value's type differs from that in the file's
        first record, or the block has blank lines.
        """
        if any(self._types.get(name) is None for name in names):
            return None
        schema = pa.schema({name: self._types[name] for name in names})
        reading = pyarrow.json.ReadOptions(use_threads=False, block_size=len(block.data) + 1)
        parsing = pyarrow.json.ParseOptions(explicit_schema=schema, unexpected_field_behavior="ignore")
        try:
            table = pyarrow.json.read_json(pa.BufferReader(block.data), reading, parsing)
        except pa.ArrowException:
            return None
        return [table[name] for name in names] if len(table) == block.breaks() else None

    def batches(self, wanted: list[int], optional: Collection[int] = (), ragged: bool = True) -> Iterator[Batch]:
        """Yield the `wanted` fields as columns of text, then warn of fields that appeared too late to be columns."""
        assert self.names is not None
        names = [self.names[column] for column in wanted]
        data_blocks = [self._top] if self._array is not None else chain([self._top], self._blocks)
        for block in data_blocks:
            if not self._is_prescanned:
                self._discover_fields(block)
            if cells := self._read_with_arrow(block, names):
                yield self.batch(cells, wanted, optional, range(block.first, block.first + len(cells[0])))
            elif records := self._array or self._parse_lines(block.lines(), block.first):
                yield self.batch(
                    [_column(records, name) for name in names], wanted, optional, [at for at, _ in records]
                )
        if late := list(self._fields)[len(self.names) :]:
            self.source.warnings.append(f"the fields {brief(late, 200)} first come too late in the stream to be used")


def _has_data(line: str) -> bool:
    """Return whether a line is neither blank nor a # comment."""
    return bool(line.strip()) and not line.startswith("#")


def _parse_or_none(line: str) -> object:
    """Parse a line as JSON, keeping numbers as text. Return None if it is not valid JSON."""
    try:
        return DECODER.decode(line)
    except (ValueError, RecursionError):
        return None


def _is_records(value: object) -> bool:
    """Return whether a JSON value is a non-empty list of objects."""
    return isinstance(value, list) and bool(value) and all(isinstance(item, dict) for item in value)


def _arrow_type(value: object) -> object:
    """Return the Arrow type for a JSON string, an integer, or a list of those. Return None for any other value."""
    if isinstance(value, list) and value and (inner := _arrow_type(value[0])) is not None:
        return pa.list_(inner)
    return {str: pa.string(), int: pa.uint64()}.get(type(value))


def _flatten(record: Record, prefix: str = "") -> Record:
    """Return a record with its nested objects replaced by fields called `outer.inner`, each name after `prefix`."""
    flat: Record = {}
    for name, value in record.items():
        flat |= _flatten(value, f"{prefix}{name}.") if isinstance(value, dict) else {prefix + name: value}
    return flat


def _text(value: object) -> str:
    """Convert a JSON value to a cell's text: "" for null, a string as it is, and anything else as JSON.

    Lone surrogates, which UTF-8 cannot hold, become backslash escapes.
    """
    if value is None:
        return ""
    text = value if isinstance(value, str) else json.dumps(value)
    return text if text.isascii() else text.encode(errors="backslashreplace").decode()


def _column(records: list[tuple[int, Record]], name: str) -> pa.Array:
    """Return the field `name` of every record as an Arrow array of text, or of lists of text if any value is a list."""
    values = [record.get(name) for _, record in records]
    if not any(isinstance(value, list) for value in values):
        return pa.array(map(_text, values), pa.string())
    return pa.array([list(map(_text, _as_list(value))) for value in values], pa.list_(pa.string()))


def _as_list(value: object) -> list[Any]:
    """Return a list unchanged, None as an empty list, and any other value as a list of one item."""
    if isinstance(value, list):
        return value
    return [] if value is None else [value]
