"""Settings and inputs as they are shown."""

import math
import re

from oag.evaluate.results import Results
from oag.util.units import unsampled
from oag.util.words import printable
from oag.wiring.description import Ratio, description_of
from oag.wiring.registry import SUFFIX
from oag.wiring.row import Row, figure_in, guide_kind, known_figure

GUIDE_WORDS = {
    "oracle": "perfect knowledge of the future",
    "learned": "the built-in learned predictor",
    "answers": "your guidance",
}


def level(value: object) -> str:
    """A trust or a β, which may be a word."""
    return f"{value:g}" if isinstance(value, int | float) else printable(value or "")


def guide_name(row: Row) -> str:
    """A guide's name without the folders of its file."""
    return printable(re.sub(r":.*[/\\]", ":", row.get("guide") or ""))


def real_size(row: Row) -> int:
    return unsampled(row["size"], row.get("sample", 1))


def size_name(row: Row) -> str:
    size = real_size(row)
    if row.get("size_unit") != "bytes":
        return f"{size:,}"
    power = max(power for power in range(6) if size % 1024**power == 0)
    return f"{size // 1024**power:,} {('B', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB')[power]}"


def setting_name(row: Row) -> str:
    """A setting in a few words, for a legend or a caption."""
    parts = [printable(row["policy"]) + (f" with {guide_name(row)}" if row.get("guide") is not None else "")]
    parts += [] if row.get("trust") is None else [f"trust {level(row['trust'])}"]
    return ", ".join(parts + ([] if (max_loss := row.get("max_loss")) is None else [f"max loss {percent(max_loss)}"]))


def percent(share: float) -> str:
    return f"{100 * share:.6g}%"


def base_name(row: Row) -> str:
    return printable(row["policy"].removesuffix(SUFFIX))


def guide_phrase(results: Results, row: Row) -> str:
    words = GUIDE_WORDS | dict(description_of(results.problem).guide_words)
    if (kind := guide_kind(row)) not in words:
        return f"your guide {guide_name(row)}"
    detail = guide_name(row).partition(":")[2]
    return f"{words[kind]} ({detail})" if detail else words[kind]


def setting_phrase(results: Results, row: Row) -> str:
    """A setting for someone who has not read the paper."""
    if row.get("guide") is None:
        return f"{base_name(row)} with no predictor"
    trust = row.get("trust")
    share = f" on {percent(trust)} of its decisions" if isinstance(trust, int | float) and trust != 1 else ""
    return f"{base_name(row)}, steered by {guide_phrase(results, row)}{share}"


def setting_and_beta(row: Row) -> str:
    return setting_name(row) + (f", β {level(row['beta'])}" if row["beta"] else "")


def ratio_in(results: Results, row: Row) -> Ratio:
    """The ratio by which a row, or a window of one, is best judged."""
    return description_of(results.problem).ratio_in(row)


def input_line(results: Results) -> str:
    return printable(", ".join(description_of(results.problem).phrases(results.input)))


def reading_lines(results: Results) -> list[str]:
    """How the files were read. Those read alike share a line."""
    alike: dict[str, list[str]] = {}
    for file in results.input.get("files", ()):
        alike.setdefault(file["read_as"], []).append(file["file"])
    return [
        printable(f"Read {' and '.join(files if len(files) < 3 else [files[0], f'{len(files) - 1} more'])}: {how}")
        for how, files in alike.items()
    ]


def shown_slack(results: Results, row: Row) -> float:
    """At the real size, if the row is a sample's. It is rounded up, so that what is shown is still true."""
    slack = row["slack"] or 0.0
    if "sample" in row:
        # An allowance that the user named was scaled by the sample itself, and the rest as the size was.
        named = results.input.get("allowance") or 0.0
        slack = named + max(0.0, slack - named * row["sample"]) * real_size(row) / row["size"]
    return slack if results.unit in ("cost", "payoff") and slack < 100 else math.ceil(slack - 1e-9)


def curve_words(results: Results) -> tuple[str, str, str]:
    """What a curve over sizes shows, a heading for that, and what more memory buys."""
    return {
        "bytes": ("byte miss ratio", "Misses", "hits"),
        "cost": ("share of the cost paid", "Cost", "savings"),
        "missed blocks": ("share of blocks that hit", "Hits", "hits"),
    }.get(results.unit, ("miss ratio", "Misses", "hits"))


def best_figure(row: Row, key: str, best: float) -> float | None:
    """The figure that goes with the `best` value: as the row states it, or else in proportion to the row's own."""
    if f"optimum_{key}" in row:
        return figure_in(row, f"optimum_{key}")
    return known_figure(row, key) * best / row["value"] if row["value"] else None
