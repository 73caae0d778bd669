"""Replays with operations, against a plain model and against a live cache."""

import math
import random
from collections import OrderedDict
from functools import cache, partial

import pytest

import oag
from oag.report.summary import summarise
from tests.support import Clock, lines, write

KINDS = ["get"] * 6 + ["set", "set", "delete"]


def model(rows, capacity, sized, refreshes=True, warmup=0):
    """LRU or FIFO. Gives the reads that count, their misses, and the bytes of those."""
    held, reads, misses = OrderedDict(), 0, []
    for time, operation, key, size, ttl, count in rows:
        size = size if sized else 1
        for _ in range(count):
            for expired in [each for each, (_, deadline) in held.items() if deadline <= time]:
                del held[expired]
            reads += operation == "get"
            if operation == "get" and key in held:
                held.move_to_end(key) if refreshes else None
                continue
            misses += [size] * (operation == "get" and reads > warmup)
            if operation == "delete" or size > capacity:
                held.pop(key, None)
                continue
            held[key] = size, time + ttl if ttl else math.inf
            held.move_to_end(key) if refreshes else None
            while sum(size for size, _ in held.values()) > capacity:
                held.popitem(last=False)
    return reads - warmup, len(misses), sum(misses)


def random_rows(rng, steady=False):
    """If `steady`, only a write changes a key's size and lifetime."""
    traits, rows = {}, []
    for time in range(150):
        operation, key = rng.choice(KINDS), f"k{rng.randrange(10)}"
        if operation == "set" or key not in traits or not steady:
            traits[key] = rng.randint(1, 9), rng.choice([0, 0, 3, 12])
        rows.append((time // 2, operation, key, *traits[key], rng.choice([1, 1, 1, 3])))
    return rows


def saved(rows, width=6):
    header = ["timestamp", "op", "key", "size", "ttl", "op_count"]
    return write("t.csv", lines(",".join(map(str, row[:width])) for row in (header, *rows)))


@pytest.mark.parametrize("seed", range(40))
def test_it_agrees_with_a_plain_model(seed):
    rng = random.Random(seed)
    rows, warmup = random_rows(rng), rng.choice([0, 20])
    compare = partial(oag.compare_cache, saved(rows), operations=True, warmup=warmup)
    for row in compare(4, policy="lru,fifo"):
        reads, misses, _ = model(rows, 4, False, row["policy"] == "lru", warmup)
        assert (row["value"], row["miss_ratio"]) == (misses, misses / reads)
    capacity = rng.choice([7, 20])
    _, misses, missed = model(rows, capacity, True, warmup=warmup)
    values = [compare(f"{capacity}B", policy="lru", objective=each)[0]["value"] for each in ("misses", "bytes")]
    assert values == [misses, missed]


@pytest.mark.parametrize("seed", range(15))
def test_with_writes_and_deletions_belady_is_still_the_optimum(seed):
    rows = random_rows(random.Random(seed))[:22]

    @cache
    def fewest(time, held):
        if time == len(rows):
            return 0
        _, operation, key, *_ = rows[time]
        if operation == "delete" or key in held:
            return fewest(time + 1, held - {key} if operation == "delete" else held)
        choices = [held - {victim} for victim in held] if len(held) == 3 else [held]
        return (operation == "get") + min(fewest(time + 1, kept | {key}) for kept in choices)

    (row,) = oag.compare_cache(saved(rows, 4), 3, operations=True, policy="lru-dtb", trust=1)
    assert row["value"] == row["optimum"] == fewest(0, frozenset())


@pytest.mark.parametrize("seed", range(40))
def test_guides_auto_trust_and_the_budget_work_under_each_meaning(seed):
    rng = random.Random(seed)
    size, objective = rng.choice([(4, "misses"), ("20B", "misses"), ("20B", "bytes")])
    options = {
        "guide": "oracle,learned,popu",
        "trust": "1,auto",
        "beta": "0,1",
        "max_loss": 0,
        "allowance": 2,
        "runs": 1,
    }
    options |= {"operations": True, "objective": objective, "warmup": rng.choice([None, "10%"])}
    policy = rng.choice(["lru", "s3fifo", "marking"])
    plain, *rows = oag.compare_cache(
        saved(random_rows(rng, steady=True)), size, policy=[policy, f"{policy}-dtb"], **options
    )
    assert plain["optimum"] is None is not plain["belady"]
    for row in rows:
        assert row["value"] - row["slack"] <= row["base_value"] == plain["value"]


@pytest.mark.parametrize(("size", "width"), [("20B", 4), (4, 6)])
def test_no_guarantee_is_shown_where_reads_change_a_size_or_shorten_a_lifetime(size, width):
    path = saved(random_rows(random.Random(1)), width)
    plain, row = oag.compare_cache(path, size, operations=True, policy="lru,lru-dtb", trust="auto", runs=1)
    assert (row["max_loss"], row["slack"], row["base_value"]) == (0.01, None, plain["value"])


@pytest.mark.parametrize("policy", ["lru", "s3fifo", "sieve"])
@pytest.mark.parametrize("seed", range(8))
def test_a_recording_with_operations_replays_as_the_service_saw_it(policy, seed):
    rng, clock, sized = random.Random(seed), Clock(), seed % 2
    live = oag.GuidedCache(20, policy=policy, trust=0, ttl=70, timer=clock, getsizeof=len if sized else None)
    with live.record("t.csv", operations=True):
        for clock.now in range(600):
            key, action, value = rng.randrange(40), rng.random(), "v" * rng.randint(1, 4)
            if action < 0.1:
                live.set(key, value, ttl=rng.choice([5, 500]))
            elif action < 0.2:
                live.pop(key, None)
            elif live.get(key) is None and action < 0.9:
                live[key] = value
    results = oag.compare_cache("t.csv", "20B" if sized else 20, policy=policy, operations=True)
    assert live.stats.expirations > 0
    assert (results.input["requests"], results[0]["value"]) == (live.stats.hits + live.stats.misses, live.stats.misses)


def test_a_recommendation_that_fetches_more_bytes_says_so_and_the_objective_avoids_it():
    rng = random.Random(1)
    keys = [rng.choice("ABCDEFGH") if rng.random() < 0.05 else rng.randrange(900) for _ in range(12_000)]
    options = {
        "object_sizes": [100 if isinstance(key, str) else 1 for key in keys],
        "guide": "learned",
        "trust": "auto",
    }
    by_misses, by_bytes = (
        oag.compare_cache(keys, "1000B", policy="lru,lru-dtb", objective=each, **options)
        for each in ("misses", "bytes")
    )
    assert by_misses[1]["value"] < by_misses[0]["value"]
    assert "× the bytes fetched of lru; see --objective bytes" in dict(summarise(by_misses)[0].points)["But"]
    assert by_bytes[1]["byte_miss_ratio"] < 1.02 * by_bytes[0]["byte_miss_ratio"] < by_misses[1]["byte_miss_ratio"]


def popular_keys(count):
    rng = random.Random(4)
    return [int(1500 ** rng.random()) for _ in range(count)]


def test_a_budget_does_not_hold_the_oracle_back_after_a_warm_up():
    options = {"policy": "lru-dtb", "trust": 1, "max_loss": 0.01, "runs": 1, "warmup": 3000}
    (row,) = oag.compare_cache(popular_keys(6000), 100, **options)
    assert row["value"] == row["optimum"]


def test_a_sample_is_reported_at_the_real_sizes():
    file = oag.File(write("keys.txt", lines(popular_keys(6000))), sample=0.25)
    (answer,) = summarise(oag.compare_cache(file, 200, policy="lru,fifo"))
    assert "at size 200:" in answer.verdict
    assert answer.code.startswith("cache = oag.GuidedCache(200,")


def test_where_memory_stops_paying_is_found_closely_with_operations_too():
    keys = popular_keys(4000)
    file = oag.File(write("ops.csv", lines(["op,key", "delete,x", *(f"get,{key}" for key in keys)])), operations=True)
    exact, found = (oag.compare_cache(trace, policy="lru").curve["enough"] for trace in (keys, file))
    assert exact <= found <= 1.04 * exact


def test_the_line_to_deploy_says_what_it_needs_and_can_be_used():
    rows = (f"{time},get,{key},{key},50" for time, key in enumerate(popular_keys(500)))
    file = oag.File(write("ops.csv", lines(["time,op,key,size,ttl", *rows])), operations=True)
    (answer,) = summarise(oag.compare_cache(file, "900B", policy="lru,fifo"))
    assert "ttl=..." in answer.code
    assert "ValueError" in answer.code
    keys, options = list(range(30)) * 40, {"policy": "lru,lru-dtb", "guide": "learned", "trust": 1}
    (answer,) = summarise(oag.compare_cache(keys, "20B", object_sizes=[1] * 1200, objective="bytes", **options))
    assert "cost=len, getsizeof=len" in answer.code
