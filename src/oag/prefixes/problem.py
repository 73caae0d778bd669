"""Prefix caching as a problem to evaluate: traces, each replayed from an empty cache, at one capacity."""

import math
from bisect import bisect_left
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from oag.evaluate.curve import lru_misses
from oag.evaluate.imports import load
from oag.evaluate.inputs import Inputs
from oag.evaluate.predictions import predicted_times
from oag.io.source import MANY
from oag.kernel.arrays import Ints, view
from oag.kernel.protocol import Decider, IntGuide
from oag.model.trust import Auto
from oag.prefixes.description import DESCRIPTION, POLICIES
from oag.prefixes.environment import PrefixEnvironment
from oag.prefixes.guides import Predictions
from oag.prefixes.runs import Runs
from oag.prefixes.schedule import ReplayPlayer, Schedule
from oag.prefixes.trace import Paths, PrefixTrace
from oag.prefixes.tree import PrefixTree
from oag.prefixes.waits import checked_waits
from oag.util.errors import InputError, brief
from oag.util.words import so_many
from oag.wiring.assembly import Assembly
from oag.wiring.environment import Instance
from oag.wiring.problem import Problem, Usual
from oag.wiring.row import Facts
from oag.wiring.setting import ORACLE, GuideSpec, Setting
from oag.wiring.user_code import asker, call, fresh, name_of

# For each trace, the arrays of its `Predictions`.
Times = list[tuple[NDArray[np.float64], NDArray[np.int64]]]


class PrefixInstance(PrefixEnvironment, Instance):
    """One replay of a trace, in a cache of one capacity. It can be played only once.

    `paths` are the trace's, or those of a window of it. `index` is the trace's position in its problem, and `share` is
    the part of a user's allowance that it gets.
    """

    def __init__(self, trace: PrefixTrace, paths: Paths, capacity: int, index: int = 0, share: float = 1.0) -> None:
        self.trace, self.paths = trace, paths
        self.index, self.share = index, share
        self.runs = Runs(capacity)
        self.runs.load(view(paths.parents), view(paths.stops))
        if len(trace.hints):
            self.runs.call.hints = view(trace.hints)
        self.schedule = Schedule(self.runs, *map(view, (paths.lasts, paths.lengths, paths.endings, paths.ended_before)))

    def __len__(self) -> int:
        return len(self.paths.lasts)

    def player(self, base: PrefixTree, decider: Decider, guide: IntGuide | None) -> ReplayPlayer:
        """Build the player that serves the trace from the tree `base`, and asks `decider` which leaves to evict."""
        return ReplayPlayer(base, decider, self.schedule)

    def uses(self) -> tuple[Ints, ...]:
        """Return the requests that use each run, for an oracle."""
        return tuple(map(view, self.paths.uses))

    def predictions_of(self, spec: GuideSpec) -> Predictions:
        """Return the guide's predictions for this trace."""
        return Predictions(*map(view, spec.data[self.index]))

    def asker(self, spec: GuideSpec) -> Callable[[object, object], object]:
        """Return a function of `(request, valid)` that calls the user's guide, and turns exceptions into InputError."""
        return asker(spec.data)

    def block_id(self, run: int, depth: int) -> Hashable:
        """Return the id that the input gave to the block of a run at this depth."""
        return self.trace.block_id(self.runs.origins[run], depth)

    def shown(self, base: object, request: int) -> tuple[Hashable, ...]:
        """Return the ids of a request's blocks, as a user's guide receives them."""
        return self.trace.request_ids(request)

    def requests_that_do_not_fit(self) -> int:
        """Play the requests with no cache, and return how many cannot hold all their blocks."""
        for request in range(len(self)):
            self.schedule.begin(request)
        held = np.asarray(self.runs.stops)[np.asarray(self.schedule.held_lasts)]
        return int(np.count_nonzero(held < self.paths.lengths))

    def optimum(self, base: PrefixTree | None, start: int, stop: int) -> float:
        """Return the fewest blocks that can miss on requests [start, stop), from the state of `base` or an empty cache.

        It replays Belady's rule, which keeps whole prefixes by itself, since a parent is never wanted later than its
        child.
        """
        paths, filling = self.paths, 0
        if base is not None and stop - start < len(self):
            paths, filling = paths.window(base, self.schedule, stop), base.count
        replay = PrefixInstance(self.trace, paths, self.runs.capacity)
        oracle = Assembly(replay, Setting(POLICIES.get("lru-dtb"), ORACLE, 1.0), 0)
        return oracle.player.play(0, len(replay), 0.0) - filling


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
        self.blocks = sum(trace.blocks for trace in traces)
        tokens = {trace.block_tokens for trace in traces}
        self.block_tokens = tokens.pop() if len(tokens) == 1 else None
        self._lru_misses: dict[int, float] = {}

    def __len__(self) -> int:
        return sum(map(len, self.traces))

    def instances(self, seed: int) -> Sequence[PrefixInstance]:
        """Return an instance for each trace. They share any allowance equally."""
        share = 1 / len(self.traces)
        return [PrefixInstance(each, each.paths, self.size, index, share) for index, each in enumerate(self.traces)]

    def usual(self) -> Sequence[Usual]:
        """Return the default comparison: each base policy, and LRU with the learned guide and with the oracle."""
        guided = [Usual("lru-dtb", [Auto()], ["learned"]), Usual("lru-dtb", [1.0])]
        # Programs find the other rows by their positions, so `lfu-history` comes last.
        return [Usual("lru"), Usual("fifo"), Usual("lfu"), *guided, Usual("lfu-history")]

    def facts(self) -> Facts:
        """Return the input's counts, the names of its hint columns, its tokens to a block, and whether it overlaps."""
        return {
            "requests": len(self),
            "blocks": self.blocks,
            "distinct": sum(trace.distinct for trace in self.traces),
            "traces": len(self.traces),
            "hints": self.traces[0].hint_names,
            "block_tokens": self.block_tokens,
            "overlaps": all(trace.overlaps for trace in self.traces),
        }

    def contents(self) -> list[object]:
        """Return what identifies this input: whether the optimum is wanted, and each trace's requests and hints."""
        return [self.wants_optimum, *((*trace.paths.arrays(), trace.hints) for trace in self.traces)]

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
        """Return the number of blocks in all the requests."""
        return self.blocks

    def work(self) -> int:
        """Estimate one run's steps: a few for each request, and one for each run on its path."""
        return sum(5 * len(trace) + len(trace.paths.uses[1]) for trace in self.traces)

    def share(self) -> None:
        """Compute the requests that use each run now, so that worker processes need not each do so."""
        for trace in self.traces:
            _ = trace.paths.uses

    def notices(self) -> list[str]:
        """Say if nothing can hit, if every block fits, if requests are empty or did not fit, and how they overlap."""
        lengths, notices = np.concatenate([trace.paths.lengths for trace in self.traces]), []
        if all(trace.distinct == trace.blocks for trace in self.traces):
            notices.append(
                "Warning: no two requests begin with the same block, so nothing can hit. Are these prefixes?"
            )
        elif all(trace.distinct <= self.size for trace in self.traces):
            notices.append(f"At size {self.size:,} every block fits, so nothing is evicted and all policies tie.")
        if empty := int(np.count_nonzero(lengths == 0)):
            notices.append(f"There are no blocks in {so_many(empty, 'requests')}; those neither hit nor miss.")
        if longer := int(np.count_nonzero(lengths > self.size)):
            rule = "the first blocks are kept, and the rest miss"
            notices.append(f"A cache of {self.size:,} is too small for {so_many(longer, 'requests')}: {rule}.")
        if crowded := self.requests_that_did_not_fit - longer:
            warning = "Warning: at" if crowded > MANY * len(self) else "At"
            notices.append(
                f"{warning} size {self.size:,}, running requests left too little room for {crowded:,} of the "
                f"{len(self):,} requests. Their first blocks were kept and the rest missed; in a server they would "
                "wait."
            )
        elif self.facts()["overlaps"] and not longer:
            notices.append(f"At size {self.size:,}, every request fits beside those that are running.")
        if not self.facts()["overlaps"]:
            notices.append(
                "Requests were replayed one at a time. In a server, running requests hold memory, so fewer blocks hit; "
                "--duration-column or --time-per-token lets them overlap."
            )
        return notices

    @cached_property
    def requests_that_did_not_fit(self) -> int:
        """How many requests could not hold all their blocks. That is the same under every policy."""
        return sum(instance.requests_that_do_not_fit() for instance in self.instances(0))

    def lru_size_for(self, misses: float) -> int | None:
        """Return the size at which LRU first misses no more blocks than this, or None if it does so at this size.

        The result is at most 1 % too high. Sizes are tried on a fixed scale, so that rows share their trials.
        """

        def size_at(step: int) -> int:
            return math.ceil(self.size * 1.01**step)

        def is_enough(step: int) -> bool:
            if (size := size_at(step)) not in self._lru_misses:
                self._lru_misses[size] = lru_misses(self.at_size(size))
            return self._lru_misses[size] <= misses

        if is_enough(0):
            return None
        steps = 16
        while not is_enough(steps):
            steps *= 2
        return size_at(bisect_left(range(steps), True, key=is_enough))

    def hit_ratio(self, misses: float) -> float:
        """Return the share of all requested blocks that hit, given how many missed."""
        return 1 - misses / self.blocks

    def row_fields(self, value: float, optimum: float, counts: Mapping[str, float]) -> Mapping[str, object]:
        """Return a row's hit and miss ratios, the optimum's, its tokens, and what memory LRU needs for its hits."""
        tokens = self.block_tokens
        return {
            "hit_ratio": self.hit_ratio(value),
            "miss_ratio": value / self.blocks,
            "optimum_hit_ratio": self.hit_ratio(optimum) if self.wants_optimum else None,
            "hit_tokens": None if tokens is None else (self.blocks - value) * tokens,
            "missed_tokens": None if tokens is None else value * tokens,
            "lru_size": self.lru_size_for(value),
            "did_not_fit": self.requests_that_did_not_fit,
        }


def load_times(data: object, inputs: Inputs, problem: PrefixProblem) -> Times:
    """Read a predicted time of next use for each request, which holds for all its blocks."""
    times = predicted_times(data, inputs, list(map(len, problem.traces)))
    parts = np.split(times, np.cumsum(list(map(len, problem.traces)))[:-1])
    return [(part[trace.rows], np.arange(len(part) + 1)) for part, trace in zip(parts, problem.traces, strict=True)]


def load_predictor(data: object, inputs: Inputs, problem: PrefixProblem) -> Times:
    """Run a user's predictor over the traces, and return the times at which it expects each request's blocks next."""
    predictor = load(data) if isinstance(data, str) else data
    if not callable(predictor):
        raise InputError(f"a predictor is a function of a request's blocks, not {brief(data)}")
    name = f"the predictor {name_of(predictor)}"
    return [_predicted(trace, partial(call, name, fresh(predictor))) for trace in problem.traces]


def _predicted(
    trace: PrefixTrace, predict: Callable[[object], object]
) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """Call a predictor for each request that has blocks, in the order in which they end, so that it sees no future."""
    times = [np.zeros(1)] * len(trace)
    # Time is the number of requests that have begun.
    clock = np.searchsorted(trace.paths.ended_before, np.arange(len(trace)), side="right")
    for request, now in zip(trace.paths.endings, clock, strict=True):
        if blocks := trace.request_ids(request):
            times[request] = now + np.array(checked_waits(predict(blocks), len(blocks)))
    return np.concatenate(times), np.cumsum([0, *map(len, times)])
