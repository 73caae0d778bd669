import subprocess
import sys
import time
from functools import cache

import numpy as np
import pyarrow.csv
import zstandard

import oag
from oag.caching.formats.reader import read_trace
from oag.caching.replay.trace import Trace
from oag.evaluate.runs import whole_run
from oag.model.beta import Schedule
from oag.wiring.setting import Setting

OAG = [sys.executable, "-m", "oag"]
RECORD = np.dtype([("time", "<u4"), ("key", "<u8"), ("size", "<u4"), ("next", "<i8")])


def race(rounds, **contestants):
    """Each one's best time. They take turns, so that a busy spell of the machine falls on all alike."""
    best = dict.fromkeys(contestants, float("inf"))
    for _ in range(rounds):
        for name, contestant in contestants.items():
            began = time.perf_counter()
            contestant()
            best[name] = min(best[name], time.perf_counter() - began)
    return best


def player(problem, policy, guide=None, trust=None, beta=0.0, corruption="hostile", max_loss=None):
    """A function that plays one run, building the algorithm and its guide each time."""
    setting = Setting(problem.description.policies.get(policy), guide, trust, Schedule((beta,)), corruption, max_loss)
    return lambda: whole_run(problem, setting, 0, None, False, lambda share: None).stretches[0].value


def command(*words):
    return lambda: subprocess.run(list(map(str, words)), check=True, capture_output=True)


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells):
    print()
    row(*cells)
    row(*["---"] * len(cells))


def files(path):
    return sorted(path.iterdir()) if path.is_dir() else [path]


def corpus(data):
    """Each trace's name, path and keys, with its three sizes: 1, 5 and 20 % of its distinct keys, and 32 at least."""
    for path in sorted(path for path in files(data / "caching" / "corpus") if path.suffix != ".csv"):
        trace = read_trace(oag.File(path))[0]
        yield path.name.split(".")[0], path, trace, [max(32, len(trace.keys) * share // 100) for share in (1, 5, 20)]


def oltp(data):
    path = data / "caching" / "OLTP.lis.zst"
    return read_trace(oag.File(path))[0] if path.exists() else None


@cache
def generated(length=10_000_000):
    """Zipf's law with skew 0.9, over a tenth as many keys as requests."""
    return Trace.of(oag.caching.generators.zipf(length // 10, length))


def as_oracle_general(trace, path):
    records = np.zeros(len(trace), RECORD)
    records["key"], records["size"] = scattered(trace.pages), 1
    records["next"] = np.where(trace.next_use == len(trace), 2**63 - 1, trace.next_use.astype(np.int64) + 1)
    records.tofile(path)
    return path


def as_csv(trace, path):
    columns = {"time": np.arange(len(trace)), "key": scattered(trace.pages), "size": np.full(len(trace), 4096)}
    pyarrow.csv.write_csv(pyarrow.table(columns), path)
    return path


def as_zstd(path):
    packed = path.with_name(f"{path.name}.zst")
    packed.write_bytes(zstandard.compress(path.read_bytes()))
    return packed


def speed_traces(data):
    """Each one's name, the trace, the cache's size, and how many rounds it is given."""
    every = (("OLTP", oltp(data), 1000, 9), ("Zipf, 10 M", generated(), 100_000, 2))
    return [each for each in every if each[1] is not None]


def scattered(pages):
    """Page numbers as ids that are neither small nor in order, as real ones are not."""
    return (pages.astype(np.uint64) + 1) * 2654435761 % 2**40
