"""Caching as a problem to evaluate: traces, each replayed from an empty cache, at one capacity."""

import copy
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import accumulate, chain

import numpy as np
from numpy.typing import NDArray

from oag.caching.algorithms import POLICIES
from oag.caching.core import kinds
from oag.caching.description import DESCRIPTION
from oag.caching.replay.instance import CacheInstance
from oag.caching.replay.prediction_errors import prediction_errors
from oag.caching.replay.trace import Trace
from oag.model.algorithm import observes
from oag.model.guarantee import Guarantee, ratio_of
from oag.model.trust import Auto
from oag.util.capacity import LARGEST
from oag.util.errors import InputError
from oag.util.units import unsampled
from oag.wiring.problem import Problem, Usual
from oag.wiring.registry import PolicySpec
from oag.wiring.row import Facts
from oag.wiring.setting import GuideSpec, Setting

# An estimate replays about so many rows, unless the cache would then have too few entries to behave like the real one.
SAMPLED_ROWS = 1_000_000
FEWEST_SAMPLED_ENTRIES = 100


class CacheProblem(Problem):
    """One or more traces to replay, each from an empty cache of `size`, which is in bytes if `sized`.

    `objective` is "misses", "bytes" or "cost". `optimum` says whether to compute the offline optimum.
    """

    description = DESCRIPTION
    baseline = "lru"
    size: int
    # The share of the keys that the traces hold, by which the size has been scaled.
    sample = 1.0
    cost_column: str | int | None = None

    def __init__(
        self, traces: Sequence[Trace], size: int, sized: bool = False, objective: str = "misses", optimum: bool = True
    ) -> None:
        if sized and any(trace.sizes is None for trace in traces):
            raise InputError(
                "a size in bytes needs the objects' sizes, and the trace has none for most of its keys; "
                "name their column or field with --size-column, or give the size as a count"
            )
        self.traces = traces
        self.size = size
        self.sized = sized
        # With "cost" or "bytes", the traces have costs.
        self.unit = objective
        self.wants_optimum = optimum
        self._kinds = {int(kind) for trace in traces if trace.kinds is not None for kind in np.unique(trace.kinds)}
        self._expires = any(trace.lifetimes is not None for trace in traces)
        self.has_warmup = kinds.WARM in self._kinds
        self.exact = not (sized or objective != "misses" or self._expires or kinds.PROBE in self._kinds)

    def __len__(self) -> int:
        """Return the number of rows in all the traces together."""
        return sum(map(len, self.traces))

    def usual(self) -> Sequence[Usual]:
        """Return the policies, with their trusts and guides, that are compared when the user names none."""
        return [
            *map(Usual, ("lru", "s3fifo", "sieve", "arc", "marking")),
            *([Usual("gdsf")] if self.unit == "cost" else []),
            Usual("s3fifo-dtb", [Auto()], ["learned", "oracle"]),
            Usual("lru-dtb", [Auto()], ["popu", "oracle"]),
            Usual("marking-dtb", [0.9]),
            *([Usual("gdsf-dtb", [Auto()], ["learned"])] if self.unit == "cost" else []),
        ]

    def instances(self, seed: int) -> Sequence[CacheInstance]:
        """Return a `CacheInstance` for each trace. `seed` is not used, since the traces are fixed."""
        firsts = accumulate(map(len, self.traces), initial=0)
        instances = [
            CacheInstance(trace, self.size, self.sized, first)
            for trace, first in zip(self.traces, firsts, strict=False)
        ]
        for instance in instances:
            instance.share = self.sample / len(instances)
            if self.unit == "bytes":
                instance.fill_cost = self.size
        return instances

    def share(self) -> None:
        """Compute and cache each trace's next uses now, so that worker processes need not each do it."""
        for trace in self.traces:
            _ = trace.next_use

    def facts(self) -> Facts:
        """Return what the results say about the input, such as its numbers of requests, rows and distinct keys."""
        requests, distinct = sum(trace.requests for trace in self.traces), sum(len(trace.keys) for trace in self.traces)
        about_costs = {"cost_column": self.cost_column, "costs_change": self._costs_change}
        return (about_costs if self.unit == "cost" else {}) | {
            "requests": requests,
            "rows": len(self),
            "distinct": distinct,
            "traces": len(self.traces),
            "objective": self.unit,
            "sample": self.sample,
            "has_lifetimes": self._expires,
            "largest_object": max(int(t.sizes.max()) for t in self.traces if t.sizes is not None)
            if self.sized
            else None,
        }

    def unavoidable(self) -> float | None:
        """Return what every policy pays, for each key's first request, or None if the traces hold more than reads."""
        if self._kinds - {kinds.READ}:
            return None
        return sum(len(t.keys) if t.costs is None else float(t.costs[_first_requests(t)].sum()) for t in self.traces)

    def contents(self) -> list[object]:
        """Return the values and arrays that tell this input from any other."""
        return [self.wants_optimum, *((t.pages, t.sizes, t.costs, t.kinds, t.times, t.lifetimes) for t in self.traces)]

    def number_answers(self, names: list[object]) -> NDArray[np.int32]:
        """Convert a guide's listed answers, one key for each request, to the page numbers of their traces."""
        parts = (each.names.find_all(names[each.span]) for each in self.instances(0))
        return np.fromiter(chain.from_iterable(parts), np.int32)

    def label(self) -> Mapping[str, object]:
        """Return the fields that tell this problem's rows from others of the same size: its unit, and any sample."""
        return {"size_unit": "bytes" if self.sized else "keys"} | ({"sample": self.sample} if self.sample < 1 else {})

    def at_size(self, size: int) -> "CacheProblem":
        """Return a copy of this problem with another cache size. The traces are shared."""
        other = copy.copy(self)
        other.size = size
        return other

    def sampled(self) -> "CacheProblem | None":
        """Return a scaled-down problem on a sample of the keys, for quick estimates.

        Return None if this is a sample already, if more than a fifth of the keys would be needed, if the largest object
        would not fit, or if a trace's sample is empty.
        """
        entries = min(instance.entries for instance in self.instances(0))
        share = max(min(0.1, SAMPLED_ROWS / len(self)), FEWEST_SAMPLED_ENTRIES / entries)
        largest = self.facts()["largest_object"] or 0
        if self.sample < 1 or share > 0.2 or largest > self.size * share:
            return None
        try:
            traces = [trace.sampled(share) for trace in self.traces]
        except InputError:
            return None
        small = CacheProblem(traces, round(self.size * share), self.sized, self.unit, False)
        small.sample = share
        return small

    def resized(self) -> Sequence[Problem]:
        """Return this problem at a quarter, half, twice and four times its cache size, where those are valid sizes."""
        sizes = {self.size // 4, self.size // 2, self.size * 2, self.size * 4} - {0}
        return [self.at_size(size) for size in sorted(sizes) if size <= LARGEST]

    def check(self, policy: PolicySpec) -> None:
        """Raise `InputError` if `policy` cannot handle the sizes, the costs or the operations of these traces."""
        if self.sized and (policy.is_plain_python or not policy.sized):
            raise InputError(f"{policy.name} cannot run on objects of different sizes; give the size as a count")
        if self.unit == "cost" and policy.experts:
            raise InputError(f"{policy.name} counts misses, so it cannot run with costs")
        if (policy.experts or observes(policy.build)) and (self._expires or self._kinds - {kinds.READ, kinds.WARM}):
            raise InputError(f"{policy.name} knows only requests, so it cannot run with --operations")

    def notices(self) -> list[str]:
        """Return messages for the user about why all policies will tie, and about oversized or resized objects."""
        notices, real = [], unsampled(self.size, self.sample)
        if self._kinds <= {kinds.READ, kinds.WARM} and all(
            _all_keys_fit(t, self.size, self.sized) for t in self.traces
        ):
            notices.append(f"At size {real:,} every key fits, so nothing is evicted and all policies tie.")
        elif all(len(trace.keys) == len(trace) for trace in self.traces):
            notices.append("No key is requested twice, so all policies tie. Is the right column read as the key?")
        elif self.size == 1 and not self.sized:
            notices.append("At size 1 there is never a choice of what to evict, so all policies tie.")
        sizes = [trace.sizes for trace in self.traces if self.sized and trace.sizes is not None]
        if too_large := sum(int(np.count_nonzero(each > self.size)) for each in sizes):
            notices.append(f"{too_large:,} requests are for objects over {self.size:,} bytes; each is a miss.")
        if self.sized and (row := next((t.first_resized for t in self.traces if t.first_resized), None)):
            notices.append(f"Some keys are read at changing sizes, first in row {row:,}; a cached one keeps its size.")
        return notices

    def stretch_fields(self, value: float, optimum: float, floor: float) -> Mapping[str, object]:
        """Return the result fields that compare `value` with Belady's rule, or with foresight if there are costs.

        They stand in for the optimum, so there are none if the true optimum is known or none is wanted.
        """
        if self.exact or not self.wants_optimum:
            return {}
        name = "foresight" if self.unit == "cost" else "belady"
        return {name: optimum, f"{name}_ratio": ratio_of(value, optimum)}

    def shares(self, misses: float, missed_size: float, missed_cost: float) -> dict[str, float | None]:
        """Convert the totals of misses, missed bytes and missed cost to ratios, keyed by their result fields.

        The byte miss ratio is None without sizes, and the cost's ratio is left out unless cost is the objective.
        """
        requests, size, cost = map(sum, zip(*(each.totals(self.size, self.sized) for each in self.traces), strict=True))
        shares = {
            "miss_ratio": _share(misses, requests),
            "byte_miss_ratio": _share(missed_size, size) if self.sized else None,
        }
        return shares | ({"cost_miss_ratio": _share(missed_cost, cost)} if self.unit == "cost" else {})

    def row_fields(self, value: float, optimum: float, counts: Mapping[str, float]) -> Mapping[str, object]:
        """Return caching's own fields of a result row: the miss ratios, and any comparison with Belady or foresight."""
        misses = value if self.unit == "misses" else counts["misses"]
        return {**self.shares(misses, counts["missed_size"], value), **self.stretch_fields(value, optimum, 0.0)}

    def guide_fields(self, guide: GuideSpec, optimum: float) -> Mapping[str, object]:
        """Return the result fields that describe a guide: a noisy oracle's σ, and the errors of its predictions.

        The errors are divided by `optimum`. They are left out for the oracle, for a guide that predicts no times, with
        operations, a warm-up or costs, and if no optimum is wanted.
        """
        sigma = {"sigma": float(guide.name.split(":")[1].split()[0])} if guide.kind == "noisy" else {}
        if guide.kind == "oracle" or not self.wants_optimum or self._kinds or self.unit == "cost":
            return sigma
        errors = [
            prediction_errors(each.trace, guide.name, partial(each.predictions, guide)) for each in self.instances(0)
        ]
        if None in errors:
            return sigma
        distance, inversions = map(sum, zip(*errors, strict=True))
        return sigma | {"error_l1": distance / optimum, "error_inversions": inversions / optimum}

    def additive(self) -> float:
        """Return how many times the theorem's additive constant applies: once for each trace."""
        return float(len(self.traces))

    @property
    def _costs_change(self) -> bool:
        """Whether cost is the objective, and some key is read at a cost other than the one that it had before."""
        return self.unit == "cost" and not all(trace.has_steady_costs for trace in self.traces)

    def keeps_budget(self) -> bool:
        """Return whether the loss budget's proof covers these traces.

        It does not if they have probes, keys whose size or cost changes, or a later fill that expires sooner.
        """
        is_steady = (trace.has_steady_lifetimes and not (self.sized and trace.first_resized) for trace in self.traces)
        return kinds.PROBE not in self._kinds and all(is_steady) and not self._costs_change

    def guarantee(self, setting: Setting, allowance: float) -> Guarantee:
        """Return the proven bounds for `setting`. There are none with sizes, costs, operations or a warm-up."""
        if not self.exact or self._kinds:
            return Guarantee()
        if setting.policy.base_name == "marking-eager" and not setting.policy.is_plain_python:
            # The paper states its theorem for this pseudocode, but proves it for `marking`.
            as_marking = super().guarantee(setting._replace(policy=POLICIES.get("marking")), allowance)
            return Guarantee(published_bound=as_marking.published_bound)
        return super().guarantee(setting, allowance)


def _share(part: float, whole: float) -> float:
    """Return `part / whole`, at most 1, or 0 if `whole` is 0."""
    return min(1.0, part / whole) if whole else 0.0


def _all_keys_fit(trace: Trace, capacity: int, sized: bool) -> bool:
    """Return whether all of a trace's keys fit in the cache at once. If `sized`, each counts at its first size."""
    if not sized or trace.sizes is None or len(trace.keys) > capacity:
        return len(trace.keys) <= capacity
    return bool(trace.sizes[_first_requests(trace)].sum(dtype=np.float64) <= capacity)


def _first_requests(trace: Trace) -> NDArray[np.intp]:
    """Return the row of each key's first request. Pages are numbered by first appearance."""
    return np.flatnonzero(np.diff(np.maximum.accumulate(trace.pages), prepend=-1))
