"""The manual's recipes for common logs, run by a shell as they are printed."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT, lines, write

RECIPES = re.findall(r"(?ms)^```shell\n(.*?)^```", (ROOT / "docs/formats.md").read_text(encoding="utf-8"))
PATH = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
HAPROXY = '203.0.113.9:5 [05/May/2026:08:00:00.1] in pool/a 0/0/1/{}/99 200 9 - - ---- 1/1/0/0/0 0/0 "{} HTTP/1.1"'
WATCHED = [("get", "x"), ("store", "x"), ("get", "x"), ("get", "y")]
# For the file that a recipe reads: its lines, and the requests and the result that they must give.
FILES = {
    "haproxy.log": ([HAPROXY.format(*row) for row in [(7, "GET /x"), (50, "POST /y"), (2, "GET /z")]], 2, 9),
    "access.ltsv": ([f"time:08:00\tmethod:{method}\turi:/x" for method in ("GET", "POST", "GET")], 2, 1),
    "watch.log": (["OK", *(f"ts=1.5 gid=1 type=item_{kind} key={key} status=s" for kind, key in WATCHED)], 3, 2),
    "slow.log": (
        [f"# Query_time: {n}.5  Lock_time: 0\nSET timestamp=1;\nSELECT a,\tb{n % 2};" for n in range(3)],
        3,
        2,
    ),
    "export.json": ([json.dumps([{"key": key} for key in "zyzyxx"])], 6, 5),
    "components.csv": (
        ["time,node,product,price", "1,n,LMP,3", "1,s,LMP,9", "1,n,LOSS,1", "2,n,LMP,9", "2,s,LMP,4", "2,s,LOSS,1"],
        2,
        8,
    ),
    "across.csv": (["node,HE 1,HE 2,HE 10", "n,3,9,9", "s,9,4,5"], 3, 13),
}


@pytest.mark.parametrize("recipe", RECIPES, ids=lambda recipe: recipe.partition("\n")[0])
def test_a_recipe_gives_the_right_result(recipe):
    if not shutil.which(tool := recipe.split("\n")[1].split()[0], path=PATH):
        pytest.skip(f"{tool} is not installed")
    (name,) = (name for name in FILES if name in recipe)
    rows, requests, value = FILES[name]
    write(name, lines(rows))
    script = f"{recipe.strip()} --policy {'greedy' if 'oag mts' in recipe else 'lfu'} --json"
    done = subprocess.run(["bash", "-c", script], capture_output=True, text=True, env=os.environ | {"PATH": PATH})
    assert done.returncode == 0, done.stderr
    result = json.loads(done.stdout)
    assert (result["input"]["requests"], result["results"][0]["value"]) == (requests, value)


def test_every_file_has_its_recipe():
    assert len(RECIPES) == len(FILES)
