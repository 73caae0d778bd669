"""A game's optimum, oracle and hostile guide: within reach against brute force, and what is said when they are not."""

import warnings
from itertools import product
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import oag
from oag.games import Graham, Karlin, KeepAlive, Makespan
from tests.games.paging import Marking, Paging

ONCE = {"runs": 1, "jobs": 1}


class NotTwice(oag.OnlineAlgorithm):
    """Guidance may not name the machine of the job before, so each answer narrows the next."""

    last = None

    def propose(self, job):
        return 0

    def is_valid(self, job, machine):
        return machine != self.last

    def commit(self, job, machine):
        self.last = machine


@given(st.lists(st.integers(1, 4), min_size=1, max_size=4))
def test_no_list_of_answers_beats_the_oracle_or_the_hostile_guide(jobs):
    game = Makespan(jobs, 3)
    lists = [{"answers": list(answers)} for answers in product([0, 1, 2], repeat=len(jobs))]
    values = [row["value"] for row in oag.compare(game, policy=NotTwice, guide=lists, trust=1, **ONCE)]
    _, oracle, hostile = oag.compare(game, policy=NotTwice, trust=1, beta=[0, 1], **ONCE)
    assert (oracle["value"], hostile["value"]) == (min(values), max(values))
    assert oracle["exhaustive"] is hostile["exhaustive"] is True


def test_the_oracle_of_a_randomised_algorithm_is_as_good_as_the_papers():
    pages = Random(0).choices(range(5), k=300)
    _, oracle = oag.compare(Paging(pages, frozenset(range(3))), policy=Marking, trust=1, **ONCE)
    (papers,) = oag.compare_cache([0, 1, 2, *pages], 3, policy="marking-dtb", trust=1, **ONCE)
    assert oracle["optimum"] < oracle["value"] <= papers["value"] - 3


class NoBound(Makespan):
    def optimum_bound(self):
        return None


JOBS = [Random(job).random() for job in range(300)]


def fullest(valid):
    return valid[-1]


@pytest.mark.parametrize(("game", "key"), [(Makespan, "bound_ratio"), (NoBound, "unguided_ratio")])
def test_out_of_reach_every_row_that_needs_no_optimum_is_given(game, key, capsys):
    results = oag.compare(game(JOBS, 4), policy=Graham, guide=["oracle", fullest], trust=1, beta=[0, 1], **ONCE)
    plain, *_, blind, hostile = results
    assert [(row["guide"], row["beta"]) for row in results] == [
        (None, None),
        ("oracle", 1),
        ("fullest", 0),
        ("fullest", 1),
    ]
    assert (plain["ratio"], hostile["exhaustive"]) == (None, False)
    assert plain[key] == pytest.approx(1, abs=0.02)
    assert hostile[key] >= blind[key] > 3.9
    oag.print_results(results)
    out = capsys.readouterr().out
    assert all(text in out for text in ("optimum is out of reach", "oracle is out of reach", "worst that was found"))
    assert not any(text in out.lower() for text in ("ceiling", "names the worst"))


def test_a_report_needs_no_optimum():
    results = oag.compare(NoBound(JOBS[:60], 4), policy=Graham, guide=fullest, optimum=False, study="report", **ONCE)
    oag.write_report(results, "report.html")
    assert oag.plot(results).axes[0].get_ylabel() == "ratio to the unguided"
    assert oag.Results.from_json(results.to_json()) == results


def test_an_oracle_that_could_not_plan_is_not_called_a_ceiling(capsys):
    results = oag.compare(KeepAlive([2, 60] * 10, start_cost=10), policy=Karlin, trust=0.5, **ONCE)
    oag.print_results(results)
    out = capsys.readouterr().out
    assert (results[1]["exhaustive"], "ceiling" in out.lower(), "a better one may exist" in out) == (False, False, True)


def test_an_oracle_on_a_games_own_optimum_warns_if_it_is_quadratic():
    class Summing(KeepAlive):
        def answers(self, timeout, gap):
            return [0, 10]

        def optimum(self, timeout, start, stop):
            return sum(min(gap, 10) for gap in self.requests[start:stop])

    gaps = [2, 60] * 300
    with pytest.warns(UserWarning, match="square of the number of requests"):
        oag.compare(Summing(gaps, start_cost=10), policy=Karlin, trust=1, **ONCE)
    with warnings.catch_warnings(action="error"):
        assert oag.compare(KeepAlive(gaps, start_cost=10), policy=Karlin, trust=1, **ONCE)[1]["ratio"] < 1.1


def test_an_adversary_of_ones_own_has_the_form_of_a_guide(capsys):
    results = oag.compare(Makespan([1] * 12, 4), policy=Graham, trust=1, beta=1, corruption=fullest, **ONCE)
    assert (results[1]["ratio"], results[1]["corruption"]) == (4, "function:fullest")
    oag.print_results(results)
    assert "1 fullest" in capsys.readouterr().out


@pytest.mark.parametrize(
    "guide",
    [
        lambda job, valid, state: state.index(max(state)) if isinstance(job, int) else 0,
        lambda state, job, valid: state.index(max(state)),
        lambda valid, state: valid[state.index(max(state))],
        lambda valid, state=None: state.index(max(state)),
        lambda *, state: state.index(max(state)),
        lambda state, valid: valid[-1] * (state == 1),
    ],
)
def test_a_guide_gets_the_state_by_name_unless_that_names_its_request(guide):
    assert oag.compare(Makespan([1] * 6, 3), policy=Graham, guide=guide, trust=1, **ONCE)[1]["value"] == 6


def test_a_guide_can_hear_the_requests_that_it_is_not_asked_about():
    heard = []

    class Listening:
        observe_request = heard.append

        def __call__(self):
            return None

    oag.compare(Makespan(range(20), 3), policy=Graham, guide=Listening, trust=0.3, optimum=False, **ONCE)
    assert heard == list(range(20))


@pytest.mark.parametrize("unit", [1e-12, 1, 1e9])
def test_the_budgets_tolerance_follows_the_scale_of_the_values(unit):
    random = Random(30)
    game = oag.games.KServer([random.random() * unit for _ in range(200)], [0, unit / 2])
    options = {"trust": 1, "beta": 1, "corruption": "random", "max_loss": 0, "allowance": unit, "optimum": False}
    plain, bad = oag.compare(game, policy=oag.games.DoubleCoverage, **options, **ONCE)
    assert plain["value"] < bad["value"] <= plain["value"] + 1.000001 * unit
