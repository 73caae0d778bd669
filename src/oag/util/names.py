"""Users' names for keys, nodes and states, and the dense integers that stand for them."""

import re
import unicodedata
from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import Any, Protocol, Self

from oag.util.errors import InputError, brief

MOST_KEYS = 2**30 - 8


def plain(name: object) -> str:
    """Normalise a name for loose comparison: lower case, in Unicode NFC, with only its letters and digits."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFC", str(name)).casefold())


def plain_list(values: Any) -> list[Any]:
    """Convert any collection to a list. An array's items become Python's own numbers and strings."""
    return list(values.tolist() if hasattr(values, "tolist") else values)


def is_missing(name: object) -> bool:
    """Return whether a value is None, NaN or pandas' NA."""
    return name is None or type(name).__name__ == "NAType" or name != name


class Naming(Protocol):
    """The interface of anything that translates between names and their numbers."""

    def name(self, number: int) -> Hashable:
        """Return the name that `number` stands for."""

    def find(self, name: object) -> int:
        """Return the number of `name`, or -1 if it is not known."""


class Names:
    """A two-way map between distinct names and their numbers, from 0.

    A NumPy or Arrow array of names is not converted to Python objects until a name is needed.
    """

    def __init__(self, values: Any) -> None:
        self._values = values

    @classmethod
    def checked(cls, values: Iterable[Hashable], kind: str) -> Self:
        """Build `Names` from a user's list, raising `InputError` if a name is unhashable, repeated or None.

        None is refused because it means "no answer". `kind` is the noun for the messages, such as "state".
        """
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
        """Pickle only the names, without the cached list and dict."""
        return type(self), (self._values,)

    @cached_property
    def all(self) -> list[Any]:
        """All the names, as a list in the order of their numbers."""
        return plain_list(self._values)

    @cached_property
    def numbers(self) -> dict[object, int]:
        """A dict from each name to its number."""
        return {name: number for number, name in enumerate(self.all)}

    def name(self, number: int) -> Any:
        """Return the name of `number`, or None for -1."""
        return None if number < 0 else self.all[number]

    def find(self, name: object) -> int:
        """Return the number of `name`, or -1 for anything that is not one of the names."""
        try:
            return self.numbers.get(name, -1)
        except TypeError:
            return -1

    def find_alike(self, names: Iterable[object]) -> list[int]:
        """Return the number of each of `names`, or -1 where there is none, allowing for differences in spelling.

        A name that `find_all` misses still matches if exactly one known name differs from it only in case, Unicode form
        or punctuation.
        """
        names, spellings = list(names), [plain(name) for name in self.all]
        return [
            spellings.index(plain(name)) if number < 0 and spellings.count(plain(name)) == 1 else number
            for name, number in zip(names, self.find_all(names), strict=True)
        ]

    def find_all(self, names: Iterable[object]) -> list[int]:
        """Return the number of each of `names`, or -1 where there is none.

        Unlike in `find`, 7 and "7" match each other, since one side may have come from a file.
        """
        by_text = {str(name): number for number, name in enumerate(self.all)}
        numbers = []
        for name in names:
            number = self.find(name)
            if number < 0 and name is not None:
                number = by_text.get(str(name), -1)
            numbers.append(number)
        return numbers
