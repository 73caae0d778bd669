"""Printing. Everything goes out as plain text, never as markup."""

import shutil
import sys
import textwrap
from collections.abc import Iterable

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from oag.evaluate.results import Results
from oag.report.summary import Answer, summarise
from oag.report.tables import PrintedTable, curve_tables, detail_tables, footnotes, main_tables, timeline_tables
from oag.report.words import input_line, reading_lines
from oag.util.words import is_warning, printable
from oag.wiring.description import description_of

# More lines of windows than this are left to --json and --report.
MAX_WINDOW_LINES = 200


def print_table(table: PrintedTable) -> None:
    """Print a table under its caption, with its label columns aligned left and its number columns right."""
    drawn = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for index, heading in enumerate(table.headings):
        drawn.add_column(Text(heading), justify="left" if index < table.labels else "right", no_wrap=True)
    for row in table.rows:
        drawn.add_row(*map(Text, row))
    print(f"\n{table.caption}" if table.caption else "")
    # A line that wraps is better than a number that is cut short.
    Console(width=10_000).print(drawn)


def print_lines(lines: Iterable[str], indent: int = 2) -> None:
    """Print each line, made safe for a terminal and wrapped to its width. Continuation lines get `indent` spaces."""
    width = min(100, shutil.get_terminal_size().columns) if sys.stdout.isatty() else 10_000
    for line in lines:
        print(textwrap.fill(printable(line), width, subsequent_indent=" " * indent, break_on_hyphens=False))


def print_answer(answer: Answer) -> None:
    """Print a recommendation: its verdict, each point under its heading, and any line of code that deploys it."""
    print_lines(["", answer.verdict])
    print_lines((f"  {heading + ':':12}{text}" for heading, text in answer.points), indent=14)
    if answer.code:
        print(f"  {'Deploy:':12}{answer.code}")


def print_results(results: Results) -> None:
    """Print what the command would: the recommendation, and the tables behind it.

    Parameters
    ----------
    results
        The results of a comparison.

    Examples
    --------
    >>> import oag
    >>> results = oag.compare_cache([1, 2, 3, 1, 2], 2, policy="lru-dtb", trust=1, beta=[0, 1], runs=1)
    >>> print_results(results)  # doctest: +ELLIPSIS
    Caching: 5 requests, 3 distinct keys
    ...
    """
    print_lines([f"{description_of(results.problem).title}: {input_line(results)}"])
    warnings = [notice for notice in results.notices if is_warning(notice)]
    if warnings:
        print_lines(["", *warnings])
    for answer in summarise(results):
        print_answer(answer)
    remarks = [*(f"Note: {notice}" for notice in results.notices if notice not in warnings), *reading_lines(results)]
    if remarks:
        print_lines(["", *remarks])
    if not results:
        return
    for table in curve_tables(results) + main_tables(results):
        print_table(table)
    if notes := footnotes(results):
        print_lines(["", " ".join(notes)])
    windows = timeline_tables(results)
    fits = sum(len(table.rows) for table in windows) <= MAX_WINDOW_LINES
    tables = detail_tables(results)
    if fits:
        tables = windows + tables
    for table in tables:
        print_table(table)
    if not fits:
        print_lines(["", "--json and --report give every window."])
