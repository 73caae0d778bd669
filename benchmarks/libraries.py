"""Whole programs, each with a library's own cache swapped for ours: their CPU time and peak memory."""

import functools
import json
import os
import re
import resource
import subprocess
import sys
import time
from pathlib import Path
from statistics import median

from benchmarks.common import header, row

ROUNDS = 7


def memoizer(is_ours, size, **options):
    if not is_ours:
        return functools.lru_cache(size, **options)
    import oag

    return oag.cached(size, cost="time", seed=1, **options)


def guess_languages(is_ours, size):
    """Pygments guesses the language of files. Its many regular expressions pass through the cache of `re`."""
    from pygments.lexers import guess_lexer

    texts = [path.read_text()[:300] for path in sorted(Path(os.__file__).parent.glob("*.py"))[:150]]
    guess_lexer(texts[0])
    remembered = memoizer(is_ours, size)(re._compiler.compile)

    def compile_pattern(pattern, flags):
        return pattern if isinstance(pattern, re.Pattern) else remembered(pattern, int(flags))

    re._compile = compile_pattern
    return lambda: [guess_lexer(text) for text in texts]


def tune_parameters(is_ours, size):
    """Optuna keeps a study in SQLite. SQLAlchemy caches the statements that it has compiled."""
    import optuna
    from sqlalchemy.util import LRUCache

    if is_ours:
        import oag

        cache = oag.GuidedCache(size, cost="time", seed=1)
    else:
        # By default it grows to one and a half times its size.
        cache = LRUCache(size, threshold=0)
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    storage = optuna.storages.RDBStorage("sqlite://", {"execution_options": {"compiled_cache": cache}})
    study = optuna.create_study(storage=storage, sampler=optuna.samplers.RandomSampler(1))
    return lambda: study.optimize(lambda trial: sum(trial.suggest_float(name, -1, 1) ** 2 for name in "xyz"), 80)


def do_calculus(is_ours, size):
    """SymPy integrates and simplifies. It puts `lru_cache` around hundreds of quick functions."""
    os.environ["SYMPY_CACHE_SIZE"] = str(size)
    typed_memoizer, plain = memoizer(is_ours, size, typed=True), functools.lru_cache
    # SymPy's `cacheit` is the one that asks for this size with typed=True.
    functools.lru_cache = lambda maxsize=128, typed=False: (
        typed_memoizer if typed and maxsize == size else plain(maxsize, typed)
    )
    from sympy import Symbol, cos, exp, integrate, series, simplify, sin

    functools.lru_cache = plain
    x = Symbol("x")
    terms = [x**power * wave(x) * exp(x) for power in range(1, 4) for wave in (sin, cos)]
    return lambda: [(simplify(integrate(term, x)), series(term / cos(x), x, 0, 7)) for term in terms]


# Each program, with its library's default size and a tight one.
PROGRAMS = {
    "`re`, under Pygments": (guess_languages, 512, 64),
    "SQLAlchemy, under Optuna": (tune_parameters, 500, 10),
    "SymPy": (do_calculus, 1000, 100),
}


def measure(name, is_ours, size):
    """Run a program in a process of its own. Return its CPU seconds after set-up, and its peak memory in MB."""
    command = [sys.executable, "-m", "benchmarks.libraries", json.dumps([name, is_ours, size])]
    environment = os.environ | {"PYTHONHASHSEED": "1"}
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True, env=environment).stdout)


def run(data, scratch):
    header("cache", "size", "LRU's seconds", "ours over that", "in each round", "LRU's peak MB", "ours")
    for name, (_, *sizes) in PROGRAMS.items():
        for size, kind in zip(sizes, ("default", "tight"), strict=True):
            rounds = [(measure(name, False, size), measure(name, True, size)) for _ in range(ROUNDS)]
            sides = zip(*rounds, strict=True)
            (their_time, their_memory), (_, our_memory) = (map(median, zip(*side, strict=True)) for side in sides)
            ratios = [ours[0] / theirs[0] for theirs, ours in rounds]
            times = f"{their_time:.2f}", f"{median(ratios):.2f}", f"{min(ratios):.2f} to {max(ratios):.2f}"
            row(name, f"{size:,} ({kind})", *times, f"{their_memory:.0f}", f"{our_memory:.0f}")


if __name__ == "__main__":
    name, is_ours, size = json.loads(sys.argv[1])
    work = PROGRAMS[name][0](is_ours, size)
    began = time.process_time()
    work()
    seconds = time.process_time() - began
    print(json.dumps([seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024]))
