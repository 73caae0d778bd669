"""From the outcomes of a spec's tasks to its row of results."""

import math
from collections.abc import Sequence
from functools import reduce

from oag.evaluate.job import Job, RowSpec
from oag.evaluate.runs import Outcome, Stretch
from oag.evaluate.statistics import mean, mean_interval, ratio_interval, share_interval, total_half_width
from oag.model.algorithm import observes
from oag.model.guarantee import ratio_of
from oag.model.trust import Auto
from oag.wiring.problem import Problem
from oag.wiring.row import Row, figure_in, with_fields

# On an input that takes at least this many steps, the usual policies are run only once. Their confidence intervals
# then come from the stretches of that run.
LONG = 2_000_000


def make_row(job: Job, spec: RowSpec, outcomes: dict[str, list[Outcome]]) -> Row:
    """Summarise all the runs of one spec as a row of results: means, confidence intervals, ratios and guarantees.

    `outcomes` holds the outcomes of the spec's tasks by their kind: "whole", "optimum" and "interval".
    """
    problem, certain, runs = job.problems[spec.problem], job.is_certain(spec), outcomes["whole"]
    optima = [outcome.stretches[0].optimum for outcome in outcomes["optimum"]] * (1 if problem.varies else len(runs))
    if not optima:
        optima = [0.0] * len(runs)
    totals = [
        reduce(Stretch.plus, run.stretches)._replace(optimum=optimum) for run, optimum in zip(runs, optima, strict=True)
    ]
    row = job.label(spec) | {"runs": len(runs)} | _value_fields(problem, totals, certain)
    if row["ci95"] is None and problem.effort() >= LONG and not problem.varies:
        row |= _interval_from_stretches(row, runs[0].by_stretch)
    counts = {name: mean([run.counts[name] for run in runs]) for name in runs[0].counts}
    row |= _budget_fields(problem, counts, totals)
    # If the algorithm observes a predictor's numbers, so does the loss budget's reference, which weakens the guarantee.
    if row["slack"] is not None and observes(spec.setting.policy.build):
        row["base_observes"] = True
    row = with_fields(row, problem.guarantee(spec.setting, row["slack"] or 0.0)._asdict())
    row = with_fields(row, problem.row_fields(row["value"], mean(optima), counts))
    if spec.setting.guide:
        row = with_fields(row, problem.guide_fields(spec.setting.guide, mean(optima)))
    if problem.shows_worst_instance:
        row |= _worst_instance(problem, runs, outcomes["optimum"][0])
    row["valid_guidance"] = counts["followed"] / counts["asked"] if counts.get("asked") else None
    row["by_stretch"] = [float(f"{mean(each):.12g}") for each in zip(*(run.by_stretch for run in runs), strict=True)]
    if isinstance(spec.setting.trust, Auto):
        row["mean_trust"] = mean([total.trust for total in totals]) / len(problem)
        row["trust_history"] = [list(change) for change in runs[0].trust_history]
    if spec.judge and spec.setting.guide is not None:
        row |= _measured_beta(totals)
    if spec.window:
        row["timeline"] = timeline = _timeline(problem, spec, runs, certain)
        row["worst_window"] = max(timeline, key=lambda window: _badness(problem, window))
    if spec.interval:
        samples = [outcome.stretches[0] for outcome in outcomes["interval"]]
        row["interval"] = _row_for_range(problem, *spec.interval, samples, certain, spec.setting.max_loss is not None)
    return row


def _interval_from_stretches(row: Row, values: Sequence[float]) -> Row:
    """Estimate a row's `ci95` and `ratio_ci95` from a single run's `values` on successive parts of the input."""
    half, optimum = total_half_width(values), row["optimum"]
    interval = [row["value"] - half, row["value"] + half]
    return {"ci95": interval, "ratio_ci95": [end / optimum for end in interval] if optimum else None}


def _worst_instance(problem: Problem, runs: list[Outcome], best: Outcome) -> Row:
    """Find the instance whose mean value has the worst ratio to its own optimum, and return that ratio and its index.

    The ratio is None, and counts as infinite, where the optimum is 0 and the mean is not.
    """
    values = (mean(each) for each in zip(*(run.parts for run in runs), strict=True))
    ratios = [ratio_of(value, optimum) for value, optimum in zip(values, best.parts, strict=True)]
    sign = -1 if problem.description.maximise else 1
    worst = max(range(len(ratios)), key=lambda index: sign * (math.inf if (ratio := ratios[index]) is None else ratio))
    return {"worst_ratio": ratios[worst], "worst_instance": worst}


def _budget_fields(problem: Problem, counts: dict[str, float], samples: Sequence[Stretch]) -> Row:
    """Return a row's loss budget fields: `allowance`, `slack` and `base_value`. All are None if there is no budget.

    `slack` is the additive constant in the budget's guarantee, or None if the proof does not cover this input. It is
    the allowance, except after a warm-up: the counted requests are then an interval, whose guarantee needs the cap.
    """
    if "allowance" not in counts:
        return {"allowance": None, "slack": None, "base_value": None}
    slack = None
    if problem.keeps_budget():
        slack = counts["cap" if problem.has_warmup else "allowance"]
    return {"allowance": counts["allowance"], "slack": slack, "base_value": mean([s.base_value for s in samples])}


def _value_fields(problem: Problem, samples: Sequence[Stretch], certain: bool) -> Row:
    """Return the mean value, the mean optimum and their ratio, with 95 % intervals, from one sample per run.

    The optimum and the ratio are None unless the exact optimum was computed. `certain` means that all runs are alike.
    """
    values, optima = [sample.value for sample in samples], [sample.optimum for sample in samples]
    exact = problem.exact and problem.wants_optimum
    return {
        "value": mean(values),
        "ci95": mean_interval(values, certain),
        "optimum": mean(optima) if exact else None,
        "ratio": ratio_of(mean(values), mean(optima)) if exact else None,
        "ratio_ci95": ratio_interval(values, optima, certain) if exact else None,
    }


def _row_for_range(
    problem: Problem, start: int, stop: int, samples: Sequence[Stretch], certain: bool, budgeted: bool
) -> Row:
    """Return the row for the requests from `start` to `stop` (a window or an interval), from one sample per run."""
    measures = Row(start=start, stop=stop) | _value_fields(problem, samples, certain)
    optimum = mean([sample.optimum for sample in samples])
    measures["base_value"] = mean([sample.base_value for sample in samples]) if budgeted else None
    return with_fields(measures, problem.stretch_fields(measures["value"], optimum, samples[0].floor))


def _measured_beta(samples: Sequence[Stretch]) -> Row:
    """Return the measured β, which is the share of judged guidance that was worse than the oracle's, and its CI.

    Both fields are None if no guidance was judged.
    """
    judged = sum(sample.judged for sample in samples)
    if not judged:
        return {"measured_beta": None, "measured_beta_ci95": None}
    share = sum(sample.worse for sample in samples) / judged
    # Runs repeat one input, so together they count as no more evidence than one.
    return {"measured_beta": share, "measured_beta_ci95": share_interval(share, judged / len(samples))}


def _timeline(problem: Problem, spec: RowSpec, runs: list[Outcome], certain: bool) -> list[Row]:
    """Return a row for each window of the input, averaged over the runs, with the trust and any measured β in it."""
    assert spec.window
    timeline = []
    for index, samples in enumerate(zip(*(run.stretches for run in runs), strict=True)):
        start = index * spec.window
        stop = min(start + spec.window, len(problem))
        window = _row_for_range(problem, start, stop, samples, certain, spec.setting.max_loss is not None)
        if isinstance(spec.setting.trust, Auto):
            window["trust"] = mean([sample.trust for sample in samples]) / (stop - start)
        else:
            window["trust"] = spec.setting.trust
        if spec.judge and spec.setting.guide:
            window |= _measured_beta(samples)
        timeline.append(window)
    return timeline


def _badness(problem: Problem, window: Row) -> tuple[bool, float]:
    """Return a sort key that is largest for the window with the worst ratio.

    A window has no ratio if the optimum paid nothing and the algorithm did, or if the optimum is unknown. Such a window
    is ranked by its value, and for costs it is worse than any window that has a ratio.
    """
    ratio, maximise = figure_in(window, problem.description.ratio_in(window).key), problem.description.maximise
    if ratio is None:
        return not maximise, window["value"]
    return False, -ratio if maximise else ratio
