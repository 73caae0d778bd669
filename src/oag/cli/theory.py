"""The commands about guarantees: bounds, advise and audit."""

from typing import Any

import click

import oag
from oag.cli import options
from oag.cli.console import print_json, tell
from oag.util.lazy import locate
from oag.wiring.description import built_in

PROBLEMS = click.Choice([kind for kind, each in built_in().items() if each.theorem])
problem = click.argument("problem", type=PROBLEMS)
NOUNS = " or ".join(each.size_noun for each in built_in().values() if each.size_noun)
size = click.option("--size", type=int, metavar="N", help=f"The number of {NOUNS}.")


def _show_bounds(found: dict[str, object], as_json: bool, opening: str = "") -> None:
    """Print the result of `oag.bounds`: as JSON, or as sentences and a table that follow the line `opening`."""
    if as_json:
        print_json(found)
    else:
        from oag.report.theory import print_bounds

        print_bounds(found, opening)


def _plot_exact(problem: str, size: int | None, trust: float | None, path: str) -> None:
    """Compute the exact worst case for a few trusts and β, and save its plot."""
    from oag.cli.outputs import Outputs
    from oag.evaluate.bounds import exact_curves
    from oag.report.plots import exact_figure, image_format, save

    image_format(path)
    Outputs(path, None, None, "").check([])
    save(exact_figure(exact_curves(problem, size, trust)), path)
    tell(f"wrote {path}")


@click.command()
@click.argument("problem", type=PROBLEMS, required=False)
@size
@click.option("--trust", type=float, metavar="T", help="From 0 to 1. A PROBLEM needs it, or --plot.")
@click.option("--beta", type=float, default=0.0, metavar="B", help="The chance that guidance is corrupted [0].")
@click.option(
    "--exact", is_flag=True, help="Also compute the exact worst case on small inputs, for sizes up to about 4."
)
@click.option(
    "--plot", metavar="FILE", help="With --exact: plot it beside both bounds against β, as .svg, .png or .pdf."
)
@options.as_json
def bounds(
    problem: str | None,
    size: int | None,
    trust: float | None,
    beta: float,
    exact: bool,
    plot: str | None,
    as_json: bool,
) -> None:
    """Show what is guaranteed, beside what the paper prints. With no PROBLEM, show the paper's Table 1."""
    if plot is not None and not exact:
        raise click.UsageError("--plot draws the exact worst case, so it needs --exact.")
    if problem is not None:
        if trust is None and plot is None:
            raise click.UsageError("Missing option '--trust'.")
        if plot is not None:
            _plot_exact(problem, size, trust, plot)
        if trust is not None:
            _show_bounds(oag.bounds(problem, size=size, trust=trust, beta=beta, exact=exact), as_json)
    elif (size, trust, beta, exact) != (None, None, 0, False):
        named = "--exact needs" if exact else "--size, --trust and --beta need"
        raise click.UsageError(f"{named} a problem: {', '.join(PROBLEMS.choices)}")
    elif as_json:
        print_json({"schema": 1, "results": locate("oag.evaluate.bounds:table_one")()})
    else:
        locate("oag.report.theory:print_table_one")(locate("oag.evaluate.bounds:table_one")())


@click.command()
@problem
@size
@click.option("--beta", type=options.Span(float), default="0", help="The β, or range of β, to plan for [0].")
@click.option(
    "--worst-ratio", type=float, metavar="R", help="The worst ratio that you accept, whatever the guide says."
)
@options.as_json
def advise(problem: str, as_json: bool, **values: Any) -> None:
    """Find the trust with the best guarantee.

    For the trust that measures best on your input, add --advise to a comparison.
    """
    found = oag.best_trust(problem, **values)
    worst = f"With a hostile guide its bound is {found['robustness']['bound']:.4g}; --worst-ratio limits that."
    _show_bounds(found, as_json, f"Use trust {found['trust']:g}. It is the best for β up to {found['beta']:g}. {worst}")


@click.command()
@click.argument("problem", type=PROBLEMS, required=False)
@options.seed
@click.option("--scale", type=float, default=1.0, help="Below 1, smaller inputs: a quicker, blunter audit [1].")
@options.as_json
def audit(as_json: bool, **values: Any) -> int:
    """Run the theorems against their hardest inputs, and the loss budget against adversaries that adapt.

    The exit status is 1 if a bound of ours is broken.
    """
    from oag.cli.progress import ProgressBar
    from oag.report.theory import print_audit

    with ProgressBar() as progress:
        rows = oag.audit(progress=progress, **values)
        attacks = oag.audit(loss_budget=True, **values)
    if as_json:
        print_json({"schema": 1, "seed": values["seed"], "results": rows, "loss_budget": attacks})
    else:
        print_audit(rows, attacks)
    return int(any(row["verdict"] == "broken" for row in (*rows, *attacks)))
