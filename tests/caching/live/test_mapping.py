import copy
import gc
import logging
import math
import os
import pickle
import queue
import random
import subprocess
import sys
import threading
import time
import tracemalloc
import weakref
from datetime import timedelta

import cachetools
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

import oag
from oag.caching.algorithms import POLICIES
from tests.support import Clock, compiled_only, serve

TRACE = oag.caching.generators.mixed(300, 2500).tolist()
keys = st.integers(0, 11)


def flaky(key):
    return [1 / (key % 4), math.nan, "soon", key][key % 4]


class AgainstADict(RuleBasedStateMachine):
    @initialize(
        policy=st.sampled_from(POLICIES.bases),
        trust=st.sampled_from([0, 0.5, 1, "auto"]),
        guidance=st.sampled_from([{}, {"predictor": flaky}, {"guide": max}, {"guide": lambda valid: "stranger"}]),
        sized=st.booleans(),
        ttl=st.sampled_from([None, 5]),
        cost=st.sampled_from([None, len]),
    )
    def start(self, policy, trust, guidance, sized, ttl, cost):
        self.now, self.model, self.expiry, self.ttl = 0, {}, {}, ttl or math.inf
        self.size = len if sized and POLICIES.get(policy).sized else None
        options = {"getsizeof": self.size, "ttl": ttl, "timer": lambda: self.now, "on_evict": self.evicted, **guidance}
        self.cache = oag.GuidedCache(7 if self.size else 4, policy=policy, trust=trust, cost=cost, seed=1, **options)

    def evicted(self, key, value):
        assert self.model.pop(key) == value

    @rule(key=keys, value=st.text("ab", max_size=5))
    def store(self, key, value):
        self.model[key], self.expiry[key] = value, self.now + self.ttl
        self.cache[key] = value
        assert self.cache.peek(key) == value

    @rule(key=keys)
    def get(self, key):
        assert self.cache.get(key) == self.model.get(key)

    @rule(key=keys)
    def setdefault(self, key):
        self.expiry[key] = self.expiry[key] if key in self.model else self.now + self.ttl
        assert self.model.setdefault(key, "d") == self.cache.setdefault(key, "d")

    @rule(key=keys)
    def pop(self, key):
        assert self.cache.pop(key, None) == self.model.pop(key, None)

    @rule(change=st.integers(5, 9))
    def resize(self, change):
        self.cache.resize(change if self.size else change - 4)

    @rule(what=st.sampled_from(["popitem", "clear", "copy", "wait", "wait", 0, 0.7, "auto"]))
    def other(self, what):
        if what == "popitem" and self.model:
            key, value = self.cache.popitem()
            assert self.model.pop(key) == value
        elif what == "clear":
            self.cache.clear()
            self.model.clear()
        elif what == "copy":
            self.cache = self.cache.copy()
        elif what == "wait":
            self.now += 2
        elif what != "popitem":
            self.cache.trust = what

    @invariant()
    def agrees(self):
        assert dict(self.cache.items()) == self.model
        assert len(self.cache) == len(self.model)
        assert all(self.expiry[key] > self.now for key in self.model)
        used = sum(max(1, len(value)) if self.size else 1 for value in self.model.values())
        assert used == self.cache.currsize <= self.cache.maxsize


class PlainAgainstADict(RuleBasedStateMachine):
    """A cache with no features, which takes the lock-free path, beside a twin that `on_evict` keeps off it."""

    @initialize(policy=st.sampled_from(["s3fifo", "lru", "fifo", "sieve"]))
    def start(self, policy):
        self.model = {}
        self.plain = oag.GuidedCache(4, policy=policy, trust=0)
        self.twin = oag.GuidedCache(4, policy=policy, trust=0, on_evict=lambda key, value: self.model.pop(key))
        self.look_up_and_fill(0, "first")

    def on_both(self, action):
        assert action(self.plain) == action(self.twin)

    @rule(key=keys, value=st.text("ab", max_size=2))
    def look_up_and_fill(self, key, value):
        self.model.setdefault(key, value)
        self.on_both(lambda cache: cache.get(key) is None and cache.__setitem__(key, value))

    @rule(key=keys, value=st.text("ab", max_size=2))
    def store(self, key, value):
        self.model[key] = value
        self.on_both(lambda cache: cache.__setitem__(key, value))

    @rule(key=keys, method=st.sampled_from(["get", "peek", "__contains__"]))
    def ask(self, key, method):
        self.on_both(lambda cache: getattr(cache, method)(key))

    @rule(key=keys)
    def pop(self, key):
        self.model.pop(key, None)
        self.on_both(lambda cache: cache.pop(key, None))

    @rule(size=st.integers(1, 5))
    def resize(self, size):
        self.on_both(lambda cache: cache.resize(size))

    @rule()
    def copy(self):
        self.plain, self.twin = self.plain.copy(), self.twin.copy()

    @invariant()
    def agrees(self):
        assert (self.plain._live.contents.is_plain, self.twin._live.contents.is_plain) == (True, False)
        assert dict(self.plain.items()) == dict(self.twin.items()) == self.model
        assert (self.plain.stats, self.plain.stats.loads) == (self.twin.stats, self.twin.stats.loads)


TestPlainAgainstADict = PlainAgainstADict.TestCase
TestPlainAgainstADict.settings = settings(max_examples=60, stateful_step_count=60)
TestAgainstADict = AgainstADict.TestCase
TestAgainstADict.settings = settings(max_examples=120, stateful_step_count=60)


@pytest.mark.parametrize("policy", ["lru", "fifo", "s3fifo", "sieve", "arc"])
def test_it_misses_exactly_as_a_replay_does(policy):
    cache = oag.GuidedCache(30, policy=policy, trust=0, predictor=pytest.fail)
    assert sum(serve(cache, TRACE)) == cache.stats.misses == oag.compare_cache(TRACE, 30, policy=policy)[0]["value"]


def test_eight_threads_and_a_failing_predictor():
    evicted, errors = [], []

    def predictor(key):
        time.sleep(0)
        return flaky(key)

    cache = oag.GuidedCache(20, predictor=predictor, on_evict=lambda *item: evicted.append(item))

    def work(seed):
        rng = random.Random(seed)
        try:
            for _ in range(1200):
                key = rng.randrange(60)
                assert cache.get(key, -key) == -key
                rng.choice([cache.__setitem__, cache.setdefault, cache.__setitem__, cache.pop])(key, -key)
                assert len(cache) <= 20
        except Exception as error:
            errors.append(error)

    threads = [threading.Thread(target=work, args=(seed,), daemon=True) for seed in range(8)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join(120)
    assert not errors
    assert not any(thread.is_alive() for thread in threads)
    assert len(evicted) == cache.stats.evictions > 0 < cache.stats.guidance_faults
    assert all(value == -key for key, value in [*evicted, *cache.items()])


@pytest.mark.parametrize("guidance", [{"predictor": lambda key: math.nan}, {"predictor": {}.get}, {"guide": sum}])
def test_faulty_guidance_is_dropped_counted_and_logged_once(guidance, caplog):
    cache = oag.GuidedCache(30, policy="lru", trust=1, **guidance)
    trace = list(map(str, TRACE))
    with caplog.at_level(logging.WARNING, "oag"):
        assert serve(cache, trace) == serve(cachetools.LRUCache(30), trace)
    assert len(caplog.records) == 1
    assert cache.stats.guidance_faults >= cache.stats.guidance_asked > cache.stats.guidance_followed == 0


def test_looking_is_not_a_request():
    cache = oag.GuidedCache(2, policy="lru", trust=0)
    cache.update(a=1, b=2)
    looks = ["a" in cache, cache == {"a": 1, "b": 2}, ("a", 1) in cache.items(), 1 in cache.values(), cache.peek("a")]
    assert all(looks)
    assert repr(cache) == "GuidedCache({'a': 1, 'b': 2}, maxsize=2, currsize=2)"
    cache["c"] = 3
    assert (sorted(cache), cache.stats.hits, cache.stats.misses) == (["b", "c"], 0, 0)


@pytest.mark.parametrize("lock", [None, threading.Lock()])
def test_under_cachetools_a_miss_and_its_store_are_one_request(lock):
    asked = []
    cache = oag.GuidedCache(100, trust=1, predictor=lambda key: asked.append(key) or 1, getsizeof=lambda value: value)

    @cachetools.cached(cache, key=lambda n: n, lock=lock)
    def total(n):
        return n and n + total(n - 1)

    with cache.record("trace.csv"):
        assert (total(3), total(2), total(14)) == (6, 3, 105)
    assert asked == [0, 1, 2, 3, 2, 3, *range(4, 14)]
    assert (cache.stats.hits, cache.stats.misses, 14 in cache) == (2, 15, False)
    assert oag.inspect("trace.csv")["requests"] == len(asked)


def test_it_serves_cachedmethod():
    class Service:
        cache = oag.GuidedCache(5)

        @cachetools.cachedmethod(lambda self: self.cache)
        def double(self, n):
            return 2 * n

    assert [Service().double(n) for n in (1, 1, 2)] == [2, 2, 4]
    assert Service.cache.stats[:2] == (1, 2)


def test_replacing_a_value_reserves_only_the_difference():
    cache = oag.GuidedCache(10, policy="fifo", trust=0, getsizeof=len)
    cache.update(a="aaaa", b="bbb", c="cc")
    cache["a"] = "aaaaa"
    assert (len(cache), cache.currsize) == (3, 10)
    with pytest.raises(ValueError, match="too large"):
        cache["a"] = "a" * 11
    cache["a"] = "aaaaaa"
    assert dict(cache.items()) == {"a": "aaaaaa", "c": "cc"}


@pytest.mark.parametrize("hook", ["predictor", "guide", "on_evict", "getsizeof", "__hash__", "__eq__", "__del__"])
def test_reentry_neither_deadlocks_nor_corrupts(hook):
    depth, seen = [], []

    def meddle(name, result):
        if name == hook and not depth and len(seen) < 300:
            depth.append(name)
            cache["side"] = "side"
            seen.append((cache.get("side"), "side" in list(cache), cache.pop("gone", None), len(cache) > 0))
            cache["gone"] = "gone"
            del cache["gone"]
            depth.pop()
        return result

    class Thing(int):
        def __hash__(self):
            return meddle("__hash__", self % 3)

        def __eq__(self, other):
            return meddle("__eq__", isinstance(other, int) and int(self) == int(other))

        def __del__(self):
            meddle("__del__", None)

    guidance = {"guide": lambda valid: meddle("guide", valid[0])} if hook == "guide" else {}
    guidance = guidance or {"predictor": lambda key: meddle("predictor", 1)}
    hooks = {"on_evict": lambda *item: meddle("on_evict", None), "getsizeof": lambda value: meddle("getsizeof", 1)}
    cache = oag.GuidedCache(5, trust=0.9, seed=1, **guidance, **hooks)
    for key in TRACE[:200]:
        assert int(cache.get(Thing(key), key)) == key
        cache[Thing(key)] = Thing(key)
    depth.append("done")
    assert set(seen) == {("side", True, None, True)}
    assert len(cache) == len(cache.items()) == cache.currsize <= 5
    assert all(key == value for key, value in cache.items())


class Value:
    pass


def test_cycles_through_it_are_collected_and_evicted_values_released():
    cache, value = oag.GuidedCache(2, predictor=lambda key: 1), Value()
    value.cache, cache[value], dead = cache, value, [weakref.ref(value), weakref.ref(cache)]
    del cache, value
    gc.collect()
    assert [ref() for ref in dead] == [None, None]

    cache, alive = oag.GuidedCache(2), weakref.WeakSet()
    for key in range(50):
        alive.add(cache.setdefault(key, Value()))
    assert len(alive) == 2


@compiled_only
@pytest.mark.parametrize("stores", [True, False])
def test_a_key_with_no_value_is_not_kept_alive(stores):
    cache, alive, counts = oag.GuidedCache(100), weakref.WeakSet(), []
    for step in range(1, 100_001):
        alive.add(key := Value())
        if cache.get(key) is None and stores:
            cache[key] = step
        if step % 20_000 == 0:
            counts.append(len(alive))
    assert max(counts) <= 1 + 100 * stores


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, lambda cache: pickle.loads(pickle.dumps(cache))])
@pytest.mark.parametrize("options", [{}, {"policy": "marking", "predictor": abs}, {"guide": max}, {"getsizeof": len}])
def test_a_copy_goes_on_to_decide_as_the_original_does(duplicate, options):
    cache = oag.GuidedCache(60, **options)
    serve(cache, TRACE[:700])
    twin = duplicate(cache)
    assert serve(twin, TRACE[700:1400]) == serve(cache, TRACE[700:1400])
    assert (twin.stats, twin.trust_history) == (cache.stats, cache.trust_history)


@pytest.mark.parametrize("options", [{}, {"policy": "lru", "predictor": int}])
def test_a_pickle_is_valid_in_a_process_that_hashes_differently(options):
    cache, trace = oag.GuidedCache(30, **options), list(map(str, TRACE[:1000]))
    serve(cache, trace[:500])
    script = "import pickle, sys; c, held, keys = pickle.load(sys.stdin.buffer); assert all(key in c for key in held)"
    script += "; [*map(c.setdefault, keys)]; print(c.stats.misses)"
    environment = os.environ | {"PYTHONHASHSEED": "1234"}
    there = subprocess.check_output(
        [sys.executable, "-c", script], input=pickle.dumps((cache, list(cache), trace[500:])), env=environment
    )
    serve(cache, trace[500:])
    # Keys that are not cached are remembered by their hashes, and so are strangers there.
    assert int(there) == pytest.approx(cache.stats.misses, rel=0.05)


def test_values_keep_ageing_while_pickled(monkeypatch):
    cache = oag.GuidedCache(5, ttl=100)
    cache["a"] = 1
    stored, now = pickle.dumps(cache), time.time()
    for elapsed, expected in ((50, {"a": 1}), (101, {})):
        monkeypatch.setattr(time, "time", lambda elapsed=elapsed: now + elapsed)
        assert pickle.loads(stored) == expected


def test_a_recording_replays_with_the_same_misses_whatever_the_keys():
    odd = [
        "key",
        "",
        " a",
        "a",
        "#",
        "*",
        "a,b",
        'a"',
        "a\nb",
        "é",
        "1",
        1,
        1.0,
        -1,
        -2,
        (1,),
        ("1",),
        (),
        b"1",
        None,
        2.5,
    ]
    cache, trace = oag.GuidedCache(8, policy="lru", trust=0), random.Random(1).choices(odd, k=600)
    with cache.record("trace.csv"):
        misses = sum(serve(cache, trace))
    cache.get("unrecorded")
    results = oag.compare_cache("trace.csv", 8, policy="lru")
    assert (results.input["requests"], results.input["distinct"], results[0]["value"]) == (600, len(set(odd)), misses)
    with pytest.raises(oag.InputError, match="already exists"):
        cache.record("trace.csv")


@pytest.mark.parametrize(
    "options",
    [
        {"maxsize": 0},
        {"trust": 2},
        {"policy": "guard"},
        {"ttl": 0},
        {"predictor": 1},
        {"policy": "arc", "getsizeof": len},
    ],
)
def test_bad_settings_are_refused(options):
    with pytest.raises(oag.InputError):
        oag.GuidedCache(**{"maxsize": 5} | options)


def test_it_loads_no_heavy_library():
    heavy = "{'numpy', 'scipy', 'pyarrow', 'rich', 'click', 'matplotlib', 'asyncio'}"
    script = (
        f"import oag, sys; oag.cached(abs)(1); oag.Matcher([1]); oag.Placer([1], 1); print({heavy} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_keys_that_were_never_stored_are_not_pickled_and_nan_keys_expire():
    cache = oag.GuidedCache(10, ttl=1e-3, timer=Clock())
    cache.get(threading.Lock())
    cache.update({"a": 1, math.nan: 2, "b": 3})
    twin = pickle.loads(pickle.dumps(cache))
    assert sorted(twin.values()) == [1, 2, 3]
    twin._live.settings.timer.now = 1.0
    assert len(twin) == 0


def test_values_are_released_outside_the_lock():
    free = []

    class Probe:
        def __del__(self):
            free.append(not cache._live.lock.is_mine())

    cache = oag.GuidedCache(2, guide=max)
    for key in (1, 1, 2, 3, 4):
        cache[key] = Probe()
    cache.clear()
    assert free == [True] * 5


@pytest.mark.parametrize("hook", ["predictor", "guide"])
def test_an_interrupted_replacement_stays_within_capacity(hook):
    def interrupt(argument):
        if len(cache) == 3:
            raise KeyboardInterrupt

    cache = oag.GuidedCache(10, trust=1, getsizeof=len, **{hook: interrupt})
    cache.update(a="a", b="bbbb", c="cccc")
    with pytest.raises(KeyboardInterrupt):
        cache["a"] = "a" * 9
    assert sum(map(len, cache.values())) == cache.currsize <= 10


@pytest.mark.parametrize("policy", ["lru", "s3fifo"])
@pytest.mark.parametrize("dead", [1000, 1009, 1030])
def test_auto_trust_sees_keys_that_are_evicted_as_soon_as_they_come(policy, dead):
    # The predictor keeps a cache full of dead keys, so each live key pushes out the one before it.
    cache = oag.GuidedCache(1000, policy=policy, predictor=lambda key: 10**9 * (key < 0), max_loss=None, seed=1)
    serve(cache, range(dead))
    misses = serve(cache, [-1 - n % 50 for n in range(10_000)])
    assert (cache.trust < 1, sum(misses[-1000:])) == (True, 0)


def test_the_hit_ratio():
    cache = oag.GuidedCache(2)
    assert cache.stats.hit_ratio == 0
    serve(cache, "abaa")
    assert cache.stats.hit_ratio == 0.5


def test_a_copy_samples_the_same_keys_for_its_shadows():
    draw = random.Random(1)
    trace = [int(3000 * draw.random() ** 2) for _ in range(12_000)]
    cache = oag.GuidedCache(150, seed=1, max_loss=None)
    serve(cache, trace[:5000])
    twin = cache.copy()
    assert serve(cache, trace[5000:]) == serve(twin, trace[5000:])
    assert cache._live.contents.engine.coin.state == twin._live.contents.engine.coin.state


def test_a_thread_that_collects_garbage_as_it_starts_to_wait_is_woken():
    # Not events, whose own locks a finaliser could deadlock on.
    inside, leave = queue.SimpleQueue(), queue.SimpleQueue()
    cache = oag.GuidedCache(4, predictor=lambda key: inside.put(1) or leave.get(True, 0.5), trust=1)
    owner = threading.Thread(target=cache.__setitem__, args=("a", 1), daemon=True)

    class Garbage:
        def __del__(self):
            leave.put(1)
            time.sleep(0.1)

    def wait_with_a_collection_due(get):
        time.sleep(0.05)
        gc.collect()
        gc.disable()
        garbage = Garbage()
        garbage.cycle = garbage
        garbage = [[] for _ in range(gc.get_threshold()[0] + 100)]
        gc.enable()
        get("b")

    waiter = threading.Thread(target=wait_with_a_collection_due, args=(cache.get,), daemon=True)
    owner.start()
    inside.get()
    waiter.start()
    waiter.join(10)
    assert not waiter.is_alive()


def test_a_store_belongs_to_its_lookup_however_many_nested_calls_come_between(tmp_path):
    cache = oag.GuidedCache(10, seed=1)

    def compute(key, *inner):
        cache.get(key)
        for each in inner:
            compute(*each)
        cache[key] = key

    with cache.record(tmp_path / "calls.csv"):
        compute("outer", *[(f"middle {n}", (f"inner {n}",)) for n in range(1500)])
    assert oag.compare_cache(tmp_path / "calls.csv", 10, policy="lru").input["requests"] == cache.stats.misses == 3001


@pytest.mark.parametrize("max_loss", [None, 0.01])
def test_the_learned_guide_decides_alike_live_and_in_a_replay(max_loss):
    trace = oag.caching.generators.mixed(200, 4000).tolist()
    cache = oag.GuidedCache(10, policy="lru", seed=1, max_loss=max_loss)
    misses = sum(serve(cache, trace))
    lru, row = oag.compare_cache(trace, 10, policy="lru,lru-dtb", guide="learned", trust="auto", max_loss=max_loss)
    assert misses == row["value"] != lru["value"]
    assert cache.stats.base_misses == row["base_value"] == (max_loss and lru["value"])


def test_a_value_may_have_a_lifetime_of_its_own():
    clock, gone = Clock(), []
    cache = oag.GuidedCache(None, ttl=timedelta(minutes=1), timer=clock, on_evict=lambda key, value: gone.append(key))
    cache["usual"] = cache["renewed"] = 0
    for key, ttl in (("short", 5), ("long", timedelta(hours=1)), ("for ever", math.inf), ("renewed", 100)):
        cache.set(key, 0, ttl=ttl)
    for clock.now, expired in ((4, 0), (5, 1), (60, 2), (100, 3), (1e9, 4)):
        assert (len(cache), gone) == (5 - expired, ["short", "usual", "renewed", "long"][:expired])
    assert (cache.maxsize, cache.ttl, cache.stats.expirations, cache.stats.evictions) == (None, 60, 4, 0)
    with pytest.raises(oag.InputError, match="ttl must be"):
        cache.set("never", 0, ttl=-1)


def test_mass_expiry_is_spread_over_operations_and_shows_at_once():
    clock, gone = Clock(), []
    cache = oag.GuidedCache(1000, ttl=1, timer=clock, on_evict=lambda key, value: gone.append(key))
    cache.update(dict.fromkeys(range(1000)))
    clock.now = 2
    assert (999 in cache, len(cache), cache.currsize, list(cache)) == (False, 0, 0, [])
    assert 0 < len(gone) < 600
    serve(cache, range(2000, 2020))
    assert sorted(gone) == list(range(1000))


@pytest.mark.parametrize("options", [{}, {"trust": 0}, {"policy": "marking", "predictor": abs}, {"getsizeof": len}])
def test_resize_evicts_what_no_longer_fits_and_makes_room(options):
    gone, unit = [], 5 if "getsizeof" in options else 1
    cache = oag.GuidedCache(40 * unit, on_evict=lambda key, value: gone.append(key), **options)
    serve(cache, TRACE[:500])
    held, gone[:] = set(cache), []
    cache.resize(10 * unit)
    assert (len(cache), set(cache) | set(gone), len(gone)) == (10, held, 30)
    cache.resize(100 * unit)
    serve(cache, TRACE[500:1200])
    assert (len(cache), cache.maxsize) == (100, 100 * unit)


def test_an_iteration_gives_the_items_as_they_were_when_it_began():
    cache = oag.GuidedCache(1500, seed=1)
    cache.update({key: key for key in range(1500)})
    seen = {}
    for key, value in cache.items():
        assert key not in seen
        seen[key] = value
        cache[-key - 1] = cache[1499 - key] = "new"
    assert seen == {key: key for key in range(1500)}


def test_a_subclass_may_override_getsizeof():
    cache = ByLength(10)
    cache.update(a="a" * 6, b="b" * 3)
    assert cache.currsize == pickle.loads(pickle.dumps(cache)).currsize == 9
    assert oag.GuidedCache(10).getsizeof("text") == 1


class ByLength(oag.GuidedCache):
    def getsizeof(self, value):
        return len(value)


def test_stats_unpack_as_they_always_did():
    cache = oag.GuidedCache(30, seed=1)
    serve(cache, TRACE)
    hits, misses, *others = stats = cache.stats
    assert (hits + misses, len(others)) == (len(TRACE), 5)
    assert (
        stats.base_misses
        == pickle.loads(pickle.dumps(stats)).base_misses
        == sum(serve(oag.GuidedCache(30, trust=0), TRACE))
    )


def test_an_unused_cache_is_small():
    oag.GuidedCache(128)
    tracemalloc.start()
    caches = [oag.GuidedCache(128) for _ in range(20)]
    size, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert size / len(caches) < 20_000


def test_clearing_announces_every_expiry_that_is_still_due():
    clock, gone = Clock(), []
    cache = oag.GuidedCache(1000, ttl=5, timer=clock, on_evict=lambda key, value: gone.append(key))
    cache.update(dict.fromkeys(range(500)))
    cache.set("lasting", 1, ttl=99)
    clock.now = 10
    cache.clear()
    assert (sorted(gone), cache.stats.expirations) == (list(range(500)), 500)


def test_a_subclass_may_use_the_obvious_names_for_a_backing_store():
    class Backed(oag.GuidedCache):
        def __init__(self):
            super().__init__(2)
            self._store, self._read, self._ready = {"a": 1}, None, True

    cache = Backed()
    cache["b"] = 2
    twin = cache.copy()
    assert (twin._store, twin["b"], twin.stats.hits) == ({"a": 1}, 2, 1)
