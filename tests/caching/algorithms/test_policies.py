from collections import OrderedDict

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import oag
from oag.caching.algorithms import POLICIES
from tests.support import expected_decisions, fewest_misses

traces = st.lists(st.integers(0, 6), min_size=1, max_size=22)


@given(traces, st.integers(1, 4))
def test_belady_equals_brute_force_and_so_does_following_the_oracle(trace, size):
    for row in oag.compare_cache(trace, size, policy="blind,fifo-dtb,s3fifo-dtb,sieve-dtb,arc-dtb", trust=1):
        assert row["value"] == row["optimum"] == fewest_misses(trace, size)


@given(st.lists(st.tuples(st.integers(0, 8), st.integers(0, 12)), min_size=1, max_size=60), st.integers(1, 10))
def test_lru_and_fifo_in_bytes_equal_an_ordered_dict(requests, capacity):
    keys, sizes = zip(*requests, strict=True)
    for row in oag.compare_cache(keys, f"{capacity}B", object_sizes=sizes, policy="lru,fifo"):
        held, missed = OrderedDict(), []
        for key, size in requests:
            if key not in held:
                missed.append(max(size, 1))
                if size <= capacity:
                    held[key] = max(size, 1)
                    while sum(held.values()) > capacity:
                        held.popitem(last=False)
            elif row["policy"] == "lru":
                held.move_to_end(key)
        assert row["value"] == len(missed)
        assert row["byte_miss_ratio"] == pytest.approx(sum(missed) / sum(max(size, 1) for size in sizes))
        assert row["optimum"] is row["ratio"] is row["bound"] is None


@pytest.mark.parametrize("name", POLICIES.policies)
def test_in_bytes_a_policy_runs_without_a_bound_or_says_that_it_cannot(name):
    keys = oag.caching.generators.zipf(60, 600)
    options = {"object_sizes": np.random.default_rng(1).integers(0, 40, 600), "guide": "learned,oracle", "beta": 0.3}
    if not POLICIES.get(name).sized:
        with pytest.raises(oag.InputError, match=f"{name} cannot run on objects of different sizes"):
            oag.compare_cache(keys, "200B", policy=name, **options)
        return
    for row in oag.compare_cache(keys, "200B", policy=name, runs=1, window=200, **options):
        assert len(set(keys)) <= row["value"] < 600
        assert row["bound"] is row["published_bound"] is row["robustness"] is None


@pytest.mark.parametrize("name", ["marking", "marking-eager"])
@given(trace=traces, size=st.integers(1, 4))
def test_the_valid_pages_are_the_unmarked_ones(name, trace, size):
    marking, held, marked = oag.caching.algorithm(name, size, seed=1), set(), set()
    for key in trace:
        if key not in held and len(held) == size:
            marked = set() if marked == held else marked
            assert {page for page in range(7) if marking.is_valid(key, page)} == held - marked
        held = held - {marking.step(key)} | {key}
        marked = set() if name == "marking-eager" and len(marked | {key}) == size else marked | {key}


@pytest.mark.parametrize("trust", [0, 0.5, 0.9, 1])
@pytest.mark.parametrize("beta", [0, 0.5, 0.9, 1])
def test_marking_dtb_on_the_cyclic_trace_misses_f_of_k_times_a_phase(trust, beta):
    size, phases, runs = 10, 100, 12
    trace = oag.caching.generators.cyclic(size + 1, size * (phases + 2))
    # The first phase only fills the cache, and in the last the guides see no future.
    interval = (size, size * (phases + 1))
    (row,) = oag.compare_cache(trace, size, policy="marking-dtb", trust=trust, beta=beta, runs=runs, interval=interval)
    low, high = row["interval"]["ci95"]
    # Twice the 95 % interval, since sixteen of them are checked.
    assert abs(row["interval"]["value"] - phases * expected_decisions(size, trust, beta)) <= high - low + 1e-9


def test_several_traces_each_start_from_an_empty_cache():
    (row,) = oag.compare_cache([[1, 2, 1], [1, 2, 1, 3]], 2, policy="marking", runs=1)
    assert (row["value"], row["optimum"], row["additive"]) == (5, 5, 8)


@pytest.mark.parametrize(("size", "expected"), [("10%", 20), ("0.1%", 1), (" 7 ", 7), (np.int64(3), 3)])
def test_sizes(size, expected):
    assert oag.compare_cache(range(200), size, policy="lru")[0]["size"] == expected


@pytest.mark.parametrize("size", [0, -1, 1.5, "0%", "101%", "1.5", "12 parsecs", 10**30, True])
def test_bad_sizes(size):
    with pytest.raises(oag.InputError, match="size must be"):
        oag.compare_cache([1, 2], size)


@given(st.lists(st.integers(0, 9), min_size=1, max_size=80), st.integers(1, 5))
def test_lfu_evicts_the_least_requested_and_of_those_the_least_recent(trace, size):
    lfu, held = oag.caching.algorithm("lfu", size), {}
    for time, key in enumerate(trace):
        victim = min(held, key=held.get) if key not in held and len(held) == size else None
        assert lfu.step(key) == victim
        held.pop(victim, None)
        held[key] = (held.get(key, (0,))[0] + 1, time)


def test_wtinylfu_keeps_popular_keys_through_scans():
    trace = [
        key for turn in range(30) for key in (*range(80), *range(80), *range(1000 * turn + 100, 1000 * turn + 250))
    ]
    lru, wtinylfu = oag.compare_cache(trace, 100, policy="lru,wtinylfu")
    assert wtinylfu["ratio"] < 1.05 < 1.45 < lru["ratio"]


def test_wtinylfus_window_grows_where_only_recency_pays():
    # Each key comes twice, up to 30 new keys apart, which a window of 1 % seldom bridges.
    gaps = np.random.default_rng(1).integers(1, 30, 12_000)
    trace = [key for _, key in sorted((new + gap * turn, new) for new, gap in enumerate(gaps) for turn in (0, 1))]
    (row,) = oag.compare_cache(trace, 100, policy="wtinylfu", window=2000)
    first, *_, last = (window["value"] for window in row["timeline"])
    assert first > 1500 > 1200 > last


@pytest.mark.parametrize("policy", ["combine-leader", "combine-weights"])
def test_a_combiner_stays_near_the_better_of_its_two_experts(policy):
    trace = oag.caching.generators.zipf(300, 5000)
    for beta in (0, 1):
        *experts, combined = oag.compare_cache(trace, 20, policy=["blind", "marking", policy], beta=beta, runs=2)
        better, worse = sorted(row["value"] for row in experts)
        assert abs(combined["value"] - better) <= 3 * 20 < worse - better


def test_the_curve_has_the_misses_of_a_run_at_each_size():
    trace = oag.caching.generators.mixed(100, 1500)
    results = oag.compare_cache(trace, policy="fifo")
    curve = results.curve
    rows = oag.compare_cache(trace, curve["sizes"], policy="lru")
    assert curve["baseline"] == pytest.approx([row["miss_ratio"] for row in rows])
    assert curve["optimum"] == pytest.approx([row["optimum"] / 1500 for row in rows])
    assert [row["size"] for row in results] == curve["compared"]
    sizes = [curve["enough"] - 1, curve["enough"], 10**6]
    short, enough, most = (1500 - row["value"] for row in oag.compare_cache(trace, sizes, policy="lru"))
    assert short < 0.95 * most <= enough


def test_without_the_optimum_only_the_ratios_are_missing():
    (row,) = oag.compare_cache(list("abcabc"), 2, policy="lru", optimum=False)
    assert (row["value"], row["miss_ratio"], row["optimum"], row["ratio"]) == (6, 1, None, None)
