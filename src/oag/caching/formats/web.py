"""What HTTP's methods and statuses mean to a cache, in an access log or in any table."""

from http import HTTPStatus

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from oag.caching import kinds
from oag.caching.formats.requests import UNKNOWN_SIZE, Rows
from oag.caching.formats.sizes import poor
from oag.io.source import Source

# A web cache drops its copy when one of these succeeds.
CHANGES = ["PUT", "POST", "PATCH", "DELETE", "PURGE"]
METHODS = {"GET", "HEAD", "OPTIONS", "CONNECT", "TRACE", "PRI", "PROPFIND", *CHANGES}
# With those of nginx and of load balancers for a client that has left.
STATUSES = {*(str(status.value) for status in HTTPStatus), "000", "444", "460", "499"}
NOT_A_GET = "not a GET"


def item(lists: pa.ListArray, place: int) -> pa.Array:
    """Of lists that are all long enough. It is twice as quick as Arrow's `list_element`."""
    return lists.values.take(np.asarray(lists.offsets[:-1]) + place)


def split_requests(lines: pa.Array) -> tuple[pa.Array, pa.Array]:
    """The method and the target of each request line. A target may have spaces in it."""
    parts = pc.split_pattern(pc.binary_join_element_wise(lines, "", " "), " ", max_splits=1)
    methods, rest = item(parts, 0), item(parts, 1)
    return methods, pc.ascii_trim(item(pc.split_pattern(rest, " HTTP/", max_splits=1, reverse=True), 0), " ")


def kinds_of(source: Source, methods: pa.Array, statuses: pa.Array | None) -> NDArray[np.int8]:
    methods = pc.ascii_upper(methods)
    changes = np.asarray(pc.is_in(methods, pa.array(CHANGES)))
    if statuses is not None and changes.any():
        changes = changes & np.asarray(pc.match_substring_regex(statuses, "^[23]"))
    if changes.any() and not source.file.operations:
        source.notices.append("only GETs are replayed; with --operations, a PUT, POST or DELETE drops its target")
    others = np.where(changes & source.file.operations, kinds.DELETE, kinds.IGNORE)
    return np.where(np.asarray(pc.equal(methods, "GET")), kinds.READ, others).astype(np.int8)


def sizes_of(sizes: NDArray[np.int64], statuses: pa.Array, row_kinds: NDArray[np.int8]) -> NDArray[np.int64]:
    """Only a whole response to a GET shows how large the object is."""
    is_known = row_kinds == kinds.READ
    if statuses is not None:
        is_known &= ~np.asarray(pc.is_in(statuses, pa.array(["304", "206"])))
        sizes = np.where(np.asarray(pc.starts_with(statuses, "2")) | (sizes < 0), sizes, poor(sizes))
    return np.where(is_known, sizes, UNKNOWN_SIZE)


def requests_among(source: Source, rows: Rows) -> Rows:
    used = rows.kinds != kinds.IGNORE
    source.left_out[NOT_A_GET] += int((~used).sum())
    source.harmless.add(NOT_A_GET)
    return (rows if source.file.operations else rows._replace(kinds=None)).at(None if used.all() else used)
