"""The advice on whether a cache's gain is worth having, and the recordings on which it rests."""

import time

import pytest

import oag
from oag.evaluate.study import focus
from tests.support import Clock, lines, write

KEYS = oag.caching.generators.zipf(200, 2000, skew=0.6).tolist()


def record(monkeypatch, seconds, **options):
    """Record calls.csv from a function whose load of a key takes `seconds(key)`. Return its cache's statistics."""
    clock = Clock()
    clock.now = 1000.0

    @oag.cached(20, cost="time", **options)
    def load(key):
        clock.now += seconds(key)

    with monkeypatch.context() as patch, load.cache.record("calls.csv"):
        patch.setattr(time, "perf_counter", clock)
        for key in KEYS:
            load(key)
    return load.cache.stats


def test_a_recording_has_a_cost_only_where_it_loaded_and_replays_at_the_true_cost(monkeypatch):
    stats = record(monkeypatch, lambda key: 1 + key % 5, policy="lru", trust=0)
    with open("calls.csv") as file:
        rows = file.read().splitlines()
    assert rows[:3] == ["# oag trace 4", "# costs in seconds", "key,cost"]
    assert sum(row.endswith(",") for row in rows) == stats.hits > 0
    replay = oag.compare_cache("calls.csv", 20, cost_column="cost", policy="lru")
    assert replay[0]["value"] == pytest.approx(stats.miss_cost)


@pytest.mark.parametrize(("scale", "pays"), [(1e-9, False), (1.0, True)])
def test_it_says_to_keep_lru_cache_where_the_gain_is_less_than_its_own_time(scale, pays, monkeypatch, cli):
    record(monkeypatch, lambda key: scale * (100 if key % 7 == 3 else 1))
    report = cli("cache calls.csv --size 20 --cost-column cost --runs 1 --jobs 1").out
    assert "Overhead:" in report
    assert ("keep functools.lru_cache" in report, 'cost="time")' in report) == (not pays, pays)


def test_costs_that_may_not_be_seconds_are_not_set_against_its_own_time(cli):
    write("t.csv", "key,cost\n" + lines(f"{key},1e-9" for key in KEYS))
    assert "lru_cache" not in cli("cache t.csv --size 20 --cost-column cost --runs 1 --jobs 1").out


@pytest.mark.parametrize(("size", "matters"), [(20, True), (199, False)])
def test_it_says_when_no_policy_matters(size, matters, cli):
    write("t.txt", lines(KEYS))
    assert ("No policy matters" not in cli(f"cache t.txt --size {size} --runs 1 --jobs 1").out) == matters


@pytest.mark.parametrize("repeats", [2, 50])
def test_with_no_size_it_recommends_nothing_at_size_1(repeats):
    keys = [key for key in KEYS[:300] for _ in range(repeats)]
    assert min(row["size"] for row in oag.compare_cache(keys, runs=1, jobs=1)) > 1


def test_of_two_guided_rows_that_tie_it_recommends_the_one_with_the_lower_limit(cli):
    write("t.csv", "key,cost\n" + lines(f"{key},{100 if key % 7 == 3 else 1}" for key in KEYS))
    options = {"cost_column": "cost", "guide": "learned", "trust": "auto", "runs": 1, "jobs": 1}
    results = oag.compare_cache("t.csv", 20, policy="lru,s3fifo-dtb,gdsf-dtb", **options)
    over_s3fifo, over_gdsf = results[1], results[2]
    assert over_gdsf["base_value"] < over_s3fifo["base_value"]
    over_s3fifo["value"] = 0.995 * over_gdsf["value"]
    assert focus(results)["policy"] == "gdsf-dtb"
    over_s3fifo["value"] = 0.9 * over_gdsf["value"]
    assert focus(results)["policy"] == "s3fifo-dtb"
    assert "gdsf-dtb" in cli("cache t.csv --size 20 --cost-column cost --runs 1 --jobs 1").out
