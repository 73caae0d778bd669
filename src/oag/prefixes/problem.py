"""Prefix caching as a problem to evaluate: traces, each replayed from an empty cache, at one capacity."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from oag.evaluate.imports import load
from oag.evaluate.inputs import Inputs
from oag.evaluate.predictions import predicted_times
from oag.kernel.arrays import view
from oag.model.trust import Auto
from oag.prefixes.description import DESCRIPTION, POLICIES
from oag.prefixes.environment import PrefixEnvironment
from oag.prefixes.trace import PrefixTrace
from oag.prefixes.tree import PrefixTree, Requests
from oag.prefixes.waits import checked_waits
from oag.util.errors import InputError, brief
from oag.util.words import so_many
from oag.wiring.assembly import Assembly
from oag.wiring.environment import Instance
from oag.wiring.problem import Problem, Usual
from oag.wiring.row import Facts
from oag.wiring.setting import ORACLE, GuideSpec, Setting
from oag.wiring.user_code import asker, call, fresh, name_of

Times = list[NDArray[np.float64]]


class PrefixInstance(PrefixEnvironment, Instance):
    """One trace, replayed in a cache of one capacity.

    `index` is the trace's position in its problem, and `share` is the part of a user's allowance that it gets.
    """

    def __init__(self, trace: PrefixTrace, capacity: int, index: int = 0, share: float = 1.0) -> None:
        super().__init__(trace.requests(), capacity)
        self.names = self.trace = trace
        self.index, self.share = index, share

    def __len__(self) -> int:
        return len(self.trace)

    def with_times(self, spec: GuideSpec) -> Requests:
        """Return a `Requests` with only `times`: the guide's predictions, or the true next uses if it has no data."""
        timed = Requests()
        timed.times = view(self.trace.next_use if spec.data is None else spec.data[self.index])
        return timed

    def asker(self, spec: GuideSpec) -> Callable[[object, object], object]:
        """Return a function of `(request, valid)` that calls the user's guide, and turns exceptions into InputError."""
        return asker(spec.data)

    def optimum(self, base: PrefixTree | None, start: int, stop: int) -> float:
        """Return the fewest blocks that can miss on requests [start, stop), from the contents of `base` or an empty
        cache.

        It replays Belady's rule, which keeps whole prefixes by itself, since a parent is never wanted later than its
        child.
        """
        trace, filling = self.trace, 0 if base is None else base.count
        if stop - start < len(self):
            trace = trace.window([] if base is None else base.all_options(0), start, stop)
        oracle = Assembly(PrefixInstance(trace, self.capacity), Setting(POLICIES.get("lru-dtb"), ORACLE, 1.0), 0)
        return oracle.player.play(0, len(trace), 0.0) - filling


class PrefixProblem(Problem):
    """Traces of a prefix cache, each replayed from empty with room for `size` blocks. The cost is the missed blocks."""

    description = DESCRIPTION
    unit = "missed blocks"
    baseline = "lru"
    size: int

    def __init__(self, traces: Sequence[PrefixTrace], size: int, optimum: bool) -> None:
        self.traces = traces
        self.size = size
        self.wants_optimum = optimum
        self.blocks = sum(len(trace.blocks) for trace in traces)

    def __len__(self) -> int:
        return sum(map(len, self.traces))

    def instances(self, seed: int) -> Sequence[PrefixInstance]:
        """Return an instance for each trace. They share any allowance equally."""
        return [PrefixInstance(each, self.size, index, 1 / len(self.traces)) for index, each in enumerate(self.traces)]

    def usual(self) -> Sequence[Usual]:
        """Return the default comparison: each base policy, and LRU with the learned guide and with the oracle."""
        return [*map(Usual, POLICIES.bases), Usual("lru-dtb", [Auto()], ["learned"]), Usual("lru-dtb", [1.0])]

    def facts(self) -> Facts:
        """Return the numbers of requests, blocks, distinct blocks and traces, and the names of the hint columns."""
        return {
            "requests": len(self),
            "blocks": self.blocks,
            "distinct": sum(len(trace.parents) for trace in self.traces),
            "traces": len(self.traces),
            "hints": self.traces[0].hint_names,
        }

    def contents(self) -> list[object]:
        """Return what identifies this input: whether the optimum is wanted, and each trace's requests and hints."""
        return [self.wants_optimum, *((trace.blocks, trace.starts, trace.hints) for trace in self.traces)]

    def number_answers(self, names: list[object]) -> None:
        """Raise InputError: a list with one answer for each request cannot guide a prefix cache."""
        raise InputError("a request to a prefix cache takes many evictions, so one answer for each cannot guide it")

    def at_size(self, size: int) -> "PrefixProblem":
        """Return a problem with the same traces and another cache size."""
        return PrefixProblem(self.traces, size, self.wants_optimum)

    def resized(self) -> Sequence[Problem]:
        """Return this problem at a quarter, half, twice and four times its cache size, leaving out a size of 0."""
        return list(map(self.at_size, sorted({self.size // 4, self.size // 2, self.size * 2, self.size * 4} - {0})))

    def effort(self) -> int:
        """Return the number of blocks in all the requests, as an estimate of one run's work."""
        return self.blocks

    def share(self) -> None:
        """Compute each trace's next uses now, so that worker processes need not each do so."""
        for trace in self.traces:
            _ = trace.next_use

    def notices(self) -> list[str]:
        """Return warnings if nothing can hit, if every block fits, or if some requests are empty or too long to fit."""
        lengths, notices = np.concatenate([trace.lengths for trace in self.traces]), []
        if all(len(trace.parents) == len(trace.blocks) for trace in self.traces):
            notices.append(
                "Warning: no two requests begin with the same block, so nothing can hit. Are these prefixes?"
            )
        elif all(len(trace.parents) <= self.size for trace in self.traces):
            notices.append(f"At size {self.size:,} every block fits, so nothing is evicted and all policies tie.")
        if empty := int(np.count_nonzero(lengths == 0)):
            notices.append(f"There are no blocks in {so_many(empty, 'requests')}; those neither hit nor miss.")
        if longer := int(np.count_nonzero(lengths > self.size)):
            rule = "the first blocks are kept, and the rest miss"
            notices.append(f"A cache of {self.size:,} is too small for {so_many(longer, 'requests')}: {rule}.")
        return notices

    def hit_ratio(self, misses: float) -> float:
        """Return the share of all requested blocks that hit, given how many missed."""
        return 1 - misses / self.blocks

    def row_fields(self, value: float, optimum: float, counts: Mapping[str, float]) -> Mapping[str, object]:
        """Return a row's hit ratio and miss ratio, and the optimum's hit ratio, which is None unless it is wanted."""
        best = self.hit_ratio(optimum) if self.wants_optimum else None
        return {"hit_ratio": self.hit_ratio(value), "miss_ratio": value / self.blocks, "optimum_hit_ratio": best}


def load_times(data: object, inputs: Inputs, problem: PrefixProblem) -> Times:
    """Read a predicted time of next use for each request, and return an array of times for each trace.

    A request's time is repeated for each of its blocks.
    """
    times = predicted_times(data, inputs, list(map(len, problem.traces)))
    parts = np.split(times, np.cumsum(list(map(len, problem.traces)))[:-1])
    return [np.repeat(part, trace.lengths) for part, trace in zip(parts, problem.traces, strict=True)]


def load_predictor(data: object, inputs: Inputs, problem: PrefixProblem) -> Times:
    """Run a user's predictor over the traces. Return an array for each, with every block's predicted time of next use.

    The predictor is called once for each request that has blocks, in order, so it sees no future.
    """
    predictor = load(data) if isinstance(data, str) else data
    if not callable(predictor):
        raise InputError(f"a predictor is a function of a request's blocks, not {brief(data)}")
    times = []
    for instance in problem.instances(0):
        predict, own = partial(call, f"the predictor {name_of(predictor)}", fresh(predictor)), []
        for request in range(len(instance)):
            if blocks := instance.shown(None, request):
                own += [request + 1 + wait for wait in checked_waits(predict(blocks), len(blocks))]
        times.append(np.array(own))
    return times
