"""Games: keep-alive on real gaps, the speed of the classic games, and exact worst cases."""

import csv
import json
import lzma
import random
import time
from itertools import pairwise

import zstandard

import oag
from benchmarks.common import header, row
from oag import games

REQUESTS = 100_000


def run(data, scratch):
    keep_alive(data)
    speed()
    exact()


def arrival_times(data):
    """Each source's name, its times in seconds, and the costs of a start to try."""
    with lzma.open(data / "caching/real-costs/ragpulse-passages.csv.xz", "rt") as file:
        yield "ragpulse-passages", [float(each["time"]) for each in csv.DictReader(file)], (10, 60, 300)
    for name, start_costs in (("llm-chat", (1, 10)), ("llm-agents", (1, 10))):
        with zstandard.open(data / f"caching/{name}.jsonl.zst", "rt") as file:
            yield name, [json.loads(line)["timestamp"] / 1000 for line in file], start_costs


def keep_alive(data):
    header(
        "cost over the optimum's", "a start, s", "break-even", "the best fixed timeout", "learned", "a hostile guide"
    )
    for name, times, start_costs in arrival_times(data):
        gaps = [after - before for before, after in pairwise(sorted(set(times)))]
        for start_cost in start_costs:
            game = games.KeepAlive(gaps, start_cost=start_cost)
            budget = {"trust": "auto", "max_loss": "1%", "allowance": 2 * start_cost}
            plain, *guided = oag.compare(game, policy=games.BreakEven, guide="learned", beta=[0, 1], runs=1, **budget)
            fixed = min(fixed_cost(game, timeout) for timeout in game.timeouts)
            ratios = plain["ratio"], fixed / plain["optimum"], *(each["ratio"] for each in guided)
            row(name, start_cost, *(f"{ratio:.3f}" for ratio in ratios))


def fixed_cost(game, timeout):
    """The first gap has the game's first timeout, as it has for every other contestant."""
    return sum(game.play(timeout if index else game.start, gap, 0)[0] for index, gap in enumerate(game.requests))


def speed():
    draw, each = random.Random(1), range(REQUESTS)
    cases = [
        (games.KServer([draw.random() for _ in each], [0, 0.5, 1]), games.DoubleCoverage),
        (games.ListUpdate([draw.randrange(10) for _ in each], range(10)), games.MoveToFront),
        (games.Makespan([draw.random() for _ in each], 8), games.Graham),
        (games.AdWords([[draw.random() for _ in range(5)] for _ in each], [10_000] * 5), games.Msvv),
        (games.KeepAlive([draw.expovariate(0.1) for _ in each], start_cost=10), games.BreakEven),
    ]
    header("100,000 requests", "seconds for a plain and a guided run")
    for game, policy in cases:
        began = time.perf_counter()
        oag.compare(game, policy=policy, guide=first_valid, trust=0.5, runs=1, jobs=1)
        row(type(game).__name__, f"{time.perf_counter() - began:.1f}")


def first_valid(request, valid):
    return valid[0]


def exact():
    header("marking on k + 2 pages, τ = 0.5, β = 0", "the exact ratio", "our bound", "seconds")
    for size in (2, 3, 4):
        began = time.perf_counter()
        found = oag.bounds("cache", size=size, trust=0.5, beta=0, exact=True)
        assert found["is_exact"]
        row(f"k = {size}", f"{found['exact']:.3f}", f"{found['bound']:.3f}", f"{time.perf_counter() - began:.1f}")
