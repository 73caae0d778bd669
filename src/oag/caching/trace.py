"""A request trace, with its keys as dense page numbers."""

from collections.abc import Callable, Hashable, Iterator
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from oag.caching import kinds
from oag.caching.capacity import LARGEST_COST
from oag.caching.guides import predictors
from oag.caching.optimum import next_reads, next_uses
from oag.caching.sampling import Sample
from oag.io.interning import Interner
from oag.kernel.arrays import view
from oag.util.errors import InputError, brief
from oag.util.names import MOST_KEYS, Names, is_missing, plain_list
from oag.wiring.user_code import call, fresh, name_of

MOST_REQUESTS = 2**31 - 1
LARGEST_SIZE = 2**60


class Trace:
    """`pages[t]` is the number of the t-th key in `keys`. Pages are numbered by first appearance.

    With `kinds`, rows may be other things than requests; with `lifetimes`, keys expire by the clock `times`.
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
        """Which rows are requests that count."""
        return slice(None) if self.kinds is None else self.kinds <= kinds.PROBE

    @cached_property
    def requests(self) -> int:
        return len(self) if self.kinds is None else len(self.kinds[self.counted])

    @cached_property
    def requested_bytes(self) -> float:
        return 0.0 if self.sizes is None else float(self.sizes[self.counted].sum(dtype=np.float64))

    @cached_property
    def requested_cost(self) -> float:
        return 0.0 if self.costs is None else float(self.costs[self.counted].sum())

    def totals(self, capacity: int, in_bytes: bool) -> list[float]:
        """What its misses, their bytes and their cost are a share of."""
        if self.sample is None:
            return [self.requests, self.requested_bytes, self.requested_cost]
        return [total * self.counted_share for total in self.sample.stands_for(capacity, in_bytes)]

    def warmed(self, share: float) -> "Trace":
        """The same trace, with that share of its requests served but not counted."""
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
        """The rows of that share of its keys."""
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
        """The rows [start, stop), after one for each of the pages `held`, which so brings a cache into that state."""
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
        """The trace of any sequence of hashable keys."""
        if hasattr(keys, "to_numpy") and not getattr(keys, "hasnans", False):
            keys = np.asarray(keys) if getattr(getattr(keys, "dtype", None), "kind", "") in tuple("iu") else keys
        if isinstance(keys, np.ndarray) and keys.ndim != 1:
            raise InputError(f"a trace is one key per request, not an array of shape {keys.shape}")
        if isinstance(keys, np.ndarray) and keys.dtype.kind in "iu":
            return cls(*_number_integers(keys), sizes)
        numbers: dict[Hashable, int] = {}
        try:
            listed = keys if isinstance(keys, Iterator) else plain_list(keys)
            pages = np.fromiter((numbers.setdefault(key, len(numbers)) for key in listed), np.int32)
        except TypeError as error:
            raise InputError(f"a trace is a sequence of hashable keys ({error})") from None
        for key, page in numbers.items():
            if is_missing(key):
                raise InputError(f"request {int(np.argmax(pages == page)) + 1} has no key: it is {key}")
        return cls(pages, Names(list(numbers)), sizes)

    def __len__(self) -> int:
        return len(self.pages)

    @cached_property
    def next_use(self) -> NDArray[np.int32]:
        """For each row, the next at which it would pay to hold its key; the trace's length stands for never."""
        following = np.asarray(next_uses(view(self.pages), len(self.keys)))
        if self.kinds is None:
            return following
        return np.asarray(next_reads(view(following), view(self.kinds)))

    @cached_property
    def first_resized(self) -> int | None:
        """The first row, from 1, that reads a key at a new size. From then on, caches that hold it may disagree."""
        assert self.sizes is not None
        earlier, later = self._refills(kinds.DELETE)
        resized = later[self.sizes[earlier] != self.sizes[later]]
        return int(resized.min()) + 1 if len(resized) else None

    @cached_property
    def has_steady_costs(self) -> bool:
        """Whether each key is read at the cost that it had before."""
        earlier, later = self._refills(kinds.DELETE)
        return self.costs is None or bool((self.costs[earlier] == self.costs[later]).all())

    @cached_property
    def has_steady_lifetimes(self) -> bool:
        """Whether a key that is filled later never expires sooner."""
        if self.times is None or self.lifetimes is None:
            return True
        (earlier, later), deadlines = self._refills(kinds.RENEW), self.times + self.lifetimes
        return bool((deadlines[earlier] <= deadlines[later]).all())

    def _refills(self, last_kind: int) -> tuple[NDArray[np.integer], NDArray[np.integer]]:
        """Among the rows up to `last_kind`: each that may leave a key cached, and the read of it that comes next."""
        rows = np.arange(len(self)) if self.kinds is None else np.flatnonzero(self.kinds <= last_kind)
        following = np.asarray(next_uses(view(self.pages[rows]), len(self.keys)))
        earlier, later = rows[following < len(rows)], rows[following[following < len(rows)]]
        if self.kinds is None:
            return earlier, later
        wanted = ~np.isin(self.kinds[earlier], (kinds.DELETE, kinds.ABSENT))
        wanted &= (self.kinds[later] >= kinds.READ) & (self.kinds[later] < kinds.WRITE)
        return earlier[wanted], later[wanted]

    def predictions(self, predictor: str) -> NDArray[np.float64]:
        """The predicted next-request times of `popu` or `pleco`."""
        if predictor not in self._predictions:
            predict = getattr(predictors, predictor)
            self._predictions[predictor] = np.asarray(predict(view(self.pages), len(self.keys)))
        return self._predictions[predictor]

    def ask(self, predictor: Callable[..., object]) -> NDArray[np.float64]:
        """A user's predictions. `predictor(key)` is called once per request, in order, so it sees no future."""
        culprit, predict, keys = f"the predictor {name_of(predictor)}", fresh(predictor), self.keys.all
        times = np.empty(len(self))
        for request, page in enumerate(view(self.pages)):
            wait = call(culprit, predict, keys[page])
            if not isinstance(wait, int | float | np.number | Real) or wait != wait:
                raise InputError(f"{culprit} returned {brief(wait)} for request {request + 1}, not a number")
            times[request] = request + 1 + float(wait)
        return times


def _number_integers(keys: NDArray[np.integer]) -> tuple[NDArray[np.int32], Names]:
    interner, pages = Interner(), np.empty(len(keys), np.int32)
    interner.number(view(np.ascontiguousarray(keys).astype(np.int64, copy=False)), view(pages))
    return pages, Names(np.asarray(interner.ids)[: interner.count].astype(keys.dtype))


def checked_costs(costs: object, length: int) -> NDArray[np.float64]:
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
