"""The heaviest matching, the prices that come from it, and a matcher whose nodes and prices change."""

import pickle
import random
from fractions import Fraction

import networkx
import pytest

import oag
from tests.support import compiled_only, run_script


def exact_optimum(edges, capacity):
    """By NetworkX's network simplex, in whole numbers of any size."""
    network, arrivals, scale = networkx.DiGraph(), {arrival for arrival, _, _ in edges}, 2**200
    network.add_node("sink", demand=len(arrivals))
    for arrival, node, weight in edges:
        network.add_node(arrival, demand=-1)
        network.add_edge(arrival, node, capacity=1, weight=-int(Fraction(weight) * scale))
        network.add_edge(arrival, "sink", capacity=1, weight=0)
        network.add_edge(node, "sink", capacity=capacity[node], weight=0)
    return -networkx.network_simplex(network)[0] / scale


def orders(count, seed, couriers=40):
    rng = random.Random(seed)
    return [
        (order, f"c{courier}", rng.random()) for order in range(count) for courier in rng.sample(range(couriers), 3)
    ]


@pytest.mark.parametrize("exponents", [[0], [0, 0, 0, 0, 11], range(-30, 31), [-20, 0, 190]])
@pytest.mark.parametrize("seed", range(8))
def test_the_optimum_is_exact_with_extreme_weights_and_any_capacity(seed, exponents):
    rng = random.Random(seed)
    edges = [
        (order, node, rng.randint(-1, 9) * 10.0 ** rng.choice(exponents)) for order, node, _ in orders(150, seed, 7)
    ]
    capacity = {node: rng.choice([1, 2, 5, 40]) for _, node, _ in edges}
    (row,) = oag.compare_match(edges, weight_column=3, capacity=capacity, policy="greedy")
    assert row["value"] <= row["optimum"] * (1 + 1e-13)
    assert row["optimum"] == pytest.approx(exact_optimum(edges, capacity), rel=1e-15)


def test_a_price_is_what_one_more_place_would_gain():
    edges, capacity = orders(120, 1, 5), {f"c{courier}": 9 for courier in range(5)}
    gains = {node: exact_optimum(edges, capacity | {node: 10}) - exact_optimum(edges, capacity) for node in capacity}
    assert oag.matching.prices(edges, weight_column=3, capacity=9) == pytest.approx(gains)


@compiled_only
def test_the_optimum_stops_at_ctrl_c():
    script = """
        import signal, traceback
        import numpy as np, scipy.sparse, oag
        from oag.matching import optimum
        rng, search = np.random.default_rng(0), optimum._heaviest
        cells = np.repeat(np.arange(200_000), 5), rng.integers(0, 100_000, 1_000_000)
        def interrupted_soon(*arguments):
            signal.signal(signal.SIGVTALRM, signal.default_int_handler)
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.2)
            return search(*arguments)
        optimum._heaviest = interrupted_soon
        try:
            oag.matching.prices(scipy.sparse.csr_array((rng.random(200_000)[cells[0]], cells)), weight_column="value")
        except KeyboardInterrupt as stop:
            frame = list(traceback.walk_tb(stop.__traceback__))[-1][0]
            print((np.array(frame.f_locals["search"].edges) >= 0).sum())
    """
    assert 0 < int(run_script(script)) < 98_000


@pytest.mark.parametrize("length", [25, 1500])
def test_a_history_of_another_length_is_scaled_or_gets_a_warning(length):
    def compare(**options):
        guide = {"history": orders(length, 2)}
        return oag.compare_match(orders(150, 1), weight_column=3, guide=guide, policy="greedy-dtb", trust=1, **options)

    unscaled, scaled = compare(), compare(expected_arrivals=150)
    assert "--expected-arrivals" in unscaled.notices[0]
    assert (scaled.notices, scaled[0]["ratio"] > unscaled[0]["ratio"] + 0.03) == ([], True)
    prices = oag.matching.prices(orders(length, 2), weight_column=3, expected_arrivals=150)
    assert served(oag.Matcher([f"c{n}" for n in range(40)], trust=1, prices=prices), orders(150, 1)) == pytest.approx(
        scaled[0]["value"]
    )


def served(matcher, edges):
    arrivals = {}
    for order, node, weight in edges:
        arrivals.setdefault(order, {})[node] = weight
    return sum(weights.get(matcher.match(weights), 0) for weights in arrivals.values())


def test_auto_trust_keeps_good_prices_and_drops_those_that_nobody_pays():
    today, prices = orders(1000, 1, 200), oag.matching.prices(orders(1000, 2, 200), weight_column=3)

    def payoff(trust, factor):
        matcher = oag.Matcher(list(prices), trust, seed=1)
        matcher.prices = {node: factor * price for node, price in prices.items()}
        return served(matcher, today)

    assert payoff("auto", 1) > 1.07 * payoff(0, 1)
    assert payoff("auto", 5) > 0.8 * payoff(0, 5) > 5 * payoff(1, 5)


def test_new_prices_take_effect_and_nothing_else_changes():
    matcher = oag.Matcher(["a", "b", "c"], trust=1)
    assert (matcher.prices, matcher.match({"a": 5.0})) == (None, "a")
    matcher.prices = {"b": 9, "d": 9}
    matcher.prices = matcher.prices
    matcher.add("d")
    assert (matcher.match({"a": 99.0, "b": 5.0, "d": 5.0}), matcher.prices["b"]) == (None, 9)
    with pytest.raises(oag.InputError, match="prices"):
        matcher.prices = {"b": "dear"}
    assert matcher.match({"b": 5.0, "c": 1.0}) == "c"
    matcher.prices = None
    assert matcher.match({"b": 5.0}) == "b"


@pytest.mark.parametrize("layout", [None, "a later one"])
def test_a_removed_node_gets_no_arrival_until_it_is_added_again(layout, monkeypatch):
    matcher = oag.Matcher(["a", "b"], capacity=2, seed=1, max_loss=0.01)
    assert matcher.match(["a"]) == "a"
    matcher.remove("a")
    stored = pickle.dumps(matcher)
    if layout:
        monkeypatch.setattr("oag.wiring.snapshot.LAYOUT", layout)
    matcher = pickle.loads(stored)
    assert (matcher.free, matcher.match(["a"], guidance="a")) == (["b"], None)
    matcher.release("a")
    assert matcher.match(["a"]) is None
    matcher.add("a")
    assert [matcher.match(["a"]) for _ in range(3)] == ["a", "a", None]
    with pytest.raises(oag.InputError, match="not one of the nodes"):
        matcher.remove("z")


class Courier:
    def __str__(self):
        return "Sam"


def test_nodes_that_print_alike_have_their_own_prices():
    dear, cheap = Courier(), Courier()
    matcher = oag.Matcher([dear, cheap], trust=1.0, seed=1, prices={dear: 9, cheap: 0})
    assert list(pickle.loads(pickle.dumps(matcher)).prices.values()) == [9, 0]
    assert (matcher.prices, matcher.match([dear, cheap])) == ({dear: 9, cheap: 0}, cheap)


@pytest.mark.parametrize(("before", "after"), [({"ann": 9}, {"ann": 8}), (None, ["a", "list"])])
def test_a_subclass_keeps_an_attribute_of_its_own_called_prices(before, after):
    class Market(oag.Matcher):
        def __init__(self):
            if before:
                self.prices = before
            super().__init__(["ann", "bob"], trust=1, policy="greedy")
            self.prices = after

    market = Market()
    assert (market.prices, market.match({"ann": 5, "bob": 3})) == (after, "ann")
