import math
from collections import OrderedDict
from itertools import chain
from typing import ClassVar

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import oag
from oag.caching.predictors import Pleco, Popu
from oag.caching.replay.trace import Trace
from oag.report.summary import summarise
from tests.support import compiled_only, serve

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


@compiled_only
@pytest.mark.parametrize("max_loss", [0.01, None])
def test_the_learned_guide_is_causal_where_it_samples_candidates_trials_and_shadows(max_loss):
    trace = oag.caching.generators.mixed(20_000, 120_000)
    other = np.concatenate([trace[:90_000], trace[:45_000] + 10**6 * (np.arange(45_000) % 2)])
    options = {"policy": "s3fifo-dtb", "guide": "learned", "trust": "auto", "max_loss": max_loss, "runs": 1}
    first, second = (
        [
            window["value"]
            for window in oag.compare_cache(each, 2000, window=500, optimum=False, **options)[0]["timeline"]
        ]
        for each in (trace, other)
    )
    assert first[:180] == second[:180]
    assert first[180] != second[180]


@pytest.mark.parametrize(("name", "predictor"), [("popu", Popu), ("pleco", Pleco)])
def test_the_public_predictors_are_the_built_in_ones(name, predictor):
    trace = Trace.of(oag.caching.generators.zipf(300, 5000))
    assert trace.ask(predictor) == pytest.approx(trace.predictions(name))


class Listening(OlderHalf):
    heard: ClassVar = []

    def observe(self, key, prediction):
        self.heard.append(("observe", key, prediction))

    def propose(self, key):
        self.heard.append(("propose", key))
        return super().propose(key)


@pytest.mark.parametrize(
    ("guide", "times"),
    [
        ("oracle", [3, 5, 5, 5]),
        ("popu", [2, 4, 4.5, 8]),
        ({"predictions": [9, 8, 7, 6]}, [9, 8, 7, 6]),
        ({"predictor": len}, [2, 3, 4, 5]),
    ],
)
def test_an_algorithm_observes_each_prediction_once_and_then_proposes(guide, times):
    Listening.heard.clear()
    oag.compare_cache(list("abac"), 2, policy=Listening, guide=guide, runs=1)
    expected = [[("observe", key, time), ("propose", key)] for key, time in zip("abac", times, strict=True)]
    assert Listening.heard == list(chain.from_iterable(expected))


def test_a_users_policy_runs_live_as_in_a_replay_and_survives_deletions():
    cache = oag.GuidedCache(10, policy=OlderHalf, trust=0)
    assert sum(serve(cache, TRACE)) == oag.compare_cache(TRACE, 10, policy="lru")[0]["value"]
    guided = oag.GuidedCache(10, policy=OlderHalf, predictor=Popu, seed=1)
    for key in TRACE[:400]:
        serve(guided, [key])
        guided.pop(key + 1, None)
        assert (guided.peek(key), len(guided) <= 10) == ("value", True)
    assert guided.stats.guidance_followed > 0 == guided.stats.guidance_faults


def test_the_noisy_oracle_starts_perfect_and_its_errors_grow_with_sigma():
    rows = oag.compare_cache(TRACE, 20, policy="blind", guide={"noisy": [0, 2, 8]})
    assert [row["sigma"] for row in rows] == [0, 2, 8]
    for key, perfect in (("ratio", 1), ("error_l1", 0), ("error_inversions", 0)):
        assert perfect == rows[0][key] < rows[1][key] < rows[2][key]


@given(st.lists(st.tuples(st.integers(0, 4), st.integers(1, 30)), min_size=1, max_size=25))
def test_the_errors_equal_their_definitions(requests):
    trace, predicted = zip(*requests, strict=True)
    never = len(trace) + 1
    truth = [[*trace, key].index(key, time + 1) + 1 for time, key in enumerate(trace)]
    pairs = [(true, min(guess, never)) for true, guess in zip(truth, predicted, strict=True)]
    (row,) = oag.compare_cache(trace, 2, policy="blind", guide={"predictions": predicted})
    assert row["error_l1"] * row["optimum"] == pytest.approx(sum(abs(true - guess) for true, guess in pairs))
    inversions = sum(a[0] < b[0] and a[1] >= b[1] for a in pairs for b in pairs)
    assert row["error_inversions"] * row["optimum"] == pytest.approx(inversions)


class Blind(OlderHalf):
    def observe(self, key, prediction):
        self.prediction = prediction

    def propose(self, key):
        return max(self.held, key=self.held.get) if key not in self.held and len(self.held) == self.size else None

    def commit(self, key, victim):
        self.held.pop(victim, None)
        self.held[key] = self.prediction


def test_an_algorithm_observes_a_live_predictor_as_it_does_in_a_replay():
    (row,) = oag.compare_cache(TRACE, 10, policy=Blind, guide={"predictor": Popu}, runs=1)
    assert sum(serve(oag.GuidedCache(10, policy=Blind, predictor=Popu, trust=0), TRACE)) == row["value"]


def test_no_protection_is_promised_from_predictions_that_the_base_algorithm_observes():
    results = oag.compare_cache(TRACE[:300], 10, policy=Blind, guide="popu", trust=1, max_loss=0.01, runs=1)
    (answer,) = summarise(results)
    assert "on the same predictions" in str(answer)
    assert "whatever the guide says" not in str(answer)
