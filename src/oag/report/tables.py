"""Results as tables of text, which the terminal and the HTML report both show."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from oag.evaluate.results import Results, Row, ratio_key
from oag.report.words import amount, guide_name, level, printable, setting_name, size_name


class Table(NamedTuple):
    """The first `labels` columns are words, and the others numbers."""

    caption: str
    headings: list[str]
    rows: list[list[str]]
    labels: int


Columns = dict[str, Callable[[Row], str]]


def shown(key: str, form: str = ".3f") -> Callable[[Row], str]:
    return lambda row: "" if row.get(key) is None else format(row[key], form)


def build(caption: str, rows: Sequence[Row], labels: Columns, numbers: Columns) -> Table:
    """Columns that are empty throughout are left out."""
    cells = {heading: [cell(row) for row in rows] for heading, cell in (labels | numbers).items()}
    kept = {heading: column for heading, column in cells.items() if any(column)}
    lines = [list(line) for line in zip(*kept.values(), strict=True)]
    return Table(caption, list(kept), lines, sum(heading in labels for heading in kept))


def _margin(row: Row) -> str:
    """Half the 95 % interval of the ratio that the row is judged by."""
    if row.get("ci95") is None:
        return "?" if row.get("runs") else ""
    if row.get("ratio_ci95") and ratio_key(row) == "ratio":
        half = (row["ratio_ci95"][1] - row["ratio_ci95"][0]) / 2
    else:
        ratio, best = row[ratio_key(row)], row.get("belady") or row["optimum"]
        if ratio is None:
            return ""
        scale = (row["value"] - best) / (ratio - 1) if abs(ratio - 1) > 1e-9 else 0
        half = (row["ci95"][1] - row["ci95"][0]) / 2 / scale if scale else 0.0
    return f"±{half:.3f}"


def _bound(results: Results) -> Callable[[Row], str]:
    side = "≥" if results.maximise else "≤"

    def cell(row: Row) -> str:
        if row.get("bound") is not None:
            return f"{side} {row['bound']:.3f}"
        return "" if row.get("robustness") is None else f"{side} {row['robustness']:.3f}*"

    return cell


def _measured_beta(row: Row) -> str:
    if row.get("measured_beta") is None:
        return "never asked" if "measured_beta" in row else ""
    return "{:.3f} ({:.3f}–{:.3f})".format(row["measured_beta"], *row["measured_beta_ci95"])


SETTING: Columns = {
    "policy": lambda row: printable(row["policy"]),
    "guide": guide_name,
    "trust": lambda row: level(row.get("trust")),
    "β": lambda row: level(row.get("beta")) + (" random" if row.get("corruption") == "random" else ""),
}


def _ratios(results: Results) -> Columns:
    return {
        results.unit: lambda row: amount(row["value"]),
        "request miss ratio" if any(row.get("byte_miss_ratio") for row in results) else "miss ratio": shown(
            "miss_ratio", ".4f"
        ),
        "byte miss ratio": shown("byte_miss_ratio", ".4f"),
        "switches": lambda row: amount(row["switches"]) if "switches" in row else "",
        "ratio": shown("ratio"),
        "excess ratio": shown("excess_ratio"),
        "vs Belady": shown("belady_ratio"),
        "95% CI": _margin,
    }


def _best_row(results: Results, row: Row) -> Row:
    value = row.get("belady", row["optimum"])
    best: Row = {"policy": "Belady (a reference)" if "belady" in row else "optimum", "value": value}
    best |= {key: 1.0 for key in ("ratio", "excess_ratio", "belady_ratio") if row.get(key) is not None}
    return best | ({"miss_ratio": value / results.input["requests"]} if "miss_ratio" in row else {})


def main_tables(results: Results) -> list[Table]:
    """A table for each size, with the baseline and the optimum at its foot."""
    groups: dict[Any, list[Row]] = {}
    for row in (*results, *results.references):
        groups.setdefault((row.get("size"), row.get("size_unit")), []).append(row)
    numbers = _ratios(results) | {"bound": _bound(results), "measured β": _measured_beta}
    return [
        build(
            f"Size {size_name(rows[0])}" if results.problem == "cache" else "",
            [*rows, _best_row(results, rows[0])],
            SETTING,
            numbers,
        )
        for rows in groups.values()
    ]


def footnotes(results: Results) -> list[str]:
    rows, notes = [*results, *results.references], []
    if any("excess_ratio" in row for row in rows):
        notes.append("The excess ratio takes each row's minimum off both sides; the interval is for it.")
    if any("belady" in row for row in rows):
        notes.append("With sizes in bytes, Belady's rule is a reference and not the optimum, and no bound applies.")
    if any(row.get("bound") is not None or row.get("robustness") is not None for row in rows):
        notes.append("A bound is on the expected ratio, up to an additive constant.")
        notes += ["* holds whatever the guide says."] * any(row["bound"] is None and row["robustness"] for row in rows)
    return notes


def detail_tables(results: Results) -> list[Table]:
    """The worst windows, the continued interval and the trusts that were tried, where there are any."""
    labels = SETTING
    if len({row.get("size") for row in results}) > 1:
        labels = {"size": size_name} | labels
    numbers: Columns = {"requests": lambda row: f"{row['start']:,}–{row['stop']:,}"} | _ratios(results)
    numbers["optimum"] = lambda row: amount(row["belady" if "belady" in row else "optimum"])
    tables = []
    for key, caption in (
        ("worst_window", "Worst window, against the optimum that starts from the algorithm's own state"),
        ("interval", "The interval in expectation, given one prefix"),
    ):
        named = ("policy", "size", "size_unit", "guide", "trust", "beta", "corruption", "runs")
        if parts := [row[key] | {name: row.get(name) for name in named} for row in results if key in row]:
            if key == "interval":
                bounds = [row["anytime_bound"] for row in results if key in row]
                parts = [part | {"bound": bound} for part, bound in zip(parts, bounds, strict=True)]
            tables.append(build(caption, parts, labels, numbers | {"bound": _bound(results)}))
    if results.advice and results.study:
        advice = results.advice
        options: Columns = {
            results.unit: lambda row: amount(row["value"]),
            "if hostile": lambda row: "" if row["hostile_value"] is None else amount(row["hostile_value"]),
            "bound, any guide": lambda row: _bound(results)({"bound": row["robustness"]}),
        }
        caption = f"Trusts tried for {setting_name(advice | {'trust': None})}"
        tables.append(build(caption, advice["options"], {"trust": SETTING["trust"]}, options))
    return tables


def timeline_tables(results: Results) -> list[Table]:
    numbers = _ratios(results) | {"mean trust": shown("trust", ".2f"), "measured β": _measured_beta}
    labels: Columns = {"requests": lambda window: f"{window['start']:,}–{window['stop']:,}"}
    return [
        build(
            f"Windows of {setting_name(row)}" + (f", β {level(row['beta'])}" if row["beta"] else ""),
            row["timeline"],
            labels,
            numbers,
        )
        for row in results
        if "timeline" in row
    ]
