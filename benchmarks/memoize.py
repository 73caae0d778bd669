"""Memoising `ast.parse` over the import statements of the installed Python: the whole program's wall-clock time."""

import ast
import functools
import gc
import sysconfig
import warnings
from pathlib import Path

import cachebox
import cachetools.func
import cachey

import oag
from benchmarks.common import header, race, row


def imports_of_the_standard_library():
    """The source of each module, and the modules that each one imports, in order. Test suites are left out."""
    root, sources = Path(sysconfig.get_path("stdlib")), {}
    for path in sorted(root.rglob("*.py")):
        parts = path.relative_to(root).with_suffix("").parts
        if not {"site-packages", "test", "tests", "idle_test"} & set(parts):
            sources[".".join(parts).removesuffix(".__init__")] = path.read_bytes()
    calls = []
    for source in sources.values():
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                calls += [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom) and not node.level:
                calls.append(node.module)
    return sources, [name for name in calls if name in sources]


def with_cachey(size):
    def decorate(function):
        cache = cachey.Cache(size, nbytes=lambda value: 1)
        return cache.memoize(function)

    return decorate


DECORATORS = {
    "functools.lru_cache": functools.lru_cache,
    "cachetools.func.lru_cache": cachetools.func.lru_cache,
    "cachebox.LRUCache": lambda size: cachebox.cached(cachebox.LRUCache(size)),
    "cachey": with_cachey,
    'oag.cached(cost="time")': functools.partial(oag.cached, cost="time"),
}


def program(decorator, size, function, calls, collects):
    def play():
        gc.enable() if collects else gc.disable()
        cached = decorator(size)(function)
        for name in calls:
            cached(name)
        gc.enable()
        del cached
        gc.collect()

    return play


def run(data, scratch):
    warnings.simplefilter("ignore", SyntaxWarning)
    sources, calls = imports_of_the_standard_library()
    print(f"{len(calls):,} imports of {len(set(calls)):,} modules, of {len(sources):,} that are installed")
    sizes = [round(len(sources) * share) for share in (0.01, 0.05)]
    header("× lru_cache's time", "its seconds", *list(DECORATORS)[1:])
    for title, function, keys, collects, rounds in (
        ("a function that does nothing", lambda name: None, calls * 50, True, 5),
        ("`ast.parse`, garbage collector off", lambda name: ast.parse(sources[name]), calls, False, 3),
        ("`ast.parse`", lambda name: ast.parse(sources[name]), calls, True, 3),
    ):
        for size in sizes:
            plays = {name: program(each, size, function, keys, collects) for name, each in DECORATORS.items()}
            first, *others = race(rounds, **plays).values()
            row(f"{title}, size {size}", f"{first:.2f}", *(f"{taken / first:.2f}" for taken in others))
