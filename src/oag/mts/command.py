"""The `oag mts` command."""

from functools import partial
from typing import Any

import click

import oag
from oag.cli import options
from oag.cli.compare import invocation
from oag.mts.description import DESCRIPTION

MTS_OPTIONS = ("switch_cost", "distances", "start", "subtract_min", "horizon", "issued_every")


@click.command()
@click.argument("costs", nargs=-1, required=True)
@click.option(
    "--switch-cost", type=float, metavar="D", help="The cost of changing state; with --distances, their unit [1]."
)
@click.option("--distances", metavar="FILE", help="The cost of moving from each row's state to each column's.")
@click.option("--start", metavar="STATE", help="Where the algorithms and the optimum begin [the first state].")
@click.option("--subtract-min", is_flag=True, help="Show the algorithms each row less its minimum.")
@click.option("--horizon", type=int, default=24, metavar="N", help="Forecast rows to plan over [24].")
@click.option("--issued-every", type=int, metavar="N", help="The forecast became known N rows at a time.")
@options.comparing(DESCRIPTION)
@options.columns("The columns that are states")
@options.cost_reading
@options.reading("csv, parquet, json, xlsx or npy")
def mts(costs: tuple[str, ...], **values: Any) -> int:
    """Place a job among states whose costs change: a metrical task system.

    COSTS has a row per step and a column per state, or a row per step and state; or each state has a file.
    """
    mts_options = {name: values.pop(name) for name in MTS_OPTIONS}
    if mts_options["switch_cost"] is None and mts_options["distances"] is None:
        raise click.UsageError("Missing option '--switch-cost' or '--distances'.")
    reading = options.take_reading(values)
    files = [oag.File(path, **reading) for path in costs]
    return invocation((*costs, mts_options["distances"] or ""), values).run(
        partial(oag.compare_mts, files, **mts_options)
    )
