"""Access logs of Apache and nginx, in the common or the combined format. The key is the target of each GET."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from oag.caching import kinds
from oag.caching.capacity import LARGEST_COST
from oag.caching.formats.requests import UNKNOWN_SIZE, Rows
from oag.caching.formats.vocabulary import COSTS
from oag.io.numbers import numbers_or_nan
from oag.io.source import Source
from oag.io.text import Block, blocks, opening
from oag.util.errors import brief
from oag.util.names import plain

LINE = re.compile(r'[^"\n]*\[(\d\d?/\w{3}/\d{4}:|\d{4}-\d\d-\d\d)[^\]\n]*\] "[^\n]*" \d{3} (\d+|-)')
# Apache's vhost_combined has the host before the client's address.
WITH_HOST = r"^(?P<host>[A-Za-z][\w.-]*)(?::\d+)? [\da-f]*[.:][\da-f.:]+ \S+ \S+ \["
FIELD = r'(?:[^\s"\[]|"[^"]*"|\[[^\]]*\])+'
NUMBER = r'"?\d+(\.\d+)?"?'
# A web cache drops its copy when one of these succeeds.
CHANGES = ["PUT", "POST", "PATCH", "DELETE", "PURGE"]


def looks_like_access_log(lines: list[str]) -> bool:
    return 2 * sum(LINE.match(line) is not None for line in lines) > len(lines)


def read_access_log(source: Source, sized: bool) -> Iterator[Rows]:
    source.steps.append("access log, the target of each GET")
    has_hosts = re.search(WITH_HOST, opening(source), re.MULTILINE) is not None
    source.steps += ["with its virtual host"] if has_hosts else []
    for block in blocks(source):
        # The request is what stands between the first two quotes.
        data = block.data.replace(b'\\"', b"\\x22") if b"\\" in block.data else block.data
        lines = pc.split_pattern(pa.array([data.removesuffix(b"\n")]).cast(pa.string()), "\n").flatten()
        parts = pc.split_pattern(lines, '"', max_splits=3)
        is_whole = np.asarray(pc.list_value_length(parts)) >= 3
        parts = parts if is_whole.all() else parts.filter(is_whole)
        outcomes = pc.split_pattern(pc.list_element(parts, 2), " ")
        has_outcome = np.asarray(pc.list_value_length(outcomes)) >= 3
        is_whole[is_whole] = has_outcome
        _reject(source, block, lines, is_whole)
        if has_outcome.any():
            requests = pc.split_pattern(pc.list_element(parts, 1).filter(has_outcome), " ")
            hosts = _hosts(pc.list_element(parts, 0).filter(has_outcome)) if has_hosts else None
            costs = None if source.file.cost_column is None else _costs(source, block, lines, is_whole, requests)
            yield _rows(source, requests, outcomes.filter(has_outcome), hosts, costs, sized)


def _cost_pattern(source: Source) -> str:
    """A field by its label, as in rt=0.25, or by its number, where what is quoted or in brackets is one field."""
    wanted, line = str(source.file.cost_column), next(filter(LINE.match, opening(source).split("\n")), "")
    if wanted.isdecimal() and 0 < int(wanted) < 1000:
        return rf'^(?:(?:{FIELD})\s+){{{int(wanted) - 1}}}"?(?P<cost>[^\s"]*)'
    if re.fullmatch(r"-[1-9]\d?", wanted):
        return rf'\s"?(?P<cost>[^\s"]*)"?(?:\s+(?:{FIELD})){{{-int(wanted) - 1}}}\s*$'
    if re.search(label := rf"\s{re.escape(wanted.lstrip('$'))}=", line):
        return rf'^[^"]*(?:"[^"]*"[^"]*)*{label}"?(?P<cost>[^\s"]*)'
    fields = re.findall(FIELD, line)
    status = next((place for place, field in enumerate(fields) if field.startswith('"')), 0) + 1
    timings = [place + 1 for place, field in enumerate(fields) if place > status + 1 and re.fullmatch(NUMBER, field)]
    if plain(wanted) in COSTS and len(timings) == 1:
        source.steps.append(f"cost in field {timings[0]}")
        return rf'^(?:(?:{FIELD})\s+){{{timings[0] - 1}}}"?(?P<cost>[^\s"]*)'
    listed = ", ".join(f"{place + 1}: {brief(field, 24)}" for place, field in enumerate(fields) if place >= status)
    raise source.error(
        f"cannot tell which field is {brief(wanted)}; give its number. From the status on they are {listed}"
    )


def _costs(source: Source, block: Block, lines: Any, is_whole: Any, requests: Any) -> NDArray[np.float64]:
    """A GET that has none is a bad row, and gets NaN."""
    cells = pc.struct_field(pc.extract_regex(lines.filter(is_whole), _cost_pattern(source)), "cost").fill_null("")
    costs, is_read = numbers_or_nan(cells), np.asarray(pc.equal(pc.list_element(requests, 0), "GET"))
    bad, places = ~((costs >= 0) & (costs <= LARGEST_COST)), np.flatnonzero(is_whole)
    for row in np.flatnonzero(bad & is_read).tolist():
        cause = f"the cost is {brief(cells[row].as_py())}, which is not a finite number of at least 0"
        source.bad_row(cause, block.first + int(places[row]))
    return np.where(is_read, np.where(bad, np.nan, costs), UNKNOWN_SIZE)


def _hosts(beginnings: Any) -> Any:
    return pc.struct_field(pc.extract_regex(beginnings, WITH_HOST), "host").fill_null("")


def _reject(source: Source, block: Block, lines: Any, is_whole: Any) -> None:
    for place in np.flatnonzero(~is_whole).tolist():
        if (line := lines[place].as_py().strip()) and not line.startswith("#"):
            source.bad_row("this is not a line of an access log, or it is cut off", block.first + place)


def _rows(source: Source, requests: Any, outcomes: Any, hosts: Any, costs: Any, sized: bool) -> Rows:
    methods, has_target = pc.list_element(requests, 0), np.asarray(pc.list_value_length(requests)) >= 2
    reads = np.asarray(pc.equal(methods, "GET")) & has_target
    changes = np.asarray(pc.is_in(methods, pa.array(CHANGES))) & has_target
    changes[changes] = np.asarray(pc.match_substring_regex(pc.list_element(outcomes.filter(changes), 1), "^[23]"))
    used = reads | changes if source.file.operations else reads
    hint = (
        ""
        if source.file.operations or not changes.any()
        else "; with --operations, a PUT, POST or DELETE drops its target"
    )
    source.left_out["not a GET"] += int((~used).sum())
    source.notices += [f"only GETs are replayed{hint}"] if hint else []
    rows = Rows(pc.list_element(requests.filter(used), 1))
    if hosts is not None:
        rows = Rows(pc.binary_join_element_wise(hosts.filter(used), rows.keys, ""))
    if source.file.operations:
        rows = rows._replace(kinds=np.where(reads[used], kinds.READ, kinds.DELETE).astype(np.int8))
    if sized:
        status, length = (pc.list_element(outcomes.filter(used), place) for place in (1, 2))
        # Only a whole response shows how large the object is.
        is_known = pc.and_(
            pc.invert(pc.is_in(status, pa.array(["304", "206"]))), pc.match_substring_regex(length, r"^\d{1,18}$")
        )
        sizes = np.asarray(pc.if_else(is_known, length, str(UNKNOWN_SIZE)).cast(pa.int64()))
        is_poor = np.asarray(pc.and_(is_known, pc.invert(pc.starts_with(status, "2"))))
        sizes = np.where(is_poor, UNKNOWN_SIZE - sizes, sizes)
        rows = rows._replace(sizes=np.where(reads[used], sizes, UNKNOWN_SIZE))
    is_kept = np.asarray(pc.not_equal(rows.keys, ""))
    return rows.at(is_kept) if costs is None else rows._replace(costs=costs[used]).at(is_kept & ~np.isnan(costs[used]))
