"""One policy on one file, which each side opens and parses; and what a loss budget adds to a guided replay."""

from functools import partial
from itertools import product
from unittest import mock

import oag
from benchmarks import peer
from benchmarks.common import as_csv, as_oracle_general, as_zstd, header, player, race, row, speed_traces
from oag.caching.replay.problem import CacheProblem
from oag.matching.objects import graph_of
from oag.matching.problem import MatchingProblem
from oag.model.trust import Auto
from oag.mts.costs import Costs
from oag.mts.problem import MtsProblem
from oag.wiring.setting import GuideSpec

RIVALS = {"lru": "LRU", "s3fifo": "S3FIFO"}


def from_file(path, size, policy):
    # LRU comes with every comparison. Naming the baseline keeps that second run out of the time.
    with mock.patch.object(CacheProblem, "baseline", policy):
        return oag.compare_cache(path, size, policy=policy, optimum=False, jobs=1)[0]["value"]


def against_libcachesim(data, scratch):
    header("trace", "file", "policy", "M requests/s", "libcachesim's", "ratio")
    for name, trace, size, rounds in speed_traces(data):
        binary = as_oracle_general(trace, scratch / "replay.oracleGeneral")
        forms = {
            "oracleGeneral": binary,
            "the same, zstd": as_zstd(binary),
            "CSV": as_csv(trace, scratch / "replay.csv"),
        }
        for (form, path), (policy, rival) in product(forms.items(), RIVALS.items()):
            ours, theirs = partial(from_file, path, size, policy), partial(peer.replay, path, rival, size)
            assert abs(ours() / len(trace) - theirs()) < 1e-4
            rates = [len(trace) / seconds / 1e6 for seconds in race(rounds, ours=ours, theirs=theirs).values()]
            row(name, form, policy, *(f"{figure:.1f}" for figure in (*rates, rates[0] / rates[1])))


def budget(data):
    header("input", "setting", "ns a request", "with a budget", "ratio")
    cases = [(name, CacheProblem([trace], size), "lru-dtb", "popu") for name, trace, size, _ in speed_traces(data)]
    cases += [(name, problem, "s3fifo-dtb", "learned") for name, problem, *_ in cases[:1]]
    cases.append(
        ("5 states", MtsProblem(Costs.of(oag.mts.generators.daily(5, 300_000)), 100.0), "work-function-dtb", "oracle")
    )
    graph = graph_of(oag.matching.generators.uniform(200_000, 200_000, 10))
    cases.append(("degree 10", MatchingProblem(graph), "ranking-dtb", "oracle"))
    for (name, problem, policy, guide), trust in product(cases, (1.0, Auto())):
        play = partial(player, problem, policy, GuideSpec(guide, guide), trust)
        free, held = race(2 if len(problem) > 5e6 else 5, free=play(), held=play(max_loss=0.01)).values()
        times = (f"{seconds / len(problem) * 1e9:.0f}" for seconds in (free, held))
        row(name, f"{policy}, {guide}, trust {trust}", *times, f"{held / free:.2f}")


def run(data, scratch):
    against_libcachesim(data, scratch)
    budget(data)
