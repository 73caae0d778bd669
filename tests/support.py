"""Small independent models that tests compare the package with."""

import math
import subprocess
import sys
import textwrap
from functools import cache
from itertools import accumulate
from pathlib import Path

import pytest

from oag.util.version import is_compiled

ROOT = Path(__file__).resolve().parent.parent
DATA = ROOT.parent / "shared" / "data"

compiled_only = pytest.mark.skipif(not is_compiled(), reason="too slow as plain Python")
uncompiled_only = pytest.mark.skipif(is_compiled(), reason="compiled, these methods exist only in C")


def write(name, content):
    path = Path(name)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def lines(values):
    return "".join(f"{value}\n" for value in values)


def fewest_misses(trace, size, held=frozenset()):
    @cache
    def best(time, held):
        if time == len(trace):
            return 0
        key = trace[time]
        if key in held:
            return best(time + 1, held)
        choices = [held - {victim} for victim in held] if len(held) == size else [held]
        return 1 + min(best(time + 1, kept | {key}) for kept in choices)

    return best(0, frozenset(held))


def most_matches(arrivals, taken=frozenset()):
    if not arrivals:
        return 0
    matched = (1 + most_matches(arrivals[1:], taken | {node}) for node in arrivals[0] if node not in taken)
    return max([most_matches(arrivals[1:], taken), *matched])


def least_cost(rows, switch_cost, state=0):
    if not rows:
        return 0
    return min(
        cost + switch_cost * (target != state) + least_cost(rows[1:], switch_cost, target)
        for target, cost in enumerate(rows[0])
        if cost < math.inf
    )


def expected_decisions(valid, trust, beta):
    """f(m): with m valid answers that expire in a fixed order, the decisions under the worst corruption."""
    f = [0.0]
    for m in range(1, valid + 1):
        f.append(1 + trust * beta * f[-1] + (1 - trust) / m * sum(f))
    return f[valid]


def serve(cache, trace):
    """Look each key up, and store it if it is missing. Gives whether each was."""
    missed = []
    for key in trace:
        missed.append(cache.get(key) is None)
        if missed[-1]:
            cache[key] = "value"
    return missed


class Clock:
    now = 0.0

    def __call__(self):
        return self.now


def run_script(text, seconds=120):
    """What a program prints in a process of its own, which must end well."""
    done = subprocess.run(
        [sys.executable, "-c", textwrap.dedent(text)], capture_output=True, text=True, timeout=seconds
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def worst_losses(ours, theirs, max_loss, sign=1):
    """Given two runs' values by request: the most that ours loses beyond `max_loss`, on a prefix and on an interval."""
    steps = (sign * (mine - other) - max_loss * other for mine, other in zip(ours, theirs, strict=True))
    losses = list(accumulate(steps, initial=0))
    return max(losses), max(loss - least for loss, least in zip(losses, accumulate(losses, min), strict=True))
