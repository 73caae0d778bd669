"""How much longer ten times the input takes, for every policy and guide. The size of a cache stays the same."""

from functools import partial

import numpy as np

import oag
from benchmarks.common import header, player, race, row
from oag.caching.replay.problem import CacheProblem
from oag.caching.replay.trace import Trace
from oag.evaluate.inputs import Inputs
from oag.matching.objects import graph_of
from oag.matching.problem import MatchingProblem
from oag.model.trust import Auto
from oag.mts.costs import Costs
from oag.mts.forecasts import load_forecast
from oag.mts.problem import MtsProblem
from oag.wiring.setting import ORACLE, GuideSpec


def caching(scale):
    trace = Trace.of(oag.caching.generators.zipf(50_000, 200_000 * scale))
    # Forgetting the predictions makes each run pay for them.
    return CacheProblem([trace], 1000), {"popu": None, "pleco": None, "learned": None}, trace._predictions.clear


def matching(scale):
    graph = graph_of(oag.matching.generators.uniform(10_000 * scale, 10_000 * scale, 20))
    return MatchingProblem(graph), {"history": graph.degrees().astype(np.float64)}, lambda: None


def tasks(scale):
    table = oag.mts.generators.uniform(16, 10_000 * scale)
    problem = MtsProblem(Costs.of(table), 3.0)
    return problem, {"forecast": load_forecast(table, Inputs(), problem), "learned": None}, lambda: None


def players(problem, guides, forget):
    wide = f"{problem.baseline}-dtb"
    plays = {
        name: player(problem, name, ORACLE if policy.takes_guide else None, 0.9 if policy.guided else None)
        for name, policy in problem.description.policies.policies.items()
    }
    plays |= {f"guide {kind}": player(problem, wide, GuideSpec(kind, kind, data), 0.9) for kind, data in guides.items()}
    plays |= {f"{kind} corruption": player(problem, wide, ORACLE, 0.9, 0.5, kind) for kind in ("hostile", "random")}
    plays["auto trust"] = player(problem, wide, ORACLE, Auto())
    plays["loss budget"] = player(problem, wide, ORACLE, 1.0, 0.5, max_loss=0.01)
    return {name: lambda play=play: (forget(), play()) for name, play in plays.items()}


def ten_times(play):
    for _ in range(10):
        play()


def run(data, scratch):
    header("problem", "settings", "median", "the three highest")
    for make in (caching, matching, tasks):
        small, large = players(*make(1)), players(*make(10))
        factors = {}
        for name in small:
            # Ten small runs in a row are as exposed to a busy machine as one large one.
            seconds = race(5 if make is matching else 3, ten=partial(ten_times, small[name]), large=large[name])
            factors[name] = 10 * seconds["large"] / seconds["ten"]
        highest = sorted(factors, key=factors.get, reverse=True)[:3]
        worst = ", ".join(f"{name} {factors[name]:.1f}" for name in highest)
        row(make.__name__, len(factors), f"{np.median(list(factors.values())):.1f}", worst)
    graphs = (graph_of(oag.matching.generators.uniform(count, count, 20)) for count in (2000, 20_000))
    small, large = (
        player(MatchingProblem(graph), "ranking-dtb", GuideSpec("replan", "replan"), 0.9) for graph in graphs
    )
    seconds = race(2, small=small, large=large)
    row(
        "replan, 2,000 to 20,000 arrivals",
        1,
        f"{seconds['large'] / seconds['small']:.0f}",
        f"{seconds['large']:.1f} s in all",
    )
