"""Fills in the sizes and costs that rows lack, or give unreliably."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from oag.caching.formats.requests import UNKNOWN_SIZE
from oag.io.source import Source

Amount = TypeVar("Amount", np.int64, np.float64)
NO_OWN_SIZE = "rows with no size of their own; each has that of its key's other rows"


def mark_as_fallback(sizes: NDArray[np.int64]) -> NDArray[np.int64]:
    """Mark sizes, such as an error page's, as fallbacks, which are used only if their key has no better size.

    A marked size is encoded as a number below `UNKNOWN_SIZE`. Marking it again gives back the original.
    """
    return np.where(sizes == UNKNOWN_SIZE, sizes, UNKNOWN_SIZE - 1 - sizes)


def from_other_rows(pages: NDArray[np.int32], amounts: NDArray[Amount]) -> NDArray[Amount]:
    """Return `amounts` with each negative, that is unknown, one replaced from another row of the same key.

    The latest known amount before it is used, or else the first after it. If the key has none, it stays as it is.
    """
    order = np.argsort(pages, kind="stable")
    keys, ordered, places = pages[order], amounts[order], np.arange(len(pages))
    known = ordered >= 0
    before = np.maximum.accumulate(np.where(known, places, 0))
    after = np.minimum.accumulate(np.where(known, places, len(pages) - 1)[::-1])[::-1]
    after = np.where(known[after] & (keys[after] == keys), after, places)
    found = np.empty_like(amounts)
    found[order] = ordered[np.where(known[before] & (keys[before] == keys), before, after)]
    return found


def fill_missing_sizes(
    source: Source, pages: NDArray[np.int32], sizes: NDArray[np.int64], matter: NDArray[np.bool_]
) -> NDArray[np.int64] | None:
    """Return every row's size with the unknown ones filled in, or None if most keys have no size.

    A row takes a size from its key's other rows, or else a fallback size, or else the median. `matter` marks the rows
    that may put a key into a cache: only these are counted in notices, and given the median.
    """
    given = sizes >= 0
    if not given.all():
        sizes = from_other_rows(pages, sizes)
        source.assume(
            NO_OWN_SIZE,
            np.count_nonzero(matter & ~given & (sizes >= 0)),
        )
        source.assume(
            "rows whose key has only the size of an error page or an empty reply",
            np.count_nonzero(matter & (sizes < mark_as_fallback(np.zeros(1, np.int64)))),
        )
        sizes = from_other_rows(pages, np.where(sizes < 0, mark_as_fallback(sizes), sizes))
    if (unknown := matter & (sizes < 0)).any():
        if 2 * len(np.unique(pages[unknown])) > len(np.unique(pages[matter])):
            return None
        usual = int(np.median(sizes[matter & ~unknown]))
        source.assume(f"rows whose key has no size anywhere; each counts as the median, {usual:,} bytes", unknown.sum())
        sizes = np.where(unknown, usual, sizes)
    source.assume("rows with a size of 0, which counts as 1 byte", np.count_nonzero(matter & (sizes == 0)))
    return np.maximum(sizes, 0)
