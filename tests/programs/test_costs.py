"""Caches that know what each miss costs, live and replayed."""

import asyncio
import contextvars
import copy
import itertools
import math
import pickle
import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import oag
from tests.support import Clock, compiled_only, lines, worst_losses, write

KEYS = oag.caching.generators.zipf(300, 3000, skew=0.6).tolist()


def price(key):
    return 0 if key % 17 == 0 else 100 if key % 7 == 3 else 1 + key % 3


COSTS = list(map(price, KEYS))


def paid(cache, keys=KEYS):
    """The cost of each request, where a value is its key."""
    costs = []
    for key in keys:
        costs.append(price(key) if (is_missing := cache.get(key) is None) else 0)
        if is_missing:
            cache[key] = key
    return costs


def replayed(policy, size=30, keys=KEYS, costs=COSTS, **options):
    return oag.compare_cache(keys, size, costs=costs, policy=policy, runs=1, jobs=1, **options)


@pytest.fixture
def stopwatch(monkeypatch):
    """`time.perf_counter`, moved by hand. Reading it takes a microsecond, as if that were the cache's own work."""

    def read():
        clock.now += 1e-6
        return clock.now

    clock = Clock()
    # The stopwatch takes off the collector's pauses so far, which a real clock has run through.
    clock.now = 1000.0
    monkeypatch.setattr(time, "perf_counter", read)
    return clock


def test_gdsf_follows_its_definition():
    sizes, held, inflation, total = [1 + key % 4 for key in KEYS], {}, 0, 0
    for now, (key, cost, size) in enumerate(zip(KEYS, COSTS, sizes, strict=True)):
        total += 0 if key in held else cost
        while key not in held and sum(each[3] for each in held.values()) + size > 60:
            inflation = held.pop(min(held, key=held.get))[0]
        requests = held[key][2] + 1 if key in held else 1
        held[key] = inflation + requests * (cost / size), now, requests, size
    assert replayed("gdsf", "60B", object_sizes=sizes)[0]["value"] == total


@pytest.mark.parametrize("policy", ["s3fifo", "gdsf"])
def test_the_live_cache_pays_what_a_replay_does_and_says_so(policy):
    plain, guided = replayed([policy, f"{policy}-dtb"], guide="learned", trust="auto")
    cache = oag.GuidedCache(30, policy=policy, cost=price)
    assert sum(paid(cache)) == cache.stats.miss_cost == pytest.approx(guided["value"], rel=0.03)
    assert sum(paid(oag.GuidedCache(30, policy=policy, cost=price, trust=0))) == plain["value"]
    assert cache.stats.base_miss_cost == plain["value"] == guided["base_value"]
    assert guided["value"] < (0.7 if policy == "s3fifo" else 1.02) * plain["value"]


def test_a_users_predictor_is_weighed_by_cost():
    options = {"predictor": oag.caching.predictors.Popu, "trust": 1}
    assert sum(paid(oag.GuidedCache(30, cost=price, **options))) < 0.7 * sum(paid(oag.GuidedCache(30, **options)))


@pytest.mark.parametrize("policy", ["lru", "s3fifo", "gdsf"])
@pytest.mark.parametrize("sized", [{}, {"getsizeof": lambda key: 1 + key % 3}])
def test_a_hostile_guide_stays_within_the_limit_live(policy, sized):
    def dearest(valid):
        return max(valid, key=lambda key: (key in plain, price(key)))

    def run(**options):
        guided, steps, rng = oag.GuidedCache(20, guide=dearest, trust=1, **shared, **options), [], random.Random(1)
        plain.clear()
        for key in KEYS[:600]:
            lost = sorted(set(plain) - set(guided))
            key = rng.choice(lost) if lost and rng.random() < 0.5 else key
            steps.append((*paid(guided, [key]), *paid(plain, [key])))
        return worst_losses(*zip(*steps, strict=True), 0.01)[0]

    shared = {"policy": policy, "cost": price, **sized}
    plain = oag.GuidedCache(20, trust=0, **shared)
    assert 50 < run(max_loss=0.01, allowance=150) <= 150 < run() / 10


@pytest.mark.parametrize("policy", ["lru", "s3fifo", "gdsf", "marking"])
def test_a_hostile_guide_stays_within_the_limit_in_a_replay(policy):
    plain, hostile, free = replayed([policy, f"{policy}-dtb"], trust=1, beta=1, max_loss=[0.01, None])
    assert hostile["slack"] == sum(map(price, list(dict.fromkeys(KEYS))[:30]))
    assert worst_losses(hostile["by_stretch"], plain["by_stretch"], 0.01)[0] <= hostile["slack"]
    assert free["value"] > hostile["value"]


def test_where_costs_change_the_limit_holds_for_the_last_known_ones(capsys):
    rng, known, surprise, steps = random.Random(2), {}, 0, []
    plain = oag.GuidedCache(10, policy="lru", trust=0)
    guided = oag.GuidedCache(10, policy="lru", guide=min, trust=1, max_loss=0, allowance=20)
    for key in KEYS[:1500]:
        cost, (ours, theirs) = rng.choice([1, 2, 30]), (each.get(key) is None for each in (guided, plain))
        surprise += max(0, cost - known[key]) if ours and not theirs else 0
        steps.append((cost * ours, (cost if ours else known[key]) * theirs))
        if ours:
            guided.set(key, key, cost=cost)
            known[key] = cost
        if theirs:
            plain[key] = key
    assert (guided.stats.miss_cost, guided.stats.base_miss_cost) == tuple(map(sum, zip(*steps, strict=True)))
    assert 20 < worst_losses(*zip(*steps, strict=True), 0)[0] <= 20 + min(surprise, 10 * 29)
    results = replayed("lru-dtb", costs=np.random.default_rng(1).random(len(KEYS)), guide="popu", trust="auto")
    oag.print_results(results)
    assert (results[0]["slack"], results[0]["optimum"], "Belady" in capsys.readouterr().out) == (None, None, False)


@pytest.mark.parametrize("how", ["function", "coroutine", "get", "in"])
def test_time_is_measured(how, stopwatch):
    def load(key):
        stopwatch.now += price(key) / 1000
        total.append(price(key) / 1000)
        return key

    async def load_later(key):
        await asyncio.sleep(0)
        return load(key)

    async def play():
        for key in KEYS[:1500]:
            if how in ("function", "coroutine"):
                await function(key) if how == "coroutine" else function(key)
            elif key not in function.cache if how == "in" else function.cache.get(key) is None:
                function.cache[key] = load(key)

    total, function = [], oag.cached(30, cost="time")(load_later if how == "coroutine" else load)
    asyncio.run(play())
    assert function.cache.stats.miss_cost == pytest.approx(sum(total), rel=0.01)
    assert sum(total) < 0.8 * function.cache.stats.base_miss_cost


@compiled_only
def test_it_runs_plain_while_misses_are_cheap_and_keeps_its_account(stopwatch):
    @oag.cached(30, cost="time")
    def load(key):
        stopwatch.now += scale * price(key)

    trusts, leads = [], []
    for scale in (1e-3, 0, 1e-3, 0):
        for key in KEYS * (3 if scale else 15):
            load(key if scale else key + 1000)
        trusts.append(load.cache.trust)
        leads.append(load.cache.stats.base_miss_cost - load.cache.stats.miss_cost)
        assert pickle.loads(pickle.dumps(load.cache)).stats.base_miss_cost == load.cache.stats.base_miss_cost
    assert trusts == [1, 0, 1, 0]
    assert 0 < leads[0] == pytest.approx(leads[1], rel=0.01)
    assert leads[2] > 1.5 * leads[1]


@compiled_only
@pytest.mark.parametrize(("slow_loads", "is_kept"), [(1, False), (99, True)])
def test_one_slow_timing_does_not_pin_a_key_and_two_do(slow_loads, is_kept, stopwatch):
    @oag.cached(30, cost="time")
    def load(key):
        loads.append(key)
        stopwatch.now += 10 if key == -1 and loads.count(-1) <= slow_loads else 1e-3

    loads = []
    for _ in range(12):
        for key in (*KEYS, -1):
            load(key)
    assert (loads.count(-1) < 6) == is_kept


@pytest.mark.parametrize("cost", [-1, math.nan, math.inf, None, "3", ZeroDivisionError])
def test_a_bad_cost_loses_no_value(cost, caplog):
    cache = oag.GuidedCache(3, cost=lambda value: 1 / 0 if cost is ZeroDivisionError else cost)
    cache.update(a=1, b=2)
    assert (dict(cache.items()), cache.stats.guidance_faults, len(caplog.records)) == ({"a": 1, "b": 2}, 2, 1)
    if cost is not None:
        with pytest.raises(oag.InputError, match="a cost must be a finite number of at least 0"):
            cache.set("a", 5, cost=cost)
    with pytest.raises(oag.InputError, match="cost"):
        replayed("lru", 1, [1, 2], [1, cost])
    assert cache["a"] == 1


def test_a_cache_goes_by_cost_from_the_first_one_that_it_is_given():
    cache = oag.GuidedCache(30, ttl=99)
    paid(cache, KEYS[:100])
    held, total = dict(cache.items()), 0
    assert cache.stats.miss_cost is None
    cache.set(KEYS[99], KEYS[99], cost=5)
    assert dict(cache.items()) == held
    for key in KEYS:
        if cache.get(key) is None:
            cache.set(key, key, cost=price(key))
            total += price(key)
    assert total == cache.stats.miss_cost < 0.7 * cache.stats.base_miss_cost


@pytest.mark.parametrize("duplicate", [copy.copy, lambda cache: pickle.loads(pickle.dumps(cache))])
def test_a_copy_keeps_the_costs(duplicate):
    paid(cache := oag.GuidedCache(30, cost=price), KEYS[:1000])
    twin = duplicate(cache)
    assert (paid(twin, KEYS[1000:]), repr(twin.stats)) == (paid(cache, KEYS[1000:]), repr(cache.stats))


def test_threads_add_up_their_costs():
    cache = oag.GuidedCache(30, cost=price)
    with ThreadPoolExecutor(4) as pool:
        total = sum(map(sum, pool.map(lambda part: paid(cache, [k for k in KEYS if k % 4 == part]), range(4))))
    assert cache.stats.miss_cost == total


@pytest.mark.parametrize("operations", [False, True])
def test_a_recording_keeps_the_costs(operations):
    cache = oag.GuidedCache(30, cost=price, trust=0, policy="gdsf")
    with cache.record("t.csv", operations=operations):
        total = sum(paid(cache))
        cache.pop(KEYS[-1])
    results = oag.compare_cache("t.csv", 30, policy="gdsf", cost_column="cost", operations=operations)
    assert (results[0]["value"], results.unit) == (total, "cost")


@pytest.mark.parametrize(
    ("ending", "column"), [("{} rt={}", "rt"), ("{} {}", "11"), ('{} "{}"', "-1"), ('"{}x" {}', "request_time")]
)
def test_a_cost_may_be_a_field_of_an_access_log(ending, column, cli):
    line = '1.2.3.4 - - [10/Oct/2025:13:55:36 +0000] "GET /{} HTTP/1.1" 200 5 "-" "agent rt=9 (7 x)" ' + ending
    write("a.log", lines(line.format(key, 77, price(key) / 8) for key in KEYS))
    assert cli("cache a.log --size 30 --policy lru --json --cost-column", column).json["results"][0]["value"] == (
        replayed("lru")[0]["value"] / 8
    )
    assert "give its number" in cli("cache a.log --size 30 --cost-column upstream").err


def test_the_command_speaks_of_cost(cli):
    write("t.csv", "key,seconds\n" + lines(f"{key},{price(key)}" for key in KEYS))
    text = cli("cache t.csv --size 30 --cost-column seconds --runs 1 --report r.html").out
    assert ("gdsf" in text, 'cost="time"' in text, "share of cost paid" in text, "optimum)" in text) == (1, 1, 1, 0)
    assert "Share of the cost paid by size" in cli("cache t.csv --cost-column seconds --runs 1").out
    write("bad.csv", "key,cost\na,1\nb,\n")
    assert "line 3" in cli("cache bad.csv --size 1 --cost-column cost").err
    assert "--cost-column cost" in cli("cache bad.csv --size 1").out


def test_the_objective_bytes_is_a_cost_of_each_objects_size():
    sizes = [1 + key % 9 for key in KEYS]
    options = {"object_sizes": sizes, "guide": "learned", "trust": 1, "max_loss": 0.01, "allowance": 20}
    by_bytes = replayed("s3fifo,s3fifo-dtb", "150B", costs=None, objective="bytes", **options)
    by_cost = replayed("s3fifo,s3fifo-dtb", "150B", costs=sizes, **options)
    assert [row["value"] for row in by_bytes] == [row["value"] for row in by_cost]


def test_loads_of_one_key_that_overlap_are_each_paid_for():
    cache, barrier = oag.GuidedCache(10, cost=lambda value: 10), threading.Barrier(5)

    def load(_):
        assert cache.get("key") is None
        barrier.wait()
        cache["key"] = 1

    with ThreadPoolExecutor(5) as pool:
        list(pool.map(load, range(5)))
    assert (cache.stats.loads, cache.stats.miss_cost) == (5, 50)


def test_a_load_is_timed_from_its_own_lookup():
    cache, first, second = oag.GuidedCache(10, cost="time"), contextvars.Context(), contextvars.Context()
    first.run(cache.get, "key")
    time.sleep(0.1)
    second.run(cache.get, "key")
    first.run(cache.set, "key", 1)
    assert cache.stats.miss_cost > 0.05


@pytest.mark.parametrize("find", ["get", "peek"])
def test_an_update_after_another_thread_has_done_the_load_is_no_load(find):
    cache = oag.GuidedCache(10, cost=lambda value: 10)
    assert cache.get("key") is None
    with ThreadPoolExecutor(1) as pool:
        pool.submit(cache.set, "key", 1).result()
    cache["key"] = getattr(cache, find)("key") + 1
    assert cache.stats.miss_cost == 10


@pytest.mark.parametrize("policy", ["lru", "s3fifo", "arc"])
def test_the_first_cost_leaves_the_policy_as_it_was(policy):
    blind, priced = (oag.GuidedCache(50, policy=policy, trust=0) for _ in range(2))
    paid(blind, KEYS[:1000]), paid(priced, KEYS[:1000])
    blind.set("new", 1), priced.set("new", 1, cost=3)
    assert paid(priced, KEYS[1000:]) == paid(blind, KEYS[1000:])


def test_a_cost_that_is_stated_is_not_doubted_as_a_timing_is():
    cache = oag.GuidedCache(50, cost="time", trust=1)
    for key in range(-10, 0):
        cache.set(key, key, cost=1000)
    paid(cache, KEYS[:500])
    assert all(key in cache for key in range(-10, 0))


def test_a_recording_that_cannot_hold_costs_says_so(tmp_path, caplog):
    cache = oag.GuidedCache(10)
    with cache.record(tmp_path / "early.csv"):
        cache.set("key", 1, cost=5)
    assert "no column for costs" in caplog.text


def test_the_first_cost_is_paid_by_a_reference_that_starts_without_the_key():
    cache = oag.GuidedCache(2, policy="lru", guide=max, trust=1, max_loss=0.01)
    paid(cache, [1, 2, 3])
    assert cache.get(2) is None
    cache.set(2, 2, cost=1000)
    assert (cache.stats.miss_cost, cache.stats.base_miss_cost) == (1000, 1000)


@pytest.mark.parametrize("asks", [True, False])
def test_guidance_pauses_in_a_program_that_never_looks_a_key_up(asks, monkeypatch):
    # Each reading of the clock takes as long, so guidance takes as long as a load.
    monkeypatch.setattr(time, "perf_counter", itertools.count(1.0).__next__)
    cache = oag.GuidedCache(10, cost="time")
    for key in range(2500):
        if not asks or key not in cache:
            cache[key] = 1
    assert cache.trust == 0


def test_a_cost_that_is_too_large_is_told_the_limit():
    with pytest.raises(oag.InputError, match=r"at most 1e\+30"):
        oag.GuidedCache(2).set("key", 1, cost=1e31)


def test_every_figure_of_the_statistics_is_exported_in_one_call():
    cache = oag.GuidedCache(30, cost=price, seed=1)
    total = sum(paid(cache))
    for stats in (oag.PrefixCache(4).stats, cache.stats):
        names = {name for name in dir(stats) if not name.startswith("_") and not callable(getattr(stats, name))}
        assert stats.as_dict() == {name: getattr(stats, name) for name in names}
    assert cache.stats.as_dict()["miss_cost"] == total
