"""JSON Lines, or a JSON list of records, as a table. A nested object's fields are columns named `outer.inner`."""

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
    def __init__(self, source: Source) -> None:
        self.source = source
        self._blocks = blocks(source)
        self._top = next(self._blocks)
        self._array: list[tuple[int, Record]] | None = None
        self._types: dict[str, pa.DataType | None] = {}
        lines = self._top.lines(100)
        if self._is_one_document([line for line in lines if line.strip()]):
            self.unit = "record"
            self._array = first = self._whole_document()
        else:
            source.steps.append("JSON Lines")
            self.unit = "line"
            first = self._records(lines, 1, counted=False)
            with suppress(ValueError, RecursionError, AttributeError, IndexError):
                self._types = {name: _arrow_type(value) for name, value in json.loads(lines[0]).items()}
        self._fields = dict.fromkeys(name for _, record in first for name in record)
        # A field may first come at any line. A pipe cannot be looked through beforehand.
        self._is_surveyed = self._array is not None or (os.path.isfile(source.file.path) and not source.file.limit)
        if self._array is None:
            self._hear_fields(self._top)
            if self._is_surveyed and len(source.head) >= CHUNK:
                with opened(source.file) as again:
                    for block in blocks(again):
                        self._hear_fields(block)
        self.names = list(self._fields)
        self.take_sample([_column(first[:100], name) for name in self.names])

    def _is_one_document(self, lines: list[str]) -> bool:
        """An array; an object over several lines; or the only line, if that has a list of records in it."""
        values = list(map(_parsed, lines[:2]))
        if lines[0].lstrip().startswith("[") or (len(lines) > 1 and not any(isinstance(v, dict) for v in values)):
            return True
        return len(lines) == 1 and isinstance(values[0], dict) and any(map(_is_records, _flat(values[0]).values()))

    def _whole_document(self) -> list[tuple[int, Record]]:
        try:
            records = DECODER.decode(b"".join(block.data for block in (self._top, *self._blocks)).decode())
            lists = {"": records} if isinstance(records, list) else _flat(records)
            found = [name for name, value in lists.items() if _is_records(value) or not name]
            flat = [(place, _flat(record)) for name in found for place, record in enumerate(lists[name], 1)]
        except (ValueError, RecursionError, AttributeError) as error:
            raise self.source.error(f"this is not a JSON array of records, or it is cut off ({error})") from None
        if len(found) != 1:
            cause = f"it has several lists of records, {brief(found)}" if found else "it has no list of records"
            raise self.source.error(f"{cause}; {RECIPES}")
        self.source.steps.append(f"the list {brief(found[0])} in a JSON object" if found[0] else "a JSON array")
        return flat

    def _hear_fields(self, block: Block) -> None:
        """Only the lines that have a name which is not yet known are parsed for this."""
        start = 0
        while len(self._fields) < MOST_FIELDS:
            parts = sorted({re.escape(part) for name in self._fields for part in (name, *name.split("."))})
            unknown = re.compile(rf'[{{,]\s*"(?!(?:{"|".join(parts)})")[^"]*"\s*:'.encode())
            before = len(self._fields)
            while len(self._fields) == before:
                if (found := unknown.search(block.data, start)) is None:
                    return
                start = block.data.find(b"\n", found.end()) + 1 or len(block.data)
                if isinstance(
                    record := _parsed(block.data[block.data.rfind(b"\n", 0, found.end()) + 1 : start].decode()), dict
                ):
                    self._fields |= dict.fromkeys(_flat(record))

    def _records(self, lines: list[str], first: int, counted: bool = True) -> list[tuple[int, Record]]:
        records = []
        for number, line in enumerate(lines, first):
            try:
                records += [(number, _flat(DECODER.decode(line)))] if line.strip() else []
            except (ValueError, RecursionError, AttributeError):
                cause = "this is not a JSON object on one line, or it is cut off"
                self.source.bad_row(cause, number, count=counted)
        return records

    def _quickly(self, block: Block, names: list[str]) -> list[pa.ChunkedArray] | None:
        """Arrow's reader, where the cells are of the types in the first line."""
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
        assert self.names is not None
        names = [self.names[column] for column in wanted]
        for block in [self._top] if self._array is not None else chain([self._top], self._blocks):
            if not self._is_surveyed:
                self._hear_fields(block)
            if cells := self._quickly(block, names):
                yield self.batch(cells, wanted, optional, range(block.first, block.first + len(cells[0])))
            elif records := self._array or self._records(block.lines(), block.first):
                yield self.batch(
                    [_column(records, name) for name in names], wanted, optional, [at for at, _ in records]
                )
        if late := list(self._fields)[len(self.names) :]:
            self.source.warnings.append(f"the fields {brief(late, 200)} first come too late in the stream to be used")


def _parsed(line: str) -> object:
    try:
        return DECODER.decode(line)
    except (ValueError, RecursionError):
        return None


def _is_records(value: object) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(item, dict) for item in value)


def _arrow_type(value: object) -> object:
    if isinstance(value, list) and value and (inner := _arrow_type(value[0])) is not None:
        return pa.list_(inner)
    return {str: pa.string(), int: pa.uint64()}.get(type(value))


def _flat(record: Record, prefix: str = "") -> Record:
    flat: Record = {}
    for name, value in record.items():
        flat |= _flat(value, f"{prefix}{name}.") if isinstance(value, dict) else {prefix + name: value}
    return flat


def _text(value: object) -> str:
    text = value if isinstance(value, str) else "" if value is None else json.dumps(value)
    return text if text.isascii() else text.encode(errors="backslashreplace").decode()


def _column(records: list[tuple[int, Record]], name: str) -> pa.Array:
    values = [record.get(name) for _, record in records]
    if not any(isinstance(value, list) for value in values):
        return pa.array(map(_text, values), pa.string())
    lists = (value if isinstance(value, list) else [] if value is None else [value] for value in values)
    return pa.array([list(map(_text, items)) for items in lists], pa.list_(pa.string()))
