"""How caching is named and shown in evaluation, in reports and on the command line."""

import re
from collections.abc import Sequence

from oag.caching.algorithms import POLICIES
from oag.caching.bounds import THEOREM
from oag.caching.guides import GUIDES
from oag.util.units import unsampled
from oag.util.words import amount, so_many
from oag.wiring.description import Description, Ratio, Worth, call_text
from oag.wiring.row import Facts, Row, figure_in, guide_kind, known_figure

BELADY = Ratio(
    "belady_ratio",
    "vs Belady",
    "ratio to Belady",
    "Belady's",
    "belady",
    "Belady (a reference)",
    "With sizes in bytes, lifetimes, or misses that are not filled, Belady's rule is a reference and not the optimum.",
)


FORESIGHT = Ratio(
    "foresight_ratio",
    "vs foresight",
    "ratio to foresight",
    "the cost for a policy that knows the future",
    "foresight",
    "foresight (a reference)",
    "Foresight knows the future, and evicts the key with the longest wait for its cost. It is not the optimum.",
)
# No policy matters if no more than this share of what LRU pays is for keys that were requested before.
LITTLE_ROOM = 0.02
# For each objective: the row key of its miss ratio, that ratio's name, and the quantity's name in a plot's title.
SHARES = {
    "misses": ("miss_ratio", "request miss ratio", "Misses"),
    "bytes": ("byte_miss_ratio", "byte miss ratio", "Bytes fetched"),
    "cost": ("cost_miss_ratio", "share of cost paid", "Cost"),
}


def _phrases(facts: Facts) -> list[str]:
    """Return the phrases that describe the input in a report, such as its numbers of requests and distinct keys."""
    counts = [so_many(facts["requests"], "requests"), so_many(facts["distinct"], "distinct keys")]
    others = facts.get("rows", facts["requests"]) - facts["requests"]
    if others > 0:
        counts.insert(1, f"{so_many(others, 'other rows')} served and not counted")
    if facts["traces"] > 1:
        counts.append(f"in {facts['traces']} traces")
    return counts


def _columns(rows: Sequence[Row]) -> dict[str, tuple[str, str]]:
    """Return the miss-ratio columns of a table of results, as a dict from heading to (row key, number format).

    The ratios by bytes and by cost are included only if some row has one above 0.
    """
    others = {name: (key, ".4f") for key, name, _ in list(SHARES.values())[1:] if any(row.get(key) for row in rows)}
    return {"request miss ratio" if others else "miss ratio": ("miss_ratio", ".4f")} | others


def _size_curve(facts: Facts) -> tuple[str, str, str, str]:
    """Return what to plot against cache size: the row key of the miss ratio, the title, and the x and y labels."""
    key, name, what = SHARES[facts.get("objective", "misses")]
    return key, f"{what} against cache size", "cache size", name


def _cost_argument(facts: Facts) -> str | None:
    """Return the source text of the `cost` argument for a suggested `GuidedCache`, or None if misses are counted."""
    if facts.get("objective") != "cost":
        return "len" if facts.get("objective") == "bytes" else None
    if "overhead_seconds" in facts:
        return '"time"'
    is_time = re.search(r"time|duration|latency|elapsed|seconds|(^|_)(rt|ms|us)$", str(facts["cost_column"]).lower())
    return '"time"' if is_time else "cost_of_value"


def _deployment(row: Row, facts: Facts, shared: dict[str, str]) -> str | None:
    """Return a line of Python that builds a `GuidedCache` with a result row's setting, with any tips in a comment.

    Return None for a policy that is only a baseline. `shared` has the source text of the arguments that all problems
    have.
    """
    if row["policy"] in POLICIES.policies and POLICIES.get(row["policy"]).baseline:
        return None
    kind = guide_kind(row) or ""
    predictors = {"popu": "oag.caching.predictors.Popu", "pleco": "oag.caching.predictors.Pleco"}
    predictor = predictors.get(kind, "your_predictor" if kind in ("predictions", "predictor") else None)
    size = unsampled(row["size"], facts.get("sample", 1))
    remarks = []
    if facts.get("has_lifetimes"):
        remarks.append("give each value its lifetime: cache.set(key, value, ttl=...)")
    if (facts.get("largest_object") or 0) > size:
        remarks.append("a value over maxsize raises ValueError")
    if _cost_argument(facts) == '"time"' and shared["allowance"]:
        remarks.append("the allowance must be in seconds")
    if _cost_argument(facts) == "cost_of_value":
        remarks.append('write cost_of_value(value), or pass cost="time" if the costs are how long loads take')
    call = call_text(
        "oag.GuidedCache",
        str(size),
        **shared | {"policy": "" if shared["policy"] == '"s3fifo"' else shared["policy"]},
        predictor=predictor,
        guide="your_guide" if kind not in ("", "learned") and not predictor else None,
        cost=_cost_argument(facts),
        getsizeof="len" if row.get("size_unit") == "bytes" else None,
    )
    return f"cache = {call}" + (f"  # {'; '.join(remarks)}" if remarks else "")


def _worth(row: Row, baseline: Row | None, facts: Facts) -> Worth:
    """Say whether `row` is worth taking over LRU: is there anything to gain, and enough to pay for our own time?"""
    if baseline is None or baseline["policy"] != "lru" or baseline.get("guide") is not None:
        return Worth()
    points, paid = [], baseline["value"]
    if 0 < (1 - LITTLE_ROOM) * paid <= facts.get("unavoidable", 0) <= paid:
        share = f"{facts['unavoidable'] / paid:.1%} of what lru pays is for a key's first request"
        points.append(("Little room", f"No policy matters here: {share}, which every cache misses."))
    if "overhead_seconds" not in facts:
        return Worth(points)
    overhead, saved = facts["overhead_seconds"] * facts["requests"], paid - row["value"]
    own_time = f"oag's own work on these requests takes about {overhead:.2g} s more than functools.lru_cache's"
    points.append(("Overhead", f"That saves {amount(max(saved, 0))} s, and {own_time}, on the machine that replayed."))
    return Worth(points, "keep functools.lru_cache" if saved <= overhead else None)


def _caveats(row: Row, other: Row, facts: Facts) -> list[str]:
    """Return sentences on the drawbacks of choosing the setting in `row` over the one in `other`.

    They are POPU's growing memory, and being over 2% worse by the measure, misses or bytes, that was not minimised.
    """
    key, what, objective = ("byte_miss_ratio", "bytes fetched", "bytes")
    if facts.get("objective") == "bytes":
        key, what, objective = ("miss_ratio", "misses", "misses")
    caveats = []
    if guide_kind(row) == "popu":
        caveats.append("POPU keeps a count for every key that it has ever seen, so its memory grows.")
    if facts.get("objective") != "cost" and (theirs := figure_in(other, key)):
        ratio = known_figure(row, key) / theirs
        if ratio > 1.02:
            caveats.append(f"It has {ratio:.2f} × the {what} of {other['policy']}; see --objective {objective}.")
    return caveats


DESCRIPTION = Description(
    "cache",
    "Caching",
    POLICIES,
    GUIDES,
    theorem=THEOREM,
    budgets_by_default=True,
    size_noun="pages",
    additive_unit="misses",
    phrases=_phrases,
    ratios=[Ratio(), BELADY, FORESIGHT],
    table_columns=_columns,
    size_curve=_size_curve,
    guide_words={
        "popu": "the POPU predictor (popular keys return sooner)",
        "pleco": "the PLECO predictor (recent keys return sooner)",
        "predictions": "your predictions",
        "predictor": "your predictor",
        "noisy": "an oracle with noise",
    },
    deployment=_deployment,
    worth=_worth,
    caveats=_caveats,
    attack="oag.caching.audit:attack",
    small_case="oag.games.theorems:marking",
    command="oag.caching.command:cache",
    demo="oag.caching.compare:demo",
    audit="oag.caching.audit:hard_inputs",
    files="oag.caching.formats.reader:TRACES",
)
