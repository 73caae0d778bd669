"""The names and phrases in which settings and inputs are shown to the user."""

import math
import re

from oag.evaluate.results import Results
from oag.util.units import unsampled
from oag.util.words import FIRST_ROW, printable
from oag.wiring.description import Ratio, description_of
from oag.wiring.registry import SUFFIX
from oag.wiring.row import Row, figure_in, guide_kind, known_figure

GUIDE_WORDS = {
    "oracle": "perfect knowledge of the future",
    "learned": "the built-in learned predictor",
    "answers": "your guidance",
}


def level(value: object) -> str:
    """Format a trust or a β for display. It may be a number, a text such as "auto", or None, which gives ""."""
    return f"{value:g}" if isinstance(value, int | float) else printable(value or "")


def guide_name(row: Row) -> str:
    """Return the name of a row's guide, without the folders of its file, or "" if the row has no guide."""
    return printable(re.sub(r":.*[/\\]", ":", row.get("guide") or ""))


def real_size(row: Row) -> int:
    """Return a row's size, scaled back up to the full input if the row was measured on a sample."""
    return unsampled(row["size"], row.get("sample", 1))


def size_name(row: Row) -> str:
    """Format a row's real size for display: "1,000", or for bytes in the largest unit that divides it, as "64 MiB"."""
    size = real_size(row)
    if row.get("size_unit") != "bytes":
        return f"{size:,}"
    power = max(power for power in range(6) if size % 1024**power == 0)
    return f"{size // 1024**power:,} {('B', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB')[power]}"


def setting_name(row: Row) -> str:
    """Name a row's setting for a legend or a caption, as in "lru-dtb with oracle, trust 0.5, max loss 1%"."""
    parts = [printable(row["policy"]) + (f" with {guide_name(row)}" if row.get("guide") is not None else "")]
    if row.get("trust") is not None:
        parts.append(f"trust {level(row['trust'])}")
    if (max_loss := row.get("max_loss")) is not None:
        parts.append(f"max loss {percent(max_loss)}")
    return ", ".join(parts)


def percent(share: float) -> str:
    """Format a share as a percentage with no trailing zeros: 0.01 gives "1%"."""
    return f"{100 * share:.6g}%"


def base_name(row: Row) -> str:
    """Return the name of a row's policy without the suffix "-dtb"."""
    return printable(row["policy"].removesuffix(SUFFIX))


def guide_phrase(results: Results, row: Row) -> str:
    """Describe a row's guide in words for a sentence, such as "the built-in learned predictor" or "your guide NAME"."""
    words = GUIDE_WORDS | dict(description_of(results.problem).guide_words)
    if (kind := guide_kind(row)) not in words:
        return f"your guide {guide_name(row)}"
    detail = guide_name(row).partition(":")[2]
    return f"{words[kind]} ({detail})" if detail else words[kind]


def setting_phrase(results: Results, row: Row) -> str:
    """Describe a row's setting for someone who has not read the paper, as in "lru, steered by your guidance"."""
    if row.get("guide") is None:
        return f"{base_name(row)} with no predictor"
    trust = row.get("trust")
    share = f" on {percent(trust)} of its decisions" if isinstance(trust, int | float) and trust != 1 else ""
    return f"{base_name(row)}, steered by {guide_phrase(results, row)}{share}"


def setting_and_beta(row: Row) -> str:
    """Return `setting_name`, followed by the row's β if its guidance was corrupted."""
    return setting_name(row) + (f", β {level(row['beta'])}" if row["beta"] else "")


def ratio_in(results: Results, row: Row) -> Ratio:
    """Return the `Ratio` (its key and its labels) by which a row, or a window of one, is best judged."""
    return description_of(results.problem).ratio_in(row)


def input_line(results: Results) -> str:
    """Describe a comparison's input in one line, such as "5 requests, 3 distinct keys"."""
    return printable(", ".join(description_of(results.problem).phrases(results.input)))


def reading_lines(results: Results) -> list[str]:
    """Return lines that say how each input file was read. Files that were read in the same way share a line."""
    alike: dict[str, list[str]] = {}
    first_alike: dict[str, str] = {}
    for file in results.input.get("files", ()):
        how = first_alike.setdefault(file["read_as"].partition(FIRST_ROW)[0], file["read_as"])
        alike.setdefault(how, []).append(file["file"])
    return [
        printable(f"Read {' and '.join(files if len(files) < 3 else [files[0], f'{len(files) - 1} more'])}: {how}")
        for how, files in alike.items()
    ]


def shown_slack(results: Results, row: Row) -> float:
    """Return the additive constant of a row's loss budget as it should be shown.

    For a row that was measured on a sample, it is scaled to the real size. It is rounded up to a whole number, so that
    what is shown is still true, except that a cost or payoff below 100 is left as it is.
    """
    slack = row["slack"] or 0.0
    if "sample" in row:
        # An allowance that the user named was scaled by the sample itself, and the rest as the size was.
        named = results.input.get("allowance") or 0.0
        slack = named + max(0.0, slack - named * row["sample"]) * real_size(row) / row["size"]
    return slack if results.unit in ("cost", "payoff") and slack < 100 else math.ceil(slack - 1e-9)


def curve_words(results: Results) -> tuple[str, str, str]:
    """Return three phrases for a curve over sizes: what it shows, a heading for that, and what more memory buys."""
    return {
        "bytes": ("byte miss ratio", "Misses", "hits"),
        "cost": ("share of the cost paid", "Cost", "savings"),
        "missed blocks": ("share of blocks that hit", "Hits", "hits"),
    }.get(results.unit, ("miss ratio", "Misses", "hits"))


def best_figure(row: Row, key: str, best: float) -> float | None:
    """Return the optimum's figure for `key`, such as its miss ratio, given the optimum's value `best`.

    Use the row's field `optimum_KEY` if it has one. Otherwise scale the row's own figure by `best` over the row's
    value, or return None if that value is 0.
    """
    if f"optimum_{key}" in row:
        return figure_in(row, f"optimum_{key}")
    return known_figure(row, key) * best / row["value"] if row["value"] else None
