"""The commands about files: inspect and report."""

from pathlib import Path
from typing import Any

import click

import oag
from oag.cli import options
from oag.cli.console import print_json
from oag.util.errors import InputError, describe
from oag.util.words import amount, is_warning


@click.command()
@click.argument("file")
@click.option("--as", "kind", metavar="KIND", help="What the file holds, such as trace, graph or costs [by its look].")
@options.as_json
@options.trace_reading
@options.graph_reading
@options.cost_reading
@options.columns("A graph's two columns, or a cost table's states")
@options.reading("As for the command that reads it")
def inspect(file: str, kind: str | None, as_json: bool, **values: Any) -> None:
    """Show how a file is read, and what is in it."""
    from oag.report.terminal import print_lines

    facts = oag.inspect(oag.File(file, **options.take_reading(values)), kind)
    if as_json:
        print_json(facts)
        return
    notices, _ = facts.pop("notices"), facts.pop("schema")
    for name, value in facts.items():
        if name == "first_rows":
            shown = (", ".join(f"{role} {cell!r}" for role, cell in row.items() if cell is not None) for row in value)
            print_lines(f"{'' if place else 'first rows':18} {row}" for place, row in enumerate(shown))
        elif value is not None:
            text = ", ".join(map(repr, value[:20])) if isinstance(value, list) else value
            print_lines([f"{name.replace('_', ' '):18} {amount(text) if isinstance(text, int | float) else text}"])
    print_lines(notice if is_warning(notice) else f"Note: {notice}" for notice in notices)


@click.command()
@click.argument("result", metavar="RESULT.json")
@click.option("--report", "--output", "-o", metavar="FILE.html", help="Where to write the report [RESULT.html].")
@click.option("--csv", metavar="FILE", help="Write the rows as CSV.")
@options.plots
def report(result: str, **values: Any) -> None:
    """Render a result that was saved with --json."""
    from oag.cli.outputs import Outputs
    from oag.report.files import read_results

    outputs, all_results = Outputs(**values), read_results(result)
    if not (outputs.csv or outputs.report or outputs.plots):
        outputs = outputs._replace(report=str(Path(result).with_suffix(".html")))
    outputs.check([result])
    try:
        outputs.write(all_results)
    except InputError:
        raise
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise InputError(f"{result}: the saved result is damaged ({describe(error)})") from error
