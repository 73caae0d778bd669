"""The command `oag match`."""

from functools import partial
from typing import Any

import click

import oag
from oag.cli import options
from oag.cli.compare import invocation
from oag.matching.description import DESCRIPTION


@click.command()
@click.argument("graph")
@click.option("--order", type=click.Choice(["given", "random", "iid"]), default="given", help="Of arrivals [given].")
@click.option(
    "--capacity", metavar="N|FILE", help="How many arrivals a node takes, or a file of nodes and capacities [1]."
)
@click.option("--expected-arrivals", type=int, metavar="N", help="Scale a history to a period of N arrivals [its own].")
@options.comparing(DESCRIPTION)
@options.columns("The arriving and the waiting node's columns")
@options.graph_reading
@options.reading("edges, mtx, parquet, json, xlsx or npy")
def match(graph: str, order: str, capacity: str | None, expected_arrivals: int | None, **values: Any) -> int:
    """Play online bipartite matching on a graph.

    In an edge list, column 1 arrives and column 2 waits.
    """
    file = oag.File(graph, **options.take_reading(values))
    return invocation((graph, capacity or ""), values).run(
        partial(oag.compare_match, file, order=order, capacity=capacity, expected_arrivals=expected_arrivals)
    )
