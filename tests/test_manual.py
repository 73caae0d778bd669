"""Every example runs: in docstrings, in the manual, and in examples/."""

import doctest
import importlib
import inspect
import json
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import click
import pandas
import pytest

import oag
from oag.cli.main import oag as command
from tests.support import ROOT, compiled_only, lines, write

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
SOURCES = [path for path in sorted(ROOT.glob("src/oag/**/*.py")) if ">>> " in path.read_text(encoding="utf-8")]


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"))


def each(paths):
    return pytest.mark.parametrize("path", paths, ids=lambda path: str(path.relative_to(ROOT)))


@each(SOURCES)
def test_docstrings(path):
    module = importlib.import_module(".".join(path.relative_to(ROOT / "src").with_suffix("").parts))
    runner, parser = doctest.DocTestRunner(), doctest.DocTestParser()
    for text in re.findall(r'(?s)"""(.*?)"""', path.read_text(encoding="utf-8")):
        runner.run(parser.get_doctest(text, dict(vars(module)), module.__name__, str(path), 0))
    assert runner.failures == 0 < runner.tries


@pytest.fixture
def _samples(capsys):
    runpy.run_path(str(ROOT / "examples/write_samples.py"))
    capsys.readouterr()


@pytest.mark.usefixtures("_samples")
@each([page for page in PAGES if blocks(page, "python")])
def test_python_in_the_manual(path, capsys):
    exec("\n".join(blocks(path, "python")), {"__name__": "manual"})
    assert capsys.readouterr().out


@compiled_only
@pytest.mark.usefixtures("_samples")
@each([page for page in PAGES if blocks(page, "console") or blocks(page, "pycon")])
def test_the_output_shown_is_the_true_output(path, cli):
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    for block in blocks(path, "console"):
        line, _, shown = block.partition("\n")
        output = cli(*shlex.split(line)[2:])
        printed = output.out if output.status == 0 else output.err
        assert doctest.OutputChecker().check_output(shown, printed, flags), printed
    session = doctest.DocTestParser().get_doctest("".join(blocks(path, "pycon")), {}, path.name, str(path), 0)
    assert doctest.DocTestRunner(optionflags=flags).run(session).failed == 0


@compiled_only
@pytest.mark.usefixtures("_samples")
@each([page for page in PAGES if any("oag " in block for block in blocks(page, "sh"))])
def test_commands_in_the_manual(path, cli):
    for line in "".join(blocks(path, "sh")).splitlines():
        words = shlex.split(line, comments=True)
        if words[0] == "oag":
            # Full size is for the benchmarks.
            smaller = ["--scale", "0.1"] if words[1] == "audit" else []
            redirected = words[-2] == ">"
            output = cli(*(words[1:-2] if redirected else words[1:]), *smaller)
            assert output.status == 0, line
            if redirected:
                write(words[-1], output.out)


@pytest.mark.parametrize(("tool", "requests", "misses"), [("awk", 3, 2), ("jq", 3, 5), ("duckdb", 3, 2)])
def test_the_recipes_for_other_layouts(tool, requests, misses):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    if not shutil.which(tool, path=path):
        pytest.skip(f"{tool} is not installed")
    write("numbered.txt", lines(["1 1 a 300", "2 2 a 300", "3 1 a 300", "4 3 a 0", "5 1 a 300", "6 2 a 300"]))
    asked = [("GET", "x", 2), ("GET", "y", 3), ("POST", "x", 9), ("GET", "x", 2)]
    records = ({"request": {"method": m, "host": h, "uri": "/"}, "size": 9, "duration": d} for m, h, d in asked)
    write("server.jsonl", lines(map(json.dumps, records)))
    Path("parts").mkdir()
    for part, seconds in enumerate([[20], [0, 5]]):
        seen = pandas.to_datetime(seconds, unit="s")
        frame = pandas.DataFrame({"seen": seen, "name": "a", "expires": seen + pandas.Timedelta(seconds=10)})
        frame.to_parquet(f"parts/{part}.parquet")
    (recipe,) = (block for block in blocks(ROOT / "docs/formats.md", "bash") if block.startswith(tool))
    script = f"{recipe.strip()} --policy lru --json"
    done = subprocess.run(["bash", "-c", script], capture_output=True, text=True, env=os.environ | {"PATH": path})
    assert done.returncode == 0, done.stderr
    result = json.loads(done.stdout)
    assert (result["input"]["requests"], result["results"][0]["value"]) == (requests, misses)


@each(sorted(ROOT.glob("examples/*.py")))
def test_examples(path, capsys):
    runpy.run_path(str(path), run_name="__main__")
    assert capsys.readouterr().out


@each(PAGES)
def test_links_lead_somewhere(path):
    targets = re.findall(r'\]\((?!http)([^)#]+)|src="([^"]+)"', path.read_text(encoding="utf-8"))
    assert [target for pair in targets for target in pair if not Path(path.parent, target).exists()] == []


@pytest.mark.parametrize(
    ("claim", "row"),
    [
        (r"([\d.]+%) of prompt tokens hit, against ([\d.]+%)", "| llm-chat | 1,000 | 3,655 | {1} | ANY | {0} |"),
        (r"([\d.]+) times the CPU time .* at (\d+) patterns", "| `re`, under Pygments | {1} (tight) | ANY | {0} |"),
        (r"cost of ([\d.]+) times the optimum's, against ([\d.]+)", "| prices | 50 | {1} | ANY | ANY | {0} |"),
        (r"SymPy took ([\d.]+) times", "| SymPy | 1,000 (default) | ANY | {0} |"),
        (r"has ([\d.]+) times LRU's misses", "| lru | ANY | ANY | {0} ("),
        (r"runs at ([\d.]+) times the rate", "| GuidedCache() | ANY | {0} |"),
        (r"takes (\d+) bytes an item", "GuidedCache(1_000_000)` ANY | {0} bytes an item"),
        (r"where that takes (\d+)", "LRUCache(1_000_000)` ANY | {0} bytes an item"),
    ],
)
def test_the_readmes_figures_are_those_of_the_benchmarks(claim, row):
    readme, benchmarks = ((ROOT / page).read_text(encoding="utf-8") for page in ("README.md", "docs/benchmarks.md"))
    assert re.search(re.escape(row.format(*re.search(claim, readme).groups())).replace("ANY", "[^|]+"), benchmarks)


def test_the_manual_names_everything_public():
    manual = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    options = [each for sub in command.commands.values() for each in sub.params if isinstance(each, click.Option)]
    assert [
        option.name for option in options if not any(flag in manual for flag in option.opts + option.secondary_opts)
    ] == []
    assert [name for name in oag.__all__ if f"`{name}" not in manual] == []


def public_callables(name, thing):
    if inspect.ismodule(thing):
        for inner in thing.__all__:
            yield from public_callables(f"{name}.{inner}", getattr(thing, inner))
    elif callable(thing):
        yield pytest.param(thing, id=name)


@pytest.mark.parametrize("thing", list(public_callables("oag", oag)))
def test_help_shows_every_parameter_and_an_example(thing):
    assert thing.__name__ in inspect.getsource(thing)
    if not (isinstance(thing, type) and issubclass(thing, BaseException)):
        parameters, text = inspect.signature(thing).parameters, inspect.getdoc(thing)
        section = re.search(r"(?s)Parameters\n-+\n(.*?)\n\n", text)
        described = re.findall(r"\w+", " ".join(re.findall(r"(?m)^\S.*", section[1]))) if section else []
        assert (sorted(described), "Examples\n---" in text) == (sorted(parameters), True)
        assert [name for name, each in parameters.items() if each.kind == each.VAR_KEYWORD] == []


DOCUMENTED_CALLS = """
import oag
oag.compare_match("orders.csv", weight_column="margin", guide=[{"history": "earlier.csv"}, "oracle"])
oag.compare_cache("t.csv", "10%", column="key", trust=[1, "auto"], beta={0: 0.1, 50: 0.9})[0]["ratio"] < 2
oag.compare_mts("c.csv", 1.0, value_column="direct")
class Shop:
    @oag.cached(on_evict=print)
    def price(self, count: int, /) -> int: return count
Shop().price(1) + 1
"""


@compiled_only
@pytest.mark.parametrize("checker", ["mypy", "pyright"])
def test_type_checkers_accept_the_manual(checker):
    programs = {f"page_{page.stem}": "\n".join(blocks(page, "python")) for page in PAGES}
    programs["sessions"] = "import oag\n" + "".join(
        example.source
        for page in PAGES
        for example in doctest.DocTestParser().get_examples("".join(blocks(page, "pycon")))
    )
    files = [str(write(f"{name}.py", text)) for name, text in (programs | {"calls": DOCUMENTED_CALLS}).items()]
    wrong = write("wrong.py", "import oag\noag.compare_cache([1], 1, polcy='lru')\n")
    write("pyrightconfig.json", json.dumps({"extraPaths": [str(ROOT / "src")], "reportUnusedExpression": False}))
    options = {
        "mypy": ["--ignore-missing-imports", "--follow-imports=silent", "--check-untyped-defs"],
        "pyright": ["--pythonpath", sys.executable],
    }
    command = [sys.executable, "-m", checker, *options[checker], *files, str(wrong)]
    environment = os.environ | {"MYPYPATH": str(ROOT / "src"), "PYRIGHT_PYTHON_IGNORE_WARNINGS": "1"}
    report = subprocess.run(command, capture_output=True, text=True, env=environment).stdout
    assert set(re.findall(r"(\w+\.py):\d+.* error", report)) == {"wrong.py"}, report
