"""`worst_case`, against the textbook's ratios, brute force over short cycles, and replays of its worst inputs."""

import math
import random
from itertools import product

import pytest

import oag
from oag.games import AdWords, Bit, DoubleCoverage, Graham, Karlin, KeepAlive, KServer, ListUpdate, Makespan, Msvv
from oag.games import MoveToFront as ToFront
from oag.games.chance import Dice
from oag.games.worst import search
from oag.games.worst.backwards import Backwards
from oag.games.worst.limits import Limits
from oag.games.worst.proof import is_upper_bound
from tests.games.paging import EagerMarking, Lru, Marking, Paging, Tasks
from tests.games.test_problem import BreakEven, Rejoining


def paging(size, pages):
    return Paging(range(pages), frozenset(range(size)))


class WorkFunction(oag.OnlineAlgorithm):
    work = ()

    def totals(self, task):
        work = self.work or [0] + [1] * (len(task) - 1)
        totals = [before + cost for before, cost in zip(work, task, strict=True)]
        return [total - min(totals) for total in totals]

    def propose(self, task):
        totals = self.totals(task)
        return self.game_state if totals[self.game_state] <= 1 else totals.index(0)

    def is_valid(self, task, target):
        return True

    def commit(self, task, target):
        self.work = [min(total, 1) for total in self.totals(task)]


class FirstOfTheCheapest(oag.OnlineAlgorithm):
    """Saturation at switch cost 2. The built-in differs: if its state is among the cheapest, it ends a phase there."""

    loads = (0, 0, 0)

    def after(self, task):
        return tuple(min(load + cost, 2) for load, cost in zip(self.loads, task, strict=True))

    def valid(self, task):
        left = [state for state, load in enumerate(self.after(task)) if load < 2]
        return [self.game_state] if self.game_state in left else left or [task.index(min(task))]

    def propose(self, task):
        return self.random.choice(self.valid(task))

    def is_valid(self, task, target):
        return target in self.valid(task)

    def commit(self, task, target):
        self.loads = self.after(task) if min(self.after(task)) < 2 else (0, 0, 0)


class SlowToSwitch(Tasks):
    switch_cost = 2


def tasks(states):
    return Tasks([tuple(0.5 * (state == each) for state in range(states)) for each in range(states)], 0)


@pytest.mark.parametrize(
    ("game", "policy", "setting", "ratio"),
    [
        (paging(2, 3), Lru, (), 2),
        (paging(3, 5), Lru, (), 3),
        (paging(2, 3), Marking, (), 1.5),
        (paging(3, 4), Marking, (), 11 / 6),
        (paging(2, 4), Marking, (), 2),
        (paging(3, 5), Marking, (), 8 / 3),
        (paging(3, 5), Marking, (0.5, 0), 2.375),
        (paging(2, 4), EagerMarking, (), 2.5),
        (paging(2, 3), Lru, (1, 0), 1),
        (paging(2, 3), Lru, (1, 1), math.inf),
        (SlowToSwitch(product((0, 1), repeat=3), 0), FirstOfTheCheapest, (1, 0), 3.5),
        (tasks(2), WorkFunction, (), 3),
        (tasks(3), WorkFunction, (), 5),
        (KServer(range(4), [0, 3]), DoubleCoverage, (), 2),
        (ListUpdate("abc", "abc"), ToFront, (), 1.5),
    ],
)
def test_known_ratios(game, policy, setting, ratio):
    found = oag.worst_case(game, policy, *setting)
    assert (found.ratio, found.is_exact) == (pytest.approx(ratio), True)


def expected_ratio(size, cycle, trust, beta, rounds=40):
    """Marking on a repeated cycle, by a recursion of its own over (cached pages, marked pages)."""
    pages, known = list(cycle) * 2 * rounds, {}

    def cost(time, held, marked):
        if time == len(pages):
            return 0
        if (time, held, marked) not in known:
            page = pages[time]
            if page in held:
                known[time, held, marked] = cost(time + 1, held, marked | {page})
            else:
                kept = marked if held - marked else frozenset()
                costs = [1 + cost(time + 1, held - {victim} | {page}, kept | {page}) for victim in held - kept]
                guided = beta * max(costs) + (1 - beta) * min(costs)
                known[time, held, marked] = (1 - trust) * sum(costs) / len(costs) + trust * guided
        return known[time, held, marked]

    start, half, game = frozenset(range(size)), len(pages) // 2, Paging(pages, frozenset(range(size)))
    optimum = game.optimum(start, 0, len(pages)) - game.optimum(start, half, len(pages))
    return (cost(0, start, start) - cost(half, start, start)) / optimum if optimum else 1


def unlike_sequences(length, pages):
    """The sequences with no page twice in a row, but only one of those that differ just in the pages' names."""
    sequences = [(0,)]
    for _ in range(length - 1):
        sequences = [
            (*each, page) for each in sequences for page in range(min(max(each) + 2, pages)) if page != each[-1]
        ]
    return sequences


@pytest.mark.parametrize(("trust", "beta"), [(0, 0), (0.5, 0), (0.9, 0.2), (1, 0.5), (0.5, 1)])
@pytest.mark.parametrize("pages", [3, 4])
def test_it_agrees_with_brute_force_over_all_short_cycles(pages, trust, beta):
    cycles = (cycle for length in range(3, 2 * pages + 1) for cycle in unlike_sequences(length, pages))
    worst = max(expected_ratio(2, cycle, trust, beta, rounds=6) for cycle in cycles)
    assert oag.worst_case(paging(2, pages), Marking, trust, beta).ratio == pytest.approx(worst)


@pytest.mark.parametrize(("trust", "beta"), [(0, 0), (0.5, 0), (0.9, 0.2), (0.5, 1)])
def test_the_worst_input_has_that_ratio_in_a_replay_of_the_game_and_of_the_built_in(trust, beta):
    found = oag.bounds("cache", size=3, trust=trust, beta=beta, exact=True)
    pages = found["lead_in"] + found["cycle"] * (1500 // len(found["cycle"]))
    options = {"trust": trust, "beta": beta, "runs": 6, "jobs": 1}
    replayed = oag.compare(Paging(pages, frozenset(range(3))), policy=Marking, **options)[-1]
    built_in = oag.compare_cache([0, 1, 2, *pages], 3, policy="marking-dtb", **options)[-1]
    assert [replayed["ratio"], built_in["ratio"]] == pytest.approx([found["exact"]] * 2, rel=0.03)
    assert found["exact"] <= found["bound"]


def test_the_exact_ratio_of_task_systems_breaks_the_papers_formula_and_is_the_built_ins(cli):
    found = cli("bounds mts --size 3 --trust 1 --exact --json").json
    assert (found["published_bound"], found["exact"], found["bound"]) == (2, 3, 4)
    rows = found["lead_in"] + found["cycle"] * 300
    replayed = oag.compare_mts(rows, 2, policy="saturation-dtb", trust=1, runs=1)[-1]
    assert replayed["ratio"] == pytest.approx(3, rel=0.01)
    assert "is exactly 3.0000" in cli("bounds mts --size 3 --trust 1 --exact").out


@pytest.mark.parametrize("problem", ["cache", "mts"])
def test_no_bound_that_we_show_is_exceeded(problem):
    for trust, beta in product([0, 0.3, 0.9, 1], [0, 0.4, 1]):
        found = oag.bounds(problem, size=2, trust=trust, beta=beta, exact=True)
        assert found["is_exact"]
        assert 1 <= found["exact"] <= found["bound"] + 1e-6


def test_the_plot_has_a_panel_for_each_trust(cli, tmp_path):
    assert cli("bounds cache --size 2 --trust 0.25 --exact --plot exact.svg").status == 0
    assert (tmp_path / "exact.svg").read_text().count('id="axes_') == 4


def test_the_audit_shows_the_caching_theorem_broken_for_its_pseudocode():
    eager = oag.audit("cache", scale=0.02)[-1]
    assert (eager["published_verdict"], eager["verdict"]) == ("broken", "holds")
    assert eager["measured"] == pytest.approx(2.5, abs=0.05)


def test_a_ratio_is_proved_the_worst_where_the_graph_is_endless():
    found = oag.bounds("mts", size=3, trust=0, exact=True)
    assert (found["exact"], found["is_exact"]) == (3.75, True)
    replayed = oag.compare_mts(found["lead_in"] + found["cycle"] * 300, 2, policy="saturation", runs=10)[0]
    assert replayed["ratio"] == pytest.approx(3.75, rel=0.02)


def test_the_proof_fails_for_a_ratio_that_is_too_low():
    limits = Limits(600, 2**30, lambda share: None)
    backwards = Backwards(search._explore(paging(2, 4), Marking, 0, limits), 0)
    assert [is_upper_bound(backwards, ratio, 1e-7, limits, 1) for ratio in (1.5, 2)] == [False, True]


def test_a_search_that_does_not_close_gives_a_true_lower_bound():
    shares = []
    found = oag.worst_case(ListUpdate("ab", "ab"), Bit, seconds=60, memory="300kB", progress=shares.append)
    assert not found.is_exact
    game = ListUpdate(found.lead_in + found.cycle * 200, "ab")
    assert 1 < found.ratio <= oag.compare(game, policy=Bit, trust=0, runs=30)[0]["ratio"] + 0.02
    assert all(0 <= share <= 1 for share in shares)


class Timestamps(Lru):
    now = 0

    def commit(self, page, victim):
        super().commit(page, victim)
        self.now += 1


class OwnGenerator(Marking):
    def __init__(self, held):
        self.marked, self.generator = set(held), random.Random(1)


class GlobalGenerator(Marking):
    def propose(self, page):
        return None if page in self.game_state else random.choice(self.unmarked())


@pytest.mark.parametrize(
    ("game", "policy", "cause"),
    [
        (paging(2, 3), Timestamps, "its attribute now never repeats"),
        (Makespan([1, 2], 2), Graham, "the game's state never repeats"),
        (KeepAlive([1, 9], start_cost=3), Karlin, "uses a random real number"),
        (paging(2, 3), OwnGenerator, "generator of its own"),
        (paging(2, 3), GlobalGenerator, "global random generator"),
        (AdWords([[1]], [1]), Msvv, "has payoffs"),
        (Rejoining([9], False), BreakEven, "bounded on every input"),
        (paging(2, 3), Lru(frozenset()), "takes a class"),
    ],
)
def test_what_cannot_be_searched_is_named(game, policy, cause):
    with pytest.raises(oag.InputError, match=cause):
        oag.worst_case(game, policy)


@pytest.mark.parametrize(
    "draw",
    [
        lambda source: source.randint(1, 3),
        lambda source: source.random() < 0.3,
        lambda source: (2 * (number := source.random()) > 0.5, 1 - number >= 0.4),
        lambda source: int(3 * source.random()),
        lambda source: source.uniform(2, 4) <= 2.5,
        lambda source: source.choices("abc", [1, 0, 3])[0],
        lambda source: tuple(source.sample("abc", 2)),
        lambda source: (items := [1, 2, 3], source.shuffle(items), items[0])[2],
        lambda source: source.getrandbits(1) and source.choice("xy"),
    ],
)
def test_enumerated_chances_are_those_of_real_draws(draw):
    dice, real, chances = Dice(), random.Random(1), {}
    for chance, outcome in dice.outcomes(lambda: draw(dice)):
        chances[outcome] = chances.get(outcome, 0) + chance
    drawn = [draw(real) for _ in range(4000)]
    assert chances == pytest.approx({outcome: drawn.count(outcome) / 4000 for outcome in set(drawn)}, abs=0.03)
