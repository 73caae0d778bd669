"""Caching, as evaluation, reports and the command line see it."""

import re
from collections.abc import Sequence

from oag.caching.algorithms import POLICIES
from oag.caching.bounds import THEOREM
from oag.caching.guides import GUIDES
from oag.util.units import unsampled
from oag.util.words import so_many
from oag.wiring.description import Description, Ratio, call_text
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
    "that with foresight",
    "foresight",
    "foresight (a reference)",
    "Foresight knows the future, and evicts the key with the longest wait for its cost. It is not the optimum.",
)
# For each objective: the key of the share of it that misses, what that is called, and what a miss then adds to.
SHARES = {
    "misses": ("miss_ratio", "request miss ratio", "Misses"),
    "bytes": ("byte_miss_ratio", "byte miss ratio", "Bytes fetched"),
    "cost": ("cost_miss_ratio", "share of cost paid", "Cost"),
}


def _phrases(facts: Facts) -> list[str]:
    counts = [so_many(facts["requests"], "requests"), so_many(facts["distinct"], "distinct keys")]
    others = facts.get("rows", facts["requests"]) - facts["requests"]
    counts[1:1] = [f"{so_many(others, 'other rows')} served and not counted"] if others > 0 else []
    return counts + ([f"in {facts['traces']} traces"] if facts["traces"] > 1 else [])


def _columns(rows: Sequence[Row]) -> dict[str, tuple[str, str]]:
    others = {name: (key, ".4f") for key, name, _ in list(SHARES.values())[1:] if any(row.get(key) for row in rows)}
    return {"request miss ratio" if others else "miss ratio": ("miss_ratio", ".4f")} | others


def _size_curve(facts: Facts) -> tuple[str, str, str, str]:
    key, name, what = SHARES[facts.get("objective", "misses")]
    return key, f"{what} against cache size", "cache size", name


def _cost_argument(facts: Facts) -> str | None:
    if facts.get("objective") != "cost":
        return "len" if facts.get("objective") == "bytes" else None
    is_time = re.search(r"time|duration|latency|elapsed|seconds|(^|_)(rt|ms|us)$", str(facts["cost_column"]).lower())
    return '"time"' if is_time else "cost_of_value"


def _deployment(row: Row, facts: Facts, shared: dict[str, str]) -> str | None:
    if row["policy"] in POLICIES.policies and POLICIES.get(row["policy"]).baseline:
        return None
    kind = guide_kind(row) or ""
    predictors = {"popu": "oag.caching.predictors.Popu", "pleco": "oag.caching.predictors.Pleco"}
    predictor = predictors.get(kind, "your_predictor" if kind in ("predictions", "predictor") else None)
    size = unsampled(row["size"], facts.get("sample", 1))
    remarks = ["give each value its lifetime: cache.set(key, value, ttl=...)"] if facts.get("has_lifetimes") else []
    remarks += ["a value over maxsize raises ValueError"] if (facts.get("largest_object") or 0) > size else []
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


def _caveats(row: Row, other: Row, facts: Facts) -> list[str]:
    key, what, objective = ("byte_miss_ratio", "bytes fetched", "bytes")
    if facts.get("objective") == "bytes":
        key, what, objective = ("miss_ratio", "misses", "misses")
    caveats = (
        ["POPU keeps a count for every key that it has ever seen, so its memory grows."]
        if guide_kind(row) == "popu"
        else []
    )
    if (
        facts.get("objective") != "cost"
        and (theirs := figure_in(other, key))
        and (ratio := known_figure(row, key) / theirs) > 1.02
    ):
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
    caveats=_caveats,
    attack="oag.caching.audit:attack",
    command="oag.caching.command:cache",
    demo="oag.caching.compare:demo",
    audit="oag.caching.audit:hard_inputs",
    files="oag.caching.formats.reader:TRACES",
)
