"""Numbers and names as they are shown."""

import re
from typing import Any

from oag.evaluate.results import Results, Row

TITLES = {"cache": "Caching", "match": "Bipartite matching", "mts": "Metrical task system"}


def printable(text: object) -> str:
    """Text with control characters spelled out, so that a name from a file cannot steer a terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in str(text))


def amount(value: float) -> str:
    if abs(value) >= 1e15 or 0 < abs(value) < 0.01:
        return f"{value:.4g}"
    if value == round(value):
        return f"{value:,.0f}"
    return f"{value:,.1f}" if abs(value) >= 100 else f"{value:,.2f}"


def so_many(count: float, plural: str) -> str:
    noun = {"misses": "miss", "matches": "match"}.get(plural, plural.removesuffix("s")) if count == 1 else plural
    return f"{amount(count)} {noun}"


def level(value: Any) -> str:
    """A trust or a β, which may be a word."""
    return f"{value:g}" if isinstance(value, int | float) else printable(value or "")


def guide_name(row: Row) -> str:
    """A guide's name without the folders of its file."""
    return printable(re.sub(r":.*[/\\]", ":", row.get("guide") or ""))


def size_name(row: Row) -> str:
    size = row["size"]
    if row.get("size_unit") != "bytes":
        return f"{size:,}"
    power = max(power for power in range(6) if size % 1024**power == 0)
    return f"{size // 1024**power:,} {('B', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB')[power]}"


def setting_name(row: Row) -> str:
    name = printable(row["policy"])
    if row.get("guide") is not None:
        name += f" with {guide_name(row)}"
    return name if row.get("trust") is None else f"{name} at trust {level(row['trust'])}"


def title(results: Results) -> str:
    return TITLES.get(results.problem, printable(results.problem))


def input_line(results: Results) -> str:
    facts = results.input
    counted = {"requests": {"match": "arrivals", "mts": "tasks"}.get(results.problem, "requests")}
    counted |= {"distinct": "distinct keys", "nodes": "waiting nodes", "edges": "edges", "states": "states"}
    parts = [so_many(facts[key], noun) for key, noun in counted.items() if key in facts]
    if facts.get("traces", 1) > 1:
        parts.append(f"in {facts['traces']} traces")
    if "order" in facts:
        parts.append(f"order {facts['order']}")
    if "switch_cost" in facts:
        names = ", ".join(facts["state_names"][:8]) + (", ..." if facts["states"] > 8 else "")
        parts[-1] += f" ({names})"
        parts += [f"switch cost {amount(facts['switch_cost'])}", f"starting in {facts['start']}"]
    return printable(", ".join(parts))


def reading_lines(results: Results) -> list[str]:
    """How the files were read. Those read alike share a line."""
    alike: dict[str, list[str]] = {}
    for file in results.input.get("files", ()):
        alike.setdefault(file["read_as"], []).append(file["file"])
    return [
        printable(f"Read {' and '.join(files if len(files) < 3 else [files[0], f'{len(files) - 1} more'])}: {how}")
        for how, files in alike.items()
    ]
