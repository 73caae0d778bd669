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
from oag.wiring.row import Row, figure_in, known_figure, with_fields


class PrintedTable(NamedTuple):
    """The first `labels` columns are words, and the others numbers."""

    caption: str
    headings: list[str]
    rows: list[list[str]]
    labels: int


R = TypeVar("R")
Columns = dict[str, Callable[[Row], str]]


def shown(key: str, form: str = ".3f") -> Callable[[Mapping[str, object]], str]:
    """With no `form`, a number is shown as an amount."""
    return lambda row: "" if (value := figure_in(row, key)) is None else format(value, form) if form else amount(value)


def build(
    caption: str, rows: Sequence[R], labels: Mapping[str, Callable[[R], str]], numbers: Mapping[str, Callable[[R], str]]
) -> PrintedTable:
    """Columns that are empty throughout are left out."""
    cells = {heading: [cell(row) for row in rows] for heading, cell in {**labels, **numbers}.items()}
    kept = {heading: column for heading, column in cells.items() if any(column)}
    lines = [list(line) for line in zip(*kept.values(), strict=True)]
    return PrintedTable(caption, list(kept), lines, sum(heading in labels for heading in kept))


def _margin(results: Results, row: Row) -> str:
    """Half the 95 % interval of the ratio that the row is judged by."""
    if row.get("ci95") is None:
        return "?" if row.get("runs") else ""
    if (judged := ratio_in(results, row)).key == "ratio" and row.get("ratio_ci95"):
        half = margin(row["ratio_ci95"])
    else:
        if (ratio := figure_in(row, judged.key)) is None:
            return ""
        scale = (row["value"] - known_figure(row, judged.best_key)) / (ratio - 1) if abs(ratio - 1) > 1e-9 else 0
        half = margin(row["ci95"]) / scale if scale else 0.0
    return f"±{half:.3f}" if half >= 0.0005 else "±<0.001" if margin(row["ci95"]) else ""


def _bound(results: Results) -> Callable[[Row], str]:
    side = "≥" if results.maximise else "≤"

    def cell(row: Row) -> str:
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


def _measured_beta(row: Row) -> str:
    if row.get("measured_beta") is None:
        return "never asked" if "measured_beta" in row else ""
    return "{:.3f} ({:.3f}–{:.3f})".format(known_figure(row, "measured_beta"), *row["measured_beta_ci95"] or ())


PARTS: dict[Literal["worst_window", "interval"], str] = {
    "worst_window": "Worst window, against the optimum that starts from the algorithm's own state",
    "interval": "The interval in expectation, given one prefix",
}
SETTING: Columns = {
    "policy": lambda row: printable(row["policy"]),
    "guide": guide_name,
    "trust": lambda row: level(row.get("trust")),
    "β": lambda row: level(row.get("beta") or "") + (" random" if row.get("corruption") == "random" else ""),
}


def _ratios(results: Results) -> Columns:
    description = description_of(results.problem)
    own = {heading: shown(*column) for heading, column in description.table_columns(rows_of(results)).items()}
    ratios = {ratio.heading: shown(ratio.key) for ratio in description.ratios}
    rest: Columns = {
        "95% CI": partial(_margin, results),
        "worst ratio": shown("worst_ratio"),
        "error": shown("error_l1", ""),
    }
    has_errors = len({row["guide"] for row in rows_of(results) if row.get("error_l1") is not None}) > 1
    return (
        {results.unit: shown("value", "")}
        | own
        | ratios
        | {k: v for k, v in rest.items() if has_errors or k != "error"}
    )


def _best_rows(results: Results, row: Row) -> list[Row]:
    description, judged = description_of(results.problem), ratio_in(results, row)
    if row.get(judged.best_key) is None:
        return []
    best: Row = {"policy": judged.best_name, "value": known_figure(row, judged.best_key)}
    figures: dict[str, float | None] = {
        ratio.key: 1.0 for ratio in description.ratios if row.get(ratio.key) is not None
    }
    if description.size_curve and row["value"]:
        key = description.size_curve(results.input)[0]
        figures[key] = best_figure(row, key, best["value"])
    return [with_fields(best, figures)]


def _folded(results: Results, rows: list[Row]) -> list[Row]:
    """Where a setting was measured only as it is and with a hostile guide, the second becomes a cell of the first."""
    if {row["beta"] for row in rows} - {None, 0, 1}:
        return [row | {"beta": row["beta"] if row["beta"] != 0 else "0"} for row in rows]
    folded: list[Row] = []
    for row in rows:
        twins = (
            place
            for place, each in enumerate(folded)
            if same_policy_and_guide(each, row) and (each["trust"], each["beta"]) == (row["trust"], 0)
        )
        if is_hostile(row) and (clean := next(twins, None)) is not None:
            ratio = figure_in(row, ratio_in(results, row).key)
            cell = amount(row["value"]) if ratio is None else f"{ratio:.3f}"
            folded[clean] = with_fields(folded[clean], {"hostile": cell})
        else:
            folded.append(row)
    return folded


def main_tables(results: Results) -> list[PrintedTable]:
    """A table for each size, with the baseline and the optimum at its foot."""
    groups: dict[object, list[Row]] = {}
    for row in (*rows_of(results), *results.references):
        groups.setdefault(size_and_unit(row), []).append(row)
    numbers = _ratios(results) | {"if hostile": lambda row: str(row.get("hostile", ""))}
    numbers |= {"proved limit": _bound(results), "measured β": _measured_beta}
    has_sizes = description_of(results.problem).size_curve is not None
    captions = [f"Size {size_name(rows[0])}" if has_sizes else "" for rows in groups.values()]
    lines = [[*_folded(results, rows), *_best_rows(results, rows[0])] for rows in groups.values()]
    return [build(caption, rows, SETTING, numbers) for caption, rows in zip(captions, lines, strict=True)]


def curve_tables(results: Results) -> list[PrintedTable]:
    """About a dozen points of a miss-ratio curve, with bars."""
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
    rows = [*rows_of(results), *results.references]
    notes = list(filter(None, dict.fromkeys(ratio_in(results, row).footnote for row in rows)))
    if (floor := description_of(results.problem).floor) is not None:
        notes.insert(0, floor[1].format(amount(results.input.get(floor[0], 0.0))))
    if any(row.get("trust") is not None for row in rows):
        notes.append("A -dtb policy follows its guide; trust is how often, and auto sets that by itself.")
    notes += ["A hostile guide always names the worst answer."] if any(map(is_hostile, rows)) else []
    notes += ["β is how often guidance is corrupted."] if any(row["beta"] not in (None, 0, 1) for row in rows) else []
    if ratios := [row for row in rows if row.get("slack") is None and row.get("robustness") is not None]:
        notes.append("A limit with ≤ or ≥ is on the expected ratio with that row's guide, up to a constant.")
        notes += ["* holds whatever the guide says."] if any(row["bound"] is None for row in ratios) else []
    return notes


def detail_tables(results: Results) -> list[PrintedTable]:
    """The worst windows, the continued interval and the trusts that were tried, where there are any."""
    labels = SETTING
    if len({row.get("size") for row in rows_of(results)}) > 1:
        labels = {"size": size_name} | labels
    numbers: Columns = {"requests": lambda row: f"{row['start']:,}–{row['stop']:,}"} | _ratios(results)
    numbers["optimum"] = lambda row: shown(ratio_in(results, row).best_key, "")(row)
    tables = []
    for key, caption in PARTS.items():
        named = ("policy", "size", "size_unit", "guide", "trust", "beta", "corruption", "runs")
        if parts := [
            with_fields(row[key], {name: row.get(name) for name in named}) for row in rows_of(results) if key in row
        ]:
            if key == "interval":
                bounds = [row["anytime_bound"] for row in rows_of(results) if key in row]
                parts = [part | {"bound": bound} for part, bound in zip(parts, bounds, strict=True)]
            tables.append(build(caption, parts, labels, numbers | {"bound": _bound(results)}))
    if results.advice and results.study:
        advice = results.advice
        options: Columns = {
            results.unit: shown("value", ""),
            "if hostile": shown("hostile_value", ""),
            "bound, any guide": lambda row: _bound(results)({"bound": row["robustness"]}),
        }
        caption = f"Trusts tried for {setting_name(with_fields({}, advice | {'trust': None}))}"
        tables.append(build(caption, advice["options"], {"trust": SETTING["trust"]}, options))
    return tables


def timeline_tables(results: Results) -> list[PrintedTable]:
    numbers = _ratios(results) | {"mean trust": shown("trust", ".2f"), "measured β": _measured_beta}
    labels: Columns = {"requests": lambda window: f"{window['start']:,}–{window['stop']:,}"}
    timed = [row for row in rows_of(results) if "timeline" in row]
    return [build(f"Windows of {setting_and_beta(row)}", row["timeline"], labels, numbers) for row in timed]
