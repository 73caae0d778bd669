"""Reading a graph from a file in any supported format, and reading a file of node capacities."""

import re

import numpy as np

from oag.io.file import File
from oag.io.inspection import FileKind
from oag.io.numbers import counts
from oag.io.source import Reading, Source, opened
from oag.io.table import Table
from oag.io.tables import TABLE_FORMATS, container, open_table
from oag.io.text import opening
from oag.matching.formats.edges import CAPACITIES, HEADINGS, read_edges
from oag.matching.formats.matrix_market import looks_like_matrix, read_matrix
from oag.matching.graph import Graph
from oag.matching.nodes import MOST_CAPACITY, NodeNames
from oag.matching.optimum import solve
from oag.util.errors import brief, unknown

FORMATS = ("edges", "mtx", *TABLE_FORMATS)
MONEY = re.compile(r"(?i)budget|spend|funds|balance|amount|usd|eur|[$€£]")


def read_graph(file: File) -> tuple[Graph, Reading]:
    """Read an edge list or a Matrix Market file, keeping only the first `file.limit` arrivals if that is set.

    Return the graph, and the record of how the file was read.
    """
    with opened(file) as source:
        if file.format not in (None, *FORMATS):
            raise unknown("graph format", file.format, FORMATS)
        top = "" if container(source) else opening(source)
        is_matrix = file.format == "mtx" or (file.format is None and looks_like_matrix(source, top))
        graph = read_matrix(source, top) if is_matrix else read_edges(source, top)
        source.notices += graph.notices
        if file.limit is not None and file.limit < len(graph):
            source.steps.append(f"first {file.limit:,} arrivals")
            names, first_index = graph.nodes.all, graph.first_index
            graph = graph.within(0, file.limit, np.ones(len(names), np.int32))
            graph.nodes, graph.first_index = NodeNames([names[node] for node in graph.nodes.all]), first_index
        graph.notices = []
        return graph, source.reading


def read_capacities(file: File) -> tuple[dict[str, int], Reading]:
    """Read a table that has a row for each node, with its name and its capacity.

    Return a dict from name to capacity, and the record of how the file was read. Raise if a node has two different
    capacities.
    """
    with opened(file) as source:
        table = open_table(source, HEADINGS | CAPACITIES)
        # A saved pandas Series has the nodes as its index, so a table of two columns keeps its index column.
        candidates = table.data_columns if table.width > 2 else list(range(table.width))
        capacity_columns = table.named(CAPACITIES) or candidates[1:]
        columns = [column for column in candidates if column not in capacity_columns][:1] + capacity_columns
        if len(columns) != 2:
            raise source.error(f"capacities need two columns, the node and its capacity; {table.listing()}")
        if MONEY.search(table.label(columns[1])):
            source.warnings.append(f"{table.label(columns[1])} sounds like money, but a capacity counts arrivals")
        table.uses(columns)
        found: dict[str, int] = {}
        for batch in table.batches(columns):
            capacities = counts(table, batch, 1, "the capacity", MOST_CAPACITY).tolist()
            for row, (node, capacity) in enumerate(zip(batch.columns[0].to_pylist(), capacities, strict=True)):
                if found.setdefault(node, capacity) != capacity:
                    raise table.error(f"{brief(node)} has had another capacity already, {found[node]:,}", batch, row)
        return found, source.reading


def _facts(file: File) -> tuple[dict[str, object], Reading]:
    """Read a graph for `oag inspect`. Return its sizes, best matching values and first nodes, and how it was read."""
    graph, reading = read_graph(file)
    sizes = {"arrivals": len(graph), "nodes": len(graph.nodes), "edges": len(graph.neighbours)}
    most = int(solve(graph.starts, graph.neighbours, len(graph.nodes), None, None).value)
    heaviest = {} if graph.weights is None else {"heaviest_matching": graph.best.value}
    return sizes | {"maximum_matching": most, **heaviest, "first_nodes": graph.nodes.all[:5]}, reading


def _is_evident(source: Source) -> bool:
    """Return whether a file's options, its suffix or a leading "%" show that it holds a graph."""
    is_named = source.file.format in ("edges", "mtx") or source.file.weight_column is not None
    return is_named or source.suffix in (".mtx", ".edges") or opening(source)[:1] == "%"


def _likeness(table: Table) -> int:
    """Score how much a table looks like an edge list, for `oag inspect` to guess what kind of file it is.

    Return 5 if one of the first two columns is named like a node, or else 2 if there are at most three columns, or else
    0.
    """
    # A column named "item" is no evidence, since cache traces have those too.
    if {0, 1} & set(table.named(HEADINGS - {"item", "itemid"})):
        return 5
    return 2 if table.width <= 3 else 0


GRAPHS = FileKind("graph", _facts, HEADINGS, _likeness, _is_evident)
