"""Compares policies on traces of a prefix cache, for `oag cache --prefixes`."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from oag.evaluate.comparison import Comparison
from oag.evaluate.curve import lru_curve
from oag.evaluate.inputs import Inputs
from oag.evaluate.options import Options
from oag.evaluate.results import Results
from oag.io.block_lists import BlockLists
from oag.io.file import File, as_file
from oag.io.source import Source
from oag.model.trust import Auto
from oag.prefixes.description import check_policy
from oag.prefixes.formats.reader import read_prefixes
from oag.prefixes.problem import PrefixProblem
from oag.prefixes.trace import PrefixTrace
from oag.util.capacity import Capacity
from oag.util.errors import InputError

# The options of `oag.File` that have no meaning here.
REFUSED = ("size_column", "cost_column", "sample", "operations", "block")


def compare_prefixes(
    given: object,
    capacities: Sequence[Capacity],
    options: Options,
    optimum: bool,
    open_lists: Callable[[Source], BlockLists],
) -> Results:
    """Read the traces in `given`, compare the policies at each capacity, and return the results.

    This is `oag.compare_cache(..., prefixes=True)`. With no capacities, the sizes are chosen from LRU's curve of hits
    against size. `open_lists` finds the lists of blocks in a file.
    """
    for policy in options.policies:
        check_policy(policy)
    if any(each.unit == "bytes" for each in capacities):
        raise InputError("the size of a prefix cache is a number of blocks, or a share of the distinct ones")
    is_several = isinstance(given, list | tuple) and given and isinstance(given[0], os.PathLike | File)
    options.reading.pop("prefixes", None)
    parts = [_with_prefixes(options.source(part)) for part in (given if is_several else [given])]  # type: ignore[attr-defined]
    inputs = Inputs(*parts)
    traces = [inputs.read(part, partial(read_prefixes, open_lists=open_lists), PrefixTrace.of) for part in parts]
    problem, curve = PrefixProblem(traces, 1, optimum), None
    distinct = [trace.distinct for trace in traces]
    sizes = list(dict.fromkeys(each.resolve(sum(distinct) // len(traces)) for each in capacities))
    if not sizes:
        if not options.policies and not options.is_guided:
            options.policies, options.guides, options.trusts = ["lru", "lru-dtb"], ["learned"], [Auto()]
        # A smaller cache would hold few requests whole.
        smallest = min(max(1, 2 * problem.blocks // len(problem)), max(distinct))
        curve = lru_curve(
            problem.at_size, smallest, max(distinct), problem.blocks, lambda _, misses: problem.hit_ratio(misses)
        )
        sizes = curve["compared"]
    return Comparison(options, list(map(problem.at_size, sizes)), inputs, curve).run()


def _with_prefixes(part: object) -> object:
    """Return a file input as a `File` with `prefixes=True`, and any other input unchanged.

    Raise InputError if the file has an option that means nothing for a prefix cache.
    """
    if (file := File(part) if isinstance(part, Mapping) else as_file(part)) is None:
        return part
    if refused := [name for name in REFUSED if getattr(file, name)]:
        raise InputError(f"--{refused[0].replace('_', '-')} cannot go with --prefixes")
    return replace(file, prefixes=True)
