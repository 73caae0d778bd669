"""The library call behind `oag cache`."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from itertools import accumulate
from typing import Any, Unpack

import numpy as np

from oag.api.common import Request
from oag.api.grid import Usual
from oag.api.guides import Guides, Loader
from oag.api.imports import load
from oag.api.options import Options, listed
from oag.caching.capacity import parse_capacity
from oag.caching.problem import CacheProblem
from oag.caching.trace import Trace
from oag.core.columns import is_index, plain
from oag.core.errors import InputError, brief
from oag.core.trust import Auto
from oag.evaluate.results import Results
from oag.io.file import File, as_file
from oag.io.guidance import read_predictions
from oag.io.traces import read_trace

USUAL = [
    *map(Usual, ("lru", "s3fifo", "sieve", "arc", "marking")),
    Usual("s3fifo-dtb", [Auto()], ["learned", "oracle"]),
    Usual("lru-dtb", [Auto()], ["popu", "oracle"]),
    Usual("marking-dtb", [0.9]),
]


def compare_cache(
    trace: Any, size: int | str | Iterable[int | str], *, object_sizes: Any = None, **options: Unpack[Options]
) -> Results:
    """Replay a trace through eviction policies, against Belady's optimum.

    `trace` is a path, an `oag.File`, or a sequence of keys with optional `object_sizes`. A list of `Path`s,
    `File`s or sequences is several traces. `size` is a count, "10%" of the distinct keys, or "128MiB".
    Beside the usual guides there are "popu", "pleco", "learned", {"predictions": times} and {"predictor": fn}.

    >>> results = compare_cache(list("abcabcabc"), 2, policy="lru,lru-dtb", trust=1.0)
    >>> [(row["policy"], row["value"], row["optimum"]) for row in results]
    [('lru', 9.0, 6.0), ('lru-dtb', 6.0, 6.0)]
    """
    request = Request(options, USUAL)
    if isinstance(size, str) and re.search(r",0\d\d", size):
        raise InputError(f"a comma separates sizes, so write {brief(size)} without marks between thousands")
    capacities = list(dict.fromkeys(map(parse_capacity, listed(size, "size") or [size])))
    parts = list(trace) if _is_several(trace) else [trace]
    if object_sizes is not None and (len(parts) > 1 or as_file(parts[0])):
        raise InputError("`object_sizes` goes with one sequence of keys; a file names its own with size_column")
    if len(samples := {part.sample or 1.0 if isinstance(part, File) else 1.0 for part in parts}) > 1:
        raise InputError("traces that share a cache size must have the same sample")
    sized = any(capacity.unit == "bytes" for capacity in capacities)
    guides = Guides(["oracle", "popu", "pleco", "learned"], *parts)
    read, convert = partial(read_trace, sized=sized), partial(_trace, sizes=object_sizes)
    traces = [guides.read(part, read, convert) for part in parts]
    if isinstance(trace, list) and all(isinstance(key, str) and os.path.isfile(key) for key in trace):
        guides.notices.append("The list was read as keys. To replay the files that it names, pass them as Paths.")
    guides.loaders = _loaders(guides, traces)
    distinct, sample = round(sum(len(each.keys) for each in traces) / len(traces)), samples.pop()
    resolved = dict.fromkeys((capacity.resolve(distinct, sample), capacity.unit == "bytes") for capacity in capacities)
    if sample < 1:
        guides.notices.append(f"Sizes are scaled by the sample, {sample:g}; miss ratios estimate the whole trace's.")
    return request.run([CacheProblem(traces, *each) for each in resolved], guides)


def _is_several(trace: Any) -> bool:
    return (
        isinstance(trace, list | tuple) and bool(trace) and isinstance(trace[0], os.PathLike | File | list | np.ndarray)
    )


def _trace(part: Any, sizes: Any) -> Trace:
    if not hasattr(part, "columns") and not isinstance(part, Mapping):
        return Trace.of(part, sizes)
    columns = {plain(name): name for name in getattr(part, "columns", part) if not is_index(name)}
    if len(columns) != 1 and "key" not in columns:
        names = brief(list(columns.values()))
        raise InputError(f"pass the key column of the data frame, or call it key; it has {names}")
    if sizes is None and "size" in columns:
        sizes = part[columns["size"]]
    return Trace.of(part[columns.get("key", next(iter(columns.values())))], sizes)


def _loaders(guides: Guides, traces: Sequence[Trace]) -> dict[str, Loader]:
    def answers(data: Any) -> Any:
        names, numbers = guides.answers(data), []
        for trace, end in zip(traces, accumulate(map(len, traces)), strict=True):
            numbers += trace.keys.find_all(names[end - len(trace) : end])
        return np.array(numbers, np.int32)

    def predictions(data: Any) -> Any:
        times = guides.per_request(guides.read(data, read_predictions, _times), "predictions", data)
        now = np.concatenate([np.arange(1, len(trace) + 1) for trace in traces])
        if past := int(np.count_nonzero(times < now)):
            guides.notices.append(
                f"{past:,} predictions lie before their own request. Each should be the time of the key's next "
                "request, counting from 1, and not a gap; never is inf."
            )
        return times

    def predictor(data: Any) -> Any:
        predict = load(data) if isinstance(data, str) else data
        if not callable(predict):
            raise InputError(f"a predictor is a function of the key, not {brief(data)}")
        return np.concatenate([trace.ask(predict) for trace in traces])

    return {"answers": answers, "predictions": predictions, "predictor": predictor}


def _times(values: Any) -> Any:
    try:
        times = np.ascontiguousarray(values, np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"predictions must be numbers ({error})") from None
    if times.ndim != 1:
        raise InputError(f"predictions are one number per request, not an array of shape {times.shape}")
    if np.isnan(times).any():
        raise InputError(f"prediction {int(np.argmax(np.isnan(times))) + 1} is missing or NaN")
    return times
