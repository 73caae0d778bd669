"""The library call behind `oag cache`."""

import os
import re
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, Unpack

import numpy as np

from oag.api.inputs import Inputs
from oag.api.options import Options, listed
from oag.api.plan import Plan
from oag.caching.capacity import Capacity, parse_capacity
from oag.caching.curve import miss_ratio_curve
from oag.caching.formats.reader import read_trace
from oag.caching.generators import mixed
from oag.caching.problem import CacheProblem
from oag.caching.trace import Trace
from oag.evaluate.results import Results
from oag.io.file import File, is_path
from oag.util.errors import InputError, brief, unknown
from oag.util.units import byte_count

OBJECTIVES = ("misses", "bytes")


def compare_cache(
    trace: Any,
    size: int | str | Iterable[int | str] | None = None,
    *,
    object_sizes: Any = None,
    objective: str = "misses",
    warmup: int | str | None = None,
    optimum: bool = True,
    **options: Unpack[Options],
) -> Results:
    """Replay a trace through eviction policies, against Belady's optimum.

    `trace` is a path, an `oag.File`, a data frame, or a sequence of keys with optional `object_sizes`. A list of
    `Path`s, `File`s or sequences is several traces. `size` is a count, "10%" of the distinct keys, or "128MiB"; with
    none, the results have a miss-ratio `curve`. `objective` is "misses" or "bytes". `warmup` is a number of first
    requests, or a share such as "10%", that is served and not counted. `optimum=False` skips Belady.
    Beside the usual guides there are "learned", "popu", "pleco", "noisy:SIGMA", {"predictions": times} and
    {"predictor": fn}.

    >>> results = compare_cache(list("abcabcabc"), 2, policy="lru,lru-dtb", trust=1.0)
    >>> [(row["policy"], row["value"], row["optimum"]) for row in results]
    [('lru', 9.0, 6.0), ('lru-dtb', 6.0, 6.0)]
    """
    if size is None and not any(options.get(name) is not None for name in ("policy", "guide", "trust", "beta")):
        options = {**options, "policy": "lru,s3fifo,wtinylfu,s3fifo-dtb", "guide": "learned", "trust": "auto"}
    plan, capacities = Plan(options), _capacities(size)
    if objective not in OBJECTIVES:
        raise unknown("objective", objective, OBJECTIVES)
    parts = [plan.source(part) for part in (trace if _is_several(trace) else [trace])]
    if object_sizes is not None and (len(parts) > 1 or is_path(parts[0]) or isinstance(parts[0], File)):
        raise InputError("`object_sizes` goes with one sequence of keys; a file names its own with size_column")
    sample, block = _shared(parts, "sample") or 1.0, _shared(parts, "block")
    if block is not None:
        capacities = [each.in_blocks(byte_count(block, "block")) for each in capacities]
    by_bytes = objective == "bytes" and block is None
    if by_bytes and any(each.unit != "bytes" for each in capacities):
        raise InputError("the objective bytes needs a size in bytes, such as 128MiB")
    sized = by_bytes or any(each.unit == "bytes" for each in capacities)
    inputs = Inputs(*parts)
    traces = [_warmed(_read(inputs, part, sized, object_sizes), warmup) for part in parts]
    if isinstance(trace, list) and all(isinstance(key, str) and os.path.isfile(key) for key in trace):
        inputs.notices.append("The list was read as keys. To replay the files that it names, pass them as Paths.")
    if sample < 1:
        inputs.notices.append(
            f"The sample is replayed at {sample:g} × each size, and JSON and CSV give those scaled sizes. "
            "Counts are the sample's own, and miss ratios estimate the whole trace's."
        )

    def problem(capacity: int, in_bytes: bool) -> CacheProblem:
        made = CacheProblem(traces, capacity, in_bytes, by_bytes, optimum)
        made.sample = sample
        return made

    if size is None:
        curve = miss_ratio_curve(problem(1, sized))
        return plan.run([problem(each, sized) for each in curve["compared"]], inputs, curve)
    distinct = round(sum(len(each.keys) for each in traces) / len(traces))
    resolved = dict.fromkeys((each.resolve(distinct, sample), each.unit == "bytes") for each in capacities)
    return plan.run([problem(*each) for each in resolved], inputs)


def demo(scale: int) -> Callable[..., Results]:
    options: Options = {"guide": "learned,oracle", "policy": "lru,s3fifo,s3fifo-dtb", "trust": "1,auto"}
    return partial(compare_cache, mixed(500 * scale, 6000 * scale), 50 * scale, **options)


def _capacities(size: Any) -> list[Capacity]:
    if isinstance(size, str) and re.search(r",0\d\d", size):
        raise InputError(f"a comma separates sizes, so write {brief(size)} without marks between thousands")
    return list(dict.fromkeys(map(parse_capacity, listed(size, "size"))))


def _is_several(trace: Any) -> bool:
    return (
        isinstance(trace, list | tuple) and bool(trace) and isinstance(trace[0], os.PathLike | File | list | np.ndarray)
    )


def _shared(parts: list[Any], option: str) -> Any:
    if len(values := {getattr(part, option) if isinstance(part, File) else None for part in parts}) > 1:
        raise InputError(f"traces that share a cache size must have the same {option}")
    return values.pop()


def _read(inputs: Inputs, part: Any, sized: bool, sizes: Any) -> Trace:
    source = File(part) if isinstance(part, Mapping) else part
    trace: Trace = inputs.read(source, partial(read_trace, sized=sized), Trace.of)
    return trace if sizes is None else Trace(trace.pages, trace.keys, sizes)


def _warmed(trace: Trace, warmup: int | str | None) -> Trace:
    if warmup is None:
        return trace
    found = re.fullmatch(r"(\d{1,18})|(\d{1,2}(?:\.\d+)?) ?%", str(warmup).strip())
    if found is None:
        raise InputError(f"warmup must be a number of requests or a share under 100%, not {brief(warmup)}")
    requests = trace.requests if trace.sample is None else trace.sample.all_reads.sum()
    share = int(found[1]) / requests if found[1] else float(found[2]) / 100
    return trace.warmed(share) if share else trace
