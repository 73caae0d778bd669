"""Measured costs: what the live cache saves with `cost="time"`, and how true its own figure for that is."""

import time
from unittest import mock

import numpy as np

import oag
from benchmarks.common import header, row
from oag.caching.formats.reader import read_trace

TRACES = ("pygments-re", "ua-parser", "fsspec-blocks", "sympy-operations", "ragpulse-passages")
SLOW_LOADS = 100
SLOWDOWN = 100


def play(trace, size, slow_loads=0, pins=False, **options):
    """Serve a trace from a live cache, on a clock that only loads move. Return the cache's statistics.

    The first `slow_loads` loads take `SLOWDOWN` times as long. With `pins`, a hostile predictor says that their keys
    are always wanted next, and of the others that the latest is wanted last.
    """
    now, slow_keys, loads = 1e3, set(), 0
    if pins:
        options["predictor"] = lambda key: 0 if key in slow_keys else 1e9
    # A Mock would remember every call.
    with mock.patch.object(time, "perf_counter", lambda: now):  # noqa: PT008
        cache = oag.GuidedCache(size, cost="time", seed=1, **options)
        for key, cost in zip(trace.pages.tolist(), trace.costs.tolist(), strict=True):
            if cache.get(key) is None:
                loads += 1
                if loads <= slow_loads:
                    slow_keys.add(key)
                now += cost * (SLOWDOWN if loads <= slow_loads else 1)
                cache[key] = True
    return cache.stats


def run(data, scratch):
    costs, claims = {}, {}
    for name in TRACES:
        trace = read_trace(oag.File(data / "caching" / "real-costs" / f"{name}.csv.xz", cost_column="cost"))[0]
        costs[name], claims[name] = [], []
        for share in (1, 5, 20):
            size = max(4, len(trace.keys) * share // 100)
            lru, s3fifo, gdsf = (play(trace, size, policy=each, trust=0) for each in ("lru", "s3fifo", "gdsf"))
            costs[name].append([each.miss_cost / lru.miss_cost for each in (s3fifo, gdsf, play(trace, size))])
            true_cost = play(trace, size, SLOW_LOADS, trust=0).miss_cost
            claimed = play(trace, size, SLOW_LOADS).base_miss_cost
            hostile = play(trace, size, SLOW_LOADS, pins=True, trust=1.0, max_loss=0.01).miss_cost
            claims[name].append([claimed / true_cost, hostile / true_cost])
    costs["all five"] = [case for cases in costs.values() for case in cases]
    header("cost over LRU's, geometric mean", "S3-FIFO", "GDSF", "the default", "its worst size")
    for name, cases in costs.items():
        row(name, *(f"{mean:.3f}" for mean in np.exp(np.log(cases).mean(axis=0))), f"{np.max(cases, axis=0)[2]:.3f}")

    header("after a slow start, over S3-FIFO's true cost", "`base_miss_cost`", "the cost with a hostile predictor")
    for name, cases in claims.items():
        row(name, *(f"{min(each):.2f} to {max(each):.2f}" for each in zip(*cases, strict=True)))
