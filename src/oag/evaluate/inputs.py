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
    kinds = [kind for each in built_in().values() for kind in each.guides.kinds.values()]
    return {kind.name for kind in kinds if kind.load or kind.with_data} - {kind.with_data for kind in kinds}


class Inputs:
    """The record of every file read for one comparison. `sources` are its input as the user gave it."""

    def __init__(self, *sources: object) -> None:
        self.length = self.seed = 0
        self.readings: list[Reading] = []
        self.notices: list[str] = []
        self.file = as_file(sources[0]) if len(sources) == 1 else None
        # Whether the input is only the first requests of a file, so that data for the rest may follow.
        self.limited = self.file is not None and self.file.limit is not None

    def guide(self, wanted: object, problem: Problem) -> GuideSpec:
        """What a user wrote for `guide`, with its data loaded and checked."""
        if callable(wanted):
            return GuideSpec(name_of(wanted), "callable", wanted)
        if isinstance(wanted, Mapping) and len(wanted) == 1:
            ((word, data),) = wanted.items()
            file = as_file(data)
            detail = file.path if file and is_path(file.path) else name_of(data) if callable(data) else None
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
        """`data` read by `reader` if it names a file, or else converted."""
        if (file := as_file(data)) is None:
            return convert(data)
        value, reading = reader(file)
        self.readings.append(reading)
        return value

    def per_request(self, values: Any, what: str, data: object) -> Any:
        if len(values) < self.length or (len(values) > self.length and not self.limited):
            where = f"{file_name(file)}: " if (file := as_file(data)) else ""
            raise InputError(f"{where}the wrong length: there are {len(values):,} {what} for {self.length:,} requests")
        return values[: self.length]

    def answers(self, data: object) -> list[object]:
        """One answer per request, by name; None is no guidance."""

        def convert(values: object) -> Sequence[object]:
            try:
                return plain_list(values)
            except TypeError:
                raise InputError(f"answers must be a sequence, not {brief(values)}") from None

        read = partial(read_answers, length=self.length)
        answers: list[object] = self.per_request(self.read(data, read, convert), "answers", data)
        return answers
