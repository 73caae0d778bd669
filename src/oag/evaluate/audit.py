"""The theorems against their hardest known inputs. Every verdict comes from a measurement."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from oag.caching.generators import cyclic
from oag.caching.problem import CacheProblem
from oag.caching.trace import Trace
from oag.core.assembly import Assembly
from oag.core.beta import Schedule
from oag.core.errors import InputError, probability, unknown
from oag.core.problem import ORACLE, Problem, Setting
from oag.core.streams import derive, root_seed
from oag.evaluate.bounds import THEOREMS
from oag.evaluate.job import Job, Spec
from oag.evaluate.statistics import mean, ratio_interval
from oag.evaluate.sweep import Progress
from oag.matching.generators import upper_triangular
from oag.matching.graph import Graph
from oag.matching.problem import MatchingProblem
from oag.mts.costs import Costs
from oag.mts.generators import sweep
from oag.mts.problem import MtsProblem

# About a hundred comparisons are made, some with bounds that are tight, so 95 % would raise false alarms.
LEVEL = 0.9999
RUNS = 20
GRID = [(0.0, 0.0), *product((0.5, 0.75, 0.999, 1.0), (0.0, 0.5, 0.9, 1.0))]
DECOYS = 50


class Trial(NamedTuple):
    """Paired samples of an algorithm's value and the optimum."""

    problem: Problem
    name: str
    on_interval: bool
    trust: float
    beta: float
    values: Sequence[float]
    optima: Sequence[float]


def audit(
    problem: str | None = None, *, seed: int = 0, scale: float = 1.0, progress: Progress = lambda share: None
) -> list[dict[str, Any]]:
    """A row for each input, τ and β, with the `measured` ratio and whether each bound `holds` or is `broken`.

    A bound is broken if the whole 99.99 % interval lies beyond it, its additive constant included.
    `problem` is "cache", "match" or "mts"; None audits all three.
    A `scale` below 1 shrinks the inputs, for a quicker and blunter audit.
    """
    if problem not in (None, *THEOREMS):
        raise unknown("problem", problem, THEOREMS)
    seed = root_seed(seed)
    if probability(scale, "scale") < 0.01:
        raise InputError(f"scale must be at least 0.01, not {scale:g}")
    length = round(100_000 * scale)
    inputs: list[tuple[Problem, str, tuple[int, int] | None]] = [
        (caching := CacheProblem([Trace.of(cyclic(11, length))], 10), "cycle of 11 pages", None),
        (caching, "cycle of 11 pages", (length // 3, 2 * length // 3)),
        (MtsProblem(Costs.of(sweep(64, length // 2)), 1.0), "64 states swept forth and back", None),
        (tasks := MtsProblem(Costs.of(sweep(64, length // 2, back=False)), 1.0), "64 states swept forward", None),
        (tasks, "64 states swept forward", (length // 8, length // 2)),
        (MatchingProblem(Graph.of(upper_triangular(round(2000 * scale**0.5)))), "upper-triangular graph", None),
    ]
    inputs = [each for each in inputs if problem in (None, each[0].kind)]
    trials = []
    for done, (each, (trust, beta)) in enumerate(product(inputs, GRID)):
        trials.append(_trial(*each, trust, beta, seed))
        progress(done / len(inputs) / len(GRID))
    if problem in (None, "match"):
        trials += _leaked_ranking(max(2000, length // 10), seed)
    return [_verdict(trial) for trial in trials]


def _setting(problem: Problem, trust: float, beta: float) -> Setting:
    policy = problem.registry.get(THEOREMS[problem.kind].policy).compiled()
    return Setting(policy, ORACLE, trust, Schedule((beta,)))


def _trial(
    problem: Problem, name: str, interval: tuple[int, int] | None, trust: float, beta: float, seed: int
) -> Trial:
    # The whole input is the interval that has an empty prefix.
    job = Job([problem], [Spec(0, _setting(problem, trust, beta), RUNS, interval=interval or (0, len(problem)))], seed)
    samples = []
    for task in job.tasks(0)["interval"]:
        if isinstance(outcome := job.perform(task), str):
            raise RuntimeError(outcome)
        samples.append(outcome.stretches[0])
    return Trial(problem, name, bool(interval), trust, beta, [s.value for s in samples], [s.optimum for s in samples])


def _leaked_ranking(gadgets: int, seed: int) -> Iterator[Trial]:
    """In each gadget a node s meets 50 arrivals {s, decoy}; then come {s, fresh} and {fresh}.

    Gadgets are independent, so playing on only in those where s was never chosen samples the interval exactly
    as the paper defines it, given a prefix in which s survives everywhere.
    """
    gadget = np.arange(gadgets)
    special, prefix = gadget * (DECOYS + 2), np.arange(gadgets * DECOYS)
    fresh, last = special + 1, len(prefix) + 2 * gadget
    shared = special[prefix // DECOYS]
    rows = np.concatenate([prefix, prefix, last, last, last + 1])
    columns = np.concatenate([shared, shared + 2 + prefix % DECOYS, special, fresh, fresh])
    problem = MatchingProblem(Graph.from_matrix(rows, columns))
    (instance,) = problem.instances(seed)
    values, optima = [], []
    for run in range(RUNS):
        assembly: Any = Assembly(instance, _setting(problem, 0.0, 0.0), derive(seed, f"run {run}"))
        assembly.player.play(0, len(prefix), 0.0)
        survivors = last[np.asarray(assembly.base.taken)[special] == 0]
        arrivals = np.column_stack([survivors, survivors + 1]).ravel()
        values.append(sum(assembly.player.play(first, first + 2, 0.0) for first in survivors.tolist()))
        optima.append(float(np.count_nonzero(problem.graph.reordered(arrivals).maximum >= 0)))
    yield Trial(problem, "leaked ranking", True, 0.0, 0.0, values, optima)


def _verdict(trial: Trial) -> dict[str, Any]:
    theorem, size = THEOREMS[trial.problem.kind], trial.problem.size or 0
    setting = size, trial.trust, trial.beta
    interval = ratio_interval(trial.values, trial.optima, level=LEVEL)
    assert interval is not None
    slack = theorem.additive(size) / mean(trial.optima) + 1e-9

    def judge(bound: float) -> str:
        broken = interval[1] + slack < bound if theorem.maximise else interval[0] - slack > bound
        return "broken" if broken else "holds"

    bound, published = (
        (theorem.anytime if trial.on_interval else theorem.bound)(*setting),
        theorem.published(*setting),
    )
    return {
        "problem": trial.problem.kind,
        "input": trial.name,
        "scope": "interval" if trial.on_interval else "whole",
        "trust": trial.trust,
        "beta": trial.beta,
        "measured": mean(trial.values) / mean(trial.optima),
        "interval": interval,
        "published_bound": published,
        "published_verdict": judge(published),
        "bound": bound,
        "verdict": judge(bound),
    }
