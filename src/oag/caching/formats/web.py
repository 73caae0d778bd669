"""What HTTP's methods and statuses mean to a cache, in an access log or in any table."""

from http import HTTPStatus

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from oag.caching.core import kinds
from oag.caching.formats.requests import UNKNOWN_SIZE, Rows
from oag.caching.formats.sizes import NO_OWN_SIZE, mark_as_fallback
from oag.io.source import Source

# A web cache drops its copy when one of these succeeds.
CHANGES = ["PUT", "POST", "PATCH", "DELETE", "PURGE"]
METHODS = {"GET", "HEAD", "OPTIONS", "CONNECT", "TRACE", "PRI", "PROPFIND", *CHANGES}
# The standard statuses, and those that nginx, HAProxy and load balancers log when a client has left.
STATUSES = {*(str(status.value) for status in HTTPStatus), "-1", "0", "000", "444", "460", "499"}
ONLY_HTTP = METHODS - {"GET", "PUT", "DELETE"}
PARTIAL = ["304", "206"]
NOT_A_GET = "not a GET"


def are_partial_statuses(cells: list[str]) -> bool:
    """Return whether `cells` are HTTP statuses that include 200, and 304 or 206, which lack the whole object."""
    found = set(cells) - {"", "-"}
    return "200" in found and not found.isdisjoint(PARTIAL) and found <= STATUSES


def item(lists: pa.ListArray, place: int) -> pa.Array:
    """Return the element at index `place` of each list. Every list must be long enough.

    This is twice as fast as Arrow's `list_element`.
    """
    return lists.values.take(np.asarray(lists.offsets[:-1]) + place)


def split_requests(lines: pa.Array) -> tuple[pa.Array, pa.Array]:
    """Split HTTP request lines, and return their methods and their targets. A target may have spaces in it."""
    parts = pc.split_pattern(pc.binary_join_element_wise(lines, "", " "), " ", max_splits=1)
    methods, rest = item(parts, 0), item(parts, 1)
    return methods, pc.ascii_trim(item(pc.split_pattern(rest, " HTTP/", max_splits=1, reverse=True), 0), " ")


def kinds_of(source: Source, methods: pa.Array, statuses: pa.Array | None) -> NDArray[np.int8]:
    """Return each HTTP request's kind of row: `READ` for a GET, and `IGNORE` for most other methods.

    With the `operations` option, a method in `CHANGES` is a `DELETE`, unless its status shows that it failed.
    """
    methods = pc.ascii_upper(methods)
    changes = np.asarray(pc.is_in(methods, pa.array(CHANGES)))
    if statuses is not None and changes.any():
        changes = changes & np.asarray(pc.match_substring_regex(statuses, "^[23]"))
    if changes.any() and not source.file.operations:
        source.notices.append("only GETs are replayed; with --operations, a PUT, POST or DELETE drops its target")
    others = np.where(changes & source.file.operations, kinds.DELETE, kinds.IGNORE)
    return np.where(np.asarray(pc.equal(methods, "GET")), kinds.READ, others).astype(np.int8)


def sizes_of(
    source: Source, sizes: NDArray[np.int64], statuses: pa.Array, row_kinds: NDArray[np.int8]
) -> NDArray[np.int64]:
    """Return the objects' sizes, given those of the responses. Only a whole response to a GET shows the size.

    Other methods, and the statuses 304 and 206, get `UNKNOWN_SIZE`. The size of any other response that is not a 2xx is
    marked as a fallback.
    """
    is_known = row_kinds == kinds.READ
    if statuses is not None:
        source.settled[NO_OWN_SIZE] += int(np.count_nonzero(is_known & np.asarray(pc.not_equal(statuses, "200"))))
        is_known &= ~np.asarray(pc.is_in(statuses, pa.array(PARTIAL)))
        sizes = np.where(np.asarray(pc.starts_with(statuses, "2")) | (sizes < 0), sizes, mark_as_fallback(sizes))
    return np.where(is_known, sizes, UNKNOWN_SIZE)


def drop_ignored(source: Source, rows: Rows) -> Rows:
    """Return the rows that are not `IGNORE`, and count the others as left out for not being GETs.

    Without the `operations` option all that remain are reads, so their kinds are dropped.
    """
    used = rows.kinds != kinds.IGNORE
    source.left_out[NOT_A_GET] += int((~used).sum())
    source.harmless.add(NOT_A_GET)
    return (rows if source.file.operations else rows._replace(kinds=None)).at(None if used.all() else used)
