"""Reads what each request costs if it misses. That is known only from a row that loaded its object."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from oag.caching.core import kinds
from oag.caching.formats.requests import UNKNOWN_SIZE
from oag.caching.formats.sizes import from_other_rows
from oag.io.amounts import BLANKS, Amounts
from oag.io.columns import words_of
from oag.io.source import Source
from oag.util.capacity import LARGEST_COST
from oag.util.errors import InputError, brief

# Placeholders for the cost of a read that loaded nothing, and of one whose cell is empty.
# A write or a deletion with no cost has `UNKNOWN_SIZE`.
HIT, BLANK = -2.0, -3.0
# The unit of the costs that a cache with `cost="time"` recorded.
TIMED_SECONDS = "seconds of load time"
# With more than this share of the total copied from single timings, one accident could decide the result.
MUCH_OF_THE_COST = 0.6
# The words in which nginx, Squid, Varnish and the CDNs say what became of a request.
HIT_WORDS = {"hit", "stale", "updating", "revalidated", "unmodified"}
MISS_WORDS = {"miss", "expired", "bypass", "pass", "dynamic", "modified"}
TRUE, FALSE = ("true", "t", "yes", "y", "1", "1.0"), ("false", "f", "no", "n", "0", "0.0")
HIT_FLAG = re.compile(r"(is|was)?(cache)?hit|(is|was)?cached|(served)?fromcache")
MISS_FLAG = re.compile(r"(is|was)?(cache)?miss")

# Says of a cell whether its request was a hit, or gives None if it does not tell.
HitTest = Callable[[str], bool | None]


class CostCells(NamedTuple):
    """A batch's costs as text, with its HTTP statuses and its column of hits and misses, where it has those."""

    costs: pa.Array
    statuses: pa.Array | None
    outcomes: pa.Array | None


def _says_hit(cell: str) -> bool | None:
    """Return True if a cell has a word for a cache hit, False if it has one for a miss, and None if it has neither."""
    words = set(words_of(cell)) if len(cell) < 40 and not cell.startswith(("/", "http")) else set()
    if words & HIT_WORDS:
        return True
    if words & MISS_WORDS:
        return False
    return None


def hit_test(name: str, cells: list[str]) -> HitTest | None:
    """Return a function that says whether a cell of this column means a hit, or None if the column does not tell.

    The column is judged by its `name` and a sample of its `cells`. It must hold words such as HIT and MISS, or truth
    values under a name such as `cache_hit`.
    """
    cells, last = [cell for cell in cells if cell not in BLANKS], "".join(words_of(name.rpartition(".")[2]))
    for flag, hit, miss in ((HIT_FLAG, TRUE, FALSE), (MISS_FLAG, FALSE, TRUE)):
        meanings = dict.fromkeys(hit, True) | dict.fromkeys(miss, False)
        if flag.fullmatch(last) and cells and all(cell.lower() in meanings for cell in cells):
            return lambda cell, meanings=meanings: meanings.get(cell.lower())  # type: ignore[misc]
    telling = [cell for cell in cells if _says_hit(cell) is not None]
    has_plain_word = any({"hit", "miss"} & set(words_of(cell)) for cell in telling)
    return _says_hit if has_plain_word and 2 * len(telling) > len(cells) else None


class CostReader:
    """Reads one column of costs, batch by batch, and at the end gives a cost to the rows that had none.

    `is_hit` tests the cells of the column of hits and misses, if there is one. In a file that `is_recorded` by oag,
    a read with no cost is a hit. The costs of a recording are exact, unless it `is_timed`.
    """

    def __init__(
        self, source: Source, is_hit: HitTest | None, is_recorded: bool = False, is_timed: bool = False
    ) -> None:
        self._source, self._is_hit, self._amounts = source, is_hit, Amounts()
        self._is_recorded, self._is_timed = is_recorded, is_timed
        self._knows_hits = is_recorded or is_hit is not None
        # The place in the file of the first read that has no cost and is not a hit, for the error message.
        self._first_blank: str | None = None

    def read(
        self, cells: CostCells, decimal: str, row_kinds: NDArray[np.int8] | None, place: Callable[[int], str]
    ) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
        """Parse a batch's costs. Return each row's cost, and a mask of the rows whose cost is invalid.

        A row with no cost of a load gets `HIT`, `BLANK` or `UNKNOWN_SIZE`, which `settle` replaces later. `decimal` is
        the decimal mark, and `place(row)` says where a row is in the file.
        """
        costs = self._amounts.read(cells.costs, decimal)
        self._source.unit = TIMED_SECONDS if self._is_timed else self._amounts.unit
        is_blank, is_unread = costs == -1, np.isnan(costs)
        # nginx writes a dash for each try that got no answer.
        is_blank[is_unread] = np.asarray(pc.match_substring_regex(cells.costs.filter(is_unread), "^(-(, -| : -)*)?$"))
        is_read = np.ones(len(costs), bool) if row_kinds is None else row_kinds == kinds.READ
        is_hit = (is_blank if self._is_recorded else self._hit_mask(cells)) & is_read
        bad = ~((costs >= 0) & (costs <= LARGEST_COST) | is_blank | is_hit)
        costs = np.select([is_hit, is_blank & is_read, is_blank], [HIT, BLANK, UNKNOWN_SIZE], costs)
        if self._first_blank is None and (costs == BLANK).any():
            self._first_blank = place(int(np.argmax(costs == BLANK)))
        return costs, bad

    def _hit_mask(self, cells: CostCells) -> NDArray[np.bool_]:
        """Return a mask of the rows that loaded nothing: logged hits, and 304 responses not logged as misses."""
        hits, misses = np.zeros((2, len(cells.costs)), bool)
        if cells.outcomes is not None and self._is_hit is not None:
            coded = pc.dictionary_encode(cells.outcomes)
            told, rows = [self._is_hit(cell) for cell in coded.dictionary.to_pylist()], coded.indices.to_numpy()
            hits, misses = (np.array([each is answer for each in told])[rows] for answer in (True, False))
        if cells.statuses is not None:
            # A proxy that misses may load the whole object, and still tell its client that it is not modified.
            hits |= np.asarray(pc.equal(cells.statuses, "304")) & ~misses
        return np.asarray(hits)

    def fault(self, cell: str) -> str:
        """Return the error message for a cell whose cost is invalid."""
        usual = f"not a finite number of at least 0 and at most {LARGEST_COST:g}"
        return f"the cost is {brief(cell)}, which is {self._amounts.why_not(cell) or usual}"

    def settle(
        self, pages: NDArray[np.int32], costs: NDArray[np.float64], is_read: NDArray[np.bool_]
    ) -> NDArray[np.float64]:
        """Return the whole trace's costs with the missing ones filled in, and warn if they do not look like loads'.

        A read with no cost gets its key's median. Any other row gets the cost in another row of its key, or else 0.
        """
        is_known = costs >= 0
        _warn_of_implausible_costs(self._source, costs[is_known])
        if not self._knows_hits:
            _warn_of_unmarked_hits(self._source, pages[is_known & is_read], costs[is_known & is_read])
        if (costs <= HIT).any():
            costs = self._fill_with_medians(pages, costs, is_read)
        return costs if costs.min() >= 0 else np.maximum(from_other_rows(pages, costs), 0.0)

    def _fill_with_medians(
        self, pages: NDArray[np.int32], costs: NDArray[np.float64], is_read: NDArray[np.bool_]
    ) -> NDArray[np.float64]:
        """Return `costs` with each `HIT` or `BLANK` replaced by the median of its key's known costs.

        A key with no known cost gets the median over the other keys. Raise `InputError` if no cost is known, or if at
        least half of the keys have blank costs and no known one.
        """
        source, is_known, is_wanted = self._source, costs >= 0, costs <= HIT
        timings = np.bincount(pages[is_known], minlength=pages.max() + 1)
        blank_keys = len(np.unique(pages[(costs == BLANK) & (timings[pages] == 0)]))
        if 2 * blank_keys >= len(timings):
            raise InputError(
                f"the cost is missing, first in {self._first_blank}, and {blank_keys:,} of {len(timings):,} keys "
                "have none in any row; check the column in --cost-column"
            )
        if not is_known.any():
            raise InputError("every row is a hit or a 304, so none has the cost of a load")
        medians = _lower_medians(pages[is_known], costs[is_known], timings)
        usual = float(np.quantile(medians[timings > 0], 0.5, method="lower"))
        costs = np.where(is_wanted, np.where(timings > 0, medians, usual)[pages], costs)
        own = "rows with no cost of a load; each has the median of its key's other rows"
        source.assume(own, np.count_nonzero(is_wanted & (timings[pages] > 0)), is_doubtful=False)
        others = f"rows whose key never loaded; each has the median cost of the other keys, {usual:g}"
        source.assume(others, np.count_nonzero(is_wanted & (timings[pages] == 0)))
        copied, total = costs[is_wanted & (timings[pages] == 1)].sum(), costs[is_read].sum()
        if copied > MUCH_OF_THE_COST * total and (self._is_timed or not self._is_recorded):
            source.warnings.append(
                f"{copied / total:.0%} of the cost is that of hits on keys which were timed only once, so one slow "
                "load can count many times; a longer log has more timings"
            )
        return costs


def _lower_medians(
    pages: NDArray[np.int32], costs: NDArray[np.float64], counts: NDArray[np.intp]
) -> NDArray[np.float64]:
    """Return the lower median of each key's costs, indexed by page.

    `counts` says how many costs each key has. The result for a key with none is meaningless.
    """
    middles = np.cumsum(counts) - counts + (counts - 1) // 2
    return costs[np.lexsort((costs, pages))].take(middles, mode="clip")


def only_rises(values: NDArray[np.float64]) -> bool:
    """Say whether numbers look like a counter or a clock. A few may be out of order, as requests end out of order."""
    return len(values) > 5 and bool(np.mean(np.diff(values) > 0) >= 0.85)


def _warn_of_implausible_costs(source: Source, costs: NDArray[np.float64]) -> None:
    """Warn if the costs are all 0 or only rise, which suggests that the wrong column was named."""
    if len(costs) and not costs.any():
        source.warnings.append("every cost is 0, so all policies tie; check that --cost-column names the right field")
    elif only_rises(costs):
        source.warnings.append("the costs only rise, as a counter or a clock does; check the field in --cost-column")


def _warn_of_unmarked_hits(source: Source, pages: NDArray[np.int32], costs: NDArray[np.float64]) -> None:
    """Warn if many repeats cost under a tenth of their key's first request, as they may be unmarked hits.

    Each key is compared with itself, since popular keys may well be cheap throughout.
    """
    firsts = np.full(pages.max(initial=0) + 1, len(pages))
    np.minimum.at(firsts, pages, np.arange(len(pages)))
    is_repeat = firsts[pages] != np.arange(len(pages))
    cheap = np.count_nonzero(costs < costs[firsts[pages]] / 10)
    if cheap > 1 and 3 * cheap > np.count_nonzero(is_repeat):
        source.warnings.append(
            f"{cheap:,} repeats cost under a tenth of their key's first request, so they may be hits, whose cost is "
            "not that of a load; log a field of HIT and MISS, or leave the cost of a hit blank"
        )
