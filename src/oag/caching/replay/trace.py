"""A request trace, with its keys as dense page numbers."""

from collections.abc import Callable
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from oag.caching.core import kinds
from oag.caching.core.optimum import next_reads
from oag.caching.guides import predictors
from oag.caching.replay.sampling import Sample
from oag.io.sequences import number_keys
from oag.kernel.arrays import view
from oag.kernel.next_use import next_uses
from oag.util.capacity import LARGEST_COST
from oag.util.errors import InputError, brief
from oag.util.names import MOST_KEYS, Names
from oag.wiring.user_code import call, fresh, name_of

MOST_REQUESTS = 2**31 - 1
LARGEST_SIZE = 2**60


class Trace:
    """A sequence of cache requests, held as arrays with one entry for each row.

    `pages[t]` is the number in `keys` of row t's key. Pages are numbered by first appearance. With `kinds`, rows may be
    other things than requests, such as writes. With `lifetimes`, keys expire by the clock `times`.
    """

    def __init__(self, pages: NDArray[np.int32], keys: Names, sizes: object = None) -> None:
        if len(pages) == 0:
            raise InputError("the trace has no requests")
        if len(pages) > MOST_REQUESTS or len(keys) > MOST_KEYS:
            raise InputError(f"a trace may have {MOST_REQUESTS:,} requests and {MOST_KEYS:,} distinct keys")
        self.pages = np.ascontiguousarray(pages, np.int32)
        self.keys = keys
        self.sizes = None if sizes is None else _checked_sizes(sizes, len(pages))
        self.costs: NDArray[np.float64] | None = None
        self.kinds: NDArray[np.int8] | None = None
        self.times: NDArray[np.float64] | None = None
        self.lifetimes: NDArray[np.float64] | None = None
        self.sample: Sample | None = None
        # The share of the requests that is not warm-up.
        self.counted_share = 1.0
        self.errors: dict[str, tuple[float, float]] = {}
        self._predictions: dict[str, NDArray[np.float64]] = {}

    @property
    def counted(self) -> slice | NDArray[np.bool_]:
        """The mask of the rows that count as requests (reads after any warm-up), or a slice of all rows."""
        return slice(None) if self.kinds is None else self.kinds <= kinds.PROBE

    @cached_property
    def requests(self) -> int:
        """The number of rows that count as requests, which leaves out writes, deletions and the warm-up."""
        return len(self) if self.kinds is None else len(self.kinds[self.counted])

    @cached_property
    def requested_bytes(self) -> float:
        """The total size of the counted requests, or 0 if the trace has no sizes."""
        return 0.0 if self.sizes is None else float(self.sizes[self.counted].sum(dtype=np.float64))

    @cached_property
    def requested_cost(self) -> float:
        """The total cost if every counted request missed, or 0 if the trace has no costs."""
        return 0.0 if self.costs is None else float(self.costs[self.counted].sum())

    def totals(self, capacity: int, in_bytes: bool) -> list[float]:
        """Return the denominators of the miss ratios: the total requests, bytes and cost.

        For a sampled trace they are adjusted so that the ratios estimate the whole trace's, which depends on
        `capacity`.
        """
        if self.sample is None:
            return [self.requests, self.requested_bytes, self.requested_cost]
        return [total * self.counted_share for total in self.sample.denominators(capacity, in_bytes)]

    def warmed(self, share: float) -> "Trace":
        """Return a copy in which the first `share` of the requests are a warm-up: served, but not counted."""
        warm = Trace(self.pages, self.keys, self.sizes)
        warm.costs = self.costs
        warm.times, warm.lifetimes = self.times, self.lifetimes
        warm.kinds = np.zeros(len(self), np.int8) if self.kinds is None else self.kinds.copy()
        early = np.arange(len(self))[warm.counted][: round(share * self.requests)]
        warm.kinds[early] = np.where(warm.kinds[early] == kinds.READ, kinds.WARM, kinds.IGNORE)
        if warm.requests == 0:
            raise InputError(f"the warm-up leaves none of the {self.requests:,} requests to count")
        warm.sample, warm.counted_share = self.sample, 1 - share
        return warm

    def sampled(self, share: float) -> "Trace":
        """Return a trace with only the rows of a random `share` of the keys. The choice is the same on every call."""
        hashes = np.random.default_rng(0).integers(2**64, size=len(self.keys), dtype=np.uint64)[self.pages]
        rows = (sample := Sample(share)).choose(hashes, self.counted, self.sizes, self.costs)
        part = Trace.of(self.pages[rows])
        for name in ("sizes", "costs", "kinds", "times", "lifetimes"):
            setattr(part, name, None if (values := getattr(self, name)) is None else values[rows])
        part.sample = sample
        return part

    def window(
        self,
        held: NDArray[np.integer],
        held_sizes: NDArray[np.integer] | None,
        held_costs: NDArray[np.float64],
        start: int,
        stop: int,
    ) -> "Trace":
        """Return a trace of the rows [start, stop), preceded by one row for each of the pages `held`.

        Replaying those first rows brings an empty cache into the state of holding these pages.
        """
        sizes = (
            None if held_sizes is None or self.sizes is None else np.concatenate([held_sizes, self.sizes[start:stop]])
        )
        part = Trace.of(np.concatenate([held, self.pages[start:stop]]), sizes)
        if self.costs is not None:
            part.costs = np.concatenate([held_costs, self.costs[start:stop]])
        for name, first in (("kinds", kinds.WRITE), ("times", -np.inf), ("lifetimes", np.inf)):
            if (values := getattr(self, name)) is not None:
                first = values[start] if name == "times" else first
                setattr(part, name, np.concatenate([np.full(len(held), first, values.dtype), values[start:stop]]))
        return part

    @classmethod
    def of(cls, keys: Any, sizes: object = None) -> "Trace":
        """Build a trace from any sequence of hashable keys, and optionally each request's size."""
        return cls(*number_keys(keys), sizes)

    def __len__(self) -> int:
        """Return the number of rows, including writes, deletions and the warm-up. `requests` leaves those out."""
        return len(self.pages)

    @cached_property
    def next_use(self) -> NDArray[np.int32]:
        """For each row, the next row at which having its key cached would give a hit, or `len(self)` for never."""
        following = np.asarray(next_uses(view(self.pages), len(self.keys)))
        if self.kinds is None:
            return following
        return np.asarray(next_reads(view(following), view(self.kinds)))

    @cached_property
    def first_resized(self) -> int | None:
        """The number, from 1, of the first row that reads a key at a new size, or None if no row does.

        From that row on, caches that hold the key may disagree about its size.
        """
        assert self.sizes is not None
        earlier, later = self._reread_pairs(kinds.DELETE)
        resized = later[self.sizes[earlier] != self.sizes[later]]
        return int(resized.min()) + 1 if len(resized) else None

    @cached_property
    def has_steady_costs(self) -> bool:
        """Whether each key is read at the cost that it had before."""
        earlier, later = self._reread_pairs(kinds.DELETE)
        return self.costs is None or bool((self.costs[earlier] == self.costs[later]).all())

    @cached_property
    def has_steady_lifetimes(self) -> bool:
        """Whether a key that is filled later never expires sooner."""
        if self.times is None or self.lifetimes is None:
            return True
        (earlier, later), deadlines = self._reread_pairs(kinds.RENEW), self.times + self.lifetimes
        return bool((deadlines[earlier] <= deadlines[later]).all())

    def _reread_pairs(self, last_kind: int) -> tuple[NDArray[np.integer], NDArray[np.integer]]:
        """Pair each row that may leave its key cached with the key's next row, where that is a read.

        Return the earlier rows and the later rows as two arrays. Rows of a kind above `last_kind` are skipped.
        """
        rows = np.arange(len(self)) if self.kinds is None else np.flatnonzero(self.kinds <= last_kind)
        following = np.asarray(next_uses(view(self.pages[rows]), len(self.keys)))
        earlier, later = rows[following < len(rows)], rows[following[following < len(rows)]]
        if self.kinds is None:
            return earlier, later
        wanted = ~np.isin(self.kinds[earlier], (kinds.DELETE, kinds.ABSENT))
        wanted &= (self.kinds[later] >= kinds.READ) & (self.kinds[later] < kinds.WRITE)
        return earlier[wanted], later[wanted]

    def predictions(self, predictor: str) -> NDArray[np.float64]:
        """Return the next-request times that the built-in predictor "popu" or "pleco" gives. They are cached."""
        if predictor not in self._predictions:
            predict = getattr(predictors, predictor)
            self._predictions[predictor] = np.asarray(predict(view(self.pages), len(self.keys)))
        return self._predictions[predictor]

    def ask(self, predictor: Callable[..., object]) -> NDArray[np.float64]:
        """Run a user's predictor over the trace, and return the predicted time of each key's next request.

        `predictor(key)` gives the number of requests until then. It is called once per request, in order, so it sees no
        future.
        """
        culprit, predict, keys = f"the predictor {name_of(predictor)}", fresh(predictor), self.keys.all
        times = np.empty(len(self))
        for request, page in enumerate(view(self.pages)):
            wait = call(culprit, predict, keys[page])
            if not isinstance(wait, int | float | np.number | Real) or wait != wait:
                raise InputError(f"{culprit} returned {brief(wait)} for request {request + 1}, not a number")
            times[request] = request + 1 + float(wait)
        return times


def checked_costs(costs: object, length: int) -> NDArray[np.float64]:
    """Return `costs` as an array of floats. Raise `InputError` unless they are `length` numbers in range."""
    values = np.asarray(costs)
    if values.shape != (length,):
        raise InputError(f"there are {values.size:,} costs for {length:,} requests")
    if values.dtype.kind not in "iuf":
        raise InputError(f"costs must be numbers, with none missing, not {values.dtype}")
    if (bad := ~((values >= 0) & (values <= LARGEST_COST))).any():
        request = int(np.argmax(bad))
        raise InputError(f"request {request + 1} has the cost {values[request]}, not a finite number of at least 0")
    return np.ascontiguousarray(values, np.float64)


def _checked_sizes(sizes: object, length: int) -> NDArray[np.int64]:
    """Return `sizes` as integers of at least 1. Raise `InputError` unless they are `length` whole numbers in range."""
    values = np.asarray(sizes)
    if values.shape != (length,):
        raise InputError(f"there are {values.size:,} sizes for {length:,} requests")
    if values.dtype.kind not in "iuf":
        raise InputError(f"sizes must be numbers, not {values.dtype}")
    bad = ~((values >= 0) & (values <= LARGEST_SIZE))
    if values.dtype.kind == "f":
        bad |= values != np.floor(values)
    if bad.any():
        request = int(np.argmax(bad))
        raise InputError(f"request {request + 1} has the size {values[request]}, not a whole number of bytes")
    # A size of 0 counts as 1, or a cache could hold any number of objects.
    return np.maximum(values.astype(np.int64), 1)
