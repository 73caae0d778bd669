"""The classic games: their algorithms' known ratios against brute force, their bounds, and their `rejoin_cost`."""

import csv
import lzma
import math
from itertools import pairwise
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import oag
from oag import games
from tests.support import compiled_only

seeds = st.integers(0, 10**6)


def k_server(random, length):
    return games.KServer(random.choices(range(9), k=length), random.choices(range(9), k=random.randint(1, 3)))


def list_update(random, length):
    items = "abcde"[: random.choice([2, 3, 3, 5])]
    return games.ListUpdate(random.choices(items, k=length), items)


def makespan(random, length):
    return games.Makespan(random.choices(range(6), k=length), random.randint(1, 3))


def adwords(random, length):
    return games.AdWords([random.choices([0, 1, 2], k=3) for _ in range(length)], random.choices(range(1, 5), k=3))


def keep_alive(random, length):
    return games.KeepAlive([random.choice([0, 0.5, 1, 2, 4, 8, 30]) for _ in range(length)], start_cost=4)


CLASSICS = [
    (k_server, games.DoubleCoverage),
    (list_update, games.MoveToFront),
    (list_update, games.Bit),
    (makespan, games.Graham),
    (adwords, games.Msvv),
    (keep_alive, games.BreakEven),
    (keep_alive, games.Karlin),
]
each_game = pytest.mark.parametrize("make", dict(CLASSICS))
each_algorithm = pytest.mark.parametrize(("make", "policy"), CLASSICS)


def brute_force(game, state, requests):
    if not requests:
        return 0
    moves = (game.play(state, requests[0], answer) for answer in game.answers(state, requests[0]))
    return (max if game.maximise else min)(value + brute_force(game, after, requests[1:]) for value, after in moves)


def cost(policy, game, seed=0):
    unguided = oag.dtb(policy, 0, seed, game=game)
    for request in game.requests:
        unguided.step(request)
    return unguided.cost


@each_game
@given(seeds)
def test_the_optimum_equals_brute_force_and_does_not_beat_its_bound(make, seed):
    game = make(Random(seed), 2 if make is keep_alive else 4)
    best = game.optimum(game.start, 0, len(game.requests))
    assert best == pytest.approx(brute_force(game, game.start, game.requests))
    longer = make(Random(seed), 12)
    best, bound = longer.optimum(longer.start, 0, 12), longer.optimum_bound()
    assert bound is None or (bound >= best if game.maximise else bound <= best + 1e-9)


@given(seeds)
def test_each_deterministic_algorithm_keeps_its_known_ratio(seed):
    def both(make, policy, length):
        game = make(Random(seed), length)
        return game, cost(policy, game), game.optimum(game.start, 0, length)

    game, ours, best = both(k_server, games.DoubleCoverage, 25)
    spread = sum(abs(one - other) for one in game.start for other in game.start) / 2
    assert best <= ours <= len(game.start) * best + spread
    game, ours, best = both(list_update, games.MoveToFront, 12)
    assert best <= ours <= 2 * best - 12
    game, ours, best = both(makespan, games.Graham, 8)
    assert best <= ours <= (2 - 1 / len(game.start)) * best + 1e-9
    game, ours, best = both(keep_alive, games.BreakEven, 9)
    assert best <= ours <= 2 * best


def test_msvv_gets_its_share_on_the_input_that_halves_greedy():
    queries = [[1] * (4 - round_) + [0] * round_ for round_ in range(4) for _ in range(12)]
    game = games.AdWords(queries, [12] * 4)
    assert game.optimum_bound() == 48
    assert 1 - 1 / math.e <= cost(games.Msvv, game) / 48 < 0.75


@pytest.mark.parametrize("gap", [1, 5, 10, 50])
def test_karlin_has_the_same_ratio_at_every_gap(gap):
    game = games.KeepAlive([gap] * 8000, start_cost=10)
    assert cost(games.Karlin, game) / game.optimum(10, 0, 8000) == pytest.approx(math.e / (math.e - 1), rel=0.07)


def test_bit_beats_move_to_front_on_that_ones_worst_input():
    game = games.ListUpdate("dcba" * 25, "abcd")
    mean = sum(cost(games.Bit, game, seed) for seed in range(30)) / 30
    assert mean <= 1.75 * game.optimum(game.start, 0, 100)
    assert mean < 0.9 * cost(games.MoveToFront, game)


@each_algorithm
@given(seeds)
def test_rejoin_cost_covers_every_move_of_the_other_side(make, policy, seed):
    random = Random(seed)
    game, states = make(random, 5), []
    sign = -1 if game.maximise else 1
    for _ in range(2):
        wanderer = oag.dtb(policy, 0.6, random.randrange(99), game=game, guide=random.choice)
        for request in random.sample(game.requests, random.randrange(6)):
            wanderer.step(request)
        states.append(wanderer.state)
    (ours, theirs), request = states, game.requests[0]
    before = game.rejoin_cost(ours, theirs)
    assert (game.rejoin_cost(ours, ours), before >= 0) == (0, True)
    for answer in random.choices(game.answers(theirs, request), k=4):
        their_value, their_next = game.play(theirs, request, answer)
        options = [*game.answers(ours, request), *([answer] if game.is_legal(ours, request, answer) else [])]
        moves = (game.play(ours, request, option) for option in options)
        extra = min(sign * (value - their_value) + game.rejoin_cost(after, their_next) for value, after in moves)
        assert extra <= before + 1e-9


@each_algorithm
@pytest.mark.parametrize("trust", [1, 0.5, "auto"])
def test_live_equals_replay_and_a_hostile_guide_stays_within_the_limit(make, policy, trust):
    game = make(Random(5), 150)
    sign = -1 if game.maximise else 1

    def spiteful(request, valid, state):
        return max(valid, key=lambda answer: sign * game.play(state, request, answer)[0], default=None)

    budget = {"max_loss": 0.02, "allowance": 3, "seed": 7}
    plain, row = oag.compare(game, policy=policy, guide=spiteful, trust=trust, runs=1, optimum=False, **budget)
    guided = oag.dtb(policy, trust, game=game, guide=spiteful, **budget)
    unguided = oag.dtb(policy, 0, seed=7, game=game)
    for request in game.requests:
        guided.step(request), unguided.step(request)
        assert sign * guided.cost <= (sign + 0.02) * unguided.cost + 3 + 1e-6
    assert (guided.cost, guided.base_cost, unguided.cost) == pytest.approx((row["value"], *[plain["value"]] * 2))


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        (lambda: games.KeepAlive([3, -1], start_cost=1), "are the times in order"),
        (lambda: games.KeepAlive([3], start_cost=0), "start_cost must be"),
        (lambda: games.ListUpdate("ax", "ab"), "every item that is requested"),
        (lambda: games.Makespan([1], 0), "machines must be"),
        (lambda: games.KServer([1], []), "at least one server"),
        (lambda: games.AdWords([], [1, 0]), "above 0"),
        (lambda: oag.dtb(games.Msvv, 0, game=games.AdWords([], [1, 1])).step([1]), "a bid for each of 2"),
    ],
)
def test_a_bad_game_is_refused(mistake, cause):
    with pytest.raises(oag.InputError, match=cause):
        mistake()


@compiled_only
@pytest.mark.parametrize(
    ("start_cost", "break_even", "learned"), [(10, 1.924, 1.061), (60, 1.602, 1.463), (300, 1.244, 1.193)]
)
def test_keep_alive_on_real_gaps(data, start_cost, break_even, learned):
    times = real_times(data)
    game = games.KeepAlive([after - before for before, after in pairwise(times)], start_cost=start_cost)
    options = {"guide": "learned", "trust": "auto", "max_loss": "1%", "allowance": 2 * start_cost, "runs": 1}
    plain, guided = oag.compare(game, policy=games.BreakEven, **options)
    assert plain["ratio"] == pytest.approx(break_even, abs=0.001)
    assert guided["ratio"] <= learned + 0.02


def real_times(data):
    with lzma.open(data / "caching/real-costs/ragpulse-passages.csv.xz", "rt") as file:
        return sorted({float(row["time"]) for row in csv.DictReader(file)})
