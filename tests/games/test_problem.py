import itertools
import random
from functools import partial

import pytest

import oag


class Knapsack(oag.Game):
    """Requests are (weight, value), and the state is the room left."""

    maximise = True

    def answers(self, room, item):
        return ["leave", "take"] if item[0] <= room else ["leave"]

    def play(self, room, item, answer):
        return (item[1], room - item[0]) if answer == "take" else (0, room)


class Grab(oag.OnlineAlgorithm):
    def __init__(self, room):
        self.room = room

    def propose(self, item):
        return "take" if item[0] <= self.room else "leave"

    def is_valid(self, item, answer):
        return True

    def commit(self, item, answer):
        self.room -= item[0] * (answer == "take")


ITEMS = [(random.Random(n).randint(1, 9), n + 1) for n in range(10)]


def test_a_maximising_game_has_the_optimum_of_brute_force_and_all_its_guides():
    subsets = (chosen for count in range(11) for chosen in itertools.combinations(ITEMS, count))
    best = max(sum(value for _, value in chosen) for chosen in subsets if sum(weight for weight, _ in chosen) <= 15)
    plain, oracle, hostile = oag.compare(Knapsack(ITEMS, 15), policy=Grab, trust=1, beta=[0, 1], measure_beta=True)
    assert hostile["value"] <= plain["value"] < oracle["value"] == oracle["optimum"] == best
    assert oracle["measured_beta"] == 0 < hostile["measured_beta"]
    assert oracle["bound"] is None


def test_listed_answers_a_function_and_random_corruption_guide_a_game():
    guides = [{"answers": ["leave"] * 9 + [None]}, lambda item, valid: valid[0]]
    _, listed, function = oag.compare(Knapsack(ITEMS, 15), policy=Grab, guide=guides, trust=1)
    assert (listed["value"], function["value"]) == (10, 0)
    _, noisy = oag.compare(Knapsack(ITEMS, 15), policy=Grab, trust=1, beta=1, corruption="random")
    assert noisy["ci95"][0] < noisy["ci95"][1]


def test_a_long_game_does_not_recurse():
    assert Knapsack([(1, 1)] * 5000, 2).optimum(2, 0, 5000) == 2


def test_an_illegal_answer_is_named():
    class Overfill(Grab):
        def propose(self, item):
            return "take"

    with pytest.raises(oag.InputError, match=r"Overfill gave the illegal answer 'take' to request \d"):
        oag.compare(Knapsack(ITEMS, 15), policy=Overfill, trust=0)


class SkiRental(oag.Game):
    price = 10

    def answers(self, owned, day):
        return ["ski"] if owned else ["rent", "buy"]

    def play(self, owned, day, answer):
        return {"ski": 0, "rent": 1, "buy": self.price}[answer], answer != "rent"


class Rejoining(SkiRental):
    def rejoin_cost(self, owned, other):
        return self.price * (other and not owned)


class BreakEven(oag.OnlineAlgorithm):
    owned = False

    def propose(self, day):
        return "ski" if self.owned else "buy" if day >= 9 else "rent"

    def is_valid(self, day, answer):
        return True

    def commit(self, day, answer):
        self.owned = answer != "rent"


def test_several_instances_give_the_total_and_the_worst_ratio():
    seasons = [SkiRental(range(days), False) for days in (3, 10, 9)]
    row = oag.compare(seasons, policy=BreakEven, trust=0, runs=1)[0]
    assert (row["value"], row["optimum"], row["worst_ratio"], row["worst_instance"]) == (31, 22, 1.9, 1)


def test_a_game_whose_parameters_change_is_another_game():
    game = SkiRental(range(30), False)
    first = oag.compare(game, policy=BreakEven, trust=1, runs=1)
    game.price = 20
    assert (
        first[0]["optimum"],
        oag.compare(game, policy=BreakEven, trust=1)[0]["optimum"],
        game.optimum(False, 0, 30),
    ) == (10, 20, 20)
    with pytest.raises(oag.InputError, match="cannot resume"):
        oag.compare(game, policy=BreakEven, trust=1, runs=1, resume=first)


def test_a_game_has_a_loss_budget_if_it_says_what_rejoining_costs():
    options = {"policy": BreakEven, "trust": 1, "beta": 1, "runs": 1}
    for days in (1, 9, 40):
        plain, free, held = oag.compare(Rejoining(range(days), False), max_loss=[None, 0], allowance=3, **options)
        assert held["value"] <= plain["value"] + 3 < free["value"] or days == 9
        assert held["value"] <= held["base_value"] + 3 == plain["value"] + 3
    with pytest.warns(UserWarning, match="give it a method rejoin_cost"):
        oag.compare(SkiRental(range(9), False), max_loss=0, **options)


def test_a_rejoin_cost_that_is_too_low_is_caught():
    class Careless(SkiRental):
        def rejoin_cost(self, owned, other):
            return 0

    with pytest.warns(UserWarning, match="rejoin_cost is too low"):
        oag.compare(Careless(range(40), False), policy=BreakEven, guide=lambda valid: "rent", trust=1, max_loss=0)


def test_two_partial_policies_are_told_apart():
    class Buyer(BreakEven):
        def __init__(self, owned, day):
            self.day = day

    rows = oag.compare(SkiRental(range(3), False), policy=[partial(Buyer, day=day) for day in (1, 2)], trust=0)
    assert [row["policy"] for row in rows[::2]] == ["Buyer(day=1)", "Buyer(day=2)"]
