"""Traces in tables: a key per line, CSV, Parquet and JSON, and Twitter's CSV."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from oag.caching import kinds
from oag.caching.capacity import LARGEST_COST
from oag.caching.formats import vocabulary as names
from oag.caching.formats import web
from oag.caching.formats.arc import looks_like_arc, read_ranges
from oag.caching.formats.requests import LONGEST_RANGE, UNKNOWN_SIZE, Rows, join
from oag.caching.formats.roles import find_roles, has_request_lines, heeded, looks_like_twitter, name_of, twitter_roles
from oag.caching.formats.sizes import poor
from oag.caching.live.recorder import TRACE_FORMAT
from oag.caching.trace import LARGEST_SIZE
from oag.io.keys import with_originals
from oag.io.numbers import counts, decimal_mark, numbers_or_nan, reals
from oag.io.source import RECIPES, Source
from oag.io.table import Batch, as_text, is_list
from oag.io.tables import open_table
from oag.io.tables.delimited import TextTable
from oag.io.times import epoch_unit, readings_of
from oag.util.errors import brief
from oag.util.names import Names
from oag.util.units import byte_count

LIST = re.compile(r"\[[^\[\]]*\]")
NO_SIZE = ["", "-", "-1"]


class TableReader:
    """`is_cache_aside` says whether the log holds the writes that fill its misses, where the format settles that."""

    def __init__(self, source: Source, sized: bool) -> None:
        recorded = _is_recording(source)
        file = source.file
        is_text = file.format == "text" and not recorded
        self.source, self.sized = source, sized or file.block is not None
        self.table = table = open_table(source, names.HEADINGS, "" if is_text else "#", is_text)
        self.is_cache_aside = False if recorded or file.block is not None else None
        self._is_first = True
        self.is_arc = file.format == "arc" or (file.format is None and file.column is None and looks_like_arc(table))
        if self.is_arc:
            return
        if is_twitter := file.format == "twitter" or looks_like_twitter(table):
            self.is_cache_aside = True
            if isinstance(table, TextTable):
                table.loose = 1
        self.roles = roles = heeded(table, twitter_roles(table) if is_twitter else find_roles(table), sized)
        table.uses([*roles.columns, *table.find_each(file.hint_column)])
        for role, columns in list(roles._asdict().items())[:-1] if table.width > 1 else ():
            if columns not in (None, []):
                labels = map(table.label, columns if isinstance(columns, list) else [columns])
                source.steps.append(f"{role if role == 'status' else role.removesuffix('s')} in {' and '.join(labels)}")

    def __iter__(self) -> Iterator[Rows]:
        if self.is_arc:
            yield from read_ranges(self.table)
            return
        roles, wanted = self.roles, self.roles.columns
        optional = [roles.lifetime, *(roles.keys if len(roles.keys) > 1 else ())]
        optional += wanted if roles.is_web else [*roles.sizes, roles.cost] if roles.operation is not None else []
        for batch in self.table.batches(wanted, [column for column in optional if column is not None]):
            rows = self._rows(batch, {column: index for index, column in enumerate(wanted)})
            rows = rows.at(self.table.kept(batch))
            yield self._spelled_out(web.requests_among(self.source, rows) if roles.is_web else rows)

    def _rows(self, batch: Batch, index: dict[int, int]) -> Rows:
        table, roles = self.table, self.roles
        *prefixes, keys = batch.columns[: len(roles.keys)]
        others = [batch.columns[index[column]] for column in roles.columns[len(roles.keys) :]]
        if any(map(is_list, prefixes + others)):
            raise self.source.error("only the key's last column may hold lists")
        words, statuses = (None if at is None else batch.columns[index[at]] for at in (roles.operation, roles.status))
        row_kinds: NDArray[np.int8] | None
        if roles.is_web:
            if has_request_lines(table, roles.keys[-1]):
                words, keys = web.split_requests(keys)
            elif roles.operation is not None and has_request_lines(table, roles.operation):
                words = web.split_requests(words)[0]
            row_kinds = web.kinds_of(self.source, pa.repeat("GET", len(keys)) if words is None else words, statuses)
        else:
            row_kinds = None if words is None else self._kinds(batch, words)
        if (prefixes or roles.is_web) and not is_list(keys):
            is_empty = np.all([np.asarray(pc.equal(cells, "")) for cells in (*prefixes, keys)], axis=0)
            cause = f"the value in {table.label(roles.keys[-1])} is missing"
            table.reject(batch, is_empty & (row_kinds != kinds.IGNORE), lambda row: cause)
        if self.source.file.block is not None:
            keys = counts(table, batch, len(prefixes), "the offset")
        rows = Rows(keys, kinds=row_kinds, prefixes=join(prefixes) if prefixes else None)
        if roles.sizes:
            rows = self._with_sizes(rows, batch, index)
        if roles.is_web and rows.sizes is not None:
            rows = rows._replace(sizes=web.sizes_of(rows.sizes, statuses, rows.kinds))
        if roles.cost is not None:
            rows = rows._replace(costs=self._costs(batch, index[roles.cost], rows))
        if roles.repeat is not None:
            rows = rows._replace(repeats=counts(table, batch, index[roles.repeat], "the repeat count", LONGEST_RANGE))
        if roles.lifetime is not None and roles.time is not None:
            times = self._times(batch, index[roles.time], names.CLOCKS.get(name_of(table, roles.time), 1))
            rows = rows._replace(
                times=times, lifetimes=self._lifetimes(batch, index[roles.lifetime], roles.lifetime, times)
            )
        return rows

    def _with_sizes(self, rows: Rows, batch: Batch, index: dict[int, int]) -> Rows:
        """The last column of sizes is the value's. A read that has none there, or 0, found nothing."""
        table, file, total = self.table, self.source.file, np.zeros(len(batch), np.int64)
        cells = batch.columns[index[self.roles.sizes[-1]]]
        is_unknown = np.asarray(pc.is_in(cells, pa.array(NO_SIZE)))
        if rows.kinds is not None and not self.roles.is_web:
            rows = rows._replace(found=~is_unknown & np.asarray(pc.not_equal(cells, "0")))
        for column in self.roles.sizes if self.sized else ():
            is_sectors = name_of(table, column) in names.SECTOR_COUNTS
            unit = byte_count(file.length_unit or ((file.offset_unit or 512) if is_sectors else 1), "length_unit")
            batch.columns[index[column]] = pc.if_else(is_unknown, "0", batch.columns[index[column]])
            total += counts(table, batch, index[column], "the size", LARGEST_SIZE // 2 // unit).astype(np.int64) * unit
        if rows.found is not None and file.block is None:
            total = np.where(~rows.found & (rows.kinds <= kinds.PROBE), poor(total), total)
        return rows._replace(sizes=np.where(is_unknown, UNKNOWN_SIZE, total)) if self.sized else rows

    def _lifetimes(self, batch: Batch, index: int, column: int, times: NDArray[np.float64]) -> NDArray[np.float64]:
        batch.columns[index] = pc.if_else(pc.is_in(batch.columns[index], pa.array(NO_SIZE)), "0", batch.columns[index])
        seconds = reals(self.table, batch, index, "the lifetime", decimal_mark(self.table, [batch], [index]))
        seconds = np.where(seconds > 0, seconds * names.LIFETIMES.get(name_of(self.table, column), 1), np.inf)
        # As in memcached, a lifetime of decades is the time at which it ends.
        return np.where((seconds > 9e8) & (times > 9e8), seconds - times, seconds)

    def _costs(self, batch: Batch, index: int, rows: Rows) -> NDArray[np.float64]:
        """Only a row that loads nothing may have none. It then takes its key's cost from other rows."""
        cells = batch.columns[index]
        costs = numbers_or_nan(cells, decimal_mark(self.table, [batch], [index]))
        is_absent = np.asarray(pc.equal(cells, "")) & (rows.kinds is not None and rows.kinds != kinds.READ)
        cause = "the cost is {}, which is not a finite number of at least 0"
        bad = ~((costs >= 0) & (costs <= LARGEST_COST) | is_absent)
        self.table.reject(batch, bad, lambda row: cause.format(brief(cells[row].as_py())))
        return np.where(is_absent, UNKNOWN_SIZE, costs)

    def _kinds(self, batch: Batch, cells: pa.Array) -> NDArray[np.int8]:
        coded = pc.dictionary_encode(as_text(cells))
        words = coded.dictionary.to_pylist()
        scsi = any(word.lower().removeprefix("0x") in ("28", "2a", "88", "8a") for word in words)
        found: NDArray[np.int8] = np.array([names.kind_of(word, scsi) for word in words], np.int8)[
            coded.indices.to_numpy()
        ]
        self.table.reject(
            batch,
            found < 0,
            lambda row: f"the operation {brief(cells[row].as_py())} is not a known read, write or deletion ({RECIPES})",
        )
        return found

    def _times(self, batch: Batch, index: int, named_unit: float) -> NDArray[np.float64]:
        """In seconds. A number of the size of the present time in smaller units is taken for that."""
        readings = readings_of(batch.columns[index])
        is_written = bool(readings) and readings[0].kind != "number"
        times = (
            readings[0].seconds
            if is_written
            else reals(self.table, batch, index, "the time", self.source.file.decimal or ".")
        )
        self.table.reject(batch, np.isinf(times), lambda row: "the time is infinite")
        if (unit := epoch_unit(times.max(initial=0, where=np.isfinite(times)))) and unit[0] > 1:
            self.source.steps.append(f"times in {unit[1]}")
            return times / unit[0]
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
        is_named = name_of(table, self.roles.keys[-1]) in names.PREFIX_BLOCKS
        if self._is_first and (is_named or _are_chains(keys[:500].to_pylist())):
            cause = "an LLM server can use a block only with all before it, but here they are treated as independent"
            self.source.warnings.append(f"its lists look like prefixes: {cause}; --prefixes replays them as it would")
        self._is_first = False
        self.source.steps.append("each item of a list is a request")
        items = keys.flatten()
        rows = rows._replace(keys=None).at(pc.list_parent_indices(keys).to_numpy())._replace(keys=items)
        return rows.at(np.asarray(pc.not_equal(items, "")))

    def as_lists(self, keys: pa.Array) -> pa.Array:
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
    if b"\noperation," in source.head[:60] and source.file.cost_column is not None and not source.file.operations:
        raise source.error("this recording tells reads from writes, so its costs need --operations")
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
