"""Users' names for keys, nodes and states, and the dense integers that stand for them."""

import re
import unicodedata
from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import Any, Protocol, Self

from oag.util.errors import InputError, brief

MOST_KEYS = 2**30 - 8


def plain(name: object) -> str:
    """A name without its case and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFC", str(name)).casefold())


def plain_list(values: Any) -> list[Any]:
    """Any collection as a list. An array's items become Python's own numbers and strings."""
    return list(values.tolist() if hasattr(values, "tolist") else values)


def is_missing(name: object) -> bool:
    """None, NaN or pandas' NA."""
    return name is None or type(name).__name__ == "NAType" or name != name


class Naming(Protocol):
    """Whatever translates between names and their numbers."""

    def name(self, number: int) -> Hashable: ...

    def find(self, name: object) -> int: ...


class Names:
    """Distinct names, numbered from 0. A NumPy or Arrow array stays as it is until a name is needed."""

    def __init__(self, values: Any) -> None:
        self._values = values

    @classmethod
    def checked(cls, values: Iterable[Hashable], kind: str) -> Self:
        """Names that a user listed: hashable, distinct, and not None, which means "no answer"."""
        try:
            names = cls(plain_list(values))
            numbers = names.numbers
        except TypeError as error:
            raise InputError(f"the {kind}s must be a collection of hashable names ({error})") from None
        if None in numbers:
            raise InputError(f"None cannot name a {kind}: it stands for no answer")
        for number, name in enumerate(names.all):
            if numbers[name] != number:
                raise InputError(f"the {kind} {brief(name)} is listed twice")
        return names

    def __len__(self) -> int:
        return len(self._values)

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self._values,)

    @cached_property
    def all(self) -> list[Any]:
        return plain_list(self._values)

    @cached_property
    def numbers(self) -> dict[object, int]:
        return {name: number for number, name in enumerate(self.all)}

    def name(self, number: int) -> Any:
        """The name of `number`, or None for -1."""
        return None if number < 0 else self.all[number]

    def find(self, name: object) -> int:
        """The number of `name`, or -1 for anything that is not one of the names."""
        try:
            return self.numbers.get(name, -1)
        except TypeError:
            return -1

    def find_alike(self, names: Iterable[object]) -> list[int]:
        """Like `find_all`, but failing that the one name that differs only in case, encoding or punctuation."""
        names, spellings = list(names), [plain(name) for name in self.all]
        return [
            spellings.index(plain(name)) if number < 0 and spellings.count(plain(name)) == 1 else number
            for name, number in zip(names, self.find_all(names), strict=True)
        ]

    def find_all(self, names: Iterable[object]) -> list[int]:
        """Like `find`, but 7 and "7" are one name here, since one side may have come from a file."""
        by_text = {str(name): number for number, name in enumerate(self.all)}
        return [
            number if (number := self.find(name)) >= 0 or name is None else by_text.get(str(name), -1) for name in names
        ]
