"""The loss budget as a user would judge it: by the loads that a program makes, against the same on `trust=0`."""

import asyncio
import copy
import pickle
import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import cachetools
import pytest

import oag
from tests.support import Clock, serve


def with_get(cache, key, load):
    if cache.get(key) is None:
        cache[key] = load(key)


def with_in_then_read(cache, key, load):
    if key not in cache:
        cache[key] = load(key)
    assert cache[key]


def with_in_or_read(cache, key, load):
    if key in cache:
        assert cache[key]
    else:
        cache[key] = load(key)


def with_in_alone(cache, key, load):
    if key not in cache:
        cache[key] = load(key)


def with_peek(cache, key, load):
    if cache.peek(key) is None:
        cache[key] = load(key)


def with_key_error(cache, key, load):
    try:
        cache[key]
    except KeyError:
        cache[key] = load(key)


def with_setdefault(cache, key, load):
    if cache.setdefault(key, fresh := ["value"]) is fresh:
        load(key)


def with_cachetools(cache, key, load):
    cachetools.cached(cache, key=lambda key: key, lock=threading.Lock())(load)(key)


IDIOMS = [with_get, with_in_then_read, with_in_or_read, with_in_alone, with_peek, with_key_error, with_setdefault]


def hostile_options(rng, policy):
    """It evicts the popular keys first. In some runs it is right for a while, and so earns credit to waste."""
    calls, turn = iter(range(10**9)), rng.choice([0, 150])
    return {
        "policy": policy,
        "predictor": lambda key: 1 + key if next(calls) < turn else 1000 - key,
        "trust": rng.choice([1, 1, "auto"]),
        "max_loss": 0.01,
        "allowance": 3,
        "seed": 1,
    }


def skewed_keys(rng, count=400):
    return rng.choices(range(40), [1 / (rank + 1) for rank in range(40)], k=count)


@pytest.mark.parametrize("idiom", [*IDIOMS, with_cachetools])
@pytest.mark.parametrize("policy", ["s3fifo", "lru", "sieve"])
def test_every_idiom_stays_within_the_limit_and_its_statistics_are_true(idiom, policy):
    for rng in map(random.Random, range(8)):
        extras = {"ttl": rng.choice([None, 50]), "timer": (clock := Clock())}
        guided = oag.GuidedCache(8, **hostile_options(rng, policy), **extras)
        plain, ours, theirs = oag.GuidedCache(8, policy=policy, trust=0, **extras), [], []
        for clock.now, key in enumerate([0, 0, *skewed_keys(rng)]):
            idiom(guided, key, lambda key, loads=ours: loads.append(key) or "value")
            idiom(plain, key, lambda key, loads=theirs: loads.append(key) or "value")
            assert len(ours) <= 1.01 * len(theirs) + 3
        stats = guided.stats
        assert (stats.loads, stats.base_loads, stats.base_misses) == (len(ours), len(theirs), plain.stats.misses)
        assert stats.guidance_followed > 0


@pytest.mark.parametrize("policy", ["lru", "fifo"])
def test_concurrent_coroutines_stay_within_the_limit(policy):
    async def loads_and_stats(keys, crowds, **options):
        @oag.cached(8, **options)
        async def fetch(key):
            await asyncio.sleep(0)
            loads.append(key)

        loads = []
        for key, crowd in zip(keys, crowds, strict=True):
            await asyncio.gather(*(fetch(key) for _ in range(crowd)))
        return len(loads), fetch.cache.stats

    for rng in map(random.Random, range(4)):
        keys, crowds = skewed_keys(rng, 200), rng.choices([1, 2, 9], k=200)
        ours, stats = asyncio.run(loads_and_stats(keys, crowds, **hostile_options(rng, policy)))
        theirs, _ = asyncio.run(loads_and_stats(keys, crowds, policy=policy, trust=0))
        assert (stats.loads, stats.base_loads) == (ours, theirs)
        assert ours <= 1.01 * theirs + 3
        assert stats.misses - stats.base_misses == ours - theirs < stats.misses - ours


def test_threads_that_wait_for_one_computation_are_one_load():
    @oag.cached
    def fetch():
        deadline = time.monotonic() + 60
        while fetch.cache.stats.misses < 5 and time.monotonic() < deadline:
            time.sleep(0.001)

    with ThreadPoolExecutor(5) as pool:
        list(pool.map(lambda _: fetch(), range(5)))
    stats = fetch.cache.stats
    assert (stats.misses, stats.base_misses, stats.loads, stats.base_loads) == (5, 5, 1, 1)


@pytest.mark.parametrize("changes", ["size", "lifetime"])
def test_a_value_that_we_alone_fetch_again_does_not_change_the_reference(changes):
    def run(**options):
        clock, fetched = Clock(), set()
        cache = oag.GuidedCache(60, policy="lru", getsizeof=len, timer=clock, **options)
        for clock.now in range(600):
            for key in (clock.now % 3, 100 + clock.now // 2):
                if cache.get(key) is None:
                    size, ttl = {"size": (15, 9999), "lifetime": (5, 2)}[changes] if key in fetched else (5, 9999)
                    cache.set(key, "x" * size, ttl)
                    fetched.add(key)
        return cache.stats

    guided, plain = run(predictor=lambda key: 1000 - key, trust=1, max_loss=0), run(trust=0)
    assert guided.base_loads == plain.loads < guided.loads


class Lru(oag.OnlineAlgorithm):
    def __init__(self, size):
        self.size, self.held = size, {}

    def propose(self, key):
        return next(iter(self.held)) if key not in self.held and len(self.held) == self.size else None

    def is_valid(self, key, victim):
        return victim in self.held

    def commit(self, key, victim):
        self.held = {each: True for each in self.held if each not in (key, victim)} | {key: True}


class LockedLru(Lru):
    def __init__(self, size):
        super().__init__(size)
        self.lock = threading.Lock()


class LambdaLru(Lru):
    def __init__(self, size):
        super().__init__(size)
        self.hook = lambda: None


def through_pickle(cache):
    return pickle.loads(pickle.dumps(cache))


def popular_first(key):
    return 1000 - key


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, through_pickle])
@pytest.mark.parametrize("trust", [1, "auto"])
def test_a_copy_keeps_the_reference_of_a_users_policy(duplicate, trust):
    keys = skewed_keys(random.Random(1), 150)
    cache = oag.GuidedCache(5, policy=Lru, predictor=popular_first, trust=trust, allowance=3, seed=1)
    for start in range(0, len(keys), 5):
        serve(cache := duplicate(cache), keys[start : start + 5])
    plain = sum(serve(oag.GuidedCache(5, policy="lru", trust=0), keys))
    assert plain == cache.stats.base_loads < cache.stats.loads <= 1.01 * plain + 3


def test_a_copy_of_a_users_policy_shares_keys_that_equal_only_themselves():
    keys, cache = [object() for _ in range(6)], oag.GuidedCache(3, policy=Lru, trust=0)
    serve(cache, [*keys[:3], keys[0]])
    serve(twin := cache.copy(), keys[3:5])
    assert set(twin) == {keys[0], *keys[3:5]}


@pytest.mark.parametrize(("policy", "duplicate"), [(LockedLru, copy.copy), (LambdaLru, through_pickle)])
def test_a_reference_that_cannot_be_copied_starts_again_and_gets_no_new_credit(policy, duplicate, caplog):
    cache = oag.GuidedCache(3, policy=policy, predictor=popular_first, trust=1, max_loss=0, allowance=2)
    plain = oag.GuidedCache(3, policy="lru", trust=0)
    for turn in range(1, 40):
        for each in (plain, cache := duplicate(cache)):
            serve(each, [0, turn, 0])
    assert cache.stats.loads <= plain.stats.loads + 2
    assert "start afresh" in caplog.text


def test_clearing_grants_no_new_allowance():
    cache = oag.GuidedCache(3, policy="lru", predictor=popular_first, trust=1, max_loss=0, allowance=2)
    plain = oag.GuidedCache(3, policy="lru", trust=0)
    for each in (cache, plain):
        for _ in range(10):
            serve(each, [0, 1, 0, 2, 0, 3, 0, 4, 0])
            each.clear()
    assert cache.stats.loads == plain.stats.loads + 2


def test_credit_saved_in_a_good_spell_is_capped():
    """Over any stretch a placer loses at most the allowance and 20 moves, however much it had gained before."""
    guided = oag.Placer(["a", "b"], 1, trust=1, policy="greedy", max_loss=0, allowance=2)
    plain, losses = oag.Placer(["a", "b"], 1, trust=0, policy="greedy"), []
    swings = [([0, 3], "a"), ([0.99, 0], "b"), ([0.99, 0], "b"), ([0.99, 0], "b")]
    for costs, guidance in swings * 100 + [([0, 0.5], "b")] * 400:
        paid = []
        for placer in (guided, plain):
            before, after = placer.state, placer.serve(costs, guidance)
            paid.append((before != after) + costs["ab".index(after)])
        losses.append(paid[0] - paid[1])
    assert sum(losses[:-400]) < -50
    assert 20 < sum(losses[-400:]) <= 22
