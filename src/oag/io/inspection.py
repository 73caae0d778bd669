"""The library call behind `oag inspect`."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from oag.io.file import File, as_file
from oag.io.source import Reading, Source, opened
from oag.io.table import Table
from oag.io.tables import open_table
from oag.util.errors import InputError, brief, unknown
from oag.util.lazy import locate
from oag.wiring.description import built_in


class FileKind(NamedTuple):
    """A kind of input file, such as a trace or a graph, with the functions that recognise and summarise it.

    `facts(file)` reads a file, and returns a summary of its content and the `Reading`. `is_evident(source)` says
    whether the first bytes alone identify this kind. If they identify no kind, the file is opened as a table and the
    kind with the highest `likeness(table)` wins. `headings` are column names that help to find that table's header.
    """

    name: str
    facts: Callable[[File], tuple[Mapping[str, object], Reading]]
    headings: set[str]
    likeness: Callable[[Table], int]
    is_evident: Callable[[Source], bool] = lambda source: False


def inspect(file: object, kind: str | None = None) -> dict[str, Any]:
    """Read a file, and report how it was read and what is in it. This is `oag inspect`.

    Parameters
    ----------
    file
        A path, a data frame or an `oag.File`.
    kind
        "trace", "graph" or "costs". None guesses.

    Returns
    -------
    dict
        The `kind`, how it was read (`read_as`), its counts, and any `notices`.

    Examples
    --------
    >>> import oag
    >>> inspect(oag.File({"key": ["a", "b", "a"]}))["distinct"]
    2
    """
    if (source := as_file(file)) is None:
        raise InputError(f"inspect takes a path or an oag.File, not {brief(file)}")
    kinds = {each.name: each for each in (locate(problem.files) for problem in built_in().values() if problem.files)}
    if kind not in (None, *kinds):
        raise unknown("kind", kind, kinds)
    guessed = kind or _guess_kind(source, list(kinds.values())).name
    facts, reading = kinds[guessed].facts(source)
    notices = list(reading.notices)
    if not kind:
        notices.append(f"Read as {guessed} by its look; --as chooses another kind.")
    return {"schema": 1, "file": reading.file, "kind": guessed, "read_as": reading.how, **facts, "notices": notices}


def _guess_kind(file: File, kinds: list[FileKind]) -> FileKind:
    """Return the one of `kinds` that the file most resembles. Standard input is taken to be the first kind."""
    # Standard input cannot be read twice.
    if file.path == "-":
        return kinds[0]
    with opened(replace(file, columns=None)) as source:
        if evident := next((kind for kind in kinds if kind.is_evident(source)), None):
            return evident
        table = open_table(source, {heading for kind in kinds for heading in kind.headings})
    return max(kinds, key=lambda kind: kind.likeness(table))
