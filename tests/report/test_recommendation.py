"""The recommendation is no accident, and its Deploy line, pasted, gives what its row measured."""

import re
from pathlib import Path

import numpy as np
import pytest

import oag
from tests.support import compiled_only, lines, serve, write


@pytest.fixture
def printed(capsys):
    def text(results):
        capsys.readouterr()
        oag.print_results(results)
        return capsys.readouterr().out

    return text


@pytest.fixture
def pasted(printed):
    """The object that the Deploy line makes, its remark, and the value of the row that it is about."""

    def paste(results, **names):
        # Alone and ahead, a row is recommended whatever it gained.
        row = results[0]
        value, results.references = row["value"], [row | {"guide": None, "policy": "other", "trust": None}]
        results.references[0].pop("by_stretch")
        results.references[0]["value"] *= 0.5 if results.maximise else 2
        line = re.search(r"Deploy: +(.*)", printed(results))[1]
        exec(line, scope := {"oag": oag, **names})
        return scope[line.split()[0]], line.partition("#")[2], value

    return paste


TRACE = oag.caching.generators.mixed(200, 1500).tolist()


def learned(valid):
    return max(valid)


def oracle(valid):
    return min(valid)


def by_number(key):
    return key


@pytest.mark.parametrize(
    ("guide", "names"),
    [
        ("learned", {}),
        ("popu", {}),
        ("pleco", {}),
        ({"predictor": by_number}, {"your_predictor": by_number}),
        ({"predictions": [time + 1 + key for time, key in enumerate(TRACE)]}, {"your_predictor": by_number}),
        (learned, {"your_guide": learned}),
        (oracle, {"your_guide": oracle}),
        ({"answers": [7] * len(TRACE)}, {"your_guide": lambda valid: 7 if 7 in valid else None}),
    ],
)
@pytest.mark.parametrize("options", [{"trust": 1}, {"trust": 1, "allowance": 4}, {"trust": "auto:1:1"}])
def test_a_caches_deploy_line(guide, names, options, pasted):
    cache, _, value = pasted(oag.compare_cache(TRACE, 20, policy="lru-dtb", guide=guide, runs=1, **options), **names)
    assert sum(serve(cache, TRACE)) == value


COSTS = oag.mts.generators.daily(3, 200)
FORECAST = COSTS + np.random.default_rng(1).normal(0, 5, COSTS.shape)
DISTANCES = [[0, 1, 2], [1, 0, 1.5], [2, 1.5, 0]]


def cheapest(costs, valid):
    return min(costs, key=costs.get)


@pytest.mark.parametrize(
    "guide", ["learned", {"learned": FORECAST}, {"forecast": FORECAST}, {"answers": COSTS.argmin(axis=1)}, cheapest]
)
@pytest.mark.parametrize(
    "options",
    [{}, {"horizon": 5, "start": 2, "max_loss": 0.05}, {"distances": DISTANCES}, {"distances": 3 - 3 * np.eye(3)}],
)
def test_a_placers_deploy_line(guide, options, pasted):
    results = oag.compare_mts(COSTS, 40, policy="work-function-dtb", guide=guide, trust=1, runs=1, **options)
    distances = options.get("distances", 1 - np.eye(3))
    placer, remark, value = pasted(results, distances=distances)
    total = 0
    for time, costs in enumerate(COSTS):
        state, before = str(costs.argmin()), int(placer.state)
        names = {"placer": placer, "costs": costs, "state": state, "the_rows_to_come": FORECAST[time + 1 :]}
        after = int(eval(remark.removeprefix(" then "), names))
        total += 40 * distances[before][after] + costs[after]
    assert total == pytest.approx(value)


def edges(seed):
    rng = np.random.default_rng(seed)
    return [
        (arrival, node, rng.random()) for arrival in range(80) for node in rng.choice(30, 3, replace=False).tolist()
    ]


@pytest.mark.parametrize("weighted", [{}, {"weight_column": "margin"}])
@pytest.mark.parametrize("capacity", [None, 2])
@pytest.mark.parametrize("guide", ["history:earlier.csv", {"answers": [str(edge[1]) for edge in edges(1)[::3]]}])
def test_a_matchers_deploy_line(guide, capacity, weighted, pasted):
    for name, seed in (("today.csv", 1), ("earlier.csv", 2)):
        write(name, "order,courier,margin\n" + lines(",".join(map(str, edge)) for edge in edges(seed)))
    results = oag.compare_match("today.csv", policy="greedy-dtb", guide=guide, trust=1, capacity=capacity, **weighted)
    nodes = list(dict.fromkeys(str(node) for _, node, _ in edges(1)))
    matcher, remark, value = pasted(results, nodes=nodes, capacities=capacity)
    total = 0
    for first in range(0, 240, 3):
        weights = {str(node): weight if weighted else 1 for _, node, weight in edges(1)[first : first + 3]}
        names = {"neighbours": list(weights), "weight_of_each_neighbour": weights, "node": next(iter(weights))}
        total += weights.get(eval(remark.removeprefix(" then "), names | {"matcher": matcher}), 0)
    assert total == pytest.approx(value)


@compiled_only
def test_where_nothing_can_help_a_change_is_seldom_recommended(printed):
    def verdicts(compare):
        return [re.search("Recommendation.*", printed(compare(np.random.default_rng(seed))))[0] for seed in range(40)]

    def graph(rng):
        return rng.integers(150, size=(450, 2)) * [0, 1] + np.repeat(range(150), 3)[:, None] * [1, 0]

    caches = verdicts(lambda rng: oag.compare_cache(rng.integers(100, size=3000), 50, runs=2, jobs=1))
    matchings = verdicts(lambda rng: oag.compare_match(graph(rng), guide={"history": graph(rng)}, runs=3, jobs=1))
    assert sum("steered" in line for line in caches + matchings) <= 2
    assert sum("lru with no" in line for line in caches) >= 36 <= sum("ranking with no" in line for line in matchings)


def test_a_tie_is_called_one_and_a_steady_gain_is_recommended(printed):
    random = oag.compare_cache(np.random.default_rng(3).integers(100, size=3000), 50, policy="lru,fifo,sieve,s3fifo")
    assert min(row["value"] for row in random) < random[0]["value"]
    assert re.search(r"use lru with no predictor(.|\n)*It ties with", printed(random))
    assert "use s3fifo" in printed(oag.compare_cache(oag.caching.generators.zipf(500, 5000), 30, policy="lru,s3fifo"))


def test_a_history_or_a_forecast_that_is_the_input_gets_a_warning_above_the_recommendation(printed):
    graph = [edge[:2] for edge in edges(1)]
    for same, other in [
        [oag.compare_match(graph, guide={"history": each}, runs=1) for each in (graph, [e[:2] for e in edges(2)])],
        [oag.compare_mts(COSTS, 40, guide={"forecast": each}, runs=1) for each in (COSTS, FORECAST)],
    ]:
        assert re.search(r"Warning: .*no real (history|forecast) gains.\n\nRecommendation", printed(same))
        assert "Warning" not in printed(other)


@pytest.mark.parametrize(("allowance", "limit"), [(None, "400"), (30, "30")])
def test_under_a_sample_the_limit_is_that_of_the_real_size(allowance, limit, printed):
    path = write("t.txt", lines(oag.caching.generators.zipf(3000, 9000)))
    options = {"guide": "popu", "trust": 1, "max_loss": 0.01, "allowance": allowance, "runs": 1}
    text = printed(results := oag.compare_cache(path, 400, sample=0.1, policy="marking-dtb", **options))
    assert f"1% worse than marking, plus {limit} misses, whatever the guide says." in text
    assert results[0]["allowance"] == int(limit) / 10


@pytest.mark.parametrize("jobs", [1, 2])
def test_policy_files_of_one_name_are_told_apart(jobs):
    for folder, end in (("old", 0), ("new", -1)):
        Path(folder).mkdir()
        source = f"""import oag
class Mine(oag.OnlineAlgorithm):
    held = ()
    def propose(self, key): return self.held[{end}] if key not in self.held and len(self.held) == 2 else None
    def is_valid(self, key, victim): return victim in self.held
    def commit(self, key, victim): self.held = (*(each for each in self.held if each not in (key, victim)), key)
"""
        write(f"{folder}/twin.py", source)
    rows = oag.compare_cache(list("abc") * 10, 2, policy="old/twin.py:Mine,new/twin.py:Mine", runs=1, jobs=jobs)
    assert [row["value"] for row in rows] == [30, 16]


def test_noise_does_not_make_a_key_that_never_returns_seem_due():
    # Key 0 is every other request, and the others come once. Noise of this size swamps the length of the trace.
    trace = [key for once in range(1, 60) for key in (0, once)]
    assert oag.compare_cache(trace, 2, policy="blind", guide="noisy:4")[0]["value"] == 60


def test_no_limit_is_shown_where_misses_are_not_filled():
    write("t.csv", "operation,key\n" + lines(f"{'probe' if n % 5 == 4 else 'get'},{n % 7}" for n in range(60)))
    (row,) = oag.compare_cache("t.csv", 3, operations=True, policy="lru-dtb", guide="popu", trust="auto", runs=1)
    assert (row["max_loss"], row["slack"]) == (0.01, None)


@pytest.mark.parametrize("burst", [4, 7, 9])
def test_a_task_system_is_not_told_to_pay_more_than_for_never_moving(printed, burst):
    results = oag.compare_mts([[1, 4]] * 400 + [[4, 1]] * burst + [[1, 4]] * 400, switch_cost=10, jobs=1)
    cost = {row["policy"]: row["value"] for row in results if row["guide"] is None}
    chosen = re.search(r"Recommendation: use (\S+) with no predictor", printed(results))[1]
    assert cost[chosen] <= cost["stay"]


def test_a_limit_beside_excess_ratios_says_which_ratio_it_is_on(printed):
    text = printed(oag.compare_mts([[100, 104], [104, 100]] * 20, switch_cost=10, policy="saturation", jobs=1))
    assert re.search(r"excess ratio.*\n.*\nsaturation .* ratio ≤ 4", text)
