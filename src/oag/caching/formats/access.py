"""Access logs of Apache and nginx, in the common or the combined format. The key is the target of each GET."""

import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from oag.caching.core import kinds
from oag.caching.formats import web
from oag.caching.formats.checks import Column, check_columns
from oag.caching.formats.costs import CostCells, CostReader, HitTest, hit_test, only_rises
from oag.caching.formats.requests import UNKNOWN_SIZE, Rows
from oag.caching.formats.vocabulary import COSTS
from oag.io.numbers import numbers_or_nan
from oag.io.source import RECIPES, Source
from oag.io.text import blocks, opening
from oag.util.errors import brief
from oag.util.names import plain

LINE = re.compile(r'(?:[^"\n]|"")*\[(\d\d?/\w{3}/\d{4}:|\d{4}-\d\d-\d\d)[^\]\n]*\] "[^\n]*" \d{3} (\d+|-)')
COMMON = re.compile(r'\S+ \S+ \S+ \[[^\]]*\] ".*?" \d{3} (\d+|-)')
# Apache's vhost_combined has the host before the client's address.
WITH_HOST = r"(?m)^([\w.-]+:\d+ \S+|[\w.-]*[A-Za-z][\w.-]* [\da-f]*[.:][\da-f.:]+) \S+ \S+ \["
HOST = r"^(?P<host>[^\s:]+)(?::\d+)? (?:\S+, )*\S+ \S+ \S+ \["
# nginx lists a time, an address or a status for each upstream server that it has tried. Such a list is one field.
TRIES = r"[\d-](?:(?:, | : )[\d-])+"
FIELD = rf'(?:{TRIES}|[^\s"\[]|"[^"]*"|\[[^\]]*\])+'
CELL = rf'"?(?P<cell>(?:{TRIES}|[^\s"])*)'
NUMBER = r'"?\d+(\.\d+)?((, | : )(\d+\.\d+|-))*"?'
QUOTE = '"'


def looks_like_access_log(lines: list[str]) -> bool:
    """Return whether more than half of `lines` have an access log's time, quoted request, status and size."""
    return 2 * sum(LINE.match(line) is not None for line in lines) > len(lines)


class AccessLog:
    """Reads an access log: iterating over it yields batches of `Rows`.

    The constructor works out from the first lines which field holds what, and records on `source` how the file is read
    and any warnings. Sizes are read only if `sized`.
    """

    def __init__(self, source: Source, sized: bool) -> None:
        self.source, self.sized = source, sized
        source.steps.append("access log, the target of each GET")
        top = _with_plain_quotes(opening(source).encode()).decode()
        self.has_hosts = _begins_with_hosts(top)
        if self.has_hosts:
            source.steps.append("with its virtual host")
        lines = [line for line in top.split("\n")[:-1] or [top] if line.count('"') > 1]
        self.line = next(filter(LINE.match, lines), "".join(lines[:1]))
        self.fields = re.findall(FIELD, self.line)
        self._first_rows = [row for line in lines if len(row := re.findall(FIELD, line)) == len(self.fields)]
        # Fields are numbered from 1, as users name them. The request is the first field in quotes.
        self.request = next((place for place, field in enumerate(self.fields, 1) if field.startswith('"')), 0)
        self.used = {self.request, self.request + 1, *([1] if self.has_hosts else [])}
        wanted = source.file.size_column if sized else None, source.file.cost_column
        self.size, self.cost = (None if each is None else self._field_pattern(str(each)) for each in wanted)
        if sized and self.size is None:
            self.used.add(self.request + 2)
        self.hit: str | None = None
        self.cost_reader = CostReader(source, None if self.cost is None else self._find_hit_field())
        fields = list(enumerate(self.fields, 1))
        source.unused = [f"field {place}" for place, _ in fields if place not in self.used]
        source.first_values = [
            f"field {place} is {brief(field.replace(QUOTE, ''), 30)}" for place, field in fields if place in self.used
        ]
        self._warn_about_layout()
        targets = [row[self.request - 1].partition(" ")[2].rpartition(" HTTP/")[0] for row in self._first_rows if row]
        check_columns(source, self._columns(self._first_rows), targets, needs_operations=False, needs_statuses=False)

    def _columns(self, rows: list[list[str]]) -> list[Column]:
        """Return a `Column` for each field of `rows`, which are log lines that have been split into fields."""
        return [
            Column(f"field {place}", "", [row[place - 1] for row in rows], place in self.used)
            for place in range(1, len(self.fields) + 1)
        ]

    def _find_hit_field(self) -> HitTest | None:
        """Find the first unused field that tells hits from misses, and store the regex that extracts it in `self.hit`.

        Return the function that interprets the field's values, or None if there is no such field.
        """
        for place, column in enumerate(self._columns(self._first_rows), 1):
            label = found[0] if (found := re.match(r"[\w.-]+(?==)", self.fields[place - 1])) else ""
            if not column.is_used and (test := hit_test(label, column.values)):
                self.hit = self._field_pattern(label or str(place))
                self.source.steps.append(f"hit in field {place}")
                return test
        return None

    def _warn_about_layout(self) -> None:
        """Warn if the log is not in the common format, or if a field that is not in the key names several hosts."""
        if self.line and not COMMON.search(self.line):
            cause = "this is not the common log format, so check its fields; --size-column takes the size's number"
            self.source.warnings.append(f"{cause}. {self._describe_fields()}")
        if self.has_hosts:
            return
        rows = self._first_rows
        for place in range(len(self.fields)):
            cells = {row[place].strip('"').rpartition("=")[2] for row in rows} - {"-"}
            hosts = sum(re.fullmatch(r"[\w.-]+\.[a-z]{2,}(:\d+)?", cell) is not None for cell in cells)
            # The first field may hold the clients' names, which are many, and the third the users'.
            could_be = place != 2 and (place > 0 or hosts <= min(10, len(rows) / 2))
            if could_be and hosts > 1 and 2 * hosts >= len(cells):
                self.source.warnings.append(
                    f"field {place + 1} names several hosts, and is not part of the key; {RECIPES}"
                )

    def _describe_fields(self) -> str:
        """Return a sentence for messages that lists the number and value of each field after the request."""
        later = list(enumerate(self.fields, 1))[self.request :]
        return f"From the status on they are {', '.join(f'{place}: {brief(field, 24)}' for place, field in later)}"

    def _field_pattern(self, wanted: str) -> str:
        """Return a regex that extracts the field `wanted` from a line, and mark that field as used.

        `wanted` is a label ("rt" for rt=0.25) or a field's number, from 1 or backwards from -1. Text in quotes or
        brackets is one field. A usual name for a cost, such as "latency", means the only numeric field after the size,
        unless that looks like a counter. Raise `InputError` if the field cannot be identified.
        """
        label = f"{wanted.lstrip('$')}="
        if labelled := [place for place, field in enumerate(self.fields, 1) if field.startswith(label)]:
            self.used.add(labelled[0])
            return rf'^[^"]*(?:"[^"]*"[^"]*)*\s{re.escape(label)}{CELL}'
        if re.fullmatch(r"-[1-9]\d?", wanted):
            self.used.add(len(self.fields) + 1 + int(wanted))
            return rf'\s{CELL}"?(?:\s+(?:{FIELD})){{{-int(wanted) - 1}}}\s*$'
        later = list(enumerate(self.fields, 1))[self.request + 2 :]
        if plain(wanted) in COSTS and len(timings := [at for at, field in later if re.fullmatch(NUMBER, field)]) == 1:
            values = numbers_or_nan(pa.array(self._columns(self._first_rows)[timings[0] - 1].values, pa.string()))
            if not only_rises(values):
                wanted = str(timings[0])
                self.source.steps.append(f"cost in field {wanted}")
        if not re.fullmatch(r"[1-9]\d{0,2}", wanted):
            raise self.source.error(
                f"cannot tell which field is {brief(wanted)}; give its number. {self._describe_fields()}"
            )
        self.used.add(int(wanted))
        return rf"^(?:(?:{FIELD})\s+){{{int(wanted) - 1}}}{CELL}"

    def __iter__(self) -> Iterator[Rows]:
        """Yield a batch of rows for each block of the file. A malformed line is an error, unless `skip_bad` is set."""
        for block in blocks(self.source):
            data = _with_plain_quotes(block.data).removesuffix(b"\n")
            lines = pc.split_pattern(pa.array([data]).cast(pa.string()), "\n").flatten()
            # The request is what stands between the first two quotes.
            parts = pc.split_pattern(lines, '"', max_splits=3)
            is_whole = np.asarray(pc.list_value_length(parts)) >= 3
            parts = parts if is_whole.all() else parts.filter(is_whole)
            outcomes = pc.split_pattern(web.item(parts, 2), " ", max_splits=3)
            is_whole[is_whole] = has_outcome = np.asarray(pc.list_value_length(outcomes)) >= 3
            broken = [at for at in np.flatnonzero(~is_whole).tolist() if lines[at].as_py().strip()[:1] not in ("", "#")]
            cause = "this is not a line of an access log, or it is cut off"
            self.source.bad_rows([(block.first + place, cause) for place in broken], len(lines))
            if not is_whole.all():
                lines, parts, outcomes = lines.filter(is_whole), parts.filter(has_outcome), outcomes.filter(has_outcome)
            if len(lines):
                rows = self._parse_rows(lines, parts, outcomes)
                if self.cost is not None:
                    rows = self._with_costs(rows, lines, web.item(outcomes, 1), block.first + np.flatnonzero(is_whole))
                yield web.drop_ignored(self.source, rows)

    def _parse_rows(self, lines: pa.Array, parts: pa.Array, outcomes: pa.Array) -> Rows:
        """Return the key, the kind and, if wanted, the size of each log line.

        `parts` are the lines split at quotes, and `outcomes` are the words after the request: the status is at index 1,
        and the size at index 2.
        """
        (methods, keys), statuses = web.split_requests(web.item(parts, 1)), web.item(outcomes, 1)
        row_kinds = web.kinds_of(self.source, methods, statuses)
        row_kinds[np.asarray(pc.equal(keys, ""))] = kinds.IGNORE
        if self.has_hosts:
            keys = pc.binary_join_element_wise(_extract_field(web.item(parts, 0), HOST), keys, "")
        if not self.sized:
            return Rows(keys, kinds=row_kinds)
        cells = web.item(outcomes, 2) if self.size is None else _extract_field(lines, self.size)
        sizes = pc.if_else(pc.match_substring_regex(cells, r"^\d{1,18}$"), cells, str(UNKNOWN_SIZE)).cast(pa.int64())
        return Rows(keys, web.sizes_of(self.source, np.asarray(sizes), statuses, row_kinds), row_kinds)

    def _with_costs(self, rows: Rows, lines: pa.Array, statuses: pa.Array, numbers: NDArray[np.int64]) -> Rows:
        """Return `rows` with each read's cost, parsed from `lines`.

        A read with an invalid cost is an error, or is left out under `skip_bad`. `numbers` are the line numbers in the
        file, for messages.
        """
        assert self.cost is not None
        cells, outcomes = (
            _extract_field(lines, self.cost),
            None if self.hit is None else _extract_field(lines, self.hit),
        )
        costs, bad = self.cost_reader.read(
            CostCells(cells, statuses, outcomes), ".", rows.kinds, lambda row: f"line {numbers[row]}"
        )
        is_read = rows.kinds == kinds.READ
        bad &= is_read
        faults = [(int(numbers[row]), self.cost_reader.fault(cells[row].as_py())) for row in np.flatnonzero(bad)]
        self.source.bad_rows(faults, int(is_read.sum()))
        return rows._replace(costs=np.where(is_read, costs, UNKNOWN_SIZE)).at(~bad)


def _begins_with_hosts(top: str) -> bool:
    """Return whether the lines in `top`, the start of the log, begin with a virtual host.

    A request's id may stand in the same place, but is new in every line.
    """
    firsts = [found[1].partition(" ")[0] for found in re.finditer(WITH_HOST, top)]
    if any("." in first or ":" in first for first in firsts):
        return True
    are_ids = all(re.fullmatch(r"[\da-fA-F-]{16,}", first) for first in firsts) or len(set(firsts)) == len(firsts) > 5
    return not are_ids


def _with_plain_quotes(data: bytes) -> bytes:
    """Return log text in which quotes only enclose whole fields, so that lines can be split at quotes.

    An escaped quote becomes its hexadecimal escape, and the two quotes of an empty user name become a dash.
    """
    if b"\\" in data:
        data = re.sub(rb'\\[\\"]', lambda found: found[0].replace(b'"', b"x22"), data)
    return data.replace(b' "" [', b" - [")


def _extract_field(lines: pa.Array, pattern: str) -> pa.Array:
    """Return what the first group of `pattern` captures in each line, or an empty string where it does not match."""
    return pc.struct_field(pc.extract_regex(lines, pattern), 0).fill_null("")
