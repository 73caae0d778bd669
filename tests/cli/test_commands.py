import csv
import json
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import oag
from tests.support import lines, serve, write

POLICIES = """
import oag
print("imported")

class Newest(oag.OnlineAlgorithm):
    def __init__(self, size):
        self.size, self.held = size, []
    def propose(self, key):
        return self.held[-1] if key not in self.held and len(self.held) == self.size else None
    def is_valid(self, key, victim):
        return victim in self.held
    def commit(self, key, victim):
        self.held = [each for each in self.held if each not in (key, victim)] + [key]

class Cheat(Newest):
    def propose(self, key):
        return 10**12

class Stuck(Newest):
    def propose(self, key):
        import os, time
        while os.path.exists("stuck"):
            open("waiting", "w").close()
            time.sleep(0.01)
        return super().propose(key)

def smallest(valid):
    return min(valid)

def soon(key):
    return int(key)
"""


@pytest.fixture(autouse=True)
def _files():
    write("t.txt", lines(oag.caching.generators.zipf(40, 400)))
    write("g.csv", "user,item\n1,1\n1,2\n2,1\n3,2\n3,3\n")
    write("c.csv", "time,east,west\n" + lines(f"{t},{t % 5},{t % 3}" for t in range(30)))
    write("mine.py", POLICIES)
    yield
    sys.modules.pop("mine", None)


def test_the_build_is_the_one_that_was_asked_for(cli):
    from oag.kernel.streams import Stream

    build = "pure Python" if hasattr(Stream(0, ""), "__dict__") else "compiled"
    assert cli("--version").out == f"oag {oag.__version__} ({build})\n"
    assert os.environ.get("OAG_BUILD") != ("python" if build == "compiled" else "compiled")


def test_the_table_always_shows_lru_and_the_optimum(cli):
    output = cli("cache t.txt --size 5 --policy marking-dtb --trust 0.5")
    starts = [line.split()[0] for line in output.out.splitlines() if line.strip()]
    assert starts[starts.index("marking-dtb") :][:3] == ["marking-dtb", "lru", "optimum"]
    assert "Read t.txt: one per line" in output.out
    assert "≤ 4.000" in output.out


@pytest.mark.parametrize("command", ["cache t.txt --size 5", "match g.csv", "mts c.csv --switch-cost 2 --start west"])
def test_with_no_policy_it_compares_and_recommends(cli, command):
    output = cli(command, "--runs 2")
    assert output.status == 0
    assert output.out.splitlines()[2].startswith("Recommendation")
    assert all(part in output.out for part in ("Gain:", "Deploy:", "if hostile"))
    assert "±0.000" not in output.out


def test_each_size_gets_an_answer_whose_line_of_python_deploys_what_was_measured(cli):
    trace = oag.caching.generators.mixed(300, 4000).tolist()
    words = "cache", write("long.txt", lines(trace)), "--size 20,60 --policy lru,lru-dtb --guide learned --trust auto"
    rows, found = cli(*words, "--json").json["results"][1::2], re.findall(r"Deploy: +(.*)", cli(*words).out)
    for row, line in zip(rows, found, strict=True):
        exec(line, names := {"oag": oag})
        assert sum(serve(names["cache"], trace)) == row["value"]


def test_the_guarantee_is_said_in_the_users_units(cli):
    out = cli("cache t.txt --size 8 --policy s3fifo-dtb --guide oracle --trust 1 --max-loss 2% --allowance 7").out
    assert "never more than 2% worse than s3fifo, plus 7 misses, whatever the guide says" in out


def test_with_no_size_it_draws_a_curve(cli):
    out = cli("cache t.txt --runs 1").out
    assert all(part in out for part in ("More memory stops paying at about size", "Miss ratio by size"))


def test_the_demo_runs_all_three_problems(cli):
    assert [part["problem"] for part in cli("demo --json --runs 1 --jobs 1").json["parts"]] == ["cache", "match", "mts"]


def test_json_csv_and_the_library_agree_and_the_command_reproduces_them(cli):
    saved = cli(
        "cache t.txt --size 5,25% --policy marking-dtb --trust 0.5,1 --beta 0.2 --seed 3 --json --csv rows.csv"
    ).json
    results = oag.compare_cache("t.txt", [5, "25%"], policy="marking-dtb", trust=[0.5, 1], beta=0.2, seed=3)
    assert saved["results"] == list(results)
    with open("rows.csv") as file:
        assert [float(row["value"]) for row in csv.DictReader(file)] == [row["value"] for row in results]
    assert cli(saved["command"].removeprefix("oag"), "--json").json == saved


def test_a_users_class_guide_and_predictor(cli):
    guides = "oracle,mine:smallest,predictor:mine:soon"
    rows = cli(f"cache t.txt --size 5 --policy mine:Newest --guide {guides} --trust 1 --runs 1 --json").json["results"]
    assert [row["policy"] for row in rows] == ["mine:Newest"] + ["mine:Newest-dtb"] * 3
    assert rows[1]["ratio"] == 1 < rows[3]["ratio"] < rows[2]["ratio"]


def test_a_failing_policy_keeps_the_other_rows(cli):
    output = cli("cache t.txt --size 5 --policy mine.py:Cheat,fifo --json")
    assert (output.status, [row["policy"] for row in output.json["results"]]) == (2, ["fifo"])
    assert "Cheat gave the illegal answer 1000000000000" in output.err


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("cache nothing.txt --size 5", "nothing.txt: no such file"),
        ("cache . --size 5", "cannot open"),
        ("cache t.txt --size 0", "size must be"),
        ("cache t.txt --size 1MiB", "needs the objects' sizes"),
        ("cache t.txt --size 5 --trust 1.5", "trust must be a number from 0 to 1, not 1.5"),
        ("cache t.txt --size 5 --beta nan", "beta must be"),
        ("cache t.txt --size 5 --runs 0", "runs must be"),
        ("cache t.txt --size 5 --policy lirs", "unknown policy 'lirs'"),
        ("cache t.txt --size 5 --max-loss -1%", "max_loss must be a share of at least 0"),
        ("cache t.txt --size 5 --allowance -1", "allowance must be"),
        ("cache t.txt --size 5 --warmup 400", "leaves none"),
        ("cache t.txt --size 5 --objective bytes", "needs a size in bytes"),
        ("cache t.txt --size 5 --guide noisy:loud", "noisy takes a σ"),
        ("cache t.txt --size 5 --policy mine:Missing", "cannot load"),
        ("cache t.txt --size 5 --guide file:c.csv", "expected one value per line"),
        ("cache t.txt --size 5 --limit 9 --guide predictions:short.txt", "2 predictions for 9 requests"),
        ("cache t.txt --size 5 --csv t.txt", "is an input"),
        ("cache t.txt --size 5 --report no/r.html", "folder does not exist"),
        ("mts c.csv", "Missing option '--switch-cost'"),
        ("mts c.csv --switch-cost -1", "switch cost"),
        ("mts c.csv --switch-cost 1 --start north", "unknown start state 'north'"),
        ("match g.csv --guide popu", "unknown guide 'popu'"),
        ("bounds cache --trust 0.5", "needs a size"),
        ("report t.txt", "not a saved result"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_cause(cli, command, message):
    write("short.txt", "1\n2\n")
    output = cli(command)
    assert (output.status, output.out) == (2, "")
    assert message in output.err


def test_trivial_sizes_are_pointed_out(cli):
    assert "every key fits" in cli("cache t.txt --size 100% --policy lru").out


def test_bounds_advise_and_inspect(cli):
    found = cli("bounds mts --size 64 --trust 0.999 --beta 0.9 --json").json
    assert (found["bound"], found["published_bound"]) == pytest.approx((22.02, 2.93), abs=0.005)
    assert cli("advise cache --size 100 --worst-ratio 20").out.startswith("Use trust 0.4812.")
    assert [cli("inspect --json", name).json["kind"] for name in ("t.txt", "g.csv", "c.csv")] == [
        "trace",
        "graph",
        "costs",
    ]


def test_analyses_are_printed(cli):
    out = cli("mts c.csv --switch-cost 2 --policy greedy-dtb --window 10 --interval 5:20 --measure-beta --advise").out
    assert all(part in out for part in ("measured β", "Windows of", "Worst window", "given one prefix", "Trusts tried"))


def test_standard_input():
    command = [sys.executable, "-m", "oag", "cache", "-", "--size", "2", "--policy", "lru", "--json"]
    assert json.loads(subprocess.check_output(command, input=b"a\nb\na\n"))["results"][0]["value"] == 2


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_ctrl_c_keeps_finished_rows_and_resume_goes_on(cli, jobs):
    words = f"cache t.txt --size 5 --policy fifo,sieve,mine:Stuck --runs 1 --json --jobs {jobs}"
    write("stuck", "")
    command = [sys.executable, "-m", "oag", *words.split()]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, start_new_session=True) as process:
        while not Path("waiting").exists() and process.poll() is None:
            time.sleep(0.02)
        time.sleep(1)
        os.killpg(process.pid, signal.SIGINT)
        out, err = process.communicate(timeout=60)
    partial = json.loads(out)
    assert (process.returncode, partial["complete"], b"Traceback" in err) == (130, False, False)
    assert {row["policy"] for row in partial["results"]} & {"fifo", "sieve"}
    os.remove("stuck")
    resumed = cli(words, "--resume")
    assert f"resuming from {len(partial['results'])} finished rows" in resumed.err
    assert resumed.json == cli(words).json
