"""The HTML report: one file that needs no network and runs no script."""

import re
from collections.abc import Sequence

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from oag.evaluate.results import Results
from oag.report.files import Target, write_atomically
from oag.report.plots import PLOTS, figures, render
from oag.report.summary import summarise
from oag.report.tables import detail_tables, footnotes, main_tables
from oag.report.words import input_line, reading_lines
from oag.util.words import is_warning, printable
from oag.wiring.description import description_of


def _inline_svg(image: bytes, prefix: str) -> Markup:
    """Convert an SVG file to markup that can be embedded in the page, without its header, metadata and comments.

    Every id gets `prefix`, so that the ids of different plots do not clash.
    """
    text = image.decode()
    text = re.sub(r"(?s)<metadata>.*?</metadata>|<!--.*?-->", "", text[text.index("<svg") :])
    return Markup(re.sub(r"<[^>]+>", lambda tag: re.sub(r'( id="|href="#|url\(#)', rf"\1{prefix}", tag[0]), text))


def _section(results: Results, number: int) -> dict[str, object]:
    """Return the values that the HTML template needs for one comparison: its text, tables and rendered plots.

    `number` is the section's position in the page, which keeps its plots' ids unique.
    """
    drawn = figures(results)
    plots = {
        PLOTS[kind].__doc__: _inline_svg(render(figure, "svg", **{"svg.fonttype": "none"}), f"{kind}{number}-")
        for kind, figure in drawn.items()
    }
    warnings = [*results.notices, *(f"{row['policy']} failed: {row['error']}" for row in results.failures)]
    return {
        "title": description_of(results.problem).title,
        "input": input_line(results),
        "answers": summarise(results),
        "warnings": [printable(each) for each in warnings if is_warning(each)],
        "notes": [printable(each) for each in warnings if not is_warning(each)]
        + (["This run was cut short."] if not results.complete else []),
        "plots": plots,
        "tables": main_tables(results) + detail_tables(results),
        "footnotes": footnotes(results),
        "readings": reading_lines(results),
        "command": results.command and printable(results.command),
        "seed": results.seed,
        "version": results.version,
    }


def write_report(results: Results | Sequence[Results], path: Target) -> None:
    """Write a report with the recommendation, plots and tables, as one HTML file.

    Parameters
    ----------
    results
        The results of one comparison or several. `study="report"` measures what all the plots need.
    path
        Where to write it.

    Examples
    --------
    >>> import oag
    >>> results = oag.compare_cache([1, 2, 3, 1, 2], 2, policy="lru-dtb", trust=1, beta=[0, 1], runs=1)
    >>> write_report(results, "report.html")
    """
    parts = [results] if isinstance(results, Results) else results
    environment = Environment(loader=PackageLoader("oag.report", "."), autoescape=True, undefined=StrictUndefined)
    page = environment.get_template("page.html").render(sections=list(map(_section, parts, range(len(parts)))))
    write_atomically(path, page.encode(errors="replace"))
