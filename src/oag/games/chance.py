"""Finds every outcome of code that draws random numbers, with its probability, by running it once for each."""

import math
from collections.abc import Callable, Iterator, MutableSequence, Sequence
from itertools import accumulate, pairwise
from random import Random
from typing import Any, NoReturn, TypeVar

from oag.util.errors import InputError

T = TypeVar("T")
MOST_OUTCOMES = 10_000
HOW_TO_DRAW = "draw from self.random with choice, choices, randrange, randint, sample, shuffle or random() < p"


class NotEnumerableError(InputError):
    """An algorithm's random draws have too many outcomes, or outcomes that cannot be listed."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"its randomness cannot be enumerated, since {cause}; {HOW_TO_DRAW}")


class Dice(Random):
    """A `Random` whose draws follow a script, so that `outcomes` can take every path through them."""

    def __init__(self) -> None:
        super().__init__(0)
        # For each draw on the current path: the branch taken, and the chances of all its branches.
        self._path: list[tuple[int, Sequence[float]]] = []
        self._drawn = 0

    def outcomes(self, action: Callable[[], T]) -> Iterator[tuple[float, T]]:
        """Call `action` once for each way in which its draws can fall, and yield each way's chance and result."""
        self._path = []
        for _ in range(MOST_OUTCOMES):
            self._drawn = 0
            result, path = action(), self._path
            yield math.prod(chances[branch] for branch, chances in path), result
            while path and path[-1][0] + 1 == len(path[-1][1]):
                path.pop()
            if not path:
                return
            path[-1] = (path[-1][0] + 1, path[-1][1])
            self._path = path
        raise NotEnumerableError(f"one step has over {MOST_OUTCOMES:,} outcomes")

    def branch(self, chances: Sequence[float]) -> int:
        """Return the index of one of the `chances` that are above 0, as the script says."""
        possible = [index for index, chance in enumerate(chances) if chance > 0]
        if self._drawn == len(self._path):
            if self._drawn == 200:
                raise NotEnumerableError("it may draw for ever")
            self._path.append((0, [chances[index] for index in possible]))
        self._drawn += 1
        return possible[self._path[self._drawn - 1][0]]

    def choice(self, options: Any) -> Any:
        """Return each of the options in turn."""
        if not len(options):
            raise IndexError("Cannot choose from an empty sequence")
        if len(options) > MOST_OUTCOMES:
            raise NotEnumerableError(f"one draw has {len(options):,} outcomes")
        return options[self.branch([1 / len(options)] * len(options))]

    def randrange(self, start: int, stop: int | None = None, step: int = 1) -> int:
        """Return each number of the range in turn."""
        return int(self.choice(range(start) if stop is None else range(start, stop, step)))

    def getrandbits(self, k: int, /) -> int:
        """Return each number of `k` bits in turn."""
        return self.randrange(2 ** min(k, 62))

    def choices(self, population: Any, weights: Any = None, *, cum_weights: Any = None, k: int = 1) -> list[Any]:
        """Return each list of `k` items in turn, which are drawn with replacement."""
        totals = [0, *(cum_weights if cum_weights is not None else accumulate(weights or [1] * len(population)))]
        chances = [(high - low) / totals[-1] for low, high in pairwise(totals)]
        return [population[self.branch(chances)] for _ in range(k)]

    def sample(self, population: Any, k: int, *, counts: Any = None) -> list[Any]:
        """Return each list of `k` items in turn, which are drawn without replacement."""
        left = [
            item for item, count in zip(population, counts or [1] * len(population), strict=True) for _ in range(count)
        ]
        return [left.pop(self.randrange(len(left))) for _ in range(k)]

    def shuffle(self, items: MutableSequence[Any]) -> None:  # type: ignore[override, unused-ignore]
        """Put the items in each order in turn."""
        for place, item in enumerate(self.sample(list(items), len(items))):
            items[place] = item

    def random(self) -> Any:
        """Return a number from 0 to 1 that is decided only as far as it is compared."""
        return _Undecided(self, [0.0, 1.0], 0.0, 1.0)


class _Undecided:
    """The number `offset` + `factor` × u, where u is uniform within `limits`, which each comparison narrows."""

    def __init__(self, dice: Dice, limits: list[float], offset: float, factor: float) -> None:
        self.dice, self.limits, self.offset, self.factor = dice, limits, offset, factor

    def __lt__(self, other: Any) -> bool:
        if self.factor == 0:
            return bool(self.offset < other)
        low, high = self.limits
        border = min(max((float(other) - self.offset) / self.factor, low), high)
        is_below = self.dice.branch([(border - low) / (high - low), (high - border) / (high - low)]) == 0
        self.limits[:] = (low, border) if is_below else (border, high)
        return is_below == (self.factor > 0)

    def __gt__(self, other: Any) -> bool:
        return (-self).__lt__(-other)

    def __le__(self, other: Any) -> bool:
        return not self > other

    def __ge__(self, other: Any) -> bool:
        return not self < other

    def __add__(self, other: Any) -> "_Undecided":
        return _Undecided(self.dice, self.limits, self.offset + float(other), self.factor)

    def __mul__(self, other: Any) -> "_Undecided":
        return _Undecided(self.dice, self.limits, self.offset * float(other), self.factor * float(other))

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "_Undecided":
        return self * -1

    def __sub__(self, other: Any) -> "_Undecided":
        return self.__add__(-other)

    def __rsub__(self, other: Any) -> "_Undecided":
        return (-self).__add__(other)

    def __truediv__(self, other: Any) -> "_Undecided":
        return self * (1 / float(other))

    def __floor__(self) -> int:
        whole = math.floor(min(self.offset + self.factor * limit for limit in self.limits))
        while not self < whole + 1:
            whole += 1
        return whole

    def __int__(self) -> int:
        return -math.floor(-self) if self < 0 else math.floor(self)

    def _refuse(self, *others: object) -> NoReturn:
        raise NotEnumerableError("it uses a random real number other than by comparing it")

    __float__ = __pow__ = __rpow__ = __rtruediv__ = __round__ = __hash__ = __eq__ = __bool__ = __abs__ = _refuse  # type: ignore[assignment, unused-ignore]
    __mod__ = __floordiv__ = __deepcopy__ = _refuse
