"""The theorems against their hardest known inputs. Every verdict comes from a measurement."""

from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

from oag.evaluate.attacks import attack_rows
from oag.evaluate.results import Fields
from oag.evaluate.runs import continuation
from oag.evaluate.statistics import mean, ratio_interval
from oag.kernel.streams import root_seed
from oag.model.beta import Schedule
from oag.util.errors import InputError, probability, unknown
from oag.util.lazy import locate
from oag.wiring.description import built_in
from oag.wiring.problem import Problem
from oag.wiring.seeds import run_seed
from oag.wiring.setting import ORACLE, Setting

# About a hundred comparisons are made, some with bounds that are tight, so 95 % would raise false alarms.
LEVEL = 0.9999
RUNS = 20
GRID = [(0.0, 0.0), *product((0.5, 0.75, 0.999, 1.0), (0.0, 0.5, 0.9, 1.0))]


class HardInput(NamedTuple):
    """An input that is hard for an algorithm, which the audit plays at each (τ, β) of `grid`.

    With an `interval`, only those requests are measured. Where ordinary runs will not do, `sample(problem, setting,
    seed)` returns one run's value and optimum. `variant` is another policy for which the theorem is stated, with the
    ratio that we prove for it.
    """

    problem: Problem
    name: str
    interval: tuple[int, int] | None = None
    grid: Sequence[tuple[float, float]] = GRID
    sample: Callable[[Any, Setting, int], tuple[float, float]] | None = None
    variant: tuple[str, float] | None = None


def audit(
    problem: str | None = None,
    *,
    seed: int = 0,
    scale: float = 1.0,
    loss_budget: bool = False,
    progress: Callable[[float], object] = lambda share: None,
) -> list[Fields]:
    """Play the algorithms on their hardest known inputs, against their bounds. This is `oag audit`.

    Parameters
    ----------
    problem
        "cache", "match" or "mts". None audits all three.
    seed
        The same seed gives the same rows.
    scale
        Below 1 it shrinks the inputs, for a quicker and blunter audit.
    loss_budget
        Attack the loss budget instead, with a row for each policy and `max_loss`.
    progress
        Is called with the share of the work that is done.

    Returns
    -------
    list of dict
        A row for each input, τ and β, with the `measured` ratio and whether each bound `holds` or is `broken`. It is
        broken if the whole 99.99 % interval lies beyond it, its additive constant included.

    Examples
    --------
    >>> {row["verdict"] for row in audit("cache", scale=0.01, loss_budget=True)}
    {'holds'}
    """
    audits = {kind: each.audit for kind, each in built_in().items() if each.audit}
    if problem not in (None, *audits):
        raise unknown("problem", problem, audits)
    seed = root_seed(seed)
    if probability(scale, "scale") < 0.01:
        raise InputError(f"scale must be at least 0.01, not {scale:g}")
    if loss_budget:
        attacked = [each for kind, each in built_in().items() if each.attack and problem in (None, kind)]
        return [row for description in attacked for row in attack_rows(description, scale, seed)]
    inputs = [each for kind, source in audits.items() if problem in (None, kind) for each in locate(source)(scale)]
    trials, rows = [(each, *point) for each in inputs for point in each.grid], []
    for done, (hard, trust, beta) in enumerate(trials):
        rows.append(_audit_row(hard, trust, beta, seed))
        progress(done / len(trials))
    return rows


def _samples(hard: HardInput, setting: Setting, seed: int) -> Iterator[tuple[float, float]]:
    """Run a setting `RUNS` times on a hard input, and yield each run's (value, optimum).

    All runs share the same prefix before the measured interval.
    """
    # The whole input is the interval that has an empty prefix.
    interval = hard.interval or (0, len(hard.problem))
    seeds = [run_seed(seed, run) for run in range(RUNS)]
    for own_seed in seeds:
        if hard.sample:
            yield hard.sample(hard.problem, setting, own_seed)
        else:
            yield continuation(hard.problem, setting, seeds[0], own_seed, interval, lambda share: None).stretches[0][:2]


def _audit_row(hard: HardInput, trust: float, beta: float, seed: int) -> Fields:
    """Measure the theorem's algorithm on a hard input at one trust and β, and return the audit's row for it.

    The row says whether our bound and the published one each hold.
    """
    description, size = hard.problem.description, hard.problem.size or 0
    theorem = description.theorem
    assert theorem is not None
    proved = (theorem.anytime if hard.interval else theorem.bound)(size, trust, beta)
    policy, bound = hard.variant or (theorem.policy, proved)
    setting = Setting(description.policies.get(policy).compiled(), ORACLE, trust, Schedule((beta,)))
    values, optima = zip(*_samples(hard, setting, seed), strict=True)
    interval = ratio_interval(values, optima, level=LEVEL)
    assert interval is not None
    slack = theorem.additive(size) / mean(optima) + 1e-9

    def judge(bound: float) -> str:
        """Return "broken" if the whole confidence interval is beyond `bound` and its additive slack, else "holds"."""
        broken = interval[1] + slack < bound if theorem.maximise else interval[0] - slack > bound
        return "broken" if broken else "holds"

    published = theorem.published(size, trust, beta)
    return {
        "problem": description.kind,
        "input": hard.name,
        "scope": "interval" if hard.interval else "whole",
        "trust": trust,
        "beta": beta,
        "measured": mean(values) / mean(optima),
        "interval": interval,
        "published_bound": published,
        "published_verdict": judge(published),
        "bound": bound,
        "verdict": judge(bound),
    }
