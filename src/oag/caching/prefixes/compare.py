"""`oag cache --prefixes`."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace

from oag.caching.capacity import Capacity
from oag.caching.curve import lru_curve
from oag.caching.prefixes.description import check_policy
from oag.caching.prefixes.problem import PrefixProblem
from oag.caching.prefixes.trace import PrefixTrace, read_prefixes
from oag.evaluate.comparison import Comparison
from oag.evaluate.inputs import Inputs
from oag.evaluate.options import Options
from oag.evaluate.results import Results
from oag.io.file import File, as_file
from oag.model.trust import Auto
from oag.util.errors import InputError

# The options of `oag.File` that have no meaning here.
REFUSED = ("size_column", "cost_column", "sample", "operations", "block")


def compare_prefixes(given: object, capacities: Sequence[Capacity], options: Options, optimum: bool) -> Results:
    for policy in options.policies:
        check_policy(policy)
    if any(each.unit == "bytes" for each in capacities):
        raise InputError("the size of a prefix cache is a number of blocks, or a share of the distinct ones")
    is_several = isinstance(given, list | tuple) and given and isinstance(given[0], os.PathLike | File)
    options.reading.pop("prefixes", None)
    parts = [_with_prefixes(options.source(part)) for part in (given if is_several else [given])]  # type: ignore[attr-defined]
    inputs = Inputs(*parts)
    traces = [inputs.read(part, read_prefixes, PrefixTrace.of) for part in parts]
    problem, curve = PrefixProblem(traces, 1, optimum), None
    distinct = [len(trace.parents) for trace in traces]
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
    if (file := File(part) if isinstance(part, Mapping) else as_file(part)) is None:
        return part
    if refused := [name for name in REFUSED if getattr(file, name)]:
        raise InputError(f"--{refused[0].replace('_', '-')} cannot go with --prefixes")
    return replace(file, prefixes=True)
