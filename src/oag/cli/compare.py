"""The commands that compare policies: cache, match, mts and demo."""

import os
from functools import partial
from typing import Any

import click

import oag
from oag.cli import options


def _run(compare: Any, inputs: tuple[str, ...], values: dict[str, Any]) -> int:
    from oag.cli.invocation import Invocation

    return Invocation(click.get_current_context(), inputs, values).run(compare)


@click.command()
@click.argument("traces", metavar="TRACE...", nargs=-1, required=True)
@click.option("--size", multiple=True, required=True, metavar="K,K", help="A count, 10% (of distinct keys) or 128MiB.")
@options.settings(
    "lru, fifo, random, marking, marking-eager, s3fifo, sieve, arc, each also as NAME-dtb; "
    "blind, predictive-marker, lmarker, guard",
    "learned, popu, pleco, predictions:FILE, predictor:module:name",
)
@options.running
@options.resume
@options.trace_reading
@options.reading("text, csv, parquet, arc, twitter, oracleGeneral, lcs or vscsi")
def cache(traces: tuple[str, ...], size: tuple[str, ...], **values: Any) -> int:
    """Replay request traces through eviction policies.

    Each trace starts from an empty cache, and their misses are summed. "-" is standard input.
    """
    if values["as_json"] and (stray := traces[-1]).endswith(".json") and not os.path.exists(stray):
        raise click.UsageError(f"--json takes no file name; save its output with > {stray}")
    reading = options.take_reading(values)
    files = [oag.File(path, **reading) for path in traces]
    return _run(partial(oag.compare_cache, files, ",".join(size)), traces, values)


@click.command()
@click.argument("graph")
@click.option("--order", type=click.Choice(["given", "random", "iid"]), default="given", help="Of arrivals [given].")
@options.settings("ranking, greedy, random, each also as NAME-dtb", "replan, history:FILE")
@options.running
@options.resume
@options.columns("The arriving and the waiting node's columns")
@options.reading("edges, mtx or parquet")
def match(graph: str, order: str, **values: Any) -> int:
    """Play online bipartite matching on a graph.

    In an edge list, column 1 arrives and column 2 waits.
    """
    file = oag.File(graph, **options.take_reading(values))
    return _run(partial(oag.compare_match, file, order=order), (graph,), values)


@click.command()
@click.argument("costs")
@click.option("--switch-cost", type=float, required=True, metavar="D", help="The cost of changing state.")
@click.option("--start", metavar="STATE", help="Where the algorithms and the optimum begin [the first state].")
@click.option("--subtract-min", is_flag=True, help="Show the algorithms each row less its minimum.")
@click.option("--horizon", type=int, default=24, metavar="N", help="Forecast rows to plan over [24].")
@options.settings("saturation, work-function, greedy, each also as NAME-dtb", "forecast:FILE")
@options.running
@options.resume
@options.columns("The columns that are states")
@options.reading("csv or parquet")
def mts(costs: str, **values: Any) -> int:
    """Place a job among states whose costs change.

    COSTS has a row per step and a column per state: a uniform metrical task system.
    """
    file = oag.File(costs, **options.take_reading(values))
    own = {name: values.pop(name) for name in ("switch_cost", "start", "subtract_min", "horizon")}
    return _run(partial(oag.compare_mts, file, **own), (costs,), values)


@click.command()
@options.running
def demo(**values: Any) -> int:
    """Run all three problems on built-in generated inputs."""
    return _run(oag.demo, (), values)
