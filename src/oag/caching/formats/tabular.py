"""Traces in tables: a key per line, CSV, Parquet and JSON, and Twitter's CSV."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from oag.caching.core import kinds
from oag.caching.formats import vocabulary as names
from oag.caching.formats import web
from oag.caching.formats.arc import looks_like_arc, read_ranges
from oag.caching.formats.checks import Column, check_columns, check_comments
from oag.caching.formats.costs import CostCells, CostReader
from oag.caching.formats.requests import UNKNOWN_SIZE, Rows, join
from oag.caching.formats.roles import (
    Roles,
    find_roles,
    has_request_lines,
    has_targets,
    hit_test_of,
    looks_like_twitter,
    name_of,
    roles_in_use,
    twitter_roles,
)
from oag.caching.formats.sizes import mark_as_fallback
from oag.caching.live.recorder import IN_SECONDS, TRACE_FORMAT
from oag.caching.replay.trace import LARGEST_SIZE
from oag.io.block_lists import BlockLists
from oag.io.keys import with_originals
from oag.io.numbers import counts, decimal_mark, reals
from oag.io.source import MOST_IN_A_ROW, RECIPES, Source
from oag.io.table import Batch, as_text, is_list
from oag.io.tables import open_table
from oag.io.tables.delimited import TextTable
from oag.io.times import CLOCKS, epoch_unit, readings_of
from oag.util.errors import brief
from oag.util.names import Names
from oag.util.units import byte_count

LIST = re.compile(r"\[[^\[\]]*\]")
NO_SIZE = ["", "-", "-1"]

# The comments and the header of a recording lie within so many bytes.
RECORDING_HEAD = 80


class TableReader:
    """Reads a trace from a table: iterating over it yields batches of `Rows`.

    The constructor opens the table and works out which column holds what. Sizes are read only if `sized`, or if they
    are the lengths of requests for blocks. `is_cache_aside` says whether the log holds the writes that fill its misses,
    and is None if the format does not settle that.
    """

    def __init__(self, source: Source, sized: bool) -> None:
        recorded = _is_recording(source)
        file = source.file
        is_text = file.format == "text" and not recorded
        self.source, self.sized = source, sized or file.block is not None
        self.table = table = open_table(source, names.HEADINGS, "" if is_text else "#", is_text)
        self.is_cache_aside = False if recorded or file.block is not None else None
        self._is_first = True
        is_timed = recorded and f"\n{IN_SECONDS}".encode() in source.head[:RECORDING_HEAD]
        self.cost_reader = CostReader(source, None, is_recorded=recorded, is_timed=is_timed)
        self.is_arc = file.format == "arc" or (file.format is None and file.column is None and looks_like_arc(table))
        if self.is_arc:
            return
        is_twitter = file.format == "twitter" or looks_like_twitter(table)
        if is_twitter:
            self.is_cache_aside = True
            if isinstance(table, TextTable):
                table.loose = 1
        found = twitter_roles(table) if is_twitter else find_roles(table)
        self.roles = roles = roles_in_use(table, found, sized)
        if roles.hit is not None:
            self.cost_reader = CostReader(source, hit_test_of(table, roles.hit))
        self._check_first_rows(found)
        table.uses([*roles.columns, *table.find_each(file.hint_column)])
        if table.width > 1:
            for role, columns in list(roles._asdict().items())[:-1]:
                if columns not in (None, []):
                    labels = map(table.label, columns if isinstance(columns, list) else [columns])
                    singular = role if role == "status" else role.removesuffix("s")
                    source.steps.append(f"{singular} in {' and '.join(labels)}")

    def _check_first_rows(self, found: Roles) -> None:
        """Warn if the first rows suggest that the table is being misread.

        `found` has every role that was found, including those that the options do not use.
        """
        table, roles = self.table, self.roles
        columns = [
            Column(table.label(at), name_of(table, at), table.cells(at), at in roles.columns)
            for at in range(table.width)
            if at not in (*roles.keys, roles.cost, found.lifetime)
        ]
        needs_statuses = roles.status is None and (bool(roles.sizes) or roles.cost is not None)
        needs_operations = found.operation is None and not roles.is_web
        check_columns(self.source, columns, table.cells(roles.keys[-1]), needs_operations, needs_statuses)

    def __iter__(self) -> Iterator[Rows]:
        """Yield the table's rows in batches, without rejected rows, and with each list of keys expanded."""
        if self.is_arc:
            yield from read_ranges(self.table)
            return
        roles, wanted = self.roles, self.roles.columns
        optional = [roles.lifetime, roles.cost, roles.hit, *(roles.keys if len(roles.keys) > 1 else ())]
        if roles.is_web:
            optional += wanted
        elif roles.operation is not None or not self.sized:
            optional += roles.sizes
        index = {column: index for index, column in enumerate(wanted)}
        for number, batch in enumerate(self.table.batches(wanted, [at for at in optional if at is not None])):
            if roles.is_web and (number == 0 or not self.roles.is_web):
                self._review_methods(batch, index, roles, is_first=number == 0)
            rows = self._parse_rows(batch, index).at(self.table.kept(batch))
            yield self._expand_lists(web.drop_ignored(self.source, rows) if self.roles.is_web else rows)
        if isinstance(self.table, TextTable):
            check_comments(self.source, self.table.comments_among_rows, len(self.table.places))

    def _review_methods(self, batch: Batch, index: dict[int, int], roles: Roles, is_first: bool) -> None:
        """Check a batch's HTTP methods, to decide whether only the GETs are to be replayed.

        A log whose first batch has POSTs and no GET is taken for a cache of other calls, as to an LLM or GraphQL, and
        every row becomes a request. Warn if GETs then appear later, or if most rows are POSTs that are left out though
        the key is no URL.
        """
        column = roles.keys[-1] if has_request_lines(self.table, roles.keys[-1]) else roles.operation
        if column is None or is_list(cells := batch.columns[index[column]]):
            return
        gets, posts = (pc.sum(pc.match_substring_regex(cells, f"(?i)^{it}( |$)")).as_py() for it in ("GET", "POST"))
        if is_first and posts and not gets:
            self.roles = roles._replace(is_web=False, operation=None)
            self.source.notices.append("it has POSTs and no GETs, so every row is a request")
        elif gets and not is_first:
            self.source.warnings.append(f"GETs come only late in the log, and its POSTs count as requests; {RECIPES}")
        elif is_first and posts > gets and not has_targets(self.table, roles.keys[-1]):
            cause = "most rows are POSTs and are left out, though the key is no URL"
            self.source.warnings.append(f"{cause}; if they are what is cached, remove the column of methods")

    def _parse_rows(self, batch: Batch, index: dict[int, int]) -> Rows:
        """Parse a batch of text cells into `Rows`. An invalid cell is an error, or marks its row under `skip_bad`.

        `index` maps the number of a column in the table to its position in the batch.
        """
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
            row_kinds = None if words is None else self._parse_kinds(batch, words)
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
            rows = rows._replace(sizes=web.sizes_of(self.source, rows.sizes, statuses, rows.kinds))
        if roles.cost is not None:
            rows = rows._replace(costs=self._parse_costs(batch, index, rows.kinds))
        if roles.repeat is not None:
            rows = rows._replace(repeats=counts(table, batch, index[roles.repeat], "the repeat count", MOST_IN_A_ROW))
        if roles.lifetime is not None and roles.time is not None:
            times = self._parse_times(batch, index[roles.time], CLOCKS.get(name_of(table, roles.time), 1))
            rows = rows._replace(
                times=times, lifetimes=self._parse_lifetimes(batch, index[roles.lifetime], roles.lifetime, times)
            )
        return rows

    def _with_sizes(self, rows: Rows, batch: Batch, index: dict[int, int]) -> Rows:
        """Return `rows` with their sizes in bytes, summed over the size columns, if sizes are wanted.

        The last size column is the value's. In a log of operations other than HTTP's it also sets `found`: a read that
        has no size there, or 0, found nothing.
        """
        table, file, total = self.table, self.source.file, np.zeros(len(batch), np.int64)
        cells = batch.columns[index[self.roles.sizes[-1]]]
        is_unknown = np.asarray(pc.is_in(cells, pa.array(NO_SIZE)))
        if rows.kinds is not None and not self.roles.is_web:
            rows = rows._replace(found=~is_unknown & np.asarray(pc.not_equal(cells, "0")))
        if self.sized:
            for column in self.roles.sizes:
                is_sectors = name_of(table, column) in names.SECTOR_COUNTS
                default_unit = (file.offset_unit or 512) if is_sectors else 1
                unit = byte_count(file.length_unit or default_unit, "length_unit")
                batch.columns[index[column]] = pc.if_else(is_unknown, "0", batch.columns[index[column]])
                amounts = counts(table, batch, index[column], "the size", LARGEST_SIZE // 2 // unit)
                total += amounts.astype(np.int64) * unit
        if rows.found is not None and file.block is None:
            total = np.where(~rows.found & (rows.kinds <= kinds.PROBE), mark_as_fallback(total), total)
        return rows._replace(sizes=np.where(is_unknown, UNKNOWN_SIZE, total)) if self.sized else rows

    def _parse_lifetimes(
        self, batch: Batch, index: int, column: int, times: NDArray[np.float64]
    ) -> NDArray[np.float64]:
        """Parse a batch's lifetimes into seconds. A blank, or a value of 0 or less, gives infinity: no expiry.

        `index` is the column's position in the batch, and `column` is its number in the table.
        """
        batch.columns[index] = pc.if_else(pc.is_in(batch.columns[index], pa.array(NO_SIZE)), "0", batch.columns[index])
        seconds = reals(self.table, batch, index, "the lifetime", decimal_mark(self.table, [batch], [index]))
        seconds = np.where(seconds > 0, seconds * names.LIFETIMES.get(name_of(self.table, column), 1), np.inf)
        # As in memcached, a lifetime of decades is the time at which it ends.
        return np.where((seconds > 9e8) & (times > 9e8), seconds - times, seconds)

    def _parse_costs(
        self, batch: Batch, index: dict[int, int], row_kinds: NDArray[np.int8] | None
    ) -> NDArray[np.float64]:
        """Parse and return a batch's costs, rejecting the rows whose cost is invalid."""
        roles = self.roles
        assert roles.cost is not None
        cells = batch.columns[index[roles.cost]]
        statuses, outcomes = (None if at is None else batch.columns[index[at]] for at in (roles.status, roles.hit))
        decimal = decimal_mark(self.table, [batch], [index[roles.cost]])
        costs, bad = self.cost_reader.read(
            CostCells(cells, statuses, outcomes),
            decimal,
            row_kinds,
            lambda row: f"{self.table.unit} {batch.lines()[row]}",
        )
        self.table.reject(batch, bad, lambda row: self.cost_reader.fault(cells[row].as_py()))
        return costs

    def _parse_kinds(self, batch: Batch, cells: pa.Array) -> NDArray[np.int8]:
        """Return the constant in `kinds` for each operation in `cells`, rejecting the rows with an unknown one."""
        coded = pc.dictionary_encode(as_text(cells))
        words = coded.dictionary.to_pylist()
        scsi = any(word.lower().removeprefix("0x") in names.SCSI_READS_AND_WRITES for word in words)
        found: NDArray[np.int8] = np.array([names.kind_of(word, scsi) for word in words], np.int8)[
            coded.indices.to_numpy()
        ]
        self.table.reject(
            batch,
            found < 0,
            lambda row: f"the operation {brief(cells[row].as_py())} is not a known read, write or deletion ({RECIPES})",
        )
        return found

    def _parse_times(self, batch: Batch, index: int, named_unit: float) -> NDArray[np.float64]:
        """Parse a batch's times, which are written dates or numbers, into seconds.

        Numbers as large as the present Unix time in milliseconds or a smaller unit are read in that unit. Other numbers
        are multiplied by `named_unit`, the unit in seconds that the column's name implies.
        """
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

    def _expand_lists(self, rows: Rows) -> Rows:
        """Return the rows with each list of keys expanded into one request per item.

        In plain lines of text, drop the lines `*` instead, which in a LIRS trace are not requests. Warn once if the
        lists look like an LLM's prefixes.
        """
        keys, table = rows.keys, self.table
        if isinstance(keys, np.ndarray):
            return rows
        is_lines = isinstance(table, TextTable) and not table.dialect.quoted
        if is_lines and pc.any(stars := pc.equal(keys, "*")).as_py():
            self.source.steps.append("* lines skipped")
            return rows.at(~np.asarray(stars))
        if is_lines:
            return rows
        keys = self.as_lists(keys)
        if not is_list(keys):
            return rows
        is_named = name_of(table, self.roles.keys[-1]) in names.PREFIX_BLOCKS
        if self._is_first and (is_named or _look_like_prefixes(keys[:500].to_pylist())):
            cause = "an LLM server can use a block only with all before it, but here they are treated as independent"
            self.source.warnings.append(f"its lists look like prefixes: {cause}; --prefixes replays them as it would")
        self._is_first = False
        self.source.steps.append("each item of a list is a request")
        items = keys.flatten()
        rows = rows._replace(keys=None).at(pc.list_parent_indices(keys).to_numpy())._replace(keys=items)
        return rows.at(np.asarray(pc.not_equal(items, "")))

    def as_lists(self, keys: pa.Array) -> pa.Array:
        """Parse keys such as "[1, 2]" into lists if every key in the sample has that form, or return them unchanged."""
        if is_list(keys) or not all(map(LIST.fullmatch, self.table.cells(self.roles.keys[-1]))):
            return keys
        inner = pc.utf8_trim(keys, "[] '\"")
        inner = pc.if_else(pc.equal(inner, ""), None, inner)
        return as_text(pc.split_pattern_regex(inner, r"""['"]?\s*,\s*['"]?|['"]\s+['"]|\s+"""))

    def named(self, keys: Names) -> Names:
        """Return the keys' names as the original objects, if they come from one column of a user's data frame.

        Otherwise return `keys` unchanged.
        """
        file = self.source.file
        is_plain = not self.is_arc and (len(self.roles.keys) == 1 or file.prefixes) and file.block is None
        return with_originals(keys, self.table, self.roles.keys[-1]) if is_plain else keys


def open_block_lists(source: Source) -> BlockLists:
    """Open a trace for prefix caching, whose key's last column must hold lists."""
    reader = TableReader(source, False)
    if reader.is_arc:
        raise source.error("--prefixes needs a column that holds each request's list of blocks")
    *namespaces, column = reader.roles.keys
    return BlockLists(reader.table, column, namespaces, reader.as_lists, reader.named)


def _is_recording(source: Source) -> bool:
    """Return whether the file is a trace that oag recorded, and if so set `source` to read it as CSV with a header.

    Raise `InputError` if it is in a later format, or if its costs are wanted without its operations.
    """
    recorded = re.match(rb"# oag trace (\d{1,9})\r?\n(?:# ttl ([\w.+-]{1,20}))?", source.head)
    if recorded is None:
        return False
    if int(recorded[1]) > TRACE_FORMAT:
        raise source.error(f"this trace is in oag's format {int(recorded[1])}, which needs a later oag")
    if (
        b"\noperation," in source.head[:RECORDING_HEAD]
        and source.file.cost_column is not None
        and not source.file.operations
    ):
        raise source.error("this recording tells reads from writes, so its costs need --operations")
    if recorded[2]:
        cause = f"its cache had a ttl of {recorded[2].decode()}, but nothing expires in a replay"
        source.notices.append(f"{cause}; record with operations=True")
    source.file = replace(source.file, header=True, delimiter=",")
    return True


def _look_like_prefixes(lists: list[list[str]]) -> bool:
    """Return whether the lists look like shared prefixes: most items that recur have the same items before them."""
    paths: dict[tuple[int, str], int] = {}
    for items in lists:
        parent = -1
        for item in items:
            parent = paths.setdefault((parent, item), len(paths))
    total, firsts = sum(map(len, lists)), [items[0] for items in lists if items]
    again, with_prefix = total - len({item for _, item in paths}), total - len(paths)
    return 2 * with_prefix >= again and with_prefix - (len(firsts) - len(set(firsts))) >= max(3, len(firsts) // 2)
