"""The command `oag cache`, which passes its options on to `compare_cache`."""

import os
from functools import partial
from typing import Any

import click

import oag
from oag.caching.description import DESCRIPTION
from oag.cli import options
from oag.cli.compare import invocation

FORMATS = (
    "text, csv, parquet, json, xlsx, npy, access, redis, chat, arc, twitter, oracleGeneral, lcs, vscsi, "
    "int32, int64, int32be or int64be"
)


@click.command()
@click.argument("traces", metavar="TRACE...", nargs=-1, required=True)
@click.option(
    "--size", multiple=True, metavar="K,K", help="A count, 10% (of distinct keys) or 128MiB [a curve over all]."
)
@click.option(
    "--objective", type=click.Choice(["misses", "bytes"]), default="misses", help="What to minimise [misses]."
)
@click.option("--warmup", metavar="N", help="Serve the first N requests, or N%, without counting them.")
@click.option("--optimum/--no-optimum", default=True, help="Whether to work out Belady's optimum [yes].")
@options.comparing(DESCRIPTION)
@options.trace_reading
@options.reading(FORMATS)
def cache(traces: tuple[str, ...], size: tuple[str, ...], **values: Any) -> int:
    """Replay request traces through eviction policies.

    Each trace starts from an empty cache, and their misses are summed. "-" is standard input.
    """
    if values["as_json"] and (stray := traces[-1]).endswith(".json") and not os.path.exists(stray):
        raise click.UsageError(f"--json takes no file name; save its output with > {stray}")
    reading = options.take_reading(values)
    files = [oag.File(path, **reading) for path in traces]
    own = {name: values.pop(name) for name in ("objective", "warmup", "optimum")}
    return invocation(traces, values).run(partial(oag.compare_cache, files, ",".join(size) or None, **own))
