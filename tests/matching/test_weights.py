"""Matching with weights and capacities."""

import math
import pickle
import random
from collections import Counter
from functools import partial

import numpy as np
import pytest
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

import oag
from oag.matching.nodes import NOBODY
from oag.wiring import snapshot
from tests.support import lines, write

weighted = st.lists(
    st.dictionaries(st.integers(0, 3), st.sampled_from([-1, 0, 0.5, 1, 2, 7.25]), max_size=3), min_size=1, max_size=7
).filter(any)


def heaviest(arrivals, room):
    if not arrivals:
        return 0
    matched = (
        weight + heaviest(arrivals[1:], room - Counter([node])) for node, weight in arrivals[0].items() if room[node]
    )
    return max([heaviest(arrivals[1:], room), *matched])


@given(weighted, st.lists(st.integers(1, 3), min_size=4, max_size=4))
def test_the_optimum_equals_brute_force_and_the_oracle_reaches_it(arrivals, capacities):
    room, graph = dict(enumerate(capacities)), dict(enumerate(arrivals))
    rows = oag.compare_match(graph, weight_column="weight", capacity=room, policy="greedy-dtb,balance-dtb", trust=1)
    for row in rows:
        assert row["value"] == row["optimum"] == heaviest(arrivals, Counter(room))
        assert row["bound"] is row["robustness"] is None
    (row,) = oag.compare_match(graph, capacity=room, policy="greedy-dtb", trust=1)
    assert row["value"] == row["optimum"] == heaviest([dict.fromkeys(each, 1) for each in arrivals], Counter(room))


@pytest.mark.parametrize("seed", range(10))
def test_on_larger_graphs_the_optima_equal_scipys(seed):
    rng = np.random.default_rng(seed)
    table = rng.random((60, 45)) * (rng.random((60, 45)) < 0.06)
    for weights, option in ((table, "value"), (table > 0, None)):
        (row,) = oag.compare_match(scipy.sparse.csr_array(table), weight_column=option, policy="greedy")
        assert row["optimum"] == pytest.approx(weights[linear_sum_assignment(weights, maximize=True)].sum())


def test_a_graph_with_exponentially_many_dead_ends_is_solved():
    # Each layer's two arrivals lead to both of the next layer's, and the last lead nowhere.
    layers = {
        (layer, side): [(layer, side), (layer + 1, 0), (layer + 1, 1)][: 1 if layer == 79 else 3]
        for layer in range(80)
        for side in (0, 1)
    }
    chain = {("chain", n): [("link", n), ("link", n + 1)] for n in range(90)}
    graph = layers | chain | {"root": [(0, 0), (0, 1), ("link", 0)]}
    assert oag.compare_match(graph, policy="greedy")[0]["optimum"] == len(graph)


@given(weighted)
def test_greedy_takes_the_heaviest_free_edge_live_and_in_a_replay(arrivals):
    matcher, total = oag.Matcher(range(4), trust=0), 0
    for weights in arrivals:
        best = max([0, *(weight for node, weight in weights.items() if node in matcher.free)])
        assert weights.get(matcher.match(weights), 0) == best
        total += best
    in_order = scipy.sparse.coo_array(
        np.array([[each.get(node, 0) for node in range(4)] for each in arrivals] + [[-1] * 4])
    )
    assert oag.compare_match(in_order, weight_column="value", policy="greedy")[0]["value"] == total


def test_balance_beats_greedy_where_capacities_are_large():
    graph = {(turn, n): list(range(8 - turn)) for turn in range(8) for n in range(50)}
    greedy, balance = oag.compare_match(graph, capacity=50, policy="greedy,balance")
    assert greedy["ratio"] == 0.5 < 1 - 1 / math.e < balance["ratio"]


def test_history_keeps_a_node_for_the_arrival_that_will_pay_more():
    graph = [("early", "x", 1.0), ("middling", "x", 5.0), ("late", "x", 9.0)]
    earlier = [("a", "x", 6.0), ("b", "x", 8.0)]
    guides = [
        {"history": earlier},
        {"answers": [NOBODY, "x", None]},
        {"answers": write("g.txt", "nobody\nnobody\nx\n")},
    ]
    rows = oag.compare_match(graph, weight_column=3, policy="greedy,greedy-dtb", guide=guides, trust=1, beta=[0, 1])
    assert [row["value"] for row in rows if not row["beta"]] == [1, 9, 5, 9]
    assert rows[2]["value"] <= 1


@pytest.mark.parametrize("column", [None, "fare"])
def test_a_matcher_with_prices_is_guided_as_history_guides_a_replay(column):
    rng = random.Random(1)
    earlier, later = (
        [{node: 9 * rng.random() for node in sorted(rng.sample(range(40), 3))} for _ in range(50)] for _ in range(2)
    )
    later[0] = dict.fromkeys(range(40), 0.1)
    path = write(
        "earlier.csv",
        "rider,driver,fare\n" + lines(f"{a},{n},{w}" for a, each in enumerate(earlier) for n, w in each.items()),
    )
    options = {"policy": "greedy,greedy-dtb", "guide": {"history": path}, "trust": 1, "weight_column": column}
    plain, guided = oag.compare_match(dict(enumerate(later)), **options)
    matcher = oag.Matcher([0], trust=1, policy="greedy", prices=oag.matching.prices(path, weight_column=column))
    for node in range(1, 40):
        matcher.add(node)
    matcher = pickle.loads(pickle.dumps(matcher))
    chosen = [(each, matcher.match(each if column else list(each))) for each in later]
    assert sum(each[node] if column else 1 for each, node in chosen if node is not None) == pytest.approx(
        guided["value"]
    )
    assert guided["value"] != plain["value"]


def test_auto_trust_gives_guidance_that_waits_for_heavy_edges_time_to_pay():
    rng = random.Random(1)
    graph = {order: dict.fromkeys(rng.sample(range(100), 4), 1 + 20 * rng.random() ** 3) for order in range(300)}
    options = {"policy": "greedy,greedy-dtb", "trust": "auto", "beta": [0, 1], "runs": 2}
    greedy, good, hostile = oag.compare_match(graph, weight_column="weight", **options)
    assert good["ratio"] > 0.95 > 0.65 > greedy["ratio"]
    assert hostile["value"] > 0.85 * greedy["value"]


def test_a_matchers_nodes_have_capacities_and_come_and_come_back():
    matcher = oag.Matcher(["x", "y"], trust=1, capacity={"x": 2})
    assert [matcher.match({"x": 3, "y": 1}, advice) for advice in (NOBODY, None, None, None, None)] == [
        None,
        *"xxy",
        None,
    ]
    matcher.release("x")
    for node in range(9):
        matcher.add(node)
    assert (matcher.match({"x": 1, 8: 2}), matcher.free) == (8, ["x", *range(8)])
    for slip in (partial(matcher.release, 0), partial(matcher.add, "x"), partial(matcher.match, {"x": math.nan})):
        with pytest.raises(oag.InputError):
            slip()


class Last(oag.OnlineAlgorithm):
    def __init__(self, nodes):
        self.free = set(nodes)

    def propose(self, neighbours):
        return max(self.free & set(neighbours), default=None)

    def is_valid(self, neighbours, node):
        return True

    def commit(self, neighbours, node):
        self.free.discard(node)


@pytest.mark.parametrize("options", [{}, {"policy": Last, "trust": 0.5}, {"capacity": 2, "max_loss": 0.1}])
@pytest.mark.parametrize("is_same_version", [True, False])
def test_a_pickled_matcher_goes_on_where_it_was(options, is_same_version, monkeypatch):
    rng, matcher = random.Random(1), oag.Matcher(range(30), seed=1, **options)
    arrivals = [rng.sample(range(30), 3) for _ in range(40)]
    for neighbours in arrivals[:20]:
        matcher.match(neighbours, neighbours[0])
    stored = pickle.dumps(matcher)
    monkeypatch.setattr(snapshot, "LAYOUT", snapshot.LAYOUT if is_same_version else "another")
    twin = pickle.loads(stored)
    assert twin.free == (free := matcher.free)
    ours, theirs = ([each.match(neighbours, neighbours[0]) for neighbours in arrivals[20:]] for each in (matcher, twin))
    assert ours == theirs if is_same_version else set(theirs) - {None} <= set(free)
