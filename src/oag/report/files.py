"""Writing output: atomically, and in CSV that a spreadsheet will not take for formulas."""

import csv
import io
import json
import os
import uuid
from collections.abc import Sequence
from pathlib import Path

from oag.evaluate.results import SCHEMA, Results, column_names, flat, json_text
from oag.util.errors import InputError

Target = str | os.PathLike[str]


def write_atomically(target: Target, data: bytes) -> None:
    """Write `data` to a file through a temporary file, so that the target is either unchanged or complete.

    An existing file keeps its permissions. A device or a pipe is simply written to. Raise `InputError` on failure.
    """
    path = Path(target)
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(data)
            return
        path = path.resolve()
        temporary = path.with_name(f".oag-{uuid.uuid4().hex}.tmp")
        try:
            with temporary.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if path.exists():
                temporary.chmod(path.stat().st_mode)
            temporary.replace(path)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {os.fspath(target)}: {error.strerror}") from None


def _escape_formula(cell: object) -> object:
    """Return a CSV cell with an apostrophe in front if a spreadsheet would take it for a formula, else unchanged."""
    is_formula = isinstance(cell, str) and (cell.lstrip()[:1] in tuple("=+-@") or cell[:1] in ("\t", "\r"))
    return f"'{cell}" if is_formula else cell


def as_csv(all_results: Sequence[Results]) -> str:
    """Return the rows of all the results as one CSV text, with a `problem` column and with formulas escaped."""
    rows = [flat(row) | {"problem": results.problem} for results in all_results for row in results]
    text = io.StringIO()
    writer = csv.DictWriter(text, column_names(rows) or ["policy"])
    writer.writeheader()
    writer.writerows({key: _escape_formula(cell) for key, cell in row.items()} for row in rows)
    return text.getvalue()


def as_json(all_results: Sequence[Results]) -> str:
    """Return results as JSON text. A single result is its own document, and several (the demo's) are `parts` of one."""
    if len(all_results) == 1:
        return all_results[0].to_json()
    parts = [json.loads(results.to_json()) for results in all_results]
    return json_text({"schema": SCHEMA, "problem": "demo", "parts": parts})


def read_results(source: Target) -> list[Results]:
    """Read a file that `--json` wrote, and return its results as a list: one, or several for the demo.

    Raise `InputError` if the file cannot be read or is not a saved result.
    """
    try:
        data = Path(source).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {os.fspath(source)}: {error.strerror}") from None
    try:
        parts = [json.dumps(part) for part in json.loads(data)["parts"]]
    except (ValueError, TypeError, KeyError, RecursionError):
        parts = []
    try:
        return [Results.from_json(part) for part in parts] or [Results.from_json(data)]
    except InputError as error:
        raise InputError(f"{os.fspath(source)}: {error}") from None
