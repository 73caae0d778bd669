"""From what a user wrote for `guide` to a `Guide` with its data loaded and checked."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from oag.api.imports import load
from oag.core.errors import InputError, brief, unknown
from oag.core.foreign import name_of
from oag.core.names import plain_list
from oag.core.problem import Guide
from oag.io.file import as_file
from oag.io.guidance import read_answers
from oag.io.source import Reading

Loader = Callable[[Any], Any]


class Guides:
    """The guides of one input of `length` requests, and the record of every file read for it.

    `plain` ones need no data. `loaders` turn the data of the others into what the problem's instances take.
    """

    def __init__(self, plain: Sequence[str], *inputs: object) -> None:
        self.length = 0
        self.plain = plain
        self.readings: list[Reading] = []
        self.notices: list[str] = []
        self.loaders: dict[str, Loader] = {}
        # Whether the input is only the first requests of a file, so that data for the rest may follow.
        self.limited = len(inputs) == 1 and getattr(as_file(inputs[0]), "limit", None) is not None

    def resolve(self, guide: Any) -> Guide:
        if isinstance(guide, Mapping) and len(guide) == 1:
            ((kind, data),) = guide.items()
            file = as_file(data)
            return self._loaded(f"{kind}:{file.path}" if file else str(kind), kind, data)
        if callable(guide):
            return Guide(name_of(guide), "callable", guide)
        if not isinstance(guide, str):
            raise InputError(f'a guide is a name, a function or {{"answers": [...]}}, not {brief(guide)}')
        if guide in self.plain:
            return Guide(guide, guide)
        kind, colon, data = guide.partition(":")
        if colon and kind not in (*self.loaders, "file", "history", "forecast", "predictions", "predictor"):
            return Guide(guide, "callable", load(guide))
        return self._loaded(guide, kind, data or None)

    def _loaded(self, name: str, kind: str, data: Any) -> Guide:
        kind = "answers" if kind == "file" else kind
        if kind not in self.loaders or data is None:
            forms = {"answers": "file:FILE", "predictor": "predictor:module:name"}
            known = [forms.get(loader, f"{loader}:FILE") for loader in self.loaders]
            raise unknown("guide", name, [*self.plain, *known, "module:name"])
        if kind == "predictor" and callable(data):
            name = f"predictor:{name_of(data)}"
        return Guide(name, "predictions" if kind == "predictor" else kind, self.loaders[kind](data))

    def read(self, data: Any, reader: Callable[..., tuple[Any, Reading]], convert: Loader) -> Any:
        """`data` read by `reader` if it names a file, or else converted."""
        if (file := as_file(data)) is None:
            return convert(data)
        value, reading = reader(file)
        self.readings.append(reading)
        return value

    def per_request(self, values: Any, what: str, data: Any) -> Any:
        if len(values) < self.length or (len(values) > self.length and not self.limited):
            where = f"{file.path}: " if (file := as_file(data)) else ""
            raise InputError(f"{where}the wrong length: there are {len(values):,} {what} for {self.length:,} requests")
        return values[: self.length]

    def answers(self, data: Any) -> list[Any]:
        """One answer per request, by name; None is no guidance."""

        def convert(values: Any) -> list[Any]:
            try:
                return plain_list(values)
            except TypeError:
                raise InputError(f"answers must be a sequence, not {brief(values)}") from None

        read = partial(read_answers, length=self.length)
        answers: list[Any] = self.per_request(self.read(data, read, convert), "answers", data)
        return answers
