"""Matching and task systems, in edges and cost entries per second."""

import random
from functools import partial

import numpy as np
import pyarrow.csv

import oag
from benchmarks.common import OAG, command, header, player, race, row
from oag.evaluate.runs import best_possible
from oag.matching.objects import graph_of
from oag.matching.problem import MatchingProblem
from oag.mts.costs import Costs
from oag.mts.problem import MtsProblem
from oag.wiring.setting import ORACLE


def python_ranking_dtb(arrivals, guidance, nodes, trust):
    rank, taken = random.sample(range(nodes), nodes), [False] * nodes
    for neighbours, advised in zip(arrivals, guidance, strict=True):
        if free := [node for node in neighbours if not taken[node]]:
            taken[advised if random.random() < trust and advised in free else min(free, key=rank.__getitem__)] = True


def run(data, scratch):
    header("what", "M entries/s", "beside", "its M entries/s", "ratio")

    def report(name, entries, ours, rival, theirs):
        row(name, f"{entries / ours / 1e6:.0f}", rival, f"{entries / theirs / 1e6:.0f}", f"{theirs / ours:.2f}")

    for degree in (100, 25, 10):
        count = 10_000_000 // degree
        graph = graph_of(oag.matching.generators.uniform(count, count, degree))
        neighbours, starts, guidance = graph.neighbours.tolist(), graph.starts.tolist(), graph.maximum.tolist()
        arrivals = [neighbours[starts[t] : starts[t + 1]] for t in range(count)]
        in_python = partial(python_ranking_dtb, arrivals, guidance, count, 0.5)
        ours, loop = race(3, ours=player(MatchingProblem(graph), "ranking-dtb", ORACLE, 0.5), loop=in_python).values()
        report(f"ranking-dtb, 10 M edges, degree {degree}", len(neighbours), ours, "a Python loop", loop)

    problem = MtsProblem(Costs.of(oag.mts.generators.uniform(64, 500_000)), 10.0)
    table = problem.costs.table
    dtb, optimum = player(problem, "saturation-dtb", ORACLE, 0.5), lambda: best_possible(problem, 0)
    seconds = race(7, dtb=dtb, optimum=optimum, numpy=table.sum)
    report("saturation-dtb, 64 states", table.size, seconds["dtb"], "NumPy's sum", seconds["numpy"])
    report("the optimum, 64 states", table.size, seconds["optimum"], "NumPy's sum", seconds["numpy"])

    header("a weighted graph of degree 10", "seconds from CSV to table", "of which the optimum")
    for count in (10_000, 100_000):
        edges = oag.matching.generators.uniform(count, count, 10).tocoo()
        edges.data = np.random.default_rng(1).uniform(1, 20, edges.nnz).round(3)
        columns = {"rider": edges.row, "driver": edges.col, "fare": edges.data}
        pyarrow.csv.write_csv(pyarrow.table(columns), path := scratch / "weighted.csv")
        seconds = race(
            2,
            table=command(*OAG, "match", path, "--weight-column", "fare"),
            optimum=lambda edges=edges: graph_of(edges, "value").best,
        )
        row(f"{edges.nnz:,} edges", *(f"{each:.2f}" for each in seconds.values()))
    header("100 nodes with room for half of the arrivals, degree 5", "seconds for the heaviest matching")
    for count in (100_000, 1_000_000):
        edges = oag.matching.generators.uniform(count, 100, 5).tocoo()
        edges.data = np.random.default_rng(1).integers(1, 10, edges.nnz) / 10
        solve = partial(oag.matching.prices, edges, weight_column="value", capacity=count // 200)
        row(f"{edges.nnz:,} edges", f"{race(2, solve=solve)['solve']:.2f}")
