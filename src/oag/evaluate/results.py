"""The results of a comparison, and their stored form."""

import json
import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, fields
from typing import Any, TypedDict, cast, overload

from oag.util.errors import InputError
from oag.util.version import VERSION
from oag.wiring.row import Facts, Row

SCHEMA = 1

# A row as users have it, which may hold any JSON.
Fields = dict[str, Any]
NESTED = ("timeline", "trust_history", "by_stretch")
# Programs may read a table's columns by position, so those that version 0.1.0 did not have come after the rest.
LATER_COLUMNS: tuple[str, ...] = ("max_loss", "allowance", "slack", "base_value", "base_observes", "sample")
LATER_COLUMNS += ("sigma", "error_l1", "error_inversions", "worst_ratio", "worst_instance")
LATEST_COLUMNS = ("guide_kind",)


class Curve(TypedDict):
    """The miss ratios of the `baseline` and the `optimum` at many `sizes`, measured when the user names no size.

    `compared` are the sizes at which the rows were measured, and `enough` is the size at which more memory stops
    paying.
    """

    sizes: list[int]
    baseline: list[float]
    optimum: list[float] | None
    compared: list[int]
    enough: int


@dataclass
class Results(Sequence[Fields]):
    """What a comparison returns: a sequence of rows, one dict per setting, with the same keys as `--json` gives.

    Parameters
    ----------
    problem, unit, maximise, baseline
        "cache", "match", "mts" or a game's name, and how to read its values.
    input, notices
        `requests` and other counts, how each of `files` was read, and what to check.
    results
        The rows that were asked for.
    references, study
        The baseline's rows if they were not asked for, and those measured for advice and plots.
    advice
        For the best guided row's policy and guide: the `best_trust`, the `trust` to use, and all `options`.
    curve
        With no size: the miss ratios of the `baseline` and the `optimum` at many `sizes`.
    failures
        The settings that could not run, each with its `error`.
    complete, fingerprint
        False after Ctrl-C; what `resume` checks.
    seed, version, command
        How to reproduce it.

    Examples
    --------
    >>> import oag
    >>> results = oag.compare_cache([1, 2, 1], 2, policy="lru")
    >>> results[0]["value"], Results.from_json(results.to_json()) == results
    (2.0, True)
    """

    problem: str
    input: Facts
    results: list[Fields]
    references: list[Row] = field(default_factory=list)
    study: list[Row] = field(default_factory=list)
    advice: Fields | None = None
    failures: list[Row] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    unit: str = "cost"
    maximise: bool = False
    baseline: str | None = None
    complete: bool = True
    seed: int = 0
    version: str = VERSION
    command: str | None = None
    fingerprint: str | None = None
    curve: Curve | None = None

    def __len__(self) -> int:
        return len(self.results)

    @overload
    def __getitem__(self, index: int) -> Fields: ...
    @overload
    def __getitem__(self, index: slice) -> list[Fields]: ...
    def __getitem__(self, index: int | slice) -> Fields | list[Fields]:
        return self.results[index]

    def __repr__(self) -> str:
        return f"<Results of {self.problem}: {len(self)} rows; see oag.print_results>"

    def to_frame(self) -> Any:
        """Return the rows as a pandas data frame. Each confidence interval becomes two columns."""
        try:
            import pandas
        except ImportError:
            raise ImportError("to_frame needs pandas: pip install pandas") from None
        rows = [flat(row) for row in self]
        return pandas.DataFrame(rows, columns=column_names(rows))

    def to_json(self) -> str:
        """Return the results as the JSON text that `--json` prints and `from_json` reads."""
        return json_text({"schema": SCHEMA} | asdict(self))

    @classmethod
    def from_json(cls, text: str | bytes) -> "Results":
        """Read what `to_json` or `--json` wrote. Raise `InputError` if it is damaged or has another schema."""
        try:
            document = json.loads(text)
        except (ValueError, RecursionError) as error:
            raise InputError(
                f"this is not a saved result, or it is cut off: expected the text of --json ({error})"
            ) from None
        if not isinstance(document, dict) or not {"schema", "problem", "input", "results"} <= document.keys():
            raise InputError("this is not a saved result: it lacks schema, problem, input or results")
        if document["schema"] != SCHEMA:
            raise InputError(f"the result has schema {document['schema']!r}, and this oag reads {SCHEMA}; upgrade it")
        results = cls(**{each.name: document[each.name] for each in fields(cls) if each.name in document})
        for rows in (results.results, results.references, results.study):
            if not isinstance(rows, list) or not all(map(_is_row, rows)):
                raise InputError("the saved result is damaged: a row lacks its policy or its value")
        return results


def rows_of(results: Results) -> list[Row]:
    """Return the rows that the user asked for, typed as `Row` so that the type checker knows their keys."""
    return cast(list[Row], results.results)


def json_text(document: object) -> str:
    """Return a document as indented JSON, with each row's long `by_stretch` list on a single line."""
    text = json.dumps(document, allow_nan=False, indent=1)
    return re.sub(r'(?m)^( *"by_stretch": )(\[[^\]"]*\])', lambda found: found[1] + "".join(found[2].split()), text)


def _is_row(row: object) -> bool:
    """Return whether a value read from JSON is a dict with the least that a row needs: a policy's name and a value."""
    return isinstance(row, dict) and isinstance(row.get("policy"), str) and isinstance(row.get("value"), int | float)


def column_names(rows: Sequence[Fields]) -> list[str]:
    """List every key of the rows, in order of first appearance, but with `LATER_COLUMNS` and `LATEST_COLUMNS` last."""
    return sorted(
        dict.fromkeys(key for row in rows for key in row),
        key=lambda key: (key in LATEST_COLUMNS, key.endswith(LATER_COLUMNS)),
    )


def flat(row: Fields) -> Fields:
    """Flatten a row into one plain value per key, for CSV or a data frame.

    A confidence interval becomes `KEY_low` and `KEY_high`, and a nested dict becomes `KEY_INNER`. The series named in
    `NESTED` are left out.
    """
    cells: Fields = {}
    for key, value in row.items():
        if key.endswith("ci95"):
            cells[f"{key}_low"], cells[f"{key}_high"] = value or (None, None)
        elif isinstance(value, dict):
            cells |= {f"{key}_{inner}": cell for inner, cell in flat(value).items()}
        elif key not in NESTED:
            cells[key] = value
    return cells
