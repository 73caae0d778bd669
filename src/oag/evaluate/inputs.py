"""Reading what a comparison is given: its input, and the data of its guides."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, TypeVar

from oag.evaluate.imports import load
from oag.io.file import as_file, file_name, is_path
from oag.io.guidance import read_answers
from oag.io.source import Reading
from oag.util.errors import InputError, brief, unknown
from oag.util.names import plain_list
from oag.wiring.description import built_in
from oag.wiring.problem import Problem
from oag.wiring.registry import ROLES
from oag.wiring.setting import GuideSpec
from oag.wiring.user_code import name_of

T = TypeVar("T")


def guides_with_data() -> set[str]:
    """Return the names of the built-in guides to which a user can give data, as in "name:FILE" or {"name": data}."""
    kinds = [kind for each in built_in().values() for kind in each.guides.kinds.values()]
    return {kind.name for kind in kinds if kind.load or kind.with_data} - {kind.with_data for kind in kinds}


class Inputs:
    """Reads the files of one comparison, and records how each was read and what the user should check.

    `sources` are the comparison's main input, as the user gave it.
    """

    def __init__(self, *sources: object) -> None:
        self.length = self.seed = 0
        self.readings: list[Reading] = []
        self.notices: list[str] = []
        self.file = as_file(sources[0]) if len(sources) == 1 else None
        # Whether the input is only the first requests of a file, so that data for the rest may follow.
        self.limited = self.file is not None and self.file.limit is not None

    def guide(self, wanted: object, problem: Problem) -> GuideSpec:
        """Turn one value of the `guide` option into a `GuideSpec`, with the guide's data loaded and checked.

        `wanted` is a function, a guide's name, "name:data", "module:function" or {name: data}. Raise `InputError` if
        `problem` has no such guide, or if the guide needs data and has none, or the reverse.
        """
        if callable(wanted):
            return GuideSpec(name_of(wanted), "callable", wanted)
        if isinstance(wanted, Mapping) and len(wanted) == 1:
            ((word, data),) = wanted.items()
            file = as_file(data)
            detail: object = None
            if file and is_path(file.path):
                detail = file.path
            elif callable(data):
                detail = name_of(data)
            name = str(word) if detail is None else f"{word}:{detail}"
        elif isinstance(wanted, str):
            name, (word, colon, text) = wanted, wanted.partition(":")
            if colon and word not in ("file", *guides_with_data()):
                return GuideSpec(name, "callable", load(wanted))
            data = text if colon else None
        else:
            raise InputError(f'a guide is a name, a function or {{"answers": [...]}}, not {brief(wanted)}')
        guides = problem.description.guides
        kind = guides.kinds.get("answers" if word == "file" else word)
        if kind is not None and kind.with_data and data is not None:
            kind = guides.kinds[kind.with_data]
        if kind is None or word in ROLES or (kind.load is None) != (data is None):
            raise unknown("guide", name, guides.forms())
        self.length = len(problem)
        loaded = None if kind.load is None else guides.function(kind.load)(data, self, problem)
        return GuideSpec(name, kind.name, loaded, kind.learns)

    def read(self, data: object, reader: Callable[..., tuple[T, Reading]], convert: Callable[[Any], T]) -> T:
        """Load `data`, which may be a file or a value in memory, and return the result.

        A file is read with `reader`, and how it was read is recorded. Anything else is passed to `convert`.
        """
        if (file := as_file(data)) is None:
            return convert(data)
        value, reading = reader(file)
        self.readings.append(reading)
        return value

    def all_notices(self) -> list[str]:
        """List what the user should check: first each file's notices, then those about the files together."""
        notices = [notice for reading in self.readings for notice in reading.notices] + self.notices
        units = {reading.unit: reading.file for reading in self.readings if reading.unit is not None}
        if len(units) > 1:
            each = " and ".join(f"{file} has {unit or 'bare numbers'}" for unit, file in units.items())
            notices.append(f"Warning: the files' costs differ in their unit, and are not converted: {each}.")
        return notices

    def per_request(self, values: Any, what: str, data: object) -> Any:
        """Check that `values` has one item for each request, and return those items.

        Surplus items are dropped if only the start of the input file was read. Any other mismatch raises `InputError`,
        whose message calls the items `what`, and names `data` if that is a file.
        """
        if len(values) < self.length or (len(values) > self.length and not self.limited):
            where = f"{file_name(file)}: " if (file := as_file(data)) else ""
            raise InputError(f"{where}the wrong length: there are {len(values):,} {what} for {self.length:,} requests")
        return values[: self.length]

    def answers(self, data: object) -> list[object]:
        """Read a guide's answers from a file or a sequence, and return one per request, under the user's own names.

        An answer of None means no guidance for that request.
        """

        def convert(values: object) -> Sequence[object]:
            try:
                return plain_list(values)
            except TypeError:
                raise InputError(f"answers must be a sequence, not {brief(values)}") from None

        read = partial(read_answers, length=self.length)
        answers: list[object] = self.per_request(self.read(data, read, convert), "answers", data)
        return answers
