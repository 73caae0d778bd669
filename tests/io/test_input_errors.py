"""Inputs that would give a plausible and wrong result, and slips whose error must point the way."""

import pandas as pd
import pytest

import oag
from tests.support import lines, write

EDGES = {"order": ["a", "a", "b"], "courier": ["x", "y", "x"]}


@pytest.mark.parametrize(("name", "cells"), [("timestamp", [1, 2, 3]), ("created", pd.date_range("2024", periods=3))])
def test_times_are_not_taken_for_arrivals(name, cells):
    frame = pd.DataFrame({name: cells} | EDGES)
    frame.to_csv("g.csv", index=False)
    for graph in (frame, oag.File("g.csv", header=True)):
        with pytest.raises(oag.InputError, match=f"'{name}' stands where nodes are expected"):
            oag.compare_match(graph)
    assert oag.compare_match(frame[[*EDGES, name]], policy="greedy")[0]["optimum"] == 2


def test_a_long_cost_table_is_not_taken_for_one_state():
    write("c.csv", "time,region,price\n" + lines(f"{hour},{region},1.5" for hour in range(9) for region in "EW"))
    assert oag.compare_mts("c.csv", 1, policy="greedy").input["state_names"] == ["E", "W"]
    assert "only one state" in oag.compare_mts([[1], [2]], 1, policy="greedy").notices[0]


@pytest.mark.parametrize("times", [[8, 9, 10], ["2024-03-01", "2024-03-02", "2024-03-03"]])
def test_newest_first_is_noticed(times):
    def notices(times):
        return oag.compare_mts({"time": times, "a": [1, 2, 3], "b": [3, 2, 1]}, 1, policy="greedy").notices

    assert notices(times) == []
    assert "backwards" in notices(times[::-1])[0]


def test_a_forecast_is_matched_across_time_zones():
    def cost(*times):
        costs = {"time": ["2024-03-01T00:00Z", "2024-03-01T01:00Z"], "a": [3, 9], "b": [1, 0]}
        guide = {"forecast": costs | {"time": times}}
        return oag.compare_mts(costs, 4, policy="greedy-dtb", trust=1, guide=guide)[0]["value"]

    assert cost("2024-03-01T01:00+01:00", "2024-03-01T02:00+01:00") == 5
    with pytest.raises(oag.InputError, match="zone"):
        cost("2024-03-01 00:00", "2024-03-01 01:00")


def test_keys_that_never_repeat_are_noticed():
    write("t.jsonl", lines(f'{{"ts": {time}, "key": "k"}}' for time in range(9)))
    assert oag.compare_cache("t.jsonl", 2, policy="lru")[0]["value"] == 1
    assert "requested twice" in oag.compare_cache(oag.File("t.jsonl", format="text"), 2, policy="lru").notices[0]


def test_a_replay_says_that_it_ignores_the_ttl():
    cache = oag.GuidedCache(2, policy="lru", ttl=300)
    with cache.record("t.csv"):
        cache.get("a"), cache.get("b"), cache.get("c"), cache.get("a")
    results = oag.compare_cache("t.csv", 2, policy=cache.policy)
    assert (results.input["requests"], cache.ttl) == (4, 300)
    assert results.notices == [
        "t.csv: its cache had a ttl of 300, but nothing expires in a replay; record with operations=True"
    ]


@pytest.mark.parametrize(
    ("slip", "hint"),
    [
        (lambda: oag.compare_cache([1], 1, predictor=len), "guide={'predictor'"),
        (lambda: oag.compare_cache([1], 1, column="key"), "option for reading a file"),
        (lambda: oag.compare_cache([1], "1,000"), "thousands"),
        (lambda: oag.compare_cache({"user_id": [1], "film_id": [2]}, 1), "user_id"),
        (lambda: oag.GuidedCache(size=1), "^GuidedCache"),
        (lambda: oag.GuidedCache(1, policy="LRU"), "^(?!.*blind).*sieve"),
        (lambda: oag.GuidedCache(1).record("t.csv.gz"), "plain text"),
    ],
)
def test_an_error_points_the_way(slip, hint):
    with pytest.raises((TypeError, oag.InputError), match=hint):
        slip()


def test_the_library_prints_what_the_command_does(cli, capsys):
    write("t.txt", lines("abcabcab"))
    printed = cli("cache t.txt --size 2 --policy lru,fifo").out
    oag.print_results(oag.compare_cache("t.txt", 2, policy="lru,fifo"))
    assert capsys.readouterr().out == printed
