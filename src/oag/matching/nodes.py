"""The waiting nodes' names, and the answer that matches nobody."""

from collections.abc import Hashable

from oag.util.names import Names

# Its number as an answer. It differs from -1, which as guidance says nothing at all.
DECLINE = 2**31 - 2
MOST_CAPACITY = 2**31 - 1
LARGEST_WEIGHT = 1e200


class Nobody:
    """`oag.matching.NOBODY`: with weights, the guidance to leave an arrival unmatched. In a file it is `nobody`."""

    def __repr__(self) -> str:
        return "NOBODY"

    def __reduce__(self) -> str:
        return "NOBODY"


NOBODY = Nobody()


class NodeNames(Names):
    def name(self, number: int) -> Hashable:
        return NOBODY if number == DECLINE else super().name(number)

    def find(self, name: object) -> int:
        return DECLINE if name is NOBODY else super().find(name)

    def find_answers(self, names: list[object]) -> list[int]:
        numbers = self.find_all(names)
        return [
            DECLINE if n < 0 and str(name).lower() == "nobody" else n for n, name in zip(numbers, names, strict=True)
        ]

    def add(self, name: Hashable) -> None:
        # If this is interrupted, `numbers` is not there, and is worked out again from the list.
        numbers, self._values = self.numbers, self.all
        del self.numbers
        self.all.append(name)
        numbers[name] = len(self.all) - 1
        self.numbers = numbers

    @classmethod
    def like(cls, names: Names) -> "NodeNames":
        return names if isinstance(names, cls) else cls(names._values)
