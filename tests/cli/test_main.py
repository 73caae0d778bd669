"""What a newcomer meets first: an install with no libraries, the paper's table, and an early answer on a long trace."""

import math
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import oag
from oag.util.errors import LIBRARIES
from tests.support import ROOT, compiled_only, lines, write


def bare(script):
    """Runs with the standard library and oag alone, as after `pip install --no-deps`."""
    Path("only").mkdir(exist_ok=True)
    if not (link := Path("only/oag")).exists():
        link.symlink_to(Path(oag.__file__).parent)
    command = [sys.executable, "-I", "-S", "-c", f"import sys; sys.path.append('only')\n{script}"]
    return subprocess.run(command, capture_output=True, text=True)


def test_the_embedded_objects_need_no_library():
    done = bare("""
import oag, pickle
square, prefixes = oag.cached(9, cost="time", ttl=60)(lambda n: n * n), oag.PrefixCache(9)
matcher, placer = oag.Matcher("ab", prices={"a": 1}), oag.Placer("ab", 2, guide="learned")
for n in range(99):
    square(n % 13), prefixes.acquire([0, n]), prefixes.release([0, n], hints=[n]), placer.serve([n % 5, 2])
for each in (square.cache, prefixes, matcher, placer):
    pickle.loads(pickle.dumps(each))
print(square(4), matcher.match({"a": 2.0, "b": 1.5}), len(prefixes))
""")
    assert (done.stdout, done.stderr) == ("16 b 9\n", "")


def test_the_command_says_which_library_is_missing(cli, monkeypatch):
    done = bare("from oag.__main__ import main; main()")
    assert (done.returncode, done.stderr.count("\n"), "needs click" in done.stderr) == (2, 1, True)
    monkeypatch.setitem(sys.modules, "rich", None)
    for name in ("oag.report.theory", "oag.report.terminal"):
        monkeypatch.delitem(sys.modules, name, raising=False)
    output = cli("bounds")
    assert (output.status, "needs rich" in output.err) == (2, True)
    needed = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["dependencies"]
    assert {each.split(">")[0].replace("-", "_") for each in needed} == LIBRARIES


def evaluated(formula, trust, size):
    python = formula.translate(str.maketrans("{}−τ", "()-t")).replace("e^", "exp")
    names = {"t": trust, "k": size, "n": size, "exp": math.exp, "H": lambda n: sum(1 / (i + 1) for i in range(n))}
    return eval(re.sub(r"([\d)]) ?(H|min)", r"\1*\2", python), names)


@pytest.mark.parametrize("trust", [0.2, 0.5, 0.9])
def test_table_one_has_the_formulas_of_the_bounds(trust, cli):
    assert re.findall(r"\w+-DTB", cli("bounds").out)[::2] == ["Marking-DTB", "Ranking-DTB", "MTS-DTB"]
    for row in cli("bounds --json").json["results"]:
        numbers = oag.bounds(row["problem"], size=40, trust=trust)[row["guarantee"]]
        for key in ("bound", "published_bound"):
            assert evaluated(row[key], trust, 40) == pytest.approx(numbers[key])


@compiled_only
def test_a_long_trace_gets_an_estimate_first_and_each_row_runs_once(cli, monkeypatch):
    write("t.txt", lines(oag.caching.generators.zipf(30_000, 150_000).tolist()))
    assert "estimate" not in cli("cache t.txt --size 2000 --policy lru,sieve").err
    for module in ("rows", "comparison"):
        monkeypatch.setattr(f"oag.evaluate.{module}.LONG", 100_000)
    monkeypatch.setattr("oag.evaluate.comparison._usual_runs", lambda *args, **keywords: 1)
    output = cli("cache t.txt --size 2000 --json --jobs 1")
    rows = {row["policy"]: row for row in output.json["results"] if row["guide"] is None}
    gain = float(
        re.match(r"oag: an estimate at size 2,000, from 10% of the keys: use .*?([\d.]+)% better than lru", output.err)[
            1
        ]
    )
    best = min(row["value"] for row in output.json["results"] if row["guide"] != "oracle")
    assert gain == pytest.approx(100 * (1 - best / rows["lru"]["value"]), abs=3)
    low, high = rows["marking"]["ci95"]
    others = oag.compare_cache("t.txt", 2000, policy="marking", runs=5, seed=9)[0]["value"]
    assert (rows["marking"]["runs"], low < others < high, high < 1.03 * low) == (1, True, True)


def test_a_recommended_predictor_serves_a_function_of_several_arguments():
    add = oag.cached(3, predictor=oag.caching.predictors.Popu)(lambda a, b, c=0: a + b + c)
    assert [add(n % 5, 1, c=2) for n in range(20)][-1] == 7
    assert (add.cache.stats.guidance_faults, add.cache.stats.guidance_followed > 0) == (0, True)


def test_a_newcomers_mistakes_are_named(cli):
    cache = oag.GuidedCache(3, cost=len)
    with cache.record("calls.csv", operations=True):
        cache.get("a"), cache.set("a", "text")
    assert "need --operations" in cli("cache calls.csv --size 3 --cost-column cost").err
    write("p.jsonl", lines(['{"blocks": [0, 1], "why": "end"}', '{"blocks": [0, 2], "why": "tool"}']))
    assert cli("cache p.jsonl --prefixes --size 3 --policy lru --json").json["results"][0]["value"] == 3
    (prefixes := oag.PrefixCache(3)).acquire([1])
    with pytest.raises(oag.InputError, match="fixed order"):
        prefixes.release([1], hints={"length": 5})
