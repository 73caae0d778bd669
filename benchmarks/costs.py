"""Misses that cost different amounts: the total cost of each policy over LRU's."""

import csv
from collections import defaultdict

import numpy as np

import oag
from benchmarks.common import corpus, header, row
from oag.caching.formats.reader import read_trace

CHOSEN_ON = ("imports", "web12", "OLTP", "multi2")


def totals(keys, size, costs):
    """LRU's cost, S3-FIFO's, GDSF's and the default cache's."""
    options = {"policy": "lru,s3fifo,gdsf,s3fifo-dtb", "guide": "learned", "trust": "auto", "optimum": False}
    return np.array([each["value"] for each in oag.compare_cache(keys, size, costs=costs, runs=1, jobs=1, **options)])


def run(data, scratch):
    folder, random, groups, traces = data / "caching" / "costs", np.random.default_rng(1), defaultdict(list), {}
    with (folder / "reference.csv").open() as file:
        cases = [(case["trace"], int(case["size"])) for case in csv.DictReader(file)]
    for name, size in cases:
        trace = traces[name] = read_trace(oag.File(folder / f"{name}.csv.zst", cost_column="cost"))[0]
        noise = random.lognormal(0, 0.5, len(trace)) * np.where(random.random(len(trace)) < 0.001, 100, 1)
        found = totals(trace.pages, size, trace.costs)
        for group in ("all 21 cases", "the 12 that settings were chosen on" if name in CHOSEN_ON else "the other 9"):
            groups[group].append(found)
        groups["all 21, with noisy timings"].append(totals(trace.pages, size, trace.costs * noise))
    for name, _, trace, _ in corpus(data):
        if name not in traces:
            keys = trace.pages[:300_000]
            costs = random.choice(np.unique(traces["imports"].costs), keys.max() + 1)[keys]
            for share in (1, 5, 20):
                groups["45 cases of 15 further traces"].append(
                    totals(keys, max(32, (keys.max() + 1) * share // 100), costs)
                )
    header("cost over LRU's, geometric mean", "S3-FIFO", "GDSF", "the default", "its worst over GDSF's")
    for group, found in groups.items():
        found = np.array(found)
        means = np.exp(np.log(found[:, 1:] / found[:, :1]).mean(axis=0))
        row(group, *(f"{mean:.3f}" for mean in means), f"{(found[:, 3] / found[:, 2]).max():.3f}")
