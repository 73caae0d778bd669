"""Traces in tables: a key per line, CSV, Parquet and JSON, Twitter's CSV, and ARC's block ranges."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from oag.caching import kinds
from oag.caching.capacity import LARGEST_COST
from oag.caching.formats import vocabulary as names
from oag.caching.formats.requests import LONGEST_RANGE, UNKNOWN_SIZE, Rows, join, spread
from oag.caching.live.recorder import TRACE_FORMAT
from oag.caching.trace import LARGEST_SIZE
from oag.io.keys import with_originals
from oag.io.numbers import counts, decimal_mark, numbers_or_nan, reals
from oag.io.source import Source
from oag.io.table import Batch, Table, as_text, is_list
from oag.io.tables import open_table
from oag.io.tables.delimited import TextTable
from oag.io.times import readings_of
from oag.util.errors import brief
from oag.util.names import Names, plain
from oag.util.units import byte_count

LIST = re.compile(r"\[[^\[\]]*\]")


class Roles(NamedTuple):
    """Which columns hold what. `sizes` are added up."""

    keys: list[int]
    sizes: list[int]
    cost: int | None = None
    operation: int | None = None
    time: int | None = None
    lifetime: int | None = None
    repeat: int | None = None


class TableReader:
    def __init__(self, source: Source, sized: bool) -> None:
        recorded = _is_recording(source)
        file = source.file
        is_text = file.format == "text" and not recorded
        self.source = source
        self.table = table = open_table(source, names.HEADINGS, "" if is_text else "#", is_text)
        self.is_arc = file.format == "arc" or (file.format is None and file.column is None and _looks_like_arc(table))
        if self.is_arc:
            return
        is_twitter = file.format == "twitter" or (table.names is None and _looks_like_twitter(table))
        found = self._twitter_roles() if is_twitter else self._roles()
        self._point_out(found)
        needs_sizes = sized or file.block is not None
        self.roles = (found if file.operations else Roles(*found[:3]))._replace(sizes=found.sizes * needs_sizes)
        if self.roles.lifetime is None:
            self.roles = self.roles._replace(time=None)
        elif self.roles.time is None:
            raise source.error(
                f"{table.label(self.roles.lifetime)} holds lifetimes, but no column is called time or timestamp"
            )
        if file.operations and not any(column is not None for column in self.roles[3:]):
            source.notices.append("it has no column of operations, so every row is a read")
        for role, columns in self.roles._asdict().items() if table.width > 1 else ():
            if columns not in (None, []):
                labels = map(table.label, columns if isinstance(columns, list) else [columns])
                source.steps.append(f"{role.removesuffix('s')} in {' and '.join(labels)}")

    def _twitter_roles(self) -> Roles:
        if self.table.width != 7:
            raise self.source.error(f"Twitter's format has 7 columns; {self.table.listing()}")
        self.source.steps.append("Twitter's columns")
        file = self.source.file
        sizes = [2, 3] if file.size_column is None else [self.table.find(file.size_column)]
        return Roles([1] if file.column is None else self._keys(), sizes, self._cost(), 5, 0, 6)

    def _roles(self) -> Roles:
        table, file, keys = self.table, self.source.file, self._keys()
        sizes = table.named(names.SIZES) or table.named(names.LENGTHS) or table.named(names.SECTOR_COUNTS)
        sizes = self._plainest(sizes, "size") if file.size_column is None else sizes
        sizes = [table.find(file.size_column)] if file.size_column is not None else sizes if len(sizes) == 1 else []
        others = [column for column in range(table.width) if column not in keys]
        worded = (column for column in others if all(names.kind_of(cell) >= 0 for cell in table.cells(column)))
        operation = next((column for column in table.named(names.OPERATIONS) if column in others), next(worded, None))
        rest = (next(iter(table.named(each)), None) for each in (names.CLOCKS, names.LIFETIMES, names.REPEATS))
        return Roles(keys, sizes, self._cost(), operation, *(None if column in keys else column for column in rest))

    def _cost(self) -> int | None:
        wanted = self.source.file.cost_column
        if wanted is None and (likely := self.table.named(names.COSTS)):
            hint = f"--cost-column {self.table.option(likely[0])} minimises their cost"
            self.source.notices.append(f"every miss counts the same; {hint}")
        return None if wanted is None else self.table.find(wanted)

    def _keys(self) -> list[int]:
        table, wanted = self.table, self.source.file.column
        if wanted is not None:
            return table.find_each(wanted)
        known = table.named(names.SURE_KEYS) or table.named(names.LIKELY_KEYS) or table.named(names.LAST_KEYS)
        counters = [column for column in table.named({"id"}) if _counts_rows(table, column)]
        known = [column for column in known if column not in counters] or known
        priced = self.source.file.cost_column
        rest = [column for column in table.data_columns if priced is None or column != table.find(priced)]
        found = rest if len(rest) == 1 else self._plainest(known, "key")
        # A bare "id" beside other columns of text may well number the rows.
        if len(found) != 1 or (table.width > 1 and found == table.named({"id"}) and _counts_rows(table, found[0])):
            raise self.source.error(
                f"cannot tell which column is the key; {table.listing()}. "
                "Name it with --column, or pass --format text if each whole line is a key"
            )
        return found

    def _plainest(self, columns: list[int], role: str) -> list[int]:
        """Of several columns that could have a role, the one that has the role's own name."""
        if len(columns) < 2 or len(named := self.table.named({role})) != 1:
            return columns
        other = self.table.label(next(column for column in columns if column not in named))
        option = "--column" if role == "key" else "--size-column"
        self.source.notices.append(f"{other} is not used, though it could be the {role}; {option} can name it")
        return named

    def _name(self, column: int) -> str:
        return plain(self.table.names[column]) if self.table.names else ""

    def _point_out(self, roles: Roles) -> None:
        """A column that would change the answer, and is not used, gets a notice that names the option."""
        table, file, notices = self.table, self.source.file, self.source.notices
        key = self._name(roles.keys[-1])
        held = {"operations": roles.operation, "lifetimes": roles.lifetime, "repeat counts": roles.repeat}
        unused = [f"{what} in {table.label(column)}" for what, column in held.items() if column is not None]
        if unused and not file.operations:
            notices.append(f"every row counts as one request; --operations heeds the {' and the '.join(unused)}")
        if file.block is None and key in names.OFFSETS and (roles.sizes or key.startswith("addr")):
            example = (
                "--block 64"
                if key.startswith("addr")
                else "--block 4KiB" + (" --offset-unit 512" if key in names.SECTORS else "")
            )
            notices.append(f"each offset counts as a key of its own; {example} replays the blocks that requests cover")
        if file.block is not None and file.offset_unit is None and key in names.SECTORS:
            notices.append("its offsets were taken for bytes; if they count sectors, add --offset-unit 512")
        if file.block is not None and not roles.sizes and table.width > len(roles.keys):
            notices.append("each request covers one block; if a column has their lengths, name it with --size-column")
        if file.block is not None and byte_count(file.block, "block") % 1000 == 0:
            notices.append(f"a block has {byte_count(file.block, 'block'):,} bytes; 1 KB is 1,000, and 1 KiB is 1,024")
        if scopes := [column for column in table.named(names.SCOPES) if column not in roles.keys]:
            option = ",".join(map(table.option, [*scopes, *roles.keys]))
            notices.append(f"{table.label(scopes[0])} is not part of the key; --column {option} keeps its values apart")

    def __iter__(self) -> Iterator[Rows]:
        if self.is_arc:
            yield from _ranges(self.table)
            return
        roles = self.roles
        wanted = [*roles.keys, *roles.sizes, *(column for column in roles[2:] if column is not None)]
        optional = [roles.lifetime, *([*roles.sizes, roles.cost] if roles.operation is not None else ())]
        for batch in self.table.batches(wanted, [column for column in optional if column is not None]):
            rows = self._rows(batch, {column: index for index, column in enumerate(wanted)})
            yield self._spelled_out(rows.at(self.table.kept(batch)))

    def _rows(self, batch: Batch, index: dict[int, int]) -> Rows:
        table, roles = self.table, self.roles
        *prefixes, keys = batch.columns[: len(roles.keys)]
        if any(map(is_list, prefixes)):
            raise self.source.error("of a key's columns, only the last may hold lists")
        if self.source.file.block is not None:
            keys = counts(table, batch, len(prefixes), "the offset")
        rows = Rows(keys, prefixes=join(prefixes) if prefixes else None)
        if roles.operation is not None:
            rows = rows._replace(kinds=self._kinds(batch, batch.columns[index[roles.operation]]))
        for column in roles.sizes:
            empty = np.asarray(pc.equal(batch.columns[index[column]], "")) if roles.operation is not None else None
            if empty is not None:
                batch.columns[index[column]] = pc.if_else(empty, "0", batch.columns[index[column]])
            sizes = counts(table, batch, index[column], "the size", LARGEST_SIZE // 2).astype(np.int64)
            if self._name(column) in names.SECTOR_COUNTS:
                sector = byte_count(self.source.file.offset_unit or 512, "offset_unit")
                table.reject(batch, sizes > LARGEST_SIZE // 2 // sector, lambda row: "the length is too large")
                sizes *= sector
            sizes += 0 if rows.sizes is None else rows.sizes
            rows = rows._replace(sizes=sizes if empty is None else np.where(empty, UNKNOWN_SIZE, sizes))
        if roles.cost is not None:
            rows = rows._replace(costs=self._costs(batch, index[roles.cost], rows))
        if roles.repeat is not None:
            rows = rows._replace(repeats=counts(table, batch, index[roles.repeat], "the repeat count", LONGEST_RANGE))
        if roles.lifetime is not None and roles.time is not None:
            cells = batch.columns[index[roles.lifetime]]
            batch.columns[index[roles.lifetime]] = pc.if_else(pc.equal(cells, ""), "0", cells)
            lifetimes = reals(table, batch, index[roles.lifetime], "the lifetime")
            lifetimes = np.where(lifetimes > 0, lifetimes * names.LIFETIMES.get(self._name(roles.lifetime), 1), np.inf)
            times = self._times(batch, index[roles.time], names.CLOCKS.get(self._name(roles.time), 1))
            rows = rows._replace(times=times, lifetimes=lifetimes)
        return rows

    def _costs(self, batch: Batch, index: int, rows: Rows) -> NDArray[np.float64]:
        """Only a row that loads nothing may have none. It then takes its key's cost from other rows."""
        cells = batch.columns[index]
        costs = numbers_or_nan(cells, decimal_mark(self.table, [batch], [index]))
        is_absent = np.asarray(pc.equal(cells, "")) & (rows.kinds is not None and rows.kinds != kinds.READ)
        cause = "the cost is {}, which is not a finite number of at least 0"
        bad = ~((costs >= 0) & (costs <= LARGEST_COST) | is_absent)
        self.table.reject(batch, bad, lambda row: cause.format(brief(cells[row].as_py())))
        return np.where(is_absent, UNKNOWN_SIZE, costs)

    def _kinds(self, batch: Batch, cells: Any) -> Any:
        coded = pc.dictionary_encode(as_text(cells))
        words = coded.dictionary.to_pylist()
        scsi = any(word.lower().removeprefix("0x") in ("28", "2a", "88", "8a") for word in words)
        found = np.array([names.kind_of(word, scsi) for word in words], np.int8)[coded.indices.to_numpy()]
        self.table.reject(
            batch,
            found < 0,
            lambda row: f"the operation {brief(cells[row].as_py())} is not a known read, write or deletion",
        )
        return found

    def _times(self, batch: Batch, index: int, named_unit: float) -> Any:
        """In seconds. A number of the size of the present time in smaller units is taken for that."""
        readings = readings_of(batch.columns[index])
        is_written = bool(readings) and readings[0].kind != "number"
        times = readings[0].seconds if is_written else reals(self.table, batch, index, "the time")
        self.table.reject(batch, np.isinf(times), lambda row: "the time is infinite")
        for scale, unit in ((1e9, "nanoseconds"), (1e6, "microseconds"), (1e3, "milliseconds")):
            if 9e8 * scale < times.max(initial=0, where=np.isfinite(times)) < 5e9 * scale:
                self.source.steps.append(f"times in {unit}")
                return times / scale
        return times if is_written else times * named_unit

    def _spelled_out(self, rows: Rows) -> Rows:
        """A list is as many requests, and a LIRS trace's `*` is none."""
        keys, table = rows.keys, self.table
        if isinstance(keys, np.ndarray):
            return rows
        is_lines = isinstance(table, TextTable) and not table.dialect.quoted
        if is_lines and pc.any(stars := pc.equal(keys, "*")).as_py():
            self.source.steps.append("* lines skipped")
            return rows.at(~np.asarray(stars))
        if is_lines or not is_list(keys := self.as_lists(keys)):
            return rows
        is_named = self._name(self.roles.keys[-1]) in names.PREFIX_BLOCKS
        if not self.source.warnings and (is_named or _are_chains(keys[:500].to_pylist())):
            cause = "an LLM server can use a block only with all before it, but here they are treated as independent"
            self.source.warnings.append(f"its lists look like prefixes: {cause}; --prefixes replays them as it would")
        self.source.steps.append("each item of a list is a request")
        items = keys.flatten()
        rows = rows._replace(keys=None).at(pc.list_parent_indices(keys).to_numpy())._replace(keys=items)
        return rows.at(np.asarray(pc.not_equal(items, "")))

    def as_lists(self, keys: Any) -> Any:
        """The key's cells, where those of a text such as "[1, 2]" have become lists."""
        if is_list(keys) or not all(map(LIST.fullmatch, self.table.cells(self.roles.keys[-1]))):
            return keys
        inner = pc.utf8_trim(keys, "[] '\"")
        inner = pc.if_else(pc.equal(inner, ""), None, inner)
        return as_text(pc.split_pattern_regex(inner, r"""['"]?\s*,\s*['"]?|['"]\s+['"]|\s+"""))

    def named(self, keys: Names) -> Names:
        is_plain = not self.is_arc and len(self.roles.keys) == 1 and self.source.file.block is None
        return with_originals(keys, self.table, self.roles.keys[0]) if is_plain else keys


def _is_recording(source: Source) -> bool:
    recorded = re.match(rb"# oag trace (\d{1,9})\r?\n(?:# ttl ([\w.+-]{1,20}))?", source.head)
    if recorded is None:
        return False
    if int(recorded[1]) > TRACE_FORMAT:
        raise source.error(f"this trace is in oag's format {int(recorded[1])}, which needs a later oag")
    if recorded[2]:
        cause = f"its cache had a ttl of {recorded[2].decode()}, but nothing expires in a replay"
        source.notices.append(f"{cause}; record with operations=True")
    source.file = replace(source.file, header=True, delimiter=",")
    return True


def _are_chains(lists: list[list[str]]) -> bool:
    """Whether most items that come again come with all the same items before them."""
    paths: dict[tuple[int, str], int] = {}
    for items in lists:
        parent = -1
        for item in items:
            parent = paths.setdefault((parent, item), len(paths))
    total, firsts = sum(map(len, lists)), [items[0] for items in lists if items]
    again, with_prefix = total - len({item for _, item in paths}), total - len(paths)
    return 2 * with_prefix >= again and with_prefix - (len(firsts) - len(set(firsts))) >= max(3, len(firsts) // 2)


def _counts_rows(table: Table, column: int) -> bool:
    cells = table.cells(column)
    return len(cells) > 2 and len(set(cells)) == len(cells)


def _looks_like_twitter(table: Table) -> bool:
    return all(
        len(row) == 7 and row[5].islower() and names.kind_of(row[5]) >= 0 and (row[2] + row[3]).isdecimal()
        for row in table.sample[:20]
    )


def _looks_like_arc(table: Table) -> bool:
    """Beside its name, the evidence is a third column of zeros and a fourth that numbers the lines."""
    if table.source.suffix == ".lis" and table.width > 1:
        return True
    if not isinstance(table, TextTable) or table.dialect.delimiter != " " or table.names or len(table.sample) < 10:
        return False
    rows = table.sample[:-1]
    if not all(
        len(row) == 4 and "".join(row).isdecimal() and row[1] != "0" == row[2] and len(row[3]) < 20 for row in rows
    ):
        return False
    return all(int(later[3]) - int(earlier[3]) in (0, 1) for earlier, later in pairwise(rows))


def _ranges(table: Table) -> Iterator[Rows]:
    if table.width != 4:
        raise table.source.error(f"ARC's format has 4 columns: start, count and two more; {table.listing()}")
    table.source.steps.append("ARC block ranges")
    for batch in table.batches([0, 1]):
        starts = counts(table, batch, 0, "the first block", 2**63 - 1)
        rows = Rows(starts, repeats=counts(table, batch, 1, "the number of blocks", LONGEST_RANGE)).at(
            table.kept(batch)
        )
        if (rows.repeats == 1).all():
            yield Rows(rows.keys)
        else:
            yield from (
                Rows(copies.keys + steps.astype(np.uint64))
                for copies, steps in spread(table.source, Rows(rows.keys), rows.repeats)
            )
