"""Generated files for the commands. Column names come from the readers' source, so that new words are tried too."""

import ast
import csv
import io
import json
import re
from typing import NamedTuple

STRANGE_WORDS = ["note", "colour", "type", "x1", "Größe", "payment"]
KEYS = "abcabcadabca"
# What a column can hold: its value in row n.
KINDS = {
    "repeating words": lambda n: f"/{KEYS[n % 12]}",
    "other words": lambda n: ["peak", "off", "off"][n % 3],
    "unique words": lambda n: f"u{n}x",
    "one word": lambda n: "card",
    "small numbers": lambda n: [3, 1, 4, 1, 5, 9, 2][n % 7],
    "rising numbers": lambda n: 101 + n,
    "fractions": lambda n: [0.9, 0.1, 0.25][n % 3],
    "zeros": lambda n: 0,
    "numbers with gaps": lambda n: [7, 2, "", 5, "-", 3, -1][n % 7],
    "durations": lambda n: ["900ms", "15ms", "2s"][n % 3],
    "times": lambda n: f"2026-03-02 {n % 24:02}:00:00",
    "repeating times": lambda n: f"2026-03-02 {n // 2 % 24:02}:00:00",
    "falling epochs": lambda n: 1772445600 - 60 * n,
    "reads": lambda n: "get",
    "reads and writes": lambda n: ["put", "put", "get", "get", "get", "delete", "get"][n % 7],
    "unknown verbs": lambda n: ["get", "list"][n % 2],
    "methods": lambda n: ["GET", "GET", "POST", "GET", "HEAD"][n % 5],
    "posts": lambda n: "POST",
    "statuses": lambda n: [200, 200, 200, 304, 404][n % 5],
    "hits and misses": lambda n: "MISS" if n < 3 else "HIT",
    "truth values": lambda n: n >= 3,
    "request lines": lambda n: f"{'POST' if n % 4 == 3 else 'GET'} /{KEYS[n % 12]}?n={n // 6} HTTP/1.1",
    "hosts": lambda n: ["a.example", "b.example"][n % 2],
    "hex ids": lambda n: f"{(n + 1) * 0x9E3779B97F4A7C15 % 2**64:016x}",
    "lists": lambda n: [n % 2, 17],
    "objects": lambda n: {f"f{n}": 1},
}
COMMON = ["--jobs", "1", "--runs", "1"]


class Command(NamedTuple):
    """`readers` matches the paths of the modules that know its columns. `cores` are tables that it can read.

    In an option, {} is the name of a column.
    """

    arguments: list[str]
    readers: str
    cores: list[list[tuple[str, str]]]
    options: list[str]


COMMANDS = {
    "cache": Command(
        ["--policy", "lru", *COMMON],
        r"caching/formats",
        [[("key", "repeating words")], [("url", "repeating words")], [("time", "times"), ("path", "repeating words")]],
        ["--operations", "--operations", "--size 12B", "--column {}", "--cost-column {}", "--size-column {}"],
    ),
    "match": Command(
        ["--policy", "greedy", *COMMON],
        r"matching/formats|io/columns",
        [[("order", "repeating words"), ("courier", "small numbers")], [("a", "unique words"), ("b", "other words")]],
        ["--weight-column {}", "--time-column {}", "--columns 1,2"],
    ),
    "mts": Command(
        ["--policy", "greedy", "--switch-cost", "1", *COMMON],
        r"mts/(formats|columns|clock)|io/columns",
        [
            [("time", "times"), ("price", "small numbers")],
            [("north", "small numbers"), ("south", "fractions")],
            [("time", "repeating times"), ("zone", "hosts"), ("price", "small numbers")],
        ],
        ["--value-column {}", "--state-column {}", "--gaps fill", "--step 1h"],
    ),
}
COMMANDS["inspect"] = Command([], r"formats|columns", [core for each in COMMANDS.values() for core in each.cores], [])


class TableCase(NamedTuple):
    """`columns` are (name, kind). In an access log, one called "before" stands before the usual fields."""

    command: str
    layout: str
    columns: tuple[tuple[str, str], ...]
    options: tuple[str, ...] = ()
    rows: int = 12

    def __str__(self):
        columns = ", ".join(f"{name}: {kind}" for name, kind in self.columns)
        length = f" of {self.rows} rows" if self.rows != 12 else ""
        return " ".join([self.command, f"{self.layout}{length}", f"[{columns}]", *self.options])

    def parts(self):
        return {self.command, self.layout, *self.columns, *self.options}

    def smaller(self):
        for place in range(len(self.options)):
            yield self._replace(options=self.options[:place] + self.options[place + 1 :])
        # A table of one column is read by other rules, and so would show another difference.
        fewest = 0 if self.layout == "log" else 2
        for place in reversed(range(len(self.columns))) if len(self.columns) > fewest else ():
            yield self._replace(columns=self.columns[:place] + self.columns[place + 1 :])
        if self.layout in ("jsonl", "txt"):
            yield self._replace(layout="csv")

    def message(self):
        file, options = f"input.{self.layout}", " ".join(self.options).split()
        size = ["--size", "2"] if self.command == "cache" and "--size" not in options else []
        rows = [[KINDS[kind](n) for _, kind in self.columns] for n in range(self.rows)]
        text = WRITERS[self.layout]([name for name, _ in self.columns], rows)
        arguments = [self.command, file, *COMMANDS[self.command].arguments, *size, *options]
        return {"file": file, "text": text, "arguments": arguments}


def as_csv(names, rows):
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([names, *rows])
    return text.getvalue()


def as_json_lines(names, rows):
    def record(row):
        fields = {}
        for name, value in zip(names, row, strict=True):
            outer, _, inner = name.rpartition(".")
            (fields.setdefault(f"{outer}_", {}) if outer else fields)[inner] = value
        return fields

    return "".join(json.dumps(record(row)) + "\n" for row in rows)


def as_bare_lines(names, rows):
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


def as_access_log(names, rows):
    lines = []
    for n, row in enumerate(rows):
        fields = {
            name: f'"{cell}"' if " " in str(cell) else str(cell) or "-" for name, cell in zip(names, row, strict=True)
        }
        before = [fields.pop("before")] if "before" in fields else []
        request = f'"{KINDS["methods"](n)} {KINDS["repeating words"](n)} HTTP/1.1" {KINDS["statuses"](n)} {n % 3 + 4}'
        after = [cell if name.isdecimal() else f"{name}={cell}" for name, cell in fields.items()]
        lines.append(
            " ".join([*before, f"192.0.2.1 - - [02/Mar/2026:10:00:{n % 60:02} +0000]", request, *after]) + "\n"
        )
    return "".join(lines)


WRITERS = {"csv": as_csv, "jsonl": as_json_lines, "txt": as_bare_lines, "log": as_access_log}


def _groups_in(project, readers):
    groups = set()
    for path in project.glob("src/oag/**/*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())) if re.search(readers, path.as_posix()) else ():
            if isinstance(node, ast.Set | ast.Tuple | ast.List):
                texts = [item.value for item in node.elts if isinstance(item, ast.Constant)]
            else:
                # The alternatives of a regular expression.
                is_pattern = isinstance(node, ast.Constant) and "|" in str(node.value)
                texts = re.split(r"[|()]", str(node.value)) if is_pattern else []
            groups.add(tuple(sorted({text for text in texts if re.fullmatch(r"[a-z]{2,25}", str(text))})))
    return groups - {()}


def word_groups(projects, readers):
    """Give the words that the readers know, grouped as their source lists them, so that a group likely has one role.

    A group that only one of the two versions has is the likeliest to make a difference, and is given three times.
    """
    old, new = (_groups_in(project, readers) for project in projects)
    return [*sorted(old | new), *sorted(old ^ new) * 2, STRANGE_WORDS]


def _options(command, names, rng):
    chosen = rng.sample(COMMANDS[command].options, min(rng.choice([0, 1, 1, 2]), len(COMMANDS[command].options)))
    chosen += ["--skip-bad"] * (rng.random() < 0.05)
    return tuple(dict.fromkeys(option.format(rng.choice(names)) for option in chosen))


def _tables(command, groups, rounds, rng):
    """In each round, each group of words meets each kind of value, in a column beside a table that can be read."""
    for _ in range(rounds):
        extras = [(rng.choice(group), kind) for group in groups for kind in KINDS]
        rng.shuffle(extras)
        for start in range(0, len(extras), 3):
            nested = [
                (f"outer.{name}" if rng.random() < 0.1 else name, kind) for name, kind in extras[start : start + 3]
            ]
            columns = list((dict(rng.choice(COMMANDS[command].cores)) | dict(nested)).items())
            if rng.random() < 0.2:
                rng.shuffle(columns)
            options = _options(command, [name for name, _ in columns], rng)
            yield TableCase(command, rng.choice(["csv", "jsonl"]), tuple(columns), options)


def _logs(groups, rng):
    """Access logs with further fields, and lines with no header."""
    for kind in KINDS:
        for name in ("before", "1", rng.choice(rng.choice(groups))):
            for options in ((), ("--operations",), ("--size 12B",), ("--cost-column -1",), (f"--cost-column {name}",)):
                yield TableCase("cache", "log", ((name, kind),), options)
        for options in ((), ("--format text",), ("--column 1",), ("--column 1", "--operations")):
            yield TableCase("cache", "txt", (("1", kind),), options)
            yield TableCase("cache", "txt", (("1", "repeating words"), ("2", kind)), options)


def table_cases(projects, rng):
    """Generate every case. `projects` are the folders of the two versions."""
    for command, rounds in {"cache": 5, "match": 2, "mts": 2, "inspect": 1}.items():
        yield from _tables(command, word_groups(projects, COMMANDS[command].readers), rounds, rng)
    yield from _logs(word_groups(projects, COMMANDS["cache"].readers), rng)
    # Long files show what has become slow.
    for layout in ("csv", "jsonl", "log"):
        for kind in KINDS:
            yield TableCase("inspect", layout, (("key", "repeating words"), ("note", kind)), ("--as trace",), 20_000)
