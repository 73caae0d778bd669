"""The library call behind `oag cache`."""

import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np

from oag.caching.formats.costs import TIMED_SECONDS
from oag.caching.formats.reader import read_trace
from oag.caching.formats.tabular import open_block_lists
from oag.caching.generators import mixed
from oag.caching.overhead import TIMED_REQUESTS, overhead_per_request
from oag.caching.replay.curve import miss_ratio_curve
from oag.caching.replay.problem import CacheProblem
from oag.caching.replay.trace import Trace, checked_costs
from oag.evaluate.comparison import Comparison
from oag.evaluate.inputs import Inputs
from oag.evaluate.options import Betas, Guides, Listener, MaxLosses, Options, Policies, Trusts, checks_keywords, listed
from oag.evaluate.results import Results
from oag.io.file import Column, File, is_path
from oag.model.loss import DEFAULT
from oag.model.trust import Auto
from oag.util.capacity import Capacity, parse_capacity
from oag.util.errors import InputError, brief, unknown
from oag.util.lazy import locate
from oag.util.units import byte_count
from oag.wiring.row import Facts

OBJECTIVES = ("misses", "bytes")


@checks_keywords
def compare_cache(
    trace: object,
    size: int | str | Iterable[int | str] | None = None,
    *,
    object_sizes: object = None,
    costs: object = None,
    objective: str = "misses",
    warmup: int | str | None = None,
    optimum: bool = True,
    policy: Policies = None,
    guide: Guides = None,
    trust: Trusts = None,
    max_loss: MaxLosses = DEFAULT,
    allowance: float | None = None,
    beta: Betas = None,
    corruption: str = "hostile",
    runs: int | None = None,
    seed: int | None = 0,
    window: int | None = None,
    interval: tuple[int, int] | None = None,
    measure_beta: bool = False,
    study: str | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    progress: Listener | None = None,
    resume: Results | None = None,
    column: Column | Sequence[Column] | None = None,
    size_column: Column | None = None,
    cost_column: Column | None = None,
    prefixes: bool | None = None,
    hint_column: Column | Sequence[Column] | None = None,
    duration_column: Column | None = None,
    time_per_token: float | None = None,
    block_tokens: int | None = None,
    sample: float | None = None,
    operations: bool | None = None,
    block: int | str | None = None,
    offset_unit: int | str | None = None,
    length_unit: int | str | None = None,
    operation_column: Column | None = None,
    time_column: Column | Sequence[Column] | None = None,
    format: str | None = None,
    delimiter: str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    limit: int | None = None,
    skip_bad: bool | None = None,
) -> Results:
    """Replay a trace through eviction policies, against Belady's optimum. This is `oag cache`.

    `size`, `policy`, `guide`, `trust`, `max_loss` and `beta` each take one value, a list, or a text with commas.

    Parameters
    ----------
    trace
        A path, an `oag.File`, a data frame, or a sequence of keys. A list of `Path`s, `File`s or sequences is several
        traces, each replayed from an empty cache.
    size
        A count, "10%" of the distinct keys, or "128MiB". With none, the results have a miss-ratio `curve`.
    object_sizes
        For a sequence of keys: the size of each request, in bytes.
    costs
        For a sequence of keys: what each request costs if it misses. With these or a `cost_column`, the results, the
        guidance and the loss budget go by cost.
    objective
        What to minimise where there are no costs: "misses", or "bytes", which makes each object's size its cost.
    warmup
        A number of first requests, or a share such as "10%", that is served and not counted.
    optimum
        False skips Belady's rule.
    policy
        A name such as "lru" or "lru-dtb", "module:Class", or an `OnlineAlgorithm` class. By default, the usual ones.
    guide
        "oracle", "learned", "popu", "pleco" or "noisy:SIGMA"; a function `guide(key, valid_keys)`; or data:
        {"predictor": function}, {"predictions": times}, {"answers": keys}, {"noisy": [1, 5]}. Data may be a path.
    trust
        How often guidance is followed: a number from 0 to 1, "auto" or "auto:LOW:HIGH".
    max_loss
        The share that guidance may lose to the unguided policy: 0.01, "1%", or None for no loss budget. By default it
        is 1 % under auto trust, for caches and task systems.
    allowance
        What it may lose beyond that share, in the unit of the results.
    beta
        The chance that guidance is corrupted: a number, or a dict from request number to chance.
    corruption
        What corrupted guidance names: the worst answer ("hostile"), or a "random" one.
    runs
        How often each randomised row is run. By default 10, and fewer on long inputs.
    seed
        The same seed gives the same results.
    window
        Measure each stretch of this many requests against its own optimum.
    interval
        (start, stop): continue one prefix `runs` times over these requests.
    measure_beta
        Measure how often the guide is worse than the oracle.
    study
        "advice" also tries other trusts for the best guided row, and "report" measures all that the plots need.
    jobs, executor, scheduler
        Where to run: this many local processes, any `concurrent.futures` executor, or the address of a Dask cluster.
        By default every core is used, if the work is worth it.
    progress
        `progress(share, so_far)` is called often, where `so_far()` gives the finished rows.
    resume
        Earlier results, whose rows are kept.
    prefixes
        Each request is a list of blocks for a prefix cache, as in an LLM server, and the results count missed blocks.
    column, size_column, cost_column, hint_column, duration_column, time_per_token, block_tokens, sample, operations,
    block, offset_unit, length_unit, operation_column, time_column, format, delimiter, header, encoding, decimal,
    limit, skip_bad
        How to read the input, as for `oag.File`.

    Returns
    -------
    Results
        A row for each combination of the options. If some fail there is a warning, and if all do, an `InputError`.

    Examples
    --------
    >>> results = compare_cache(list("abcabcabc"), 2, policy="lru,lru-dtb", trust=1.0)
    >>> [(row["policy"], row["value"], row["optimum"]) for row in results]
    [('lru', 9.0, 6.0), ('lru-dtb', 6.0, 6.0)]
    """
    options, capacities = Options(locals()), _parse_capacities(size)
    if objective not in OBJECTIVES:
        raise unknown("objective", objective, OBJECTIVES)
    if prefixes or format == "chat" or _shared_option(_traces_in(trace), "prefixes"):
        if objective != "misses" or any(each is not None for each in (object_sizes, costs, warmup)):
            raise InputError("a prefix cache counts missed blocks, so it takes no objective, sizes, costs or warm-up")
        # Prefix caching is a problem of its own, which shares only this entry point and the reader of tables.
        compare_prefixes: Callable[..., Results] = locate("oag.prefixes.compare:compare_prefixes")
        return compare_prefixes(trace, capacities, options, optimum, open_block_lists)
    parts = [options.source(part) for part in _traces_in(trace)]
    if _shared_option(parts, "hint_column") is not None:
        raise InputError("hints guide a prefix cache, so --hint-column needs --prefixes")
    for name in ("duration_column", "time_per_token", "block_tokens"):
        if _shared_option(parts, name) is not None:
            raise InputError(f"--{name.replace('_', '-')} describes an LLM server's requests, so it needs --prefixes")
    for given, name, option in ((object_sizes, "object_sizes", "size_column"), (costs, "costs", "cost_column")):
        if given is not None and (len(parts) > 1 or is_path(parts[0]) or isinstance(parts[0], File)):
            raise InputError(f"`{name}` goes with one sequence of keys; a file names its own with {option}")
    has_costs = costs is not None or _shared_option(parts, "cost_column") is not None
    if has_costs and objective == "bytes":
        raise InputError("the objective bytes makes sizes the costs, so it cannot go with other costs")
    sample, block = _shared_option(parts, "sample") or 1.0, _shared_option(parts, "block")
    if block is not None:
        capacities = [each.in_blocks(byte_count(block, "block")) for each in capacities]
    by_bytes = objective == "bytes" and block is None
    if by_bytes and any(each.unit != "bytes" for each in capacities):
        raise InputError("the objective bytes needs a size in bytes, such as 128MiB")
    sized = by_bytes or any(each.unit == "bytes" for each in capacities)
    inputs = Inputs(*parts)
    traces = [_with_warmup(_read(inputs, part, sized, object_sizes, costs), warmup) for part in parts]
    if by_bytes:
        for each in traces:
            each.costs = None if each.sizes is None else each.sizes.astype(np.float64)
    if isinstance(trace, list) and all(isinstance(key, str) and os.path.isfile(key) for key in trace):
        inputs.notices.append("The list was read as keys. To replay the files that it names, pass them as Paths.")
    if sample < 1:
        inputs.notices.append(
            f"The sample is replayed at {sample:g} × each size, and JSON and CSV give those scaled sizes. "
            "Counts are the sample's own, and miss ratios estimate the whole trace's."
        )

    def problem(capacity: int, in_bytes: bool) -> CacheProblem:
        """Build the problem of replaying the traces in a cache of `capacity`, in bytes or in keys."""
        if has_costs:
            unit = "cost"
        elif by_bytes:
            unit = "bytes"
        else:
            unit = "misses"
        made = CacheProblem(traces, capacity, in_bytes, unit, optimum)
        made.sample, made.cost_column = sample, _shared_option(parts, "cost_column")
        return made

    if size is None:
        if not options.policies and not options.is_guided:
            options.policies = ["lru", "s3fifo", "gdsf" if has_costs else "wtinylfu", "s3fifo-dtb"]
            options.policies += ["gdsf-dtb"] if has_costs else []
            options.guides, options.trusts = ["learned"], [Auto()]
        curve = miss_ratio_curve(problem(1, sized))
        problems = [problem(each, sized) for each in curve["compared"]]
    else:
        distinct = round(sum(len(each.keys) for each in traces) / len(traces))
        resolved = dict.fromkeys((each.resolve(distinct, sample), each.unit == "bytes") for each in capacities)
        curve, problems = None, [problem(*each) for each in resolved]
    results = Comparison(options, problems, inputs, curve).run()
    results.input = results.input | _facts_on_worth(problems[0], inputs)
    return results


def _facts_on_worth(problem: CacheProblem, inputs: Inputs) -> Facts:
    """Return what the advice needs to say whether a gain is worth having, as far as that is known.

    `unavoidable` is what every policy pays. `overhead_seconds` is a guided cache's own time for each request, beyond
    `lru_cache`'s. It is measured only for recordings whose costs are known to be seconds.
    """
    facts: dict[str, float] = {}
    if (unavoidable := problem.unavoidable()) is not None:
        facts["unavoidable"] = unavoidable
    if inputs.readings and all(reading.unit == TIMED_SECONDS for reading in inputs.readings):
        keys = problem.traces[0].pages[:TIMED_REQUESTS].tolist()
        facts["overhead_seconds"] = overhead_per_request(keys, problem.instances(0)[0].entries)
    return facts


def demo(scale: int) -> Callable[..., Results]:
    """Return a function that runs caching's part of `oag demo`, on a generated trace that grows with `scale`."""
    trace, policies = mixed(500 * scale, 6000 * scale), "lru,s3fifo,s3fifo-dtb"
    return partial(compare_cache, trace, 50 * scale, guide="learned,oracle", policy=policies, trust="1,auto")


def _parse_capacities(size: object) -> list[Capacity]:
    """Parse the `size` argument, which is one size, a list or a text with commas, into distinct capacities."""
    if isinstance(size, str) and re.search(r",0\d\d", size):
        raise InputError(f"a comma separates sizes, so write {brief(size)} without marks between thousands")
    return list(dict.fromkeys(map(parse_capacity, listed(size, "size"))))


def _traces_in(given: object) -> Sequence[object]:
    """Return the `trace` argument as a sequence of traces.

    A list or tuple that begins with a path object, a `File`, a list or an array is several traces. Anything else is
    one.
    """
    if isinstance(given, list | tuple) and given and isinstance(given[0], os.PathLike | File | list | np.ndarray):
        return given
    return [given]


def _shared_option(parts: Sequence[object], option: str) -> Any:
    """Return the value of a `File` option that all traces must share, and raise `InputError` if they differ.

    A trace that is not a `File` has the option's default.
    """
    first, *others = (getattr(part, option) if isinstance(part, File) else getattr(File, option) for part in parts)
    if any(other != first for other in others):
        raise InputError(f"traces that share a cache size must have the same {option}")
    return first


def _read(inputs: Inputs, part: object, sized: bool, sizes: object, costs: object) -> Trace:
    """Read one trace from a file, a table or a sequence of keys, and attach any `sizes` and `costs` given with it."""
    source = File(part) if isinstance(part, Mapping) else part
    trace: Trace = inputs.read(source, partial(read_trace, sized=sized), Trace.of)
    if sizes is not None:
        trace = Trace(trace.pages, trace.keys, sizes)
    if costs is not None:
        trace.costs = checked_costs(costs, len(trace))
    return trace


def _with_warmup(trace: Trace, warmup: int | str | None) -> Trace:
    """Return the trace with its first requests marked as warm-up, which is served but not counted.

    `warmup` is a number of requests, a share such as "10%", or None for no warm-up.
    """
    if warmup is None:
        return trace
    found = re.fullmatch(r"(\d{1,18})|(\d{1,2}(?:\.\d+)?) ?%", str(warmup).strip())
    if found is None:
        raise InputError(f"warmup must be a number of requests or a share under 100%, not {brief(warmup)}")
    requests = trace.requests if trace.sample is None else trace.sample.whole[0].sum()
    share = int(found[1]) / requests if found[1] else float(found[2]) / 100
    return trace.warmed(share) if share else trace
