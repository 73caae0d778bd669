"""With `cost="time"`, a timing earns credit for only so many of the reference's misses, and is then confirmed."""

import gc
import pickle
import threading
import time

import pytest

import oag
from tests.support import Clock

KEYS = oag.caching.generators.zipf(120, 5000, skew=0.5).tolist()
USUAL, SLOW = 1e-3, 1.0


@pytest.fixture
def clock(monkeypatch):
    """`time.perf_counter`, moved by hand."""
    clock = Clock()
    clock.now = 1000.0
    monkeypatch.setattr(time, "perf_counter", clock)
    return clock


def serve(cache, clock, keys=KEYS, slow_loads=0, asks="get"):
    """Request each key, with the first loads slow. Return the keys that were loaded."""
    loaded = []
    for key in keys:
        if cache.get(key) is None if asks == "get" else key not in cache:
            clock.now += SLOW if len(loaded) < slow_loads else USUAL
            loaded.append(key)
            cache[key] = True
        elif asks == "in":
            assert cache[key]
    return loaded


def pinning(keys):
    """A cache whose predictor keeps these keys for ever, and otherwise evicts the latest."""
    return oag.GuidedCache(20, cost="time", trust=1, max_loss=0.01, predictor=lambda key: 0 if key in keys else 1e9)


@pytest.mark.parametrize("asks", ["get", "in"])
@pytest.mark.parametrize("options", [{}, {"policy": "lru"}, {"ttl": 1e6}, {"getsizeof": lambda value: 1}])
def test_a_slow_start_does_not_inflate_what_the_base_policy_would_have_paid(options, asks, clock):
    guided = oag.GuidedCache(20, cost="time", seed=1, **options)
    plain = oag.GuidedCache(20, cost="time", trust=0, **options)
    for cache in (guided, plain):
        serve(cache, clock, slow_loads=10, asks=asks)
    assert guided.stats.base_miss_cost == pytest.approx(plain.stats.miss_cost, rel=0.1)


def test_a_hostile_predictor_can_spend_only_the_claims_that_are_not_confirmed(clock):
    slow_keys = list(dict.fromkeys(KEYS))[:10]
    guided, plain = pinning(slow_keys), oag.GuidedCache(20, cost="time", trust=0)
    for cache in (guided, plain):
        serve(cache, clock, slow_loads=10)
    assert guided.stats.base_miss_cost <= 1.05 * plain.stats.miss_cost
    allowance = 10 * SLOW + 10 * USUAL
    assert guided.stats.miss_cost <= 1.01 * plain.stats.miss_cost + allowance


def rounds(count):
    """Key -1, and then enough new keys to push it out of the reference, so many times."""
    return [key for turn in range(count) for key in (-1, *range(100 * turn, 100 * turn + 30))]


def wants_minus_1(key):
    return 0 if key == -1 else 1e9


def pinning_over_lru():
    return oag.GuidedCache(5, cost="time", policy="lru", trust=1, max_loss=0.01, allowance=99, predictor=wants_minus_1)


def test_each_timing_lasts_four_times_as_long_as_the_one_before(clock):
    cache, keys = pinning_over_lru(), rounds(90)
    turns = [turn for turn in range(90) if -1 in serve(cache, clock, keys[31 * turn : 31 * turn + 31])]
    assert turns == [0, 1 + 2, 2 + 2 + 8, 3 + 2 + 8 + 32]
    assert cache.stats.base_miss_cost == pytest.approx(len(keys) * USUAL)
    assert cache.stats.evictions == cache.stats.misses - len(cache)


def test_an_unusually_slow_first_timing_is_confirmed_after_one_claim(clock):
    cache, keys = pinning_over_lru(), rounds(4)
    serve(cache, clock, range(-200, -100))
    serve(cache, clock, keys[:31], slow_loads=1)
    assert [-1 in serve(cache, clock, keys[start : start + 31]) for start in (31, 62, 93)] == [False, True, False]
    assert cache.stats.base_miss_cost == pytest.approx(SLOW + (99 + len(keys)) * USUAL)


@pytest.mark.parametrize("is_stated", [True, False])
@pytest.mark.parametrize("carried", ["kept", "pickled", "copied"])
def test_a_stated_cost_is_never_loaded_again_and_a_timing_is(is_stated, carried, clock):
    cache = pinning_over_lru()
    if is_stated:
        cache.set(-1, True, cost=SLOW)
    else:
        serve(cache, clock, [-1], slow_loads=1)
    if carried == "pickled":
        cache = pickle.loads(pickle.dumps(cache))
    elif carried == "copied":
        cache, earlier = pinning_over_lru(), cache
        cache.update(earlier)
    assert (-1 in serve(cache, clock, rounds(12))) != is_stated


def test_a_lookup_evicts_nothing(clock):
    cache = oag.GuidedCache(20, cost="time", seed=1)
    serve(cache, clock)
    held = list(cache)
    assert all(cache[key] for key in held * 50)


def test_a_collection_counts_against_a_load_unless_it_is_in_the_same_thread(clock):
    class Slow:
        def __del__(self):
            clock.now += 5

    def collect():
        garbage = Slow()
        garbage.cycle = garbage
        del garbage
        gc.collect()

    def collect_elsewhere():
        thread = threading.Thread(target=collect)
        thread.start()
        thread.join()

    for load, seconds in ((collect, 0), (collect_elsewhere, 5)):
        function = oag.cached(3, cost="time")(load)
        function()
        assert function.cache.stats.miss_cost == pytest.approx(seconds, abs=1e-9)


def test_a_load_that_begins_inside_a_collection_takes_no_negative_time(clock):
    class Asking:
        def __del__(self):
            clock.now += 5
            cache.get("key")

    cache, garbage = oag.GuidedCache(3, cost="time"), Asking()
    garbage.cycle = garbage
    del garbage
    gc.collect()
    cache["key"] = 1
    assert cache.stats.miss_cost == 0


def test_a_cache_that_never_loads_forgets_the_claims_of_evicted_keys():
    # The predictor keeps each even key for a while, and the reference has evicted it by the time that it is read.
    cache = oag.GuidedCache(4, cost="time", policy="lru", trust=1, max_loss=0.01, allowance=99, predictor=wants_even)
    for start in range(0, 30_000, 10):
        cache.update(dict.fromkeys((start, *range(start + 1, start + 10, 2)), True))
        assert cache[start]
        del cache[start]
    assert 0 < len(cache._live.timing.claims) < 2500


def wants_even(key):
    return 1e9 if key % 2 else 0
