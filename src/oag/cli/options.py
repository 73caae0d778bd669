"""The options that commands share."""

from collections.abc import Callable
from dataclasses import fields
from typing import Any, TypeVar

import click
from click import option

from oag.io.file import GAPS, File
from oag.wiring.description import Description

F = TypeVar("F", bound=Callable[..., object])
# The value of a bare `--resume`, which means this command's own checkpoint.
LATEST = "(the latest)"


def several(*options: Callable[[Any], Any]) -> Callable[[F], F]:
    """Combine click option decorators into one decorator. The help lists the options in the order given."""

    def apply(command: F) -> F:
        """Add all the options to a command."""
        for each in reversed(options):
            command = each(command)
        return command

    return apply


class Span(click.ParamType):  # type: ignore[type-arg, unused-ignore]
    """A click parameter type for a range, written LOW:HIGH. For floats, a single number stands for both ends."""

    name = "low:high"

    def __init__(self, kind: type) -> None:
        self.kind = kind

    def convert(self, value: object, param: click.Parameter | None, ctx: click.Context | None) -> tuple[float, float]:
        """Parse the text into (low, high), or fail with a usage error."""
        ends = str(value).split(":")
        try:
            low, high = map(self.kind, ends * 2 if len(ends) == 1 and self.kind is float else ends)
        except ValueError:
            self.fail(f"{value!r} is not two numbers with a colon between them", param, ctx)
        return low, high


def comparing(description: Description) -> Callable[[F], F]:
    """Return a decorator that adds the options shared by all commands that compare one problem's policies.

    Their help lists the policies and guides in `description`.
    """
    policies = description.policies
    baselines = "".join(f"{name}, " for name, policy in policies.policies.items() if policy.baseline)
    names = f"{', '.join(policies.forms(policies.bases))}, each also as NAME-dtb; {baselines}or module:Class."
    return several(
        option("--policy", multiple=True, metavar="A,B", help=names),
        option("--guide", multiple=True, metavar="G,G", help=f"{', '.join(description.guides.forms())}."),
        option("--trust", multiple=True, metavar="T,T", help="Numbers from 0 to 1, auto, or auto:LOW:HIGH."),
        option(
            "--max-loss",
            multiple=True,
            metavar="E,E",
            help="The most that guidance may lose to the unguided policy: 0.01, 1% or none "
            f"[{'1% under auto trust' if description.budgets_by_default else 'none'}].",
        ),
        option(
            "--allowance", type=float, metavar="A", help="What it may lose beyond that, in the unit of the results."
        ),
        option(
            "--beta",
            multiple=True,
            metavar="B,B",
            help="The chance that guidance is corrupted. Over time: 0.1/0.9/0.4, or 0.1/0.9@5000.",
        ),
        option(
            "--corruption", type=click.Choice(["hostile", "random"]), help="What corrupted guidance names [hostile]."
        ),
        option("--advise", is_flag=True, help="Also measure a range of trusts, with the guide and with a hostile one."),
        option("--measure-beta", is_flag=True, help="Measure how often the guide is worse than the oracle."),
        option("--window", type=int, metavar="N", help="Measure every N requests against their own optimum."),
        option(
            "--interval",
            type=Span(int),
            metavar="START:STOP",
            help="Continue one prefix --runs times over these requests.",
        ),
        running,
        resume,
    )


as_json = option("--json", "as_json", is_flag=True, help="Print one JSON document and nothing else.")
seed = option("--seed", type=int, default=0, help="The same seed gives the same output [0].")
plots = several(
    option("--plots", metavar="FOLDER", help="Write each of the report's plots as a file."),
    option("--plot-format", type=click.Choice(["svg", "png", "pdf"]), default="svg", help="[svg]"),
)
running = several(
    option("--runs", type=int, metavar="N", help="Runs of each randomised row [10; fewer on long inputs]."),
    seed,
    as_json,
    option("--csv", metavar="FILE", help="Write the rows as CSV."),
    option("--report", metavar="FILE.html", help="Write a report with plots, measuring what they need."),
    plots,
    option("--jobs", type=int, metavar="N", help="Local processes [every core, if the work is worth it]."),
    option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster."),
)
resume = option(
    "--resume",
    is_flag=False,
    flag_value=LATEST,
    metavar="[RESULT.json]",
    help="Keep the rows that this command finished before it was interrupted, or those of a saved result.",
)
trace_reading = several(
    option("--column", "--key-column", metavar="A,B", help="The key's column or columns, by name or by number from 1."),
    option("--size-column", help="The column of object sizes."),
    option("--cost-column", help="What each request costs if it misses: a column, or a field of an access log."),
    option(
        "--prefixes", is_flag=True, help="Each row's list of blocks is one request to an LLM server's prefix cache."
    ),
    option("--hint-column", metavar="A,B", help="With --prefixes: columns known when a request ends, to learn from."),
    option("--duration-column", help="With --prefixes: how long each request runs, in the unit of the time column."),
    option(
        "--time-per-token", type=float, metavar="T", help="Or a request runs for T × its output_length, in that unit."
    ),
    option("--block-tokens", type=int, metavar="N", help="With --prefixes: the tokens in a block [16 for a chat log]."),
    option("--operations", is_flag=True, help="Tell reads from writes and deletions, and heed TTLs and repeat counts."),
    option("--block", metavar="SIZE", help="The key is an offset, and a request covers blocks of this size."),
    option("--offset-unit", metavar="BYTES", help="What an offset counts: 512 for sectors [1]."),
    option("--length-unit", metavar="BYTES", help="What a size or a length counts: 512 for sectors [1]."),
    option("--operation-column", help="The column of operations, where the guess fails."),
    option("--sample", type=float, metavar="SHARE", help="Keep this share of the keys, and scale the size to match."),
)


graph_reading = option("--weight-column", help="The column of the edges' payoffs; in Matrix Market, value.")
cost_reading = several(
    option("--state-column", help="Where there is a row for each time and state: the column of states."),
    option("--value-column", help="The column of costs there, or in each of several files. Part of its name will do."),
    option("--step", metavar="DURATION", help="The table lists changes: make a row for each step, such as 1h."),
    option(
        "--gaps",
        type=click.Choice(GAPS),
        help="For a missing cost: drop the row, repeat the last, or forbid the state.",
    ),
)


def columns(meaning: str) -> Callable[[F], F]:
    """Return the `--columns` option, whose help begins with `meaning`."""
    return option("--columns", metavar="A,B", help=f"{meaning}, by name or by number from 1.")


def reading(formats: str) -> Callable[[F], F]:
    """Return a decorator that adds the options for reading any input file. `formats` is the help of `--format`."""
    return several(
        option("--time-column", metavar="A,B", help="The column or columns of times, where the guess fails."),
        option("--limit", type=int, metavar="N", help="Use only the first N requests."),
        option("--skip-bad", is_flag=True, help="Leave out the rows that cannot be read, and count them."),
        option("--format", help=f"{formats} [by content]."),
        option("--delimiter", help="One character, tab or space [by content]."),
        option("--header/--no-header", default=None, help="Whether the first row names the columns [by content]."),
        option("--encoding", help="[UTF-8, UTF-16 or Windows-1252, by content]"),
        option("--decimal", type=click.Choice([".", ","]), help="The decimal mark [by content]."),
    )


def take_reading(values: dict[str, Any]) -> dict[str, Any]:
    """Remove from `values` the options that belong to an `oag.File`, and return them."""
    return {field.name: values.pop(field.name, field.default) for field in fields(File) if field.kw_only}
