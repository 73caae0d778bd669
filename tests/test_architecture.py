"""What docs/architecture.md promises of the layout."""

import ast
import graphlib
import json
import re
import subprocess
import sys
from pathlib import Path

import grimp
import pytest

import oag
from oag.caching.algorithms.lru import Lru
from oag.caching.core.page_cache import PageCache
from oag.caching.stepping import SteppedCache
from oag.kernel.streams import Stream
from oag.util.version import is_compiled
from oag.wiring.description import built_in
from oag.wiring.registry import PolicySpec
from oag.wiring.stepping import Stepping
from tests.support import ROOT, compiled_only, write

SOURCES = sorted(ROOT.glob("src/oag/**/*.py"))


@pytest.mark.parametrize("package", ["evaluate", "report", "cli"])
def test_shared_code_knows_no_problem_by_name_or_by_its_row_keys(package):
    words = {*built_in(), "miss_ratio", "byte_miss_ratio", "switches", "row_minima", "belady"}
    words |= {ratio.key for each in built_in().values() for ratio in each.ratios[1:]}
    trees = (ast.parse(path.read_text(encoding="utf-8")) for path in SOURCES if package in path.parts)
    assert {node.value for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Constant)} & words == set()


def example(name):
    manual = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    return re.search(rf"(?ms)^```py\n# {re.escape(name)}\n(.*?)^```", manual)[1]


def test_the_manuals_new_policy_guide_and_problem_each_take_one_line():
    """They are added to a copy of the source, which then runs as plain Python."""
    import shutil

    shutil.copytree(ROOT / "src/oag", "oag", ignore=shutil.ignore_patterns("*.so", "*.pyd", "__pycache__"))
    Path("oag/rental").mkdir()
    for name in ("caching/algorithms/mru.py", "caching/guides/oldest.py", "rental/description.py", "rental/command.py"):
        write(f"oag/{name}", example(name))
    for name, before, line in [
        ("caching/algorithms/__init__.py", "__name__,", 'PolicySpec("mru", ".mru:Mru"),'),
        ("caching/guides/__init__.py", "__name__,", 'GuideKind("oldest", ".oldest:Oldest"),'),
        ("wiring/description.py", "PACKAGES = [", '"oag.rental",'),
    ]:
        write(f"oag/{name}", Path("oag", name).read_text(encoding="utf-8").replace(before, before + line))
    write("t.txt", "a\nb\nc\n" * 10)

    def values(words):
        command = [sys.executable, "-m", "oag", *words.split(), "--json"]
        return [row["value"] for row in json.loads(subprocess.check_output(command))["results"]]

    assert values("cache t.txt --size 2 --policy mru,mru-dtb --guide oldest --trust 1") == [16, 30]
    assert values("rental 30 --policy break-even,break-even-dtb --trust 1 --beta 0") == [19, 10]


@compiled_only
@pytest.mark.parametrize("hook", ["victim", "has_choice", "prefetch"])
def test_a_policy_whose_hooks_are_not_compiled_is_refused_and_not_ignored(hook):
    write(f"late_{hook}.py", example("caching/algorithms/mru.py").replace("victim", hook) + "class Later(Mru): pass")
    for name in ("Mru", "Later"):
        with pytest.raises(oag.InputError, match=rf"{name} overrides {hook}.*\.pxd"):
            Stepping(SteppedCache(2), PolicySpec("mru", f"late_{hook}:{name}"), 0)


@pytest.mark.skipif(is_compiled(), reason="a policy written in a test cannot be compiled")
@pytest.mark.parametrize("victim", [2, 10**6, -1])
def test_an_illegal_victim_is_rejected(victim):
    class Wrong(Lru):
        def victim(self, incoming):
            return -1

        def draw(self):
            return victim

    cache = PageCache(Wrong(2, False, Stream(0, "")))
    cache.grow(3)
    with pytest.raises(oag.InputError, match=f"Wrong named page {victim} to evict"):
        cache.replay([0, 1, 2], 0, 3)


def test_no_compiled_module_divides_one_whole_number_by_another():
    """Compiled, 1 / 2 is 0."""
    trees = [ast.parse(path.read_bytes()) for path in SOURCES if path.with_suffix(".pxd").exists()]
    divisions = [node for tree in trees for node in ast.walk(tree) if isinstance(getattr(node, "op", None), ast.Div)]
    assert [text for node in divisions if re.fullmatch(r"\d+ / \d+", text := ast.unparse(node))] == []


def test_only_the_loss_budget_writes_its_account():
    """So the proof in docs/guarantees.md can be checked against kernel/budget.py alone."""
    account = {"credit", "cap", "allowance", "base_value", "base_misses", "max_loss"}
    writes = set()
    for path in SOURCES:
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store) and node.attr in account:
                writes.add((path.relative_to(ROOT / "src/oag").as_posix(), ast.unparse(node)))
            if isinstance(node, ast.Call) and ast.unparse(node.func) == "setattr":
                assert not account & {getattr(argument, "value", None) for argument in node.args}
    # These have the same names, and are no loss budget's.
    namesakes = {("evaluate/options.py", "self.allowance"), ("caching/live/stats.py", "stats.base_misses")}
    assert {file for file, _ in writes - namesakes} == {"kernel/budget.py"}


def test_no_modules_import_each_other_in_a_circle_even_for_types():
    graph = grimp.build_graph("oag", cache_dir=None)
    # The top package only names things, and imports them when they are first used.
    imports = {module: graph.find_modules_directly_imported_by(module) - {"oag"} for module in graph.modules}
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) == len(graph.modules)


def test_every_file_that_the_architecture_names_exists():
    manual = (ROOT / "docs/architecture.md").read_text(encoding="utf-8").partition("## Adding a problem")[0]
    paths = {path.as_posix() + "/" * path.is_dir() for path in (ROOT / "src/oag").rglob("*")}
    named = set(re.findall(r"`([\w/]+(?:\.py|/))`", manual)) - {"src/oag/", "tests/"}
    assert {name for name in named if not any(path.endswith(f"/{name}") for path in paths)} == set()
