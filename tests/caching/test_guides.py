import math
from collections import OrderedDict

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import oag
from oag.caching.trace import Trace

TRACE = oag.caching.generators.mixed(200, 1500).tolist()


def misses_by_request(trace, size, **options):
    return [window["value"] for window in oag.compare_cache(trace, size, window=1, runs=1, **options)[-1]["timeline"]]


@pytest.mark.parametrize("name", ["lru", "marking", "marking-eager", "s3fifo"])
@given(st.lists(st.integers(0, 9), min_size=1, max_size=50), st.integers(2, 6))
def test_a_predictors_guide_names_the_valid_page_predicted_latest(name, trace, size):
    times = np.random.default_rng(len(trace)).permutation(len(trace)).tolist()
    guided, predicted, held, expected = oag.dtb(oag.caching.algorithm(name, size), 1), {}, set(), []
    for key, time in zip(trace, times, strict=True):
        valid = [page for page in held if guided.base.is_valid(key, page)]
        expected.append(key not in held)
        held = held - {guided.step(key, max(valid, key=predicted.get, default=None))} | {key}
        predicted[key] = time
    assert misses_by_request(trace, size, policy=f"{name}-dtb", guide={"predictions": times}, trust=1) == expected


def test_popu_and_pleco_follow_their_definitions():
    trace = Trace.of(TRACE[:300])
    weights = [(age + 10) ** -1.8 * math.exp(-age / 670) for age in range(301)]
    for t in range(1, 301):
        own = [i for i in range(1, t + 1) if TRACE[i - 1] == TRACE[t - 1]]
        chance = sum(weights[t - i + 1] for i in own) / sum(weights[1 : t + 1])
        assert trace.predictions("popu")[t - 1] == pytest.approx(t + t / len(own))
        assert trace.predictions("pleco")[t - 1] == pytest.approx(t - 1 + 1 / chance)


@pytest.mark.parametrize("guide", ["learned", "popu", "pleco"])
def test_changing_the_future_leaves_earlier_decisions_unchanged(guide):
    options = {"policy": "s3fifo-dtb", "guide": guide, "trust": "auto"}
    first = misses_by_request(TRACE, 30, **options)
    second = misses_by_request([*TRACE[:1000], *range(5000, 5300), *TRACE[:400]], 30, **options)
    assert first[:1000] == second[:1000]
    assert first[1000:] != second[1000:1500]


def test_the_learned_guide_finds_a_loop_that_defeats_lru():
    lru, learned = oag.compare_cache(list(range(120)) * 60, 100, policy="lru,lru-dtb", guide="learned", trust=1, runs=1)
    assert learned["ratio"] < 1.6 < 5 < lru["ratio"]


def test_a_users_predictor_is_called_once_per_request_and_in_order():
    calls = []
    oag.compare_cache(TRACE, [10, 20], policy="lru-dtb", guide={"predictor": lambda key: calls.append(key) or 1})
    assert calls == TRACE


def test_a_users_guide_sees_exactly_the_valid_keys():
    seen = []

    def guide(key, valid):
        seen.append((key, sorted(valid), len(valid), "a" in valid))
        return min(valid)

    oag.compare_cache(list("abcdbe"), 3, policy="marking-dtb", guide=guide, trust=1, runs=1)
    assert seen == [("d", ["a", "b", "c"], 3, True)]


class OlderHalf(oag.OnlineAlgorithm):
    """LRU that lets guidance choose among the older half of its pages."""

    def __init__(self, size):
        self.size, self.held = size, OrderedDict()

    def propose(self, key):
        return next(iter(self.held)) if key not in self.held and len(self.held) == self.size else None

    def is_valid(self, key, victim):
        return victim in list(self.held)[: self.size // 2]

    def commit(self, key, victim):
        self.held.pop(victim, None)
        self.held[key] = None
        self.held.move_to_end(key)


def test_a_users_policy_gets_the_best_page_that_it_calls_valid():
    lru, own, guided = oag.compare_cache(TRACE[:400], 10, policy=["lru", OlderHalf], trust=1, runs=1)
    by_hand, misses = oag.dtb(OlderHalf(10), 1), 0
    for time, key in enumerate(TRACE[:400]):
        future = [*TRACE[time:400], *by_hand.base.held]
        misses += key not in by_hand.base.held
        needed = by_hand.base.propose(key) is not None
        by_hand.step(key, max(list(by_hand.base.held)[:5], key=future.index) if needed else None)
    assert own["value"] == lru["value"] > guided["value"] == pytest.approx(misses, abs=2)


@pytest.mark.parametrize(
    ("guide", "message"),
    [
        ({"predictions": [1, 2]}, "2 predictions for 3 requests"),
        ({"predictions": [1, math.nan, 2]}, "prediction 2 is missing"),
        ({"answers": "a"}, "no such file"),
        ({"predictor": lambda key: "soon"}, "returned 'soon' for request 1"),
        (lambda valid: 1 / 0, "raised ZeroDivisionError"),
        ("history:x", "unknown guide"),
    ],
)
def test_a_bad_guide_is_named(guide, message):
    with pytest.raises(oag.InputError, match=message):
        oag.compare_cache([1, 2, 3], 2, policy="lru-dtb", guide=guide, trust=1)


@pytest.mark.parametrize(
    ("guide", "notice"),
    [(lambda valid: "stranger", "never named a valid"), ({"predictions": [9, -1, 9]}, "lie before")],
)
def test_guidance_that_looks_like_a_mistake_is_pointed_out(guide, notice):
    assert notice in "".join(oag.compare_cache([1, 2, 3], 2, policy="lru-dtb", guide=guide, trust=1).notices)
