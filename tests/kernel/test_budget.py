"""The loss budget's inequality, against twins that are run separately and with no guidance."""

import math
import random
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import oag
from oag.caching.algorithms import POLICIES as CACHING
from oag.kernel.budget import LossBudget
from oag.matching.algorithms import POLICIES as MATCHING
from oag.mts.algorithms import POLICIES as MTS
from oag.mts.budget import HEADROOM
from oag.util.version import is_compiled
from tests.support import Clock, serve, worst_losses

budgets = st.tuples(st.sampled_from([0, 0.01, 0.25]), st.sampled_from([0, 1, 3]))
seeds = st.integers(0, 10**6)
trusts = st.sampled_from([1, 1, 0.6, "auto"])


def cache_runs(rng, policy, trust, max_loss, allowance, size=6):
    """An adaptive guide evicts what the twin holds, and an adaptive request asks for what only the twin holds."""
    seed, adapts = rng.randrange(99), rng.choice([0, 0.5, 0.9])
    twin = oag.GuidedCache(size, policy=policy, trust=0, seed=seed)

    def guide(valid):
        return next((key for key in valid if key in twin and rng.random() < adapts), rng.choice(valid))

    ours = oag.GuidedCache(
        size, policy=policy, trust=trust, max_loss=max_loss, allowance=allowance, guide=guide, seed=seed
    )
    steps = []
    for _ in range(200):
        lost = sorted(set(twin) - set(ours))
        key = rng.choice(lost if lost and rng.random() < adapts else range(2 * size))
        steps.append((*serve(ours, [key]), *serve(twin, [key])))
    assert ours.stats.base_misses == twin.stats.misses
    return steps, size, 1


def placer_runs(rng, policy, trust, max_loss, allowance):
    seed, states = rng.randrange(99), range(4)
    is_uniform = policy == "saturation" or rng.random() < 0.5
    # Distances of 1 to 2 obey the triangle inequality, whatever they are.
    moves = [[(a != b) * (1 if is_uniform else rng.uniform(1, 2)) for b in states] for a in states]
    twin = oag.Placer(states, trust=0, seed=seed, policy=policy, distances=moves)
    ours = oag.Placer(
        states, trust=trust, seed=seed, policy=policy, distances=moves, max_loss=max_loss, allowance=allowance
    )
    steps = []
    for _ in range(150):
        costs = [rng.choice([0, 0, 0.2, 1.5, -1, math.inf]) for _ in states]
        costs[ours.state], costs[twin.state] = rng.choice([0.4, 3, math.inf]), rng.choice([0, 0, 0, 2])
        before, after = (ours.state, twin.state), (ours.serve(costs, rng.choice(states)), twin.serve(costs))
        steps.append([moves[a][b] + costs[b] - min(costs) for a, b in zip(before, after, strict=True)])
    return steps, HEADROOM * max(map(max, moves)), 1


def matcher_runs(rng, policy, trust, max_loss, allowance):
    options = {"seed": rng.randrange(99), "policy": policy, "capacity": rng.choice([1, 1, 2])}
    twin, ours = (
        oag.Matcher(range(40), 0, **options),
        oag.Matcher(range(40), trust, max_loss=max_loss, allowance=allowance, **options),
    )
    steps = []
    for _ in range(70):
        lost = sorted(set(twin.free) - set(ours.free))
        neighbours = [rng.choice(lost)] if lost and rng.random() < 0.6 else rng.sample(range(40), 3)
        theirs = twin.match(neighbours)
        advice = next((node for node in neighbours if node != theirs and node in ours.free), None)
        steps.append((ours.match(neighbours, advice) is not None, theirs is not None))
    return steps, 4, -1


RUNS = [
    (runs, policy)
    for runs, registry in ((cache_runs, CACHING), (placer_runs, MTS), (matcher_runs, MATCHING))
    for policy in registry.bases
]


def holds(runs, policy, seed, trust, max_loss, allowance):
    steps, headroom, sign = runs(random.Random(seed), policy, trust, max_loss, allowance)
    on_prefix, on_interval = worst_losses(*zip(*steps, strict=True), max_loss, sign)
    return on_prefix <= allowance + 1e-6 and on_interval <= allowance + headroom + 1e-6


@pytest.mark.parametrize(("runs", "policy"), RUNS)
@settings(max_examples=25)
@given(seeds, trusts, budgets)
def test_it_holds_on_every_prefix_and_every_interval(runs, policy, seed, trust, budget):
    assert holds(runs, policy, seed, trust, *budget)


@pytest.mark.skipif(is_compiled(), reason="a compiled method cannot be replaced")
@pytest.mark.parametrize(
    ("runs", "policy"), [(cache_runs, "lru"), (placer_runs, "work-function"), (matcher_runs, "greedy")]
)
def test_it_fails_if_the_cost_of_rejoining_is_left_out(runs, policy, monkeypatch):
    def has_credit(self, request, answer):
        return self.credit - self.sign * self.price(request, answer) >= 0

    assert all(holds(runs, policy, seed, 1, 0, 1) for seed in range(10))
    monkeypatch.setattr(LossBudget, "affords", has_credit)
    monkeypatch.setattr("oag.caching.core.budget.CacheBudget.is_short", lambda self: self.credit < 0)
    assert not all(holds(runs, policy, seed, 1, 0, 1) for seed in range(10))


TRACE = oag.caching.generators.mixed(120, 900)
GRAPH = oag.matching.generators.skewed(150, 150, 3)
COSTS = oag.mts.generators.uniform(5, 300)
REPLAYS = {
    "cache": (partial(oag.compare_cache, TRACE, 12), CACHING, 12, "oracle,popu,learned"),
    "match": (partial(oag.compare_match, GRAPH), MATCHING, 15, "oracle,replan"),
    "mts": (partial(oag.compare_mts, COSTS, 0.5), MTS, HEADROOM * 0.5, "oracle,learned"),
}


@pytest.mark.parametrize(
    ("problem", "policy"), [(name, policy) for name, each in REPLAYS.items() for policy in each[1].bases]
)
def test_in_a_replay_the_reference_is_the_plain_policys_own_run(problem, policy):
    compare, _, headroom, guides = REPLAYS[problem]
    options = {"guide": guides, "trust": [1, "auto"], "beta": [0.3, 1], "max_loss": 0.01, "allowance": 2}
    plain, *rows = compare(policy=[policy, f"{policy}-dtb"], window=10, runs=1, **options)
    floors = COSTS.min(axis=1).reshape(-1, 10).sum(axis=1) if problem == "mts" else 0
    theirs = np.array([window["value"] for window in plain["timeline"]]) - floors
    for row in rows:
        ours = np.array([window["value"] for window in row["timeline"]]) - floors
        on_prefix, on_interval = worst_losses(ours, theirs, 0.01, -1 if problem == "match" else 1)
        assert on_prefix <= 2 + 1e-6
        assert on_interval <= 2 + headroom + 1e-6
        assert (row["max_loss"], row["allowance"], row["base_value"]) == (0.01, 2, pytest.approx(plain["value"]))


@pytest.mark.parametrize("policy", ["lru", "s3fifo", "sieve", "random"])
@given(st.lists(st.integers(0, 7), min_size=1, max_size=120), st.integers(1, 5))
def test_the_usual_allowance_leaves_a_caches_oracle_free(policy, trace, size):
    (row,) = oag.compare_cache(trace, size, policy=f"{policy}-dtb", trust=1, max_loss=0, runs=1)
    assert (row["value"], row["allowance"]) == (row["optimum"], size)


@pytest.mark.parametrize("seed", range(20))
def test_the_usual_allowance_leaves_a_task_systems_oracle_free(seed):
    rng = np.random.default_rng(seed)
    distances = (1 - np.eye(4)) * rng.uniform(0.1, 3, (4, 4))
    for row in oag.compare_mts(
        rng.random((80, 4)) ** 3, distances=distances, policy="work-function-dtb,greedy-dtb", trust=1, max_loss=0
    ):
        assert row["value"] == pytest.approx(row["optimum"])


def test_short_of_credit_a_guide_still_names_its_best_affordable_answer():
    options = {"policy": "lru,lru-dtb", "trust": 1, "max_loss": 0, "allowance": 1}
    plain, guided = oag.compare_cache(TRACE, 12, **options)
    assert (guided["valid_guidance"], guided["value"] < 0.9 * plain["value"]) == (1, True)


def test_auto_trust_brings_a_budget_and_a_fixed_trust_does_not():
    def budgets(compare, policy, **options):
        return [
            (row["max_loss"], row["allowance"]) for row in compare(policy=policy, trust=[1, "auto"], runs=1, **options)
        ]

    cache, match, mts = (each[0] for each in REPLAYS.values())
    assert budgets(cache, "lru-dtb", guide="popu,learned") == [(None, None), (0.01, 12), (None, None), (0.01, 0.6)]
    assert budgets(cache, "lru-dtb", max_loss="none") == budgets(match, "greedy-dtb") == [(None, None)] * 2
    assert budgets(mts, "greedy-dtb") == [(None, None), (0.01, 1)]
    assert budgets(mts, "greedy-dtb", allowance=0) == [(0.01, 0)] * 2


@pytest.mark.parametrize(
    "options", [{"max_loss": -0.1}, {"max_loss": "much"}, {"allowance": -1}, {"allowance": math.nan}]
)
@pytest.mark.parametrize(
    "make", [partial(oag.GuidedCache, 5), partial(oag.Matcher, [1]), partial(oag.Placer, [1], 1), REPLAYS["cache"][0]]
)
def test_a_bad_budget_is_refused(make, options):
    with pytest.raises(oag.InputError, match=f"{next(iter(options))} must be"):
        make(**options)


@pytest.mark.parametrize("policy", ["lru", "s3fifo", "fifo", "wtinylfu"])
@pytest.mark.parametrize("seed", range(30))
def test_a_live_cache_keeps_it_through_sizes_writes_deletions_expiry_resizing_and_changes_of_trust(policy, seed):
    rng, clock = random.Random(seed), Clock()
    sized, ttl = rng.random() < 0.5, rng.choice([None, 20, 60])
    options = {"policy": policy, "getsizeof": len if sized else None, "ttl": ttl, "timer": clock, "seed": seed}
    twin = oag.GuidedCache(12, trust=0, **options)

    def guide(valid):
        return next((key for key in valid if key in twin), None)

    ours = oag.GuidedCache(12, trust=1, max_loss=0, allowance=2, guide=guide, **options)
    # What the store behind both caches holds. It changes only by writes that both hear of.
    values = {key: "v" * rng.randint(1, 4) for key in range(24)}
    for clock.now in range(400):
        lost, action = sorted(set(twin) - set(ours)), rng.random()
        key = rng.choice(lost if lost and rng.random() < 0.7 else range(24))
        values[key] = "v" * rng.randint(1, 4) if action < 0.05 else values[key]
        size, ours.trust = rng.randint(8, 14), rng.choice([0, 0.5, 1, "auto"]) if action > 0.98 else ours.trust
        for cache in (ours, twin):
            if action < 0.05:
                cache[key] = values[key]
            elif action < 0.1:
                cache.pop(key, None)
            elif action < 0.11:
                cache.resize(size)
            elif cache.get(key) is None:
                cache[key] = values[key]
        assert ours.stats.misses <= twin.stats.misses + 2
        assert ours.stats.base_misses == twin.stats.misses


@pytest.mark.parametrize("options", [{"trust": 1, "max_loss": 0.01, "allowance": 2}, {"trust": "auto"}])
def test_a_matcher_whose_nodes_come_back_still_notices_a_bad_guide(options):
    matcher, matches = oag.Matcher(["spare", "needed"], policy="greedy", seed=1, **options), 0
    for _ in range(300):
        for node in {matcher.match(["spare", "needed"], "needed"), matcher.match(["needed"])} - {None}:
            matcher.release(node)
            matches += 1
    assert matches >= 0.97 * 600


def test_with_weights_there_is_no_budget_and_it_says_why():
    with pytest.raises(oag.InputError, match="with weights there can be no loss budget"):
        oag.compare_match([(1, 2, 3.0)], weight_column=3, policy="greedy-dtb", max_loss=0.1)
    with pytest.raises(oag.InputError, match="with weights there can be no loss budget"):
        oag.Matcher([1], max_loss=0.1).match({1: 2.0})
