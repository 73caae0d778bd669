"""`oag.dtb` with a game: the habits of the other embedded objects."""

import pickle
import threading
import tracemalloc
from random import Random

import pytest

import oag
from oag.games import Bit, BreakEven, Graham, Karlin, KeepAlive, ListUpdate, Makespan
from oag.wiring import snapshot
from tests.support import run_script

GAME = KeepAlive(start_cost=10)
BUDGET = {"max_loss": "1%", "allowance": 20}
GAPS = [Random(number).choice([1, 2, 300, 400]) for number in range(400)]


def played(guided, requests):
    return [guided.step(request) for request in requests]


def test_the_deploy_line_runs_and_costs_what_was_measured(capsys):
    game = KeepAlive(GAPS, start_cost=10)
    results = oag.compare(game, policy=BreakEven, guide="learned", trust="auto", runs=1, **BUDGET)
    oag.print_results(results)
    scope = {"oag": oag, "game": game, "BreakEven": BreakEven}
    exec(capsys.readouterr().out.split("Deploy:")[1].splitlines()[0].strip(), scope)
    played(scope["guided"], GAPS)
    assert scope["guided"].cost == pytest.approx(results[1]["value"])
    assert scope["guided"].base_cost == pytest.approx(results[0]["value"])
    assert results[1]["value"] < 0.7 * results[0]["value"]


def test_the_deploy_line_does_not_name_the_class_of_a_guide_that_has_settings(capsys):
    class Fixed:
        def __init__(self, timeout=10):
            self.timeout = timeout

        def __call__(self):
            return self.timeout

    oag.print_results(oag.compare(KeepAlive([99] * 300, start_cost=10), policy=BreakEven, guide=Fixed(0), trust=1))
    assert "guide=your_guide" in capsys.readouterr().out


@pytest.mark.parametrize("trust", [0.5, "auto"])
def test_guidance_given_with_each_step_equals_a_list_of_answers(trust):
    answers, asked = [Random(gap).choice([None, 0, 2.5, 900]) for gap in range(400)], []
    _, row = oag.compare(KeepAlive(GAPS, start_cost=10), policy=Karlin, guide={"answers": answers}, trust=trust, runs=1)
    given, asking = (oag.dtb(Karlin, trust, seed=0, game=GAME) for _ in range(2))
    for number, (gap, answer) in enumerate(zip(GAPS, answers, strict=True)):
        given.step(gap, answer)
        asking.step(gap, ask=lambda gap, number=number: asked.append(number) or answers[number])
    assert given.cost == asking.cost == pytest.approx(row["value"])
    assert (len(set(asked)) == len(asked), given.base_cost) == (True, None)


def test_failing_guidance_costs_no_request_and_is_logged_once(caplog):
    guided = oag.dtb(BreakEven, 1, game=GAME, guide=lambda gap, valid: 1 / 0, **BUDGET)
    assert [guided.step(1), guided.step(1, ask=lambda gap: {}[gap]), guided.step(1, "soon"), guided.step(1, 3)] == [
        10,
        10,
        10,
        3,
    ]
    assert (guided.guidance_faults, len(caplog.records)) == (2, 1)


def test_a_request_that_the_game_refuses_changes_nothing():
    guided = oag.dtb(Karlin, 0.5, seed=1, game=GAME, guide="learned", **BUDGET)
    played(guided, GAPS[:50])
    before = pickle.dumps(guided)
    for bad in (-1, "soon", float("nan")):
        with pytest.raises(oag.InputError, match="a gap must be"):
            guided.step(bad)
    assert pickle.dumps(guided) == before


def test_after_an_interrupt_it_goes_on_from_its_state_with_its_credit():
    def interrupt(gap):
        raise KeyboardInterrupt

    guided = oag.dtb(BreakEven, 1, game=GAME, guide="learned", **BUDGET)
    played(guided, GAPS[:100])
    before = guided.state, guided.cost, guided.base_cost
    with pytest.raises(KeyboardInterrupt):
        guided.step(300, ask=interrupt)
    assert (guided.state, guided.cost, guided.base_cost) == before
    assert guided.step(1) == pytest.approx(2.1, abs=0.1)


@pytest.mark.parametrize("layout", [snapshot.LAYOUT, "another"])
@pytest.mark.parametrize(
    ("policy", "game", "options", "requests"),
    [
        (Karlin, GAME, {"guide": "learned", **BUDGET}, GAPS),
        (Bit, ListUpdate([], "abcde"), {"guide": min}, Random(1).choices("abcde", k=400)),
    ],
)
def test_a_pickle_goes_on_where_it_was(policy, game, options, requests, layout, monkeypatch):
    guided = oag.dtb(policy, "auto", seed=1, game=game, **options)
    played(guided, requests[:200])
    stored, is_same_version = pickle.dumps(guided), layout == snapshot.LAYOUT
    monkeypatch.setattr(snapshot, "LAYOUT", layout)
    twin = pickle.loads(stored)
    assert (twin.state, twin.cost, twin.base_cost) == (guided.state, guided.cost, guided.base_cost)
    ours, theirs = played(twin, requests[200:]), played(guided, requests[200:])
    assert ours == theirs if is_same_version or policy is Karlin else len(ours) == 200
    assert pickle.loads(pickle.dumps(twin)).cost == twin.cost


def test_threads_share_one_object():
    guided = oag.dtb(Graham, "auto", game=Makespan([], 3), guide=max, max_loss=0)
    threads = [threading.Thread(target=played, args=[guided, [1] * 300]) for _ in range(4)]
    for step in (threading.Thread.start, threading.Thread.join):
        list(map(step, threads))
    assert (guided.state, guided.cost) == ((400, 400, 400), 400)


def test_memory_is_bounded_and_the_games_requests_are_not_kept():
    guided = oag.dtb(Karlin, "auto", game=KeepAlive(range(50_000), start_cost=10), guide="learned", **BUDGET)
    played(guided, GAPS)
    tracemalloc.start()
    for gap in GAPS * 5:
        guided.step(gap)
    grown, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert max(grown, len(pickle.dumps(guided))) < 30_000


def test_it_loads_no_library():
    script = """
        import sys, oag
        guided = oag.dtb(oag.games.Karlin, "auto", game=oag.games.KeepAlive(start_cost=1), guide="learned", max_loss=0)
        guided.step(2)
        print(sorted({"numpy", "click", "pyarrow", "scipy"} & set(sys.modules)))
    """
    assert run_script(script) == "[]"


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        (lambda: oag.dtb(BreakEven(), 1, game=GAME), "takes a class"),
        (lambda: oag.dtb(BreakEven(), 1, max_loss=0.1), "need a game"),
        (lambda: oag.dtb(BreakEven, 1, game=KeepAlive), "instance of oag.Game"),
        (lambda: oag.dtb(BreakEven, 1, game=GAME, guide="oracle"), "choose from learned"),
        (lambda: oag.dtb(BreakEven, 2, game=GAME), "trust must be"),
    ],
)
def test_a_mistake_is_named(mistake, cause):
    with pytest.raises(oag.InputError, match=cause):
        mistake()
