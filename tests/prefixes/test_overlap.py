"""Replays in which requests overlap, against a live cache given the same calls and against brute force."""

import json
from functools import cache as memoized
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import oag
from tests.prefixes.plain import conversations, paths
from tests.support import lines, write

small_traces = st.lists(
    st.tuples(st.lists(st.integers(0, 2), max_size=3), st.integers(0, 1), st.integers(0, 3)), min_size=1, max_size=8
).filter(lambda rows: any(blocks for blocks, _, _ in rows))


def timed(requests):
    """From each request's blocks, its delay after the one before, and its duration."""
    now, rows = 0, []
    for blocks, delay, duration in requests:
        rows.append({"time": (now := now + delay), "took": duration, "hash_ids": blocks})
    return rows


def saved(rows):
    return write("t.jsonl", lines(map(json.dumps, rows)))


def busy_server(count=600):
    random, rows = Random(1), []
    for number, (blocks, stop) in enumerate(conversations(count)):
        output = random.choice([1, 2, 30])
        rows.append({"time": number, "took": output / 2, "output_length": output, "stop": stop, "hash_ids": blocks})
    return rows


def served(cache, rows):
    """Give a live cache a server's calls. Return how many requests did not fit."""
    running, did_not_fit = [], 0
    for number, row in enumerate(rows):
        for entry in sorted(entry for entry in running if entry[0] <= row["time"]):
            running.remove(entry)
            cache.release(rows[entry[1]]["hash_ids"], [rows[entry[1]].get("stop")])
        did_not_fit += cache.acquire(row["hash_ids"]).held < len(row["hash_ids"])
        running.append((row["time"] + row["took"], number))
    return did_not_fit


def fewest_misses(rows, size):
    held_by = []
    for row in rows:
        in_use = {block for other, held in held_by if other["time"] + other["took"] > row["time"] for block in held}
        fitting = [paths(row["hash_ids"])[:length] for length in range(len(row["hash_ids"]) + 1)]
        held_by.append((row, max((held for held in fitting if len(in_use | set(held)) <= size), key=len)))
        row["pinned"] = frozenset(in_use | set(held_by[-1][1]))

    def ways(cached, pinned):
        if len(cached) <= size:
            return {cached}
        return set().union(
            *(ways(cached - {leaf}, pinned) for leaf in cached - pinned - {each[:-1] for each in cached})
        )

    @memoized
    def best(number, cached):
        if number == len(rows):
            return 0
        misses, pinned = sum(block not in cached for block in paths(rows[number]["hash_ids"])), rows[number]["pinned"]
        return misses + min(best(number + 1, kept) for kept in ways(cached | pinned, pinned))

    return best(0, frozenset())


@given(small_traces, st.integers(1, 6))
def test_the_optimum_equals_brute_force(requests, size):
    rows = timed(requests)
    options = {"prefixes": True, "duration_column": "took", "policy": "lru-dtb", "trust": 1, "window": 3}
    (oracle,) = oag.compare_cache(saved(rows), size, **options)
    assert oracle["value"] == oracle["optimum"] == fewest_misses(rows, size)
    assert [each["value"] for each in oracle["timeline"]] == [each["optimum"] for each in oracle["timeline"]]


def shorter_sooner(blocks):
    return len(blocks)


@pytest.mark.parametrize("size", [40, 150])
@pytest.mark.parametrize(
    ("live", "guide"), [({}, "learned"), ({"predictor": shorter_sooner}, {"predictor": shorter_sooner})]
)
@pytest.mark.parametrize("timing", [{"duration_column": "took"}, {"time_per_token": 0.5}])
def test_a_live_cache_given_the_same_calls_has_the_same_hits(timing, live, guide, size):
    rows, options = busy_server(), {"trust": 1, "max_loss": 0.01}
    reading = {"prefixes": True, "hint_column": "stop", **timing}
    lru, guided = oag.compare_cache(saved(rows), size, policy="lru,lru-dtb", guide=guide, **options, **reading)
    cache = oag.PrefixCache(size, **options, **live)
    did_not_fit = served(cache, rows)
    assert (cache.stats.misses, cache.stats.base_misses) == (guided["value"], lru["value"])
    assert (lru["did_not_fit"], did_not_fit > 0) == (did_not_fit, size == 40)


def test_the_output_says_what_was_assumed_and_what_did_not_fit(cli):
    saved(busy_server())
    assert "one at a time" in cli("cache t.jsonl --prefixes --size 40 --policy lru").out
    out = cli("cache t.jsonl --prefixes --size 40,400 --policy lru --time-per-token 0.5").out
    assert "one at a time" not in out
    assert "Warning: at size 40, running requests left too little room for" in out
    assert "At size 400, every request fits" in out


def test_rows_in_the_order_of_their_ends_are_sorted_with_their_hints_and_predictions():
    rows = [row | {"next": row["time"] + len(row["hash_ids"]) * 9} for row in busy_server(300)]

    def values(rows):
        guides = ["learned", {"predictions": [row["next"] for row in rows]}]
        options = {"prefixes": True, "duration_column": "took", "hint_column": "stop", "trust": 1}
        results = oag.compare_cache(saved(rows), 90, policy="lru-dtb", guide=guides, **options)
        return [row["value"] for row in results], any("sorted" in notice for notice in results.notices)

    in_order, shuffled = values(rows), values(sorted(rows, key=lambda row: row["time"] + row["took"]))
    assert (in_order, shuffled) == ((in_order[0], False), (in_order[0], True))


@pytest.mark.parametrize(
    ("time", "took"),
    [
        (lambda seconds: f"2026-03-01T10:00:{seconds:02}Z", lambda seconds: seconds),
        (lambda seconds: f"2026-03-01 10:00:{seconds:02}", lambda seconds: f"{seconds * 1000}ms"),
        (lambda seconds: 1_772_000_000_000 + seconds * 1000, lambda seconds: f"{seconds}s"),
    ],
)
def test_times_and_durations_as_logs_write_them(time, took):
    rows = timed([([1], 0, 3), ([2], 1, 0), ([2], 1, 0), ([2], 2, 0), ([2], 1, 0)])
    written = [row | {"time": time(row["time"]), "took": took(row["took"])} for row in rows]
    (row,) = oag.compare_cache(saved(written), 1, prefixes=True, duration_column="took", policy="lru")
    assert (row["value"], row["did_not_fit"]) == (4, 2)


@pytest.mark.parametrize(
    ("change", "words", "said"),
    [
        ({"took": 0.001}, "--duration-column took", "no two requests overlap"),
        ({"took": 9000}, "--duration-column took", "still running at the end"),
        ({"time": "2026-03-01 10:00", "took_ms": 1}, "--duration-column took_ms", "though its name says 0.001 s"),
    ],
)
def test_a_doubtful_unit_gets_a_warning(change, words, said, cli):
    out = cli("cache", saved(row | change for row in busy_server(50)), "--prefixes --size 500 --policy lru", words).out
    assert said in out.partition("Result")[0]


@pytest.mark.parametrize(
    ("change", "words", "cause"),
    [
        ({"took": -1}, "--prefixes --duration-column took", "line 3: column 'took' has '-1'"),
        ({"time": "noon"}, "--prefixes --duration-column took", "line 3: the time 'noon'"),
        ({"time": None}, "--prefixes --duration-column took", "line 3: the value in column 'time' is missing"),
        ({"took": "3s"}, "--prefixes --duration-column took", "in a unit, unlike those before"),
        ({"ts": 1}, "--prefixes --duration-column took", "name it with --time-column"),
        ({"output_tokens": 1}, "--prefixes --time-per-token 1", "needs one column called output_length"),
        ({}, "--prefixes --time-per-token 0", "above 0"),
        ({}, "--prefixes --time-per-token 1 --duration-column took", "not both"),
        ({}, "--time-per-token 1", "needs --prefixes"),
        ({}, "--block-tokens 16", "needs --prefixes"),
    ],
)
def test_what_cannot_be_timed_is_refused(change, words, cause, cli):
    rows = busy_server(5)
    rows[2] |= change
    output = cli("cache", saved(rows), "--size 50", words)
    assert (output.status, cause in output.err) == (2, True)


def test_skip_bad_leaves_out_a_request_with_no_duration_before_the_limit_is_applied():
    rows = timed([([1], 0, 1), ([2, 3], 1, "-"), ([1], 1, 1), ([4], 1, 1)])
    results = oag.compare_cache(saved(rows), 5, prefixes=True, duration_column="took", skip_bad=True, limit=2)
    assert (results.input["requests"], results[0]["value"]) == (2, 1)


def test_hits_are_also_given_in_tokens_and_as_memory_for_lru(cli):
    words = "cache t.jsonl --prefixes --duration-column took --hint-column stop --block-tokens 16"
    saved(busy_server(1500))
    results = cli(words, "--size 150 --json").json
    lru, learned = results["results"][0], results["results"][3]
    assert (lru["lru_size"], learned["missed_tokens"]) == (None, 16 * learned["value"])
    assert learned["hit_tokens"] + learned["missed_tokens"] == 16 * results["input"]["blocks"]
    sizes = f"{int(learned['lru_size'] / 1.02)},{learned['lru_size']}"
    too_small, enough = cli(words, "--policy lru --json --size", sizes).json["results"]
    assert too_small["value"] > learned["value"] >= enough["value"]
    out = cli(words, "--size 150").out
    assert f"lru would need {learned['lru_size']} blocks" in out
    assert f"That is {learned['hit_tokens']:,.0f} tokens" in out
