"""Caching, as evaluation, reports and the command line see it."""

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


def _phrases(facts: Facts) -> list[str]:
    counts = [so_many(facts["requests"], "requests"), so_many(facts["distinct"], "distinct keys")]
    others = facts.get("rows", facts["requests"]) - facts["requests"]
    counts[1:1] = [f"{so_many(others, 'other rows')} served and not counted"] if others > 0 else []
    return counts + ([f"in {facts['traces']} traces"] if facts["traces"] > 1 else [])


def _columns(rows: Sequence[Row]) -> dict[str, tuple[str, str]]:
    heading = "request miss ratio" if any(row.get("byte_miss_ratio") for row in rows) else "miss ratio"
    return {heading: ("miss_ratio", ".4f"), "byte miss ratio": ("byte_miss_ratio", ".4f")}


def _size_curve(facts: Facts) -> tuple[str, str, str, str]:
    if facts.get("objective") == "bytes":
        return "byte_miss_ratio", "Bytes fetched against cache size", "cache size", "byte miss ratio"
    return "miss_ratio", "Misses against cache size", "cache size", "request miss ratio"


def _deployment(row: Row, facts: Facts, shared: dict[str, str]) -> str | None:
    if row["policy"] in POLICIES.policies and POLICIES.get(row["policy"]).baseline:
        return None
    kind = guide_kind(row) or ""
    predictors = {"popu": "oag.caching.predictors.Popu", "pleco": "oag.caching.predictors.Pleco"}
    predictor = predictors.get(kind, "your_predictor" if kind in ("predictions", "predictor") else None)
    size = unsampled(row["size"], facts.get("sample", 1))
    remarks = ["give each value its lifetime: cache.set(key, value, ttl=...)"] if facts.get("has_lifetimes") else []
    remarks += ["a value over maxsize raises ValueError"] if (facts.get("largest_object") or 0) > size else []
    call = call_text(
        "oag.GuidedCache",
        str(size),
        **shared | {"policy": "" if shared["policy"] == '"s3fifo"' else shared["policy"]},
        predictor=predictor,
        guide="your_guide" if kind not in ("", "learned") and not predictor else None,
        getsizeof="len" if row.get("size_unit") == "bytes" else None,
    )
    return f"cache = {call}" + (f"  # {'; '.join(remarks)}" if remarks else "")


def _obstacle(row: Row, facts: Facts) -> str | None:
    is_by_bytes = facts.get("objective") == "bytes"
    return "It cannot be deployed, since a GuidedCache's guidance minimises misses, not bytes." if is_by_bytes else None


def _caveats(row: Row, other: Row, facts: Facts) -> list[str]:
    key, what, objective = ("byte_miss_ratio", "bytes fetched", "bytes")
    if facts.get("objective") == "bytes":
        key, what, objective = ("miss_ratio", "misses", "misses")
    caveats = (
        ["POPU keeps a count for every key that it has ever seen, so its memory grows."]
        if guide_kind(row) == "popu"
        else []
    )
    if (theirs := figure_in(other, key)) and (ratio := known_figure(row, key) / theirs) > 1.02:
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
    ratios=[Ratio(), BELADY],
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
    obstacle=_obstacle,
    caveats=_caveats,
    attack="oag.caching.audit:attack",
    command="oag.caching.command:cache",
    demo="oag.caching.compare:demo",
    audit="oag.caching.audit:hard_inputs",
    files="oag.caching.formats.reader:TRACES",
)
