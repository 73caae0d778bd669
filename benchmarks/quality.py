"""What predictors gain on public data, with the default seed."""

from functools import partial
from statistics import geometric_mean

import oag
from benchmarks.common import files, header, row

TRACES = {"brightkite": 10, "citibike": 100, "cloudPhysicsIO.txt": 5000, "OLTP.lis.zst": 1000}
TRACES |= {"web12.txt.xz": 1000, "multi2.trace.gz": 1000, "sprite.trace.gz": 1000}


def caching(folder):
    guided = {"POPU": {"guide": "popu"}, "oracle": {}, "hostile half the time": {"beta": 0.5}, "hostile": {"beta": 1}}
    header("trace", "size", "lru", *guided, "hostile half the time, no budget")
    for name, size in TRACES.items():
        compare = partial(oag.compare_cache, files(folder / name), size, runs=3)
        settings = [*guided.values(), {"beta": 0.5, "max_loss": None}]
        rows = [*compare(policy="lru"), *(compare(policy="lru-dtb", trust="auto", **each)[0] for each in settings)]
        row(name.split(".")[0], size, *(f"{each['ratio']:.3f}" for each in rows))


def matching(folder):
    header(
        "graph",
        "policy",
        "unguided",
        "history",
        "history, auto trust",
        "history, 1 % budget",
        "hostile",
        "hostile, auto trust",
        "hostile, 1 % budget",
    )
    for name, earlier, policy, options in (
        ("forum-week3.csv", "forum-week2.csv", "ranking", {}),
        ("uci-2004-06.csv", "uci-2004-05.csv", "ranking", {}),
        ("gmission.csv", "gmission-earlier.csv", "greedy", {"weight_column": "payoff"}),
        ("gmission.csv", "gmission-earlier.csv", "greedy", {"weight_column": "payoff", "capacity": 2}),
        ("everysender.csv", "everysender-earlier.csv", "greedy", {"weight_column": "payoff"}),
    ):
        compare = partial(oag.compare_match, folder / name, guide={"history": folder / earlier}, runs=30, **options)
        settings = [{"trust": 0}, {}, {"trust": "auto"}, {"max_loss": 0.01}, {"beta": 1}]
        settings += [{"beta": 1, "trust": "auto"}, {"beta": 1, "max_loss": 0.01}]
        cells = (
            ""
            if options and "max_loss" in each
            else f"{compare(policy=f'{policy}-dtb', **{'trust': 1} | each)[0]['ratio']:.3f}"
            for each in settings
        )
        row(name.split(".")[0] + ", capacity 2" * ("capacity" in options), policy, *cells)


SWITCH_COSTS = {"carbon": (100, 500), "prices": (5, 50), "moer-5min": (50, 400)}
SWITCH_COSTS |= {"carbon-asia": (50, 400), "price-us": (20, 200), "price-ercot": (10, 100)}


def tasks(folder):
    header("costs", "switch cost", "work-function", "stay", "a tuned threshold", "learned", "with no budget")
    table = []
    for name, costs in SWITCH_COSTS.items():
        for cost in costs:
            compare = partial(oag.compare_mts, folder / f"{name}.csv", cost, guide="learned")
            thresholds = compare(policy=[f"threshold:{2**-power}" for power in range(5)])
            tuned = min(thresholds, key=lambda each: sum(each["by_stretch"][:50]))
            rows = [*compare(policy="work-function,stay"), tuned, *compare(policy="work-function-dtb", trust="auto,1")]
            table.append([each["excess_ratio"] for each in rows])
            row(name, cost, *(f"{ratio:.2f}" for ratio in table[-1]))
    for title, part in (("geometric mean", table), ("chosen on", table[:6]), ("confirmed on", table[6:])):
        row(title, "", *(f"{geometric_mean(column):.2f}" for column in zip(*part, strict=True)))


def forecasts(folder):
    header("costs", "switch cost", "setting", "work-function", "forecast", "learned", "the two blended", "hostile")
    for name, cost in (("carbon", 100), ("carbon", 500), ("prices", 5)):
        forecast = folder / f"{name}-forecast.csv"
        compare = partial(
            oag.compare_mts, folder / f"{name}.csv", cost, policy="work-function-dtb", issued_every=24, runs=3
        )
        for setting, trust in (("trust 1, no budget", 1), ("the default", "auto")):
            guides = [{"forecast": forecast}, "learned", {"learned": forecast}]
            rows = [*compare(trust=0), *compare(trust=trust, guide=guides), *compare(trust=trust, beta=1)]
            row(name, cost, setting, *(f"{each['excess_ratio']:.3f}" for each in rows))


def run(data, scratch):
    caching(data / "caching")
    matching(data / "matching")
    tasks(data / "mts")
    forecasts(data / "mts")
