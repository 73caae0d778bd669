"""Edge lists: SNAP, KONECT, CSV and the like, and the two kinds that NetworkX writes."""

import csv
import io
import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from oag.io.columns import NOT_NODES, ROW_NUMBERS, TIMES, WEIGHTS, holds_no_nodes, words_of
from oag.io.heading import is_number
from oag.io.keys import Numbering, with_originals
from oag.io.numbers import decimal_mark, reals
from oag.io.source import Source
from oag.io.table import Table, is_list
from oag.io.tables import open_table
from oag.io.text import blocks
from oag.matching.formats.timing import arrivals_in_time, is_clock
from oag.matching.graph import Graph
from oag.util.errors import InputError, brief

# Column names that suggest an edge's endpoint: by its place in the edge, and by the role that it plays.
ENDS = {"from", "to", "source", "target", "src", "dst", "left", "right", "row", "col", "column", "fromnode", "tonode"}
PARTIES = {"user", "item", "arrival", "node", "worker", "task", "customer", "product", "online", "offline", "rider"}
PARTIES |= {"driver", "passenger", "courier", "order", "job", "machine", "server", "client", "buyer", "seller", "query"}
PARTIES |= {
    "keyword",
    "advertiser",
    "impression",
    "student",
    "school",
    "applicant",
    "patient",
    "donor",
    "reviewer",
    "paper",
}
HEADINGS = {name + suffix for name in ENDS | PARTIES for suffix in ("", "id")}
CAPACITIES = {"capacity", "cap", "quota", "slots", "budget", "seats"}
COST_NAMES = re.compile(
    r"(?i)dist|cost|latency|delay|duration|wait|penalty|travel|(^|[\W_])(eta|km|miles|minutes)($|[\W_])"
)
MAXIMISED = "weights are payoffs and are maximised, so first subtract it from what a match is worth"
WITH_DATA = re.compile(r"(\S+)[ ,\t](\S+)[ ,\t](\{.*\})\s*")
UNSUPPORTED_FORMATS = {r"<\?xml|<graphml": "GraphML", r"graph\s*\[": "GML", r"\*vertices": "Pajek"}


def read_edges(source: Source, top: str) -> Graph:
    """Read a file with one edge per row as a graph. `top` is the text at the start of the file.

    Guess the columns that the user did not name, and record on `source` how the file was read and what looks doubtful.
    """
    konect = re.match(r"%\s*(bip|sym|asym)\b.*\n(?:%\s*(\d{1,18})\b)?", top)
    source.steps.append(f"KONECT ({konect[1]}, as stored)" if konect else "edge list")
    _convert_networkx(source, top)
    table = open_table(source, HEADINGS | NOT_NODES, comments="#%")
    weight = None if source.file.weight_column is None else table.find(source.file.weight_column, by_part=True)
    wanted = _endpoint_columns(table, weight)
    source.steps.append(f"{table.label(wanted[0])} arrives, {table.label(wanted[1])} waits")
    _add_column_notices(table, wanted, weight)
    named = table.find_each(source.file.time_column)
    others = [at for at in range(table.width) if at not in (*wanted, weight) and not table.holds_lists(at)]
    timed = named or [at for at in others if is_clock(table, at)][:1]
    if not source.file.columns:
        _warn_if_arrivals_are_row_ids(table, wanted, [at for at in others if not is_clock(table, at)])
    table.uses([*wanted, weight, *named])
    columns = [*wanted, *([] if weight is None else [weight]), *timed]
    sides, batches = (Numbering(), Numbering()), list(table.batches(columns, [] if named else timed))
    mark = "." if weight is None else decimal_mark(table, batches, [2])
    weights, times = [], []
    for batch in batches:
        if any(map(is_list, batch.columns)):
            raise source.error("a cell holds a list; give each edge a row of its own")
        values = np.zeros(len(batch)) if weight is None else reals(table, batch, 2, "the weight", mark)
        kept = table.kept(batch)
        weights.append(values if kept is None else values[kept])
        cells = [each if kept is None else each.filter(kept) for each in batch.columns]
        if timed:
            times.append(pc.binary_join_element_wise(*cells[-len(timed) :], " "))
        if len(weights[-1]):
            for side, ends in zip(sides, cells, strict=False):
                side.add(ends)
    (rows, _), (neighbours, nodes) = (side.finish() for side in sides)
    source.rows = len(rows)
    if timed and len(rows):
        rows = arrivals_in_time(table, timed, rows, pa.concat_arrays(times))
    if konect and konect[2] and len(rows) + sum(source.left_out.values()) < int(konect[2]):
        raise source.error(f"the file is cut off: its header claims {int(konect[2]):,} edges, not {len(rows):,}")
    try:
        names = with_originals(nodes, table, wanted[1])
        return Graph.from_edges(
            rows,
            neighbours,
            rows.max(initial=-1) + 1,
            names,
            None if weight is None else np.concatenate([[], *weights]),
        )
    except InputError as error:
        raise source.error(str(error)) from None


def _endpoint_columns(table: Table, weight: int | None) -> list[int]:
    """Return the indices of the arriving and the waiting node's columns: the user's choice, or else a guess.

    The guess is the first two columns that hold neither row numbers nor the `weight`. Raise if there are not exactly
    two, or if a guessed one in a wider table seems to hold times or weights.
    """
    source = table.source
    wanted = [table.find(column) for column in source.file.columns or ()]
    if not wanted:
        others = [column for column in table.data_columns if column not in table.named(ROW_NUMBERS - {"row", "id"})]
        wanted = [column for column in (others if len(others) > 1 else range(table.width)) if column != weight][:2]
        _check_that_rows_are_edges(table)
        tops = enumerate(zip(table.names or [""] * table.width, table.sample[0], strict=False))
        if table.width > 2 and (odd := [column for column, top in tops if column in wanted and holds_no_nodes(*top)]):
            cause = f"{table.label(min(odd))} stands where nodes are expected; {table.listing()}"
            raise source.error(f"{cause}. Name the arriving and the waiting one with --columns")
    if len(wanted) != 2:
        raise source.error(f"a graph needs two columns, the arriving and the waiting node; {table.listing()}")
    return wanted


def _check_that_rows_are_edges(table: Table) -> None:
    """Raise if the table looks like an adjacency matrix and not like a list of edges.

    Only add a notice if its second column looks like weights, or if its lines differ in length as adjacency lists do.
    """
    cells = {cell for row in table.sample for cell in row[1:]} - {""}
    is_listing = len(set(table.cells(0))) == len(table.sample) > 1 and all(map(is_number, cells))
    # A matrix has a column for each node, so none of them has the name of a role.
    names_nodes = table.names is not None and not {*table.named(HEADINGS | WEIGHTS | NOT_NODES | CAPACITIES)} - {0}
    stems = {re.sub(r"\d+", "", name) for name in (table.names or ())[1:]}
    is_square = table.names is None and len(table.sample) == table.width > 3
    is_weighted = is_square or (
        is_listing and names_nodes and (table.width > 3 or len(stems) == 1 or table.data_columns[0])
    )
    has_fractions = any("." in cell for cell in table.cells(1)) and all(map(is_number, table.cells(1)))
    if (
        table.width > 2
        and len(table.sample) > 1
        and (cells == {"0", "1"} or (is_weighted and all(map(is_number, cells))))
    ):
        cause = "this looks like an adjacency matrix, and a graph is read as one edge per line"
        raise table.source.error(f"{cause}; if it is that, name its two columns with --columns")
    if has_fractions and table.data_columns[:2] == [0, 1]:
        cause = f"{table.label(1)} holds fractions, which look like weights and not like nodes"
        table.source.notices.append(f"{cause}; --columns names the arriving and the waiting one")
    if len({len(row) for row in table.sample}) > 1:
        table.source.notices.append("lines differ in length; each is read as one edge, not as a list of neighbours")


def _warn_if_arrivals_are_row_ids(table: Table, ends: list[int], others: list[int]) -> None:
    """Warn if the guessed column of arrivals looks like a row id, while one of the `others` looks like nodes.

    A row id is new in nearly every row, whereas nodes repeat.
    """
    rows = len(table.sample)
    if rows < 4 or len(set(table.cells(ends[0]))) < 0.95 * rows:
        return
    for column in set(others) - set(table.named(WEIGHTS | NOT_NODES | CAPACITIES | TIMES)):
        cells, name = table.cells(column), table.names[column] if table.names else ""
        could_be_nodes = column in table.named(HEADINGS) or words_of(name)[-1] == "id" or not any(map(is_number, cells))
        if could_be_nodes and 1 < len(set(cells)) < len(cells):
            table.source.warnings.append(
                f"{table.label(ends[0])} arrives, but is new in nearly every row as a row's own id is, while "
                f"{table.label(column)} repeats and is not used; if that one waits and {table.label(ends[1])} "
                f"arrives, add --columns {table.option(ends[1])},{table.option(column)}"
            )
            return


def _is_named_like_a_cost(table: Table, column: int) -> bool:
    """Return whether a column's name suggests something to minimise, such as a distance or a delay."""
    return table.names is not None and COST_NAMES.search(table.names[column]) is not None


def _add_column_notices(table: Table, ends: list[int], weight: int | None) -> None:
    """Tell the user where the chosen columns, `ends` and `weight`, may not be what they meant.

    Point out weights that sound like costs, unused columns that look like weights or capacities, and a name that
    appears both as an arrival and as a waiting node.
    """
    others = [
        column for column in table.data_columns if column not in (*ends, weight, *table.named(TIMES | CAPACITIES))
    ]
    others = [column for column in others if not is_clock(table, column)]
    varied = [
        column for column in others if len(set(table.cells(column))) > 1 and all(map(is_number, table.cells(column)))
    ]
    if weight is not None:
        table.source.steps.append(f"weights in {table.label(weight)}")
        if _is_named_like_a_cost(table, weight):
            table.source.warnings.append(f"{table.label(weight)} sounds like a cost, but {MAXIMISED}")
    elif found := [column for column in table.named(WEIGHTS) if column in others] or varied:
        payoff = next((column for column in found if not _is_named_like_a_cost(table, column)), None)
        offer = (
            MAXIMISED
            if payoff is None
            else f"if it holds the edges' payoffs, to be maximised, add --weight-column {table.option(payoff)}"
        )
        table.source.notices.append(f"{table.label(found[0] if payoff is None else payoff)} is not used; {offer}")
    # Numbers are often used on both sides for different things, and names seldom.
    if both := sorted(name for name in set(table.cells(ends[0])) & set(table.cells(ends[1])) if not is_number(name)):
        cause = f"{brief(both[0])} both arrives and waits, and counts as two nodes"
        table.source.notices.append(
            f"{cause}; if the graph is undirected, write each edge with its arriving node first"
        )
    for column in set(table.named(CAPACITIES)) - {*ends, weight}:
        table.source.notices.append(
            f"{table.label(column)} is not used; --capacity takes a number, or a file of them by node"
        )


def _convert_networkx(source: Source, top: str) -> None:
    """Replace the content of `source` by a CSV edge list if NetworkX wrote it. Leave any other edge list as it is.

    NetworkX's `write_edgelist` ends each line with a dict, and `write_adjlist` lists a node's neighbours after it.
    Raise for GraphML, GML and Pajek files, which are not read.
    """
    for form, name in UNSUPPORTED_FORMATS.items():
        if re.match(form, top, re.IGNORECASE):
            raise source.error(f"this is {name}; read it with NetworkX and pass the graph, or write an edge list")
    is_adjacency = re.match(r"#.*\n# GMT .*\n#", top) is not None
    if not is_adjacency and WITH_DATA.fullmatch(top.partition("\n")[0]) is None:
        return
    edges: list[dict[str, object]] = []
    for block in blocks(source):
        for number, line in enumerate(block.lines(), block.first):
            if line.strip() and not line.startswith("#"):
                edges += _parse_adjacency_line(line) if is_adjacency else [_parse_edge_with_data(source, line, number)]
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(name for edge in edges for name in edge)) or ["source"])
    writer.writeheader()
    writer.writerows(edges)
    source.steps[-1] = f"NetworkX's {'adjacency' if is_adjacency else 'edge'} list"
    source.replace_content(text.getvalue().encode(errors="replace"))
    source.file = replace(source.file, delimiter=",", header=True, encoding=None, columns=source.file.columns or [1, 2])


def _parse_adjacency_line(line: str) -> list[dict[str, object]]:
    """Parse a line of an adjacency list, an arrival and then its neighbours, into one dict for each edge."""
    arrival, *nodes = line.split()
    return [{"source": arrival, "target": node} for node in nodes]


def _parse_edge_with_data(source: Source, line: str, number: int) -> dict[str, object]:
    """Parse a line such as `a b {'weight': 2}` into a dict of its source, its target and its attributes.

    `number` is the line's number, for the error if it has another form.
    """
    if (parts := WITH_DATA.fullmatch(line)) is None:
        raise source.error("expected two nodes and a dict, as on the first line", number)
    # NumPy's numbers are written as np.float64(1.5).
    fields = re.findall(r"'([^']+)': (?:[\w.]+\()?([^,(){}]+)", parts[3])
    return {"source": parts[1], "target": parts[2]} | {
        name: value for name, value in fields if name not in ("source", "target")
    }
