import itertools
import math

import pytest

import oag
from oag.model.guarantee import harmonic
from oag.wiring.description import description_of
from tests.support import compiled_only, expected_decisions

PROBLEM_CLASSES = {"cache": "CacheProblem", "match": "MatchingProblem", "mts": "MtsProblem"}
LEVELS = (0, 0.1, 0.5, 0.9, 1)


@pytest.mark.parametrize("t", [0.05, 0.5, 0.95])
@pytest.mark.parametrize("n", [5, 64, 5000])
def test_published_bounds_are_the_papers_table_1(t, n):
    h = sum(1 / i for i in range(1, n + 1))
    table = {
        "match": ((1 - math.exp(t - 1)) / (1 - t), max(0.5, 1 - math.exp(t - 1))),
        "cache": (min(2 / t, 2 * h), min(2 * h / (1 - t), n)),
        "mts": (2 + 2 * min(1 / t, (1 - t) * h), 2 + 2 * min(h / (1 - t), n - 1)),
    }
    for problem, ends in table.items():
        found = oag.bounds(problem, size=n, trust=t)
        assert (found["consistency"]["published_bound"], found["robustness"]["published_bound"]) == pytest.approx(ends)


@pytest.mark.parametrize(
    ("problem", "corners"),
    [
        ("cache", [2 * harmonic(64)] * 2 + [2, 64]),
        ("mts", [2 * harmonic(64) + 2] * 2 + [4, 128]),
        ("match", [1 - 1 / math.e] * 2 + [1, 0.5]),
    ],
)
def test_the_corners(problem, corners):
    found = [oag.bounds(problem, size=64, trust=trust, beta=beta)["bound"] for trust in (0, 1) for beta in (0, 1)]
    assert found == pytest.approx(corners)


@pytest.mark.parametrize(("trust", "beta"), list(itertools.product(LEVELS, LEVELS)))
def test_our_bounds_cover_the_exact_number_of_decisions(trust, beta):
    for size in (1, 2, 7, 300):
        decisions = expected_decisions(size, trust, beta)
        assert decisions <= oag.bounds("cache", size=size, trust=trust, beta=beta)["bound"] + 1e-9
        assert 2 * min(decisions + 1, size) <= oag.bounds("mts", size=size, trust=trust, beta=beta)["bound"] + 1e-9


def test_only_the_analysed_settings_show_a_bound():
    policies = "marking,marking-dtb,marking-eager-dtb,lru,lru-dtb,blind,guard"
    rows = oag.compare_cache([*range(5)] * 9, 4, policy=policies, guide="oracle,popu", trust="0.5,auto", max_loss=None)
    bounded = {(row["policy"], row["guide"], row["trust"]) for row in rows if row["bound"] is not None}
    assert bounded == {("marking", None, None), ("marking-dtb", "oracle", 0.5)}
    robust = {(row["policy"], row["guide"], row["trust"]) for row in rows if row["robustness"] is not None}
    assert robust == bounded | {("marking-dtb", "popu", 0.5)}
    rows = oag.compare_match({1: [7, 8]}, policy="ranking-dtb,greedy-dtb", guide="oracle,replan", trust=0.9)
    assert [(row["bound"], row["anytime_bound"]) for row in rows] == [(0.9, 0.5)] + [(None, None)] * 3


def test_advice_from_guarantees():
    limited = oag.best_trust("cache", size=100, worst_ratio=20)
    assert limited["trust"] == pytest.approx(1 - 2 * harmonic(100) / 20, abs=1e-4)
    assert limited["robustness"]["bound"] <= 20
    assert oag.best_trust("match", beta=(0, 0.2))["trust"] == 1
    assert oag.best_trust("match", beta=(0, 0.5))["trust"] == oag.best_trust("match", worst_ratio=0.6)["trust"] == 0
    with pytest.raises(oag.InputError, match="no trust guarantees"):
        oag.best_trust("mts", size=64, worst_ratio=3)


def test_advice_from_measurement():
    trace = oag.caching.generators.zipf(100, 1500)
    results = oag.compare_cache(trace, 20, policy="lru-dtb", trust=0.5, study="advice", runs=2)
    options = {option["trust"]: option for option in results.advice["options"]}
    assert (results.advice["best_trust"], results.advice["trust"]) == (1, "auto")
    assert options[1]["hostile_value"] > 1.3 * options[0]["value"] > options["auto"]["hostile_value"]
    assert len(results) == 1


@compiled_only
def test_the_audit_finds_the_counterexamples_and_none_against_our_bounds():
    rows = oag.audit(scale=0.15)
    broken = {
        (row["problem"], row["scope"], row["trust"], row["beta"])
        for row in rows
        if row["published_verdict"] == "broken"
    }
    assert {("mts", "whole", 0.999, 0.9), ("match", "whole", 0.75, 0), ("match", "interval", 0, 0)} <= broken
    assert [each for each in broken if each[0] == "cache"] == [("cache", "whole", 0, 0)]
    assert {row["verdict"] for row in rows} == {"holds"}


@compiled_only
@pytest.mark.parametrize(("problem", "factor"), [("cache", 0.9), ("match", 1.05), ("mts", 0.9)])
def test_the_audit_catches_a_bound_that_is_too_strong(problem, factor, monkeypatch, cli):
    description = description_of(problem)
    theorem = description.theorem._replace(bound=lambda *setting: factor * description.theorem.bound(*setting))
    folder = "replay." if problem == "cache" else ""
    for module in ("description.DESCRIPTION", f"{folder}problem.{PROBLEM_CLASSES[problem]}.description"):
        package = description.command.partition(".command")[0]
        monkeypatch.setattr(f"{package}.{module}", description._replace(theorem=theorem))
    output = cli(f"audit {problem} --scale {0.4 if problem == 'mts' else 0.03} --json")
    assert output.status == 1
    assert {row["problem"] for row in output.json["results"] if row["verdict"] == "broken"} == {problem}


def test_under_a_loss_budget_the_base_algorithms_bound_carries_over():
    options = {"guide": "popu", "trust": "auto", "max_loss": 0.5, "allowance": 3, "runs": 1}
    marking, lru = oag.compare_cache([*range(9)] * 5, 8, policy="marking-dtb,lru-dtb", **options)
    assert marking["bound"] == marking["robustness"] == pytest.approx(1.5 * 2 * harmonic(8))
    assert (marking["additive"], marking["anytime_bound"], lru["bound"]) == (1.5 * 2 * 8 + 3, None, None)


@compiled_only
def test_the_audits_adversaries_use_up_the_loss_budget_and_get_no_further():
    for row in oag.audit(loss_budget=True, scale=0.5):
        assert row["verdict"] == "holds"
        assert row["worst_interval"] >= 0.75 * row["allowance"]
        assert row["worst_prefix_without_budget"] > 2 * row["allowance"] or row["max_loss"] == 0.1
