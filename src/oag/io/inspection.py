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
    """The kind of file that a problem reads.

    `facts(file)` reads one, and gives what is in it and the `Reading`. To tell kinds apart, `is_evident(source)` sees
    the first bytes. If no kind is, the highest `likeness(table)` wins; `headings` help to find that table's header.
    """

    name: str
    facts: Callable[[File], tuple[Mapping[str, object], Reading]]
    headings: set[str]
    likeness: Callable[[Table], int]
    is_evident: Callable[[Source], bool] = lambda source: False


def inspect(file: object, kind: str | None = None) -> dict[str, Any]:
    """How a file is read, and what is in it. This is `oag inspect`.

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
    guessed = kind or _guess(source, list(kinds.values())).name
    facts, reading = kinds[guessed].facts(source)
    notices = reading.notices + ([] if kind else [f"Read as {guessed} by its look; --as chooses another kind."])
    return {"schema": 1, "file": reading.file, "kind": guessed, "read_as": reading.how, **facts, "notices": notices}


def _guess(file: File, kinds: list[FileKind]) -> FileKind:
    # Standard input cannot be read twice.
    if file.path == "-":
        return kinds[0]
    with opened(replace(file, columns=None)) as source:
        if evident := next((kind for kind in kinds if kind.is_evident(source)), None):
            return evident
        table = open_table(source, {heading for kind in kinds for heading in kind.headings})
    return max(kinds, key=lambda kind: kind.likeness(table))
