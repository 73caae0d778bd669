"""The names of the waiting nodes, and the answer that leaves an arrival unmatched."""

from collections.abc import Hashable

from oag.util.names import Names

# The number of the answer `NOBODY`. It differs from -1, which as guidance means that there is no advice.
DECLINE = 2**31 - 2
MOST_CAPACITY = 2**31 - 1
LARGEST_WEIGHT = 1e200


class Nobody:
    """The type of `oag.matching.NOBODY`, the guidance to leave an arrival of a weighted graph unmatched.

    In a file it is written `nobody`.
    """

    def __repr__(self) -> str:
        return "NOBODY"

    def __reduce__(self) -> str:
        """Pickle by name, so that unpickling gives the one `NOBODY` and not a copy."""
        return "NOBODY"


NOBODY = Nobody()


class NodeNames(Names):
    """Translates between the names of the waiting nodes and their numbers, and between `NOBODY` and `DECLINE`."""

    def name(self, number: int) -> Hashable:
        """Return the name of a node number: `NOBODY` for `DECLINE`, and None for -1."""
        return NOBODY if number == DECLINE else super().name(number)

    def find(self, name: object) -> int:
        """Return the number of a node name: `DECLINE` for `NOBODY`, and -1 for anything that is not a node."""
        return DECLINE if name is NOBODY else super().find(name)

    def find_answers(self, names: list[object]) -> list[int]:
        """Return the node number of each listed answer, or -1 for one that is not a node.

        The text "nobody", in any case, gives `DECLINE` unless a node has that name.
        """
        numbers = self.find_all(names)
        return [
            DECLINE if n < 0 and str(name).lower() == "nobody" else n for n, name in zip(numbers, names, strict=True)
        ]

    def add(self, name: Hashable) -> None:
        """Append a new node's name, which gets the next number."""
        # The cached `numbers` is deleted meanwhile, so that after an interrupt it is rebuilt from the list.
        numbers, self._values = self.numbers, self.all
        del self.numbers
        self.all.append(name)
        numbers[name] = len(self.all) - 1
        self.numbers = numbers

    @classmethod
    def like(cls, names: Names) -> "NodeNames":
        """Return `names` as a `NodeNames`: the same object if it is one already, or else one with the same names."""
        return names if isinstance(names, cls) else cls(names._values)
