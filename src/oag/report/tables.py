"""Results as tables of text, which the terminal and the HTML report both show."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import repeat
from typing import Literal, NamedTuple, TypeVar

from oag.evaluate.results import Results, rows_of
from oag.evaluate.statistics import margin
from oag.evaluate.study import is_hostile, same_policy_and_guide, size_and_unit
from oag.report.words import (
    base_name,
    best_figure,
    curve_words,
    guide_name,
    level,
    percent,
    ratio_in,
    setting_and_beta,
    setting_name,
    shown_slack,
    size_name,
)
from oag.util.words import amount, printable
from oag.wiring.description import description_of
from oag.wiring.row import Row, figure_in, is_only_found, known_figure, with_fields


class PrintedTable(NamedTuple):
    """A table whose cells are already text. The first `labels` columns are words, and the others numbers."""

    caption: str
    headings: list[str]
    rows: list[list[str]]
    labels: int


R = TypeVar("R")
Columns = dict[str, Callable[[Row], str]]


def shown(key: str, form: str = ".3f") -> Callable[[Mapping[str, object]], str]:
    """Return a function that formats a row's number under `key` as a table cell, or gives "" if the row has none.

    `form` is a format specification. If it is empty, the number is formatted by `amount`.
    """

    def cell(row: Mapping[str, object]) -> str:
        """Format the number in one row, or return "" if it is missing."""
        value = figure_in(row, key)
        if value is None:
            return ""
        return format(value, form) if form else amount(value)

    return cell


def build(
    caption: str, rows: Sequence[R], labels: Mapping[str, Callable[[R], str]], numbers: Mapping[str, Callable[[R], str]]
) -> PrintedTable:
    """Build a table with a line for each row, leaving out the columns that are empty throughout.

    `labels` and `numbers` map each column's heading to the function that makes its cell from a row.
    """
    cells = {heading: [cell(row) for row in rows] for heading, cell in {**labels, **numbers}.items()}
    kept = {heading: column for heading, column in cells.items() if any(column)}
    lines = [list(line) for line in zip(*kept.values(), strict=True)]
    return PrintedTable(caption, list(kept), lines, sum(heading in labels for heading in kept))


def _margin_cell(results: Results, row: Row) -> str:
    """Return the "95% CI" cell: half the width of the interval of the ratio that the row is judged by, as "±0.012".

    The cell is "?" if there were too few runs for an interval, and empty if the row has no ratio or no uncertainty.
    """
    if row.get("ci95") is None:
        return "?" if row.get("runs") else ""
    if (judged := ratio_in(results, row)).key == "ratio" and row.get("ratio_ci95"):
        half = margin(row["ratio_ci95"])
    else:
        if (ratio := figure_in(row, judged.key)) is None:
            return ""
        scale = (row["value"] - known_figure(row, judged.best_key)) / (ratio - 1) if abs(ratio - 1) > 1e-9 else 0
        half = margin(row["ci95"]) / scale if scale else 0.0
    if half >= 0.0005:
        return f"±{half:.3f}"
    return "±<0.001" if margin(row["ci95"]) else ""


def _bound_column(results: Results) -> Callable[[Row], str]:
    """Return the function that makes a row's "proved limit" cell."""
    ratios = description_of(results.problem).ratios

    def cell(row: Row) -> str:
        """Format a row's loss budget, or else its bound on the ratio, or return "" if nothing is proved.

        A star marks a bound that holds whatever the guide says.
        """
        side = "≥" if results.maximise else "≤"
        # A theorem limits the first ratio. Where the row's other cells are of another one, the limit names its own.
        if ratio_in(results, row) is not ratios[0] and row.get(ratios[0].key) is not None:
            side = f"{ratios[0].heading} {side}"
        if row.get("slack") is not None:
            sign = "−" if results.maximise else "+"
            return f"{base_name(row)} {sign}{percent(row['max_loss'] or 0.0)} {sign}{amount(shown_slack(results, row))}"
        # A sample's ratios are those of its smaller cache.
        if "sample" in row:
            return ""
        if row.get("bound") is not None:
            return f"{side} {row['bound']:.3f}"
        return "" if row.get("robustness") is None else f"{side} {row['robustness']:.3f}*"

    return cell


def _measured_beta_cell(row: Row) -> str:
    """Return the "measured β" cell, with its interval.

    The cell is "never asked" if no guidance was judged, and empty if β was not measured.
    """
    if row.get("measured_beta") is None:
        return "never asked" if "measured_beta" in row else ""
    return "{:.3f} ({:.3f}–{:.3f})".format(known_figure(row, "measured_beta"), *row["measured_beta_ci95"] or ())


def _corruption_suffix(row: Row) -> str:
    """Return what follows a row's β in its cell: the name of any corruption that is not hostile."""
    corruption = row.get("corruption") or "hostile"
    return "" if corruption == "hostile" else f" {printable(corruption.removeprefix('function:'))}"


PARTS: dict[Literal["worst_window", "interval"], str] = {
    "worst_window": "Worst window, against the optimum that starts from the algorithm's own state",
    "interval": "The interval in expectation, given one prefix",
}
SETTING: Columns = {
    "policy": lambda row: printable(row["policy"]),
    "guide": guide_name,
    "trust": lambda row: level(row.get("trust")),
    "β": lambda row: level(row.get("beta") or "") + _corruption_suffix(row),
}


def _number_columns(results: Results) -> Columns:
    """Return the number columns that most tables share: the value, the problem's own figures, and the ratios.

    A column for the predictor's error is included only if several guides have one.
    """
    description = description_of(results.problem)
    own = {heading: shown(*column) for heading, column in description.table_columns(rows_of(results)).items()}
    ratios = {ratio.heading: shown(ratio.key) for ratio in description.ratios}
    rest: Columns = {
        "95% CI": partial(_margin_cell, results),
        "worst ratio": shown("worst_ratio"),
    }
    has_errors = len({row["guide"] for row in rows_of(results) if row.get("error_l1") is not None}) > 1
    if has_errors:
        rest["error"] = shown("error_l1", "")
    return {results.unit: shown("value", "")} | own | ratios | rest


def _optimum_rows(results: Results, row: Row) -> list[Row]:
    """Return a list with the table's line for the optimum that `row` is compared with, or [] if that is unknown."""
    description, judged = description_of(results.problem), ratio_in(results, row)
    if row.get(judged.best_key) is None or not judged.best_name:
        return []
    best: Row = {"policy": judged.best_name, "value": known_figure(row, judged.best_key)}
    figures: dict[str, float | None] = {
        ratio.key: 1.0 for ratio in description.ratios if row.get(ratio.key) is not None
    }
    if description.size_curve and row["value"]:
        key = description.size_curve(results.input)[0]
        figures[key] = best_figure(row, key, best["value"])
    return [with_fields(best, figures)]


def _merge_hostile_rows(results: Results, rows: list[Row]) -> list[Row]:
    """Merge each row with a hostile guide into its uncorrupted counterpart, as the cell `hostile`. Return the rows.

    If any row has a β other than 0 or 1, nothing is merged, and β 0 is made visible in its column instead.
    """
    if {row["beta"] for row in rows} - {None, 0, 1}:
        return [row | {"beta": row["beta"] if row["beta"] != 0 else "0"} for row in rows]
    merged: list[Row] = []
    for row in rows:
        counterparts = (
            place
            for place, each in enumerate(merged)
            if same_policy_and_guide(each, row) and (each["trust"], each["beta"]) == (row["trust"], 0)
        )
        if is_hostile(row) and (clean := next(counterparts, None)) is not None:
            ratio = figure_in(row, ratio_in(results, row).key)
            cell = amount(row["value"]) if ratio is None else f"{ratio:.3f}"
            merged[clean] = with_fields(merged[clean], {"hostile": cell})
        else:
            merged.append(row)
    return merged


def main_tables(results: Results) -> list[PrintedTable]:
    """Build the main table of results for each size, with the baseline and the optimum at its foot."""
    groups: dict[object, list[Row]] = {}
    for row in (*rows_of(results), *results.references):
        groups.setdefault(size_and_unit(row), []).append(row)
    numbers = _number_columns(results) | {"if hostile": lambda row: str(row.get("hostile", ""))}
    numbers |= {"proved limit": _bound_column(results), "measured β": _measured_beta_cell}
    has_sizes = description_of(results.problem).size_curve is not None
    captions = [f"Size {size_name(rows[0])}" if has_sizes else "" for rows in groups.values()]
    lines = [[*_merge_hostile_rows(results, rows), *_optimum_rows(results, rows[0])] for rows in groups.values()]
    return [build(caption, rows, SETTING, numbers) for caption, rows in zip(captions, lines, strict=True)]


def curve_tables(results: Results) -> list[PrintedTable]:
    """Return a list with a table of about a dozen points of the miss-ratio curve, with bars, or [] if there is none."""
    if not (curve := results.curve) or not results:
        return []
    points = zip(curve["sizes"], curve["baseline"], curve["optimum"] or repeat(None), strict=False)
    rows = [with_fields(rows_of(results)[0], {"size": size, "ours": ours, "best": best}) for size, ours, best in points]
    rows = [
        row
        for place, row in enumerate(reversed(rows))
        if place % (1 + len(rows) // 14) == 0 or row["size"] == curve["enough"]
    ]
    labels: Columns = {"size": size_name, "": lambda row: "█" * round(40 * known_figure(row, "ours"))}
    numbers = {str(results.baseline): shown("ours"), ratio_in(results, rows_of(results)[0]).best_name: shown("best")}
    return [build(f"{curve_words(results)[0].capitalize()} by size", rows[::-1], labels, numbers)]


def footnotes(results: Results) -> list[str]:
    """Return the sentences that explain the main tables, for only those terms and marks that appear in them."""
    rows = [*rows_of(results), *results.references]
    notes = list(filter(None, dict.fromkeys(ratio_in(results, row).footnote for row in rows)))
    if (floor := description_of(results.problem).floor) is not None:
        notes.insert(0, floor[1].format(amount(results.input.get(floor[0], 0.0))))
    if any(row.get("trust") is not None for row in rows):
        notes.append("A -dtb policy follows its guide; trust is how often, and auto sets that by itself.")
    if any(is_hostile(row) and is_only_found(row) for row in rows):
        notes.append("The hostile guide is the worst that was found, and a worse one may exist.")
    elif any(map(is_hostile, rows)):
        notes.append("A hostile guide always names the worst answer.")
    if any(row["beta"] not in (None, 0, 1) for row in rows):
        notes.append("β is how often guidance is corrupted.")
    if ratios := [row for row in rows if row.get("slack") is None and row.get("robustness") is not None]:
        notes.append("A limit with ≤ or ≥ is on the expected ratio with that row's guide, up to a constant.")
        if any(row["bound"] is None for row in ratios):
            notes.append("* holds whatever the guide says.")
    return notes


def detail_tables(results: Results) -> list[PrintedTable]:
    """Build the tables of the worst windows, the measured interval and the trusts tried, where there are any."""
    labels = SETTING
    if len({row.get("size") for row in rows_of(results)}) > 1:
        labels = {"size": size_name} | labels
    numbers: Columns = {"requests": lambda row: f"{row['start']:,}–{row['stop']:,}"} | _number_columns(results)
    numbers["optimum"] = lambda row: shown(ratio_in(results, row).best_key, "")(row)
    tables = []
    for key, caption in PARTS.items():
        named = ("policy", "size", "size_unit", "guide", "trust", "beta", "corruption", "runs")
        parts = [
            with_fields(row[key], {name: row.get(name) for name in named}) for row in rows_of(results) if key in row
        ]
        if parts:
            if key == "interval":
                bounds = [row["anytime_bound"] for row in rows_of(results) if key in row]
                parts = [part | {"bound": bound} for part, bound in zip(parts, bounds, strict=True)]
            tables.append(build(caption, parts, labels, numbers | {"bound": _bound_column(results)}))
    if results.advice and results.study:
        advice = results.advice
        options: Columns = {
            results.unit: shown("value", ""),
            "if hostile": shown("hostile_value", ""),
            "bound, any guide": lambda row: _bound_column(results)({"bound": row["robustness"]}),
        }
        caption = f"Trusts tried for {setting_name(with_fields({}, advice | {'trust': None}))}"
        tables.append(build(caption, advice["options"], {"trust": SETTING["trust"]}, options))
    return tables


def timeline_tables(results: Results) -> list[PrintedTable]:
    """Build a table for each row that was measured in windows, with a line per window."""
    numbers = _number_columns(results) | {"mean trust": shown("trust", ".2f"), "measured β": _measured_beta_cell}
    labels: Columns = {"requests": lambda window: f"{window['start']:,}–{window['stop']:,}"}
    timed = [row for row in rows_of(results) if "timeline" in row]
    return [build(f"Windows of {setting_and_beta(row)}", row["timeline"], labels, numbers) for row in timed]
