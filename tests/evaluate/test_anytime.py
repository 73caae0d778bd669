"""A window's optimum starts from the state that the algorithm was in. Listed answers fix that state."""

import random

import pytest

import oag
from tests.support import fewest_misses, least_cost, most_matches

seeds = pytest.mark.parametrize("seed", range(25))


def windows(compare, answers, policy, length):
    options = {"policy": policy, "guide": {"answers": answers}, "trust": 1}
    (row,) = compare(window=4, interval=(length // 3, length - 1), **options)
    return [*row["timeline"], row["interval"]]


@seeds
def test_caching(seed):
    rng, held, states, victims = random.Random(seed), set(), [], []
    trace = rng.choices(range(6), k=18)
    for key in trace:
        states.append(held)
        victims.append(rng.choice(sorted(held)) if key not in held and len(held) == 3 else None)
        held = held - {victims[-1]} | {key}
    for part in windows(lambda **options: oag.compare_cache(trace, 3, **options), victims, "lru-dtb", 18):
        assert part["optimum"] == fewest_misses(trace[part["start"] : part["stop"]], 3, states[part["start"]])


@seeds
def test_matching(seed):
    rng, chosen = random.Random(seed), []
    arrivals = [rng.sample(range(10), rng.randint(1, 3)) for _ in range(10)]
    for nodes in arrivals:
        chosen.append(next((node for node in nodes if node not in chosen), None))
    graph = dict(enumerate(arrivals))
    for part in windows(lambda **options: oag.compare_match(graph, **options), chosen, "greedy-dtb", 10):
        best = most_matches(arrivals[part["start"] : part["stop"]], frozenset(chosen[: part["start"]]))
        assert part["optimum"] == best <= 2 * part["value"]


@seeds
def test_mts(seed):
    rng = random.Random(seed)
    rows, states = [rng.choices(range(5), k=3) for _ in range(10)], rng.choices(range(3), k=10)
    for part in windows(lambda **options: oag.compare_mts(rows, 2, **options), states, "greedy-dtb", 10):
        assert part["optimum"] == least_cost(rows[part["start"] : part["stop"]], 2, [0, *states][part["start"]])


TRACE = oag.caching.generators.cyclic(11, 9000)


@pytest.mark.parametrize("beta", ["0.1/0.9/0.4", "0.1/0.9@3000/0.4@6000", {0: 0.1, 3000: 0.9, 6000: 0.4}])
def test_a_changing_beta_is_measured_and_its_worst_window_found(beta):
    (row,) = oag.compare_cache(
        TRACE, 10, policy="marking-dtb", trust=1, beta=beta, window=3000, measure_beta=True, runs=3
    )
    # The last unmarked page is no choice, so the guide is not asked about it.
    assert [window["measured_beta"] for window in row["timeline"]] == pytest.approx([0.1, 0.9, 0.4], abs=0.04)
    assert row["worst_window"]["start"] == 3000
    assert row["measured_beta_ci95"][0] < row["measured_beta"] < row["measured_beta_ci95"][1]
    assert row["bound"] == oag.bounds("cache", size=10, trust=1, beta=0.9)["bound"]


def test_equally_good_guidance_counts_as_good():
    options = {"trust": 1, "beta": 1, "measure_beta": True}
    assert oag.compare_cache(range(50), 5, policy="lru-dtb", **options)[0]["measured_beta"] == 0
    assert oag.compare_match(dict.fromkeys(range(5), range(5)), policy="greedy-dtb", **options)[0]["measured_beta"] == 0
    assert oag.compare_match({1: [7, 8], 2: [7]}, policy="greedy-dtb", **options)[0]["measured_beta"] == 1
    assert oag.compare_mts([[1, 0]], 1, policy="greedy-dtb", **options)[0]["measured_beta"] == 0
    assert oag.compare_mts([[9, 0]], 1, policy="greedy-dtb", **options)[0]["measured_beta"] == 1


def test_windows_do_not_change_a_run_and_span_several_traces():
    traces = [TRACE[:700], TRACE[3:500]]
    plain, windowed = (oag.compare_cache(traces, 10, policy="marking", window=w)[0] for w in (None, 300))
    assert plain["value"] == windowed["value"] == pytest.approx(sum(w["value"] for w in windowed["timeline"]))


@pytest.mark.parametrize(
    "options", [{"interval": (5, 5)}, {"interval": (0, 9001)}, {"beta": "0/1@9000"}, {"window": 0}]
)
def test_parts_outside_the_input_are_refused(options):
    with pytest.raises(oag.InputError):
        oag.compare_cache(TRACE, 10, policy="lru-dtb", **options)
