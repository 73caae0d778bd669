"""JSON Lines, or a JSON array of records, as a table. A nested object's fields are columns named `outer.inner`."""

import json
from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import chain
from typing import Any

import pyarrow as pa
import pyarrow.json

from oag.io.source import Source
from oag.io.table import Batch, TypedTable
from oag.io.text import Block, blocks

Record = dict[str, Any]
# Numbers stay as they are written, so that no 64-bit id passes through a float.
DECODER = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str)


class JsonTable(TypedTable):
    def __init__(self, source: Source) -> None:
        self.source = source
        self._blocks = blocks(source)
        self._top = next(self._blocks)
        self._array: list[tuple[int, Record]] | None = None
        self._types: dict[str, Any] = {}
        if self._top.data.lstrip().startswith(b"["):
            source.steps.append("a JSON array")
            self.unit = "record"
            self._array = first = self._whole_array()
        else:
            source.steps.append("JSON Lines")
            self.unit = "line"
            lines = self._top.lines(100)
            first = self._records(lines, 1, counted=False)
            with suppress(ValueError, RecursionError, AttributeError, IndexError):
                self._types = {name: _arrow_type(value) for name, value in json.loads(lines[0]).items()}
        self.names = list(dict.fromkeys(name for _, record in first[:100] for name in record))
        self.take_sample([_column(first[:100], name) for name in self.names])

    def _whole_array(self) -> list[tuple[int, Record]]:
        try:
            records = DECODER.decode(b"".join(block.data for block in (self._top, *self._blocks)).decode())
            return [(place, _flat(record)) for place, record in enumerate(records, 1)]
        except (ValueError, RecursionError, AttributeError) as error:
            raise self.source.error(f"this is not a JSON array of records, or it is cut off ({error})") from None

    def _records(self, lines: list[str], first: int, counted: bool = True) -> list[tuple[int, Record]]:
        records = []
        for number, line in enumerate(lines, first):
            try:
                records += [(number, _flat(DECODER.decode(line)))] if line.strip() else []
            except (ValueError, RecursionError, AttributeError):
                cause = "this is not a JSON object on one line, or it is cut off"
                self.source.bad_row(cause, number, count=counted)
        return records

    def _quickly(self, block: Block, names: list[str]) -> list[Any] | None:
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
            if cells := self._quickly(block, names):
                yield self.batch(cells, wanted, optional, range(block.first, block.first + len(cells[0])))
            elif records := self._array or self._records(block.lines(), block.first):
                yield self.batch(
                    [_column(records, name) for name in names], wanted, optional, [at for at, _ in records]
                )


def _arrow_type(value: Any) -> Any:
    if isinstance(value, list) and value and (inner := _arrow_type(value[0])) is not None:
        return pa.list_(inner)
    return {str: pa.string(), int: pa.uint64()}.get(type(value))


def _flat(record: Record, prefix: str = "") -> Record:
    flat: Record = {}
    for name, value in record.items():
        flat |= _flat(value, f"{prefix}{name}.") if isinstance(value, dict) else {prefix + name: value}
    return flat


def _text(value: Any) -> str:
    text = value if isinstance(value, str) else "" if value is None else json.dumps(value)
    return text if text.isascii() else text.encode(errors="backslashreplace").decode()


def _column(records: list[tuple[int, Record]], name: str) -> Any:
    values = [record.get(name) for _, record in records]
    if not any(isinstance(value, list) for value in values):
        return pa.array(map(_text, values), pa.string())
    lists = (value if isinstance(value, list) else [] if value is None else [value] for value in values)
    return pa.array([list(map(_text, items)) for items in lists], pa.list_(pa.string()))
