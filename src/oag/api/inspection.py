"""The library call behind `oag inspect`."""

from dataclasses import replace
from typing import Any

import numpy as np

from oag.core.columns import TIMES
from oag.core.errors import InputError, brief, unknown
from oag.io.costs import read_costs
from oag.io.file import File, as_file
from oag.io.graphs import HEADINGS, opening, read_graph
from oag.io.heading import is_number
from oag.io.source import opened
from oag.io.table import open_table
from oag.io.text import is_binary
from oag.io.text_traces import LIKELY_KEYS, SIZES, SURE_KEYS
from oag.io.traces import read_trace

KINDS = ("trace", "graph", "costs")


def inspect(file: Any, kind: str | None = None) -> dict[str, Any]:
    """How a file is read and what is in it. `kind` is "trace", "graph" or "costs"; None guesses."""
    if (source := as_file(file)) is None:
        raise InputError(f"inspect takes a path or an oag.File, not {brief(file)}")
    if kind not in (None, *KINDS):
        raise unknown("kind", kind, KINDS)
    guessed = kind or _guess(source)
    facts, reading = {"trace": _trace, "graph": _graph, "costs": _costs}[guessed](source)
    notices = reading.notices + ([] if kind else [f"Read as {guessed} by its look; --as chooses another kind."])
    return {"schema": 1, "file": reading.file, "kind": guessed, "read_as": reading.how, **facts, "notices": notices}


def _guess(file: File) -> str:
    # Standard input cannot be read twice.
    if file.path == "-" or file.column is not None or file.format not in (None, "csv", "parquet", "edges", "mtx"):
        return "trace"
    with opened(replace(file, columns=None)) as source:
        if is_binary(source) and not source.head.startswith(b"PAR1"):
            return "trace"
        if file.format in ("edges", "mtx") or source.suffix in (".mtx", ".edges") or opening(source)[:1] == "%":
            return "graph"
        table = open_table(source, HEADINGS | TIMES | SURE_KEYS | LIKELY_KEYS)
    rows = [row for row in table.sample if len(row) >= table.width]
    if table.width == 1 or source.suffix == ".lis" or table.named(SURE_KEYS | SIZES):
        return "trace"
    if {0, 1} & set(table.named(HEADINGS - LIKELY_KEYS)):
        return "graph"
    if table.named(LIKELY_KEYS - {"id"}):
        return "trace"
    if all(is_number(cell) for row in rows for cell in row[1 : table.width]):
        whole_numbers = all(cell.isdecimal() for row in rows for cell in row[:2])
        if table.named(TIMES)[:1] == [0] or not whole_numbers or (table.names and table.width > 3):
            return "costs"
    return "graph" if table.width <= 3 else "trace"


def _trace(file: File) -> tuple[dict[str, Any], Any]:
    trace, reading = read_trace(file, sized=True)
    counts = np.bincount(trace.pages)
    facts = {
        "requests": len(trace),
        "distinct": len(trace.keys),
        "requested_once": int(np.count_nonzero(counts == 1)),
        "lowest_miss_ratio": len(trace.keys) / len(trace),
        "first_keys": [trace.keys.name(page) for page in trace.pages[:5]],
        "requested_bytes": None if trace.sizes is None else int(trace.sizes.sum(dtype=np.float64)),
        "largest_object": None if trace.sizes is None else int(trace.sizes.max()),
    }
    return facts, reading


def _graph(file: File) -> tuple[dict[str, Any], Any]:
    graph, reading = read_graph(file)
    facts = {
        "arrivals": len(graph),
        "nodes": len(graph.nodes),
        "edges": len(graph.neighbours),
        "maximum_matching": int(np.count_nonzero(graph.maximum >= 0)),
        "first_nodes": graph.nodes.all[:5],
    }
    return facts, reading


def _costs(file: File) -> tuple[dict[str, Any], Any]:
    costs, reading = read_costs(file)
    finite = costs.table[np.isfinite(costs.table)]
    facts = {
        "rows": len(costs),
        "states": costs.states.all,
        "lowest": float(finite.min()),
        "highest": float(finite.max()),
        "forbidden": costs.table.size - finite.size,
        "first_time": costs.times and costs.times[0],
        "last_time": costs.times and costs.times[-1],
    }
    return facts, reading
