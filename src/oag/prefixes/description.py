"""Prefix caching, as evaluation and reports see it."""

from collections.abc import Sequence

from oag.util.errors import InputError
from oag.util.words import so_many
from oag.wiring.description import Description, call_text
from oag.wiring.registry import GuideKind, GuideRegistry, PolicyRegistry, PolicySpec
from oag.wiring.row import Facts, Row, figure_in, guide_kind, known_figure

PACKAGE = "oag.prefixes"
POLICIES = PolicyRegistry(
    PACKAGE,
    PolicySpec("lru", ".policies:Lru"),
    PolicySpec("fifo", ".policies:Fifo"),
    PolicySpec("lfu", ".policies:Lfu"),
    PolicySpec("lfu-history", ".policies:LfuWithHistory"),
)
GUIDES = GuideRegistry(
    PACKAGE,
    *(GuideKind(name, ".guides:Oracle") for name in ("oracle", "hostile", "judge")),
    GuideKind("random", ".guides:AnyLeaf"),
    GuideKind("callable", ".guides:Asking"),
    GuideKind("learned", ".learned:Learned", learns=True),
    GuideKind("predictions", ".guides:Predicted", ".problem:load_times", "predictions:FILE"),
    GuideKind("predictor", ".guides:Predicted", ".problem:load_predictor", "predictor:module:name"),
)


def check_policy(policy: object) -> None:
    """Raise InputError unless `policy` is the name of a built-in policy for prefix caches."""
    if not isinstance(policy, str) or policy not in POLICIES.policies:
        name = getattr(policy, "__name__", policy)
        raise InputError(f"the policy {name} cannot run a prefix cache; choose from {', '.join(POLICIES.policies)}")


def _phrases(facts: Facts) -> list[str]:
    """Return phrases that give the input's numbers of requests, blocks, distinct blocks and, if several, traces."""
    counts = [so_many(facts[key], key) for key in ("requests", "blocks")] + [f"{facts['distinct']:,} distinct"]
    if tokens := facts.get("block_tokens"):
        counts[1] += f" of {so_many(tokens, 'tokens')}"
    return counts + ([f"in {facts['traces']} traces"] if facts["traces"] > 1 else [])


def _highlights(row: Row, baseline: Row | None) -> list[tuple[str, str]]:
    """Return headings and sentences on a row's hits beside LRU's and the optimum's, in blocks, tokens and memory."""
    others = [] if baseline in (None, row) else [f"{known_figure(baseline or row, 'hit_ratio'):.1%} under lru"]
    if (best := figure_in(row, "optimum_hit_ratio")) is not None:
        others.append(f"{best:.1%} at best")
    against = f", against {' and '.join(others)}" if others else ""
    points = [("Hits", f"{known_figure(row, 'hit_ratio'):.1%} of the blocks hit{against}.")]
    if (tokens := figure_in(row, "hit_tokens")) is not None:
        more = 0.0 if baseline is None else tokens - known_figure(baseline, "hit_tokens")
        against = f", {more:,.0f} more than under lru" if more > 0 else ""
        points.append(("Tokens", f"That is {so_many(round(tokens), 'tokens')} that need not be computed{against}."))
    if (size := figure_in(row, "lru_size")) is not None:
        more = size / row["size"] - 1
        points.append(("Memory", f"For as many hits, lru would need {size:,.0f} blocks, which is {more:.0%} more."))
    return points


def _table_columns(rows: Sequence[Row]) -> dict[str, tuple[str, str]]:
    """Return a prefix cache's own columns. A column that is empty in every row is not shown."""
    return {
        "blocks that hit": ("hit_ratio", ".1%"),
        "tokens that hit": ("hit_tokens", ",.0f"),
        "lru needs size": ("lru_size", ",.0f"),
    }


def _deployment(row: Row, facts: Facts, shared: dict[str, str]) -> str:
    """Return the line of Python that creates an `oag.PrefixCache` with a row's setting, for a report to show."""
    kind = guide_kind(row)
    call = call_text(
        "oag.PrefixCache",
        str(row["size"]),
        **shared | {"policy": "" if shared["policy"] == '"lru"' else shared["policy"]},
        predictor="your_predictor" if kind in ("predictions", "predictor") else None,
        guide="your_guide" if kind == "callable" else None,
    )
    hints = f"hints=[{', '.join(facts['hints'])}]" if facts["hints"] and kind == "learned" else ""
    return f"cache = {call}  # then lease = cache.lease(blocks) and lease.release({hints})"


DESCRIPTION = Description(
    "prefixes",
    "Prefix caching",
    POLICIES,
    GUIDES,
    budgets_by_default=True,
    phrases=_phrases,
    table_columns=_table_columns,
    size_curve=lambda facts: (
        "hit_ratio",
        "Hits against cache size",
        "cache size in blocks",
        "share of blocks that hit",
    ),
    guide_words={"predictions": "your predictions", "predictor": "your predictor"},
    highlights=_highlights,
    deployment=_deployment,
)
