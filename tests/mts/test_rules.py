"""The rules that a practitioner would write, the learned guide beside them, and a move that fails."""

import math
import pickle
import random

import numpy as np
import pytest

import oag
from oag.mts.guides.ridge import Ridge
from tests.support import compiled_only


def spiking_prices(rows, seed, states=3):
    rng = np.random.default_rng(seed)
    noise = rng.normal(0, 2, (rows, states))
    for row in range(1, rows):
        noise[row] += 0.9 * noise[row - 1]
    return 40 + noise + 900 * (rng.random((rows, states)) < 0.01)


@pytest.mark.parametrize("k", [0, 0.07, 0.5, 3])
def test_a_threshold_follows_its_definition_live_and_in_a_replay(k):
    costs, here, total, states = spiking_prices(300, 1), 0, 0.0, []
    for row in costs:
        moves = row[here] - row.min() > k * 20
        here = int(row.argmin()) if moves else here
        total += row[here] + 20 * moves
        states.append(here)
    assert oag.compare_mts(costs, 20, policy=f"threshold:{k}")[0]["value"] == pytest.approx(total)
    placer = pickle.loads(pickle.dumps(oag.Placer(range(3), 20, policy=f"threshold:{k}-dtb")))
    assert list(map(placer.serve, costs)) == states


@pytest.mark.parametrize("name", ["threshold", "threshold:K", "threshold:-1", "threshold:1e999", "threshold:1/2"])
def test_a_threshold_needs_a_number(name):
    with pytest.raises(oag.InputError, match="K must be a number"):
        oag.compare_mts([[1, 2]], 1, policy=name)


def test_a_k_that_is_best_only_with_hindsight_is_not_recommended(capsys):
    # A small K chases noise in the first quarter. Later only it follows the small gaps that last.
    rng = np.random.default_rng(0)
    lasting = np.repeat([[0, 9], [9, 0]] * 15, 100, axis=0)
    costs = np.concatenate([rng.random((1000, 2)) * 8, lasting])
    results = oag.compare_mts(costs, 100, policy="threshold:0.5,threshold:0.0625")
    oag.print_results(results)
    assert results[1]["value"] < min(results[0]["value"], results.references[0]["value"] * 1.5)
    assert "use threshold:0.0625" not in capsys.readouterr().out
    results = oag.compare_mts(lasting, 100, policy="threshold:0.5,threshold:0.0625")
    oag.print_results(results)
    assert "use threshold:0.0625" in capsys.readouterr().out


def test_the_regression_is_ridge_regression():
    if not hasattr(Ridge, "fit"):
        pytest.skip("compiled, its methods exist only in C")
    rng = np.random.default_rng(0)
    samples, prior = rng.normal(size=(50, 5)), rng.normal(size=4)
    model = Ridge(prior.tolist(), 3.0)
    for sample in samples:
        model.add(sample.tolist())
    model.fit(1.0)
    x, y = samples[:, :4], samples[:, 4]
    assert list(model.weights) == pytest.approx(np.linalg.solve(x.T @ x + 3 * np.eye(4), x.T @ y + 3 * prior))


@compiled_only
@pytest.mark.parametrize("distances", [None, [[0, 1, 2], [1, 0, 1], [0.5, 1, 0]]])
def test_the_learned_guide_gains_on_prices_that_spike_and_states_that_close(distances):
    costs = spiking_prices(6000, 2)
    costs[::97, 1] = costs[500:600, 2] = math.inf
    options = {"policy": "work-function,work-function-dtb", "guide": "learned", "trust": "auto"}
    plain, learned = oag.compare_mts(costs, 10, distances=distances, **options)
    assert learned["excess_ratio"] < 0.93 * plain["excess_ratio"]


@pytest.mark.parametrize("row", [30, 49, 130])
def test_changing_later_rows_changes_no_earlier_decision(row):
    costs = spiking_prices(220, 3)

    def paid(table):
        (result,) = oag.compare_mts(table, 10, policy="work-function-dtb", guide="learned", trust=1, window=1)
        return [window["value"] for window in result["timeline"]]

    before, after = paid(costs), paid(np.concatenate([costs[:row], costs[row:, ::-1] * [5, 1, 0.2]]))
    assert (before[:row] == after[:row], before[row:] == after[row:]) == (True, False)


@compiled_only
def test_a_learning_placer_has_bounded_memory():
    placer, sizes = oag.Placer(range(3), 10, guide="learned"), []
    for _ in range(3):
        for row in spiking_prices(5000, 4).tolist():
            placer.serve(row)
        sizes.append(len(pickle.dumps(placer)))
    assert sizes[2] <= sizes[0] + 100


@pytest.mark.parametrize("policy", ["work-function", "saturation", "threshold:0.3"])
def test_each_failed_move_adds_at_most_one_move_to_the_limit(policy):
    rng, costs = random.Random(1), spiking_prices(600, 5)
    guided, plain = (oag.Placer(range(3), 10, trust, 1, policy=policy, max_loss=0) for trust in (1, 0))
    lead = failures = 0
    for row in (costs - costs.min(axis=1, keepdims=True)).tolist():
        for placer, sign in ((plain, -1), (guided, 1)):
            before, after = placer.state, placer.serve(row, rng.randrange(3))
            lead += sign * (row[after] + 10 * (after != before))
        assert lead <= 20 + 10 * failures + 1e-6
        if after != before and rng.random() < 0.3:
            guided.state, failures = before, failures + 1
    assert failures > 5


class Stubborn(oag.OnlineAlgorithm):
    def __init__(self, states, switch_cost, start):
        self.here = start

    def propose(self, costs):
        return self.here

    def is_valid(self, costs, state):
        return True

    def commit(self, costs, state):
        self.here = state


@pytest.mark.parametrize("policy", ["stay", Stubborn])
def test_a_placer_goes_on_from_the_state_that_it_is_given(policy):
    placer = oag.Placer(["a", "b"], 5, trust=0, policy=policy)
    placer.state = "b"
    with pytest.raises(oag.InputError, match="state"):
        placer.state = "c"
    assert (placer.state, placer.serve([0, 9])) == ("b", "b")


def test_one_huge_cost_does_the_learned_guide_no_more_harm_than_a_forbidden_state():
    def states(spike):
        placer = oag.Placer([0, 1], switch_cost=5, guide="learned", trust=1.0, seed=1)
        rows = [[10 + 8 * math.sin(row / 3), spike if row == 60 else 10] for row in range(200)]
        return list(map(placer.serve, rows))

    assert states(1e300) == states(math.inf)
