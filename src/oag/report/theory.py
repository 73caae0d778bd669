"""Printing guarantees, and the audit of them."""

from collections.abc import Callable, Sequence
from itertools import groupby
from operator import itemgetter

from oag.evaluate.audit import LEVEL
from oag.evaluate.results import Fields
from oag.report.tables import PrintedTable, build, shown
from oag.report.terminal import print_lines, print_table
from oag.util.words import amount
from oag.wiring.description import description_of

Columns = dict[str, Callable[[Fields], str]]


def print_bounds(found: Fields, opening: str) -> None:
    """Print the result of `oag.bounds` as sentences and a table of the bound by β, after the line `opening`, if any."""
    description = description_of(found["problem"])
    side = "at least" if description.maximise else "at most"
    extra = f" plus {amount(found['additive'])} {description.additive_unit}"
    size = f" of size {found['size']:,}" if found["size"] else ""
    setting = f"{found['policy']}{size} at trust {found['trust']:g}, with the oracle corrupted at β {found['beta']:g}"
    promise = f"{side} {found['bound']:.4f} × the optimum{extra if found['additive'] else ''}"
    doubt = "" if found["published_bound"] == found["bound"] else "; `oag audit` shows where its formula fails"
    lines = [f"{setting}: in expectation {promise}.", f"The paper prints {found['published_bound']:.4f}{doubt}."]
    if "exact" in found:
        how = "is exactly" if found["is_exact"] else "was not found in time, but is at least"
        lines.append(f"The worst ratio over all inputs {found['exact_inputs']} {how} {found['exact']:.4f}.")
        lines.append(f"It is that of {_listed(found['lead_in'])}, and then {_listed(found['cycle'])} over and over.")
    print_lines([opening, *lines] if opening else lines)
    ends = {0.0: "consistency", 1.0: "robustness"}
    labels: Columns = {"β": shown("beta", "g"), "": lambda row: ends.get(row["beta"], "")}
    numbers = {"bound": "bound", "on every interval": "anytime_bound", "as published": "published_bound"}
    columns = {heading: shown(key, ".4f") for heading, key in numbers.items()}
    print_table(build("Smoothness", found["smoothness"][::2], labels, columns))


def _listed(requests: Sequence[object]) -> str:
    """Write some requests, which are pages or tasks, with spaces between them."""
    return " ".join(str(request).replace(" ", "") for request in requests) or "no requests"


def print_table_one(rows: Sequence[Fields]) -> None:
    """Print the paper's Table 1 beside what is proved, with notes on how to read it."""
    keys = {name: name for name in ("algorithm", "policy", "guarantee")}
    keys |= {"the paper's Table 1": "published_bound", "what we can prove": "bound"}
    labels: Columns = {heading: itemgetter(key) for heading, key in keys.items()}
    print_table(build("Ratios to the optimum, in expectation, for a trust 0 < τ < 1", rows, labels, {}))
    lines = [
        "Consistency is the ratio with a perfect guide, and robustness with the worst. For matching, higher is better.",
        "k is the cache's size, n the number of states, and H(n) = 1 + 1/2 + ... + 1/n.",
        "docs/guarantees.md says why the columns differ. For numbers, try: oag bounds cache --size 100 --trust 0.5",
    ]
    print_lines(["", *lines])


def _attack_table(rows: Sequence[Fields]) -> PrintedTable:
    """Build the audit's table of attacks on the loss budget: each one's worst losses, their limits and its verdict."""
    labels: Columns = {name: itemgetter(name) for name in ("problem", "policy")} | {
        "max loss": shown("max_loss", ".0%")
    }
    numbers: Columns = {
        "unguided": shown("base_value", ""),
        "guided": shown("value", ""),
        "worst prefix": lambda row: f"{row['worst_prefix']:.1f} of {amount(row['allowance'])}",
        "worst interval": lambda row: f"{row['worst_interval']:.1f} of {amount(row['cap'])}",
        "with no budget": shown("worst_prefix_without_budget", ",.0f"),
        "verdict": lambda row: _verdict_cell(row["verdict"]),
    }
    return build(
        "The loss budget under attack: the loss beyond the max loss, and what is allowed", rows, labels, numbers
    )


def print_audit(rows: Sequence[Fields], attacks: Sequence[Fields]) -> None:
    """Print the audit: a table for each hard input, a table of the attacks on the loss budget, and the verdicts."""
    labels: Columns = {"trust": shown("trust", "g"), "β": shown("beta", "g")}
    numbers: Columns = {
        "measured": shown("measured"),
        f"{LEVEL:.2%} CI": lambda row: "{:.3f}–{:.3f}".format(*row["interval"]),
        "published": lambda row: f"{row['published_bound']:.3f} {_verdict_cell(row['published_verdict'])}",
        "our bound": lambda row: f"{row['bound']:.3f} {_verdict_cell(row['verdict'])}",
    }
    verdicts = []
    for (problem, name, scope), group in groupby(rows, lambda row: (row["problem"], row["input"], row["scope"])):
        caption = f"{description_of(problem).title}, {name}, {'whole input' if scope == 'whole' else 'an interval'}"
        trials = list(group)
        print_table(build(caption, trials, labels, numbers))
        if broken := sum(row["published_verdict"] == "broken" for row in trials):
            verdicts.append(f"{caption}: the published bound is broken at {broken} of {len(trials)} settings.")
    broken_bounds = sum(row["verdict"] == "broken" for row in rows)
    if broken_bounds:
        verdicts.append(f"Our bound is broken at {broken_bounds} of {len(rows)} settings.")
    else:
        verdicts.append(f"Our bounds hold at all {len(rows)} settings.")
    print_table(_attack_table(attacks))
    broken_budgets = sum(row["verdict"] == "broken" for row in attacks)
    if broken_budgets:
        verdicts.append(f"The loss budget is broken in {broken_budgets} attacks.")
    else:
        verdicts.append(f"The loss budget holds in all {len(attacks)} attacks.")
    print_lines(["", *verdicts])


def _verdict_cell(verdict: str) -> str:
    """Format a verdict for a table: "BROKEN" in capitals, or "holds" padded to the same width."""
    return "BROKEN" if verdict == "broken" else "holds "
