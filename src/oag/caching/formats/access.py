"""Access logs of Apache and nginx, in the common or the combined format. The key is the target of each GET."""

import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from oag.caching import kinds
from oag.caching.capacity import LARGEST_COST
from oag.caching.formats import web
from oag.caching.formats.requests import UNKNOWN_SIZE, Rows
from oag.caching.formats.vocabulary import COSTS
from oag.io.numbers import numbers_or_nan
from oag.io.source import RECIPES, Source
from oag.io.text import Block, blocks, opening
from oag.util.errors import brief
from oag.util.names import plain

LINE = re.compile(r'(?:[^"\n]|"")*\[(\d\d?/\w{3}/\d{4}:|\d{4}-\d\d-\d\d)[^\]\n]*\] "[^\n]*" \d{3} (\d+|-)')
COMMON = re.compile(r'\S+ \S+ \S+ \[[^\]]*\] ".*?" \d{3} (\d+|-)')
# Apache's vhost_combined has the host before the client's address.
WITH_HOST = r"(?m)^([\w.-]+:\d+ \S+|[\w.-]*[A-Za-z][\w.-]* [\da-f]*[.:][\da-f.:]+) \S+ \S+ \["
HOST = r"^(?P<host>[^\s:]+)(?::\d+)? (?:\S+, )*\S+ \S+ \S+ \["
FIELD = r'(?:[^\s"\[]|"[^"]*"|\[[^\]]*\])+'
NUMBER = r'"?\d+(\.\d+)?"?'
# nginx lists a time for each upstream server that it has tried.
SEVERAL_TRIES = re.compile(rb'(?<=[ "=])\d+\.\d{3}(?:(?:, | : )(?:\d+\.\d{3}|-))+(?![^\s"])')


def looks_like_access_log(lines: list[str]) -> bool:
    return 2 * sum(LINE.match(line) is not None for line in lines) > len(lines)


class AccessLog:
    def __init__(self, source: Source, sized: bool) -> None:
        self.source, self.sized = source, sized
        source.steps.append("access log, the target of each GET")
        top = self._tidied(opening(source).encode()).decode()
        self.has_hosts = re.search(WITH_HOST, top) is not None
        source.steps += ["with its virtual host"] if self.has_hosts else []
        lines = [line for line in top.split("\n")[:-1] or [top] if line.count('"') > 1]
        self.line = next(filter(LINE.match, lines), "".join(lines[:1]))
        self.fields = re.findall(FIELD, self.line)
        # Numbered from 1, as users name them.
        self.request = next((place for place, field in enumerate(self.fields, 1) if field.startswith('"')), 0)
        self.used = {self.request, self.request + 1, *([1] if self.has_hosts else [])}
        wanted = source.file.size_column if sized else None, source.file.cost_column
        self.size, self.cost = (None if each is None else self._pattern(str(each)) for each in wanted)
        self.used |= {self.request + 2} if sized and self.size is None else set()
        source.unused = [f"field {place}" for place in range(1, len(self.fields) + 1) if place not in self.used]
        self._point_out(lines)

    def _tidied(self, data: bytes) -> bytes:
        data = _with_plain_quotes(data)
        return data if self.source.file.cost_column is None else SEVERAL_TRIES.sub(_total_time, data)

    def _point_out(self, lines: list[str]) -> None:
        if self.line and not COMMON.search(self.line):
            cause = "this is not the common log format, so check its fields; --size-column takes the size's number"
            self.source.warnings.append(f"{cause}. {self._listing()}")
        rows = [re.findall(FIELD, line) for line in lines]
        for place in range(len(self.fields)) if not self.has_hosts else ():
            cells = {row[place].strip('"').rpartition("=")[2] for row in rows if len(row) == len(self.fields)} - {"-"}
            hosts = sum(re.fullmatch(r"[\w.-]+\.[a-z]{2,}(:\d+)?", cell) is not None for cell in cells)
            # The first field may hold the clients' names, which are many, and the third the users'.
            could_be = place != 2 and (place > 0 or hosts <= min(10, len(rows) / 2))
            if could_be and hosts > 1 and 2 * hosts >= len(cells):
                self.source.warnings.append(
                    f"field {place + 1} names several hosts, and is not part of the key; {RECIPES}"
                )

    def _listing(self) -> str:
        later = list(enumerate(self.fields, 1))[self.request :]
        return f"From the status on they are {', '.join(f'{place}: {brief(field, 24)}' for place, field in later)}"

    def _pattern(self, wanted: str) -> str:
        """A field by its label, as in rt=0.25, or by its number, where what is quoted or in brackets is one field."""
        label = f"{wanted.lstrip('$')}="
        if labelled := [place for place, field in enumerate(self.fields, 1) if field.startswith(label)]:
            self.used.add(labelled[0])
            return rf'^[^"]*(?:"[^"]*"[^"]*)*\s{re.escape(label)}"?(?P<cell>[^\s"]*)'
        if re.fullmatch(r"-[1-9]\d?", wanted):
            self.used.add(len(self.fields) + 1 + int(wanted))
            return rf'\s"?(?P<cell>[^\s"]*)"?(?:\s+(?:{FIELD})){{{-int(wanted) - 1}}}\s*$'
        later = list(enumerate(self.fields, 1))[self.request + 2 :]
        if plain(wanted) in COSTS and len(timings := [at for at, field in later if re.fullmatch(NUMBER, field)]) == 1:
            self.source.steps.append(f"cost in field {(wanted := str(timings[0]))}")
        if not re.fullmatch(r"[1-9]\d{0,2}", wanted):
            raise self.source.error(f"cannot tell which field is {brief(wanted)}; give its number. {self._listing()}")
        self.used.add(int(wanted))
        return rf'^(?:(?:{FIELD})\s+){{{int(wanted) - 1}}}"?(?P<cell>[^\s"]*)'

    def __iter__(self) -> Iterator[Rows]:
        for block in blocks(self.source):
            data = self._tidied(block.data).removesuffix(b"\n")
            lines = pc.split_pattern(pa.array([data]).cast(pa.string()), "\n").flatten()
            # The request is what stands between the first two quotes.
            parts = pc.split_pattern(lines, '"', max_splits=3)
            is_whole = np.asarray(pc.list_value_length(parts)) >= 3
            parts = parts if is_whole.all() else parts.filter(is_whole)
            outcomes = pc.split_pattern(web.item(parts, 2), " ", max_splits=3)
            is_whole[is_whole] = has_outcome = np.asarray(pc.list_value_length(outcomes)) >= 3
            for place in np.flatnonzero(~is_whole).tolist():
                if (line := lines[place].as_py().strip()) and not line.startswith("#"):
                    self.source.bad_row("this is not a line of an access log, or it is cut off", block.first + place)
            if not is_whole.all():
                lines, parts, outcomes = lines.filter(is_whole), parts.filter(has_outcome), outcomes.filter(has_outcome)
            if len(lines):
                rows = self._rows(lines, parts, outcomes)
                if self.cost is not None:
                    rows = self._with_costs(rows, _cells(lines, self.cost), block, np.flatnonzero(is_whole))
                yield web.requests_among(self.source, rows)

    def _rows(self, lines: pa.Array, parts: pa.Array, outcomes: pa.Array) -> Rows:
        (methods, keys), statuses = web.split_requests(web.item(parts, 1)), web.item(outcomes, 1)
        row_kinds = web.kinds_of(self.source, methods, statuses)
        row_kinds[np.asarray(pc.equal(keys, ""))] = kinds.IGNORE
        if self.has_hosts:
            keys = pc.binary_join_element_wise(_cells(web.item(parts, 0), HOST), keys, "")
        if not self.sized:
            return Rows(keys, kinds=row_kinds)
        cells = web.item(outcomes, 2) if self.size is None else _cells(lines, self.size)
        sizes = pc.if_else(pc.match_substring_regex(cells, r"^\d{1,18}$"), cells, str(UNKNOWN_SIZE)).cast(pa.int64())
        return Rows(keys, web.sizes_of(np.asarray(sizes), statuses, row_kinds), row_kinds)

    def _with_costs(self, rows: Rows, cells: pa.Array, block: Block, places: NDArray[np.int64]) -> Rows:
        costs, is_read = numbers_or_nan(cells), rows.kinds == kinds.READ
        bad = is_read & ~((costs >= 0) & (costs <= LARGEST_COST))
        for row in np.flatnonzero(bad).tolist():
            cause = f"the cost is {brief(cells[row].as_py())}, which is not a finite number of at least 0"
            self.source.bad_row(cause, block.first + int(places[row]))
        return rows._replace(costs=np.where(is_read, costs, UNKNOWN_SIZE)).at(~bad)


def _with_plain_quotes(data: bytes) -> bytes:
    """With no quotes but those around whole fields: none that is escaped, and none for an empty user."""
    if b"\\" in data:
        data = re.sub(rb'\\[\\"]', lambda found: found[0].replace(b'"', b"x22"), data)
    return data.replace(b' "" [', b" - [")


def _total_time(tries: re.Match[bytes]) -> bytes:
    return b"%.3f" % sum(map(float, re.findall(rb"[\d.]+", tries[0])))


def _cells(lines: pa.Array, pattern: str) -> pa.Array:
    return pc.struct_field(pc.extract_regex(lines, pattern), 0).fill_null("")
