"""The list update problem."""

from collections.abc import Hashable, Iterable
from itertools import combinations, permutations
from typing import Any

from oag import Game, InputError, OnlineAlgorithm

Order = tuple[Hashable, ...]
# Every order is tried for a list of up to this many items. The bound is worked out if it takes at most so many steps.
SHORT_LIST = 4
MOST_STEPS = 5_000_000


class ListUpdate(Game):
    """Finding an item in a list costs its position, from 1. It may then move forward for free.

    Any other swap of two neighbours costs 1. The state is the list, a tuple, and an answer is the list as it is left.
    For a list of over four items, only the free moves are listed, so its optimum is the best that pays for no swap.

    Parameters
    ----------
    requests
        The items that are looked for, in order.
    start
        The list at first.

    References
    ----------
    Sleator and Tarjan, "Amortized efficiency of list update and paging rules", 1985.

    Examples
    --------
    >>> ListUpdate("ccc", start="abc").optimum(tuple("abc"), 0, 3)
    5.0
    """

    start: Order

    def __init__(self, requests: Iterable[Hashable], start: Iterable[Hashable]) -> None:
        super().__init__(requests, tuple(start))
        if len(set(self.start)) < len(self.start) or not set(self.requests) <= set(self.start):
            raise InputError("the list must have each item once, and every item that is requested")

    def answers(self, order: Order, item: Hashable) -> list[Order]:
        """List the free moves of the item, the furthest first, or for a short list every order."""
        place = order.index(item)
        free = [(*order[:to], item, *order[to:place], *order[place + 1 :]) for to in range(place + 1)]
        return list(dict.fromkeys([*free, *permutations(order)])) if len(order) <= SHORT_LIST else free

    def is_legal(self, order: Order, item: Hashable, answer: Any) -> bool:
        """Allow any order of the same items."""
        return isinstance(answer, tuple) and len(answer) == len(order) and all(each in answer for each in order)

    def play(self, order: Order, item: Hashable, answer: Order) -> tuple[float, Order]:
        """Charge for the cheapest way to the new order: paid swaps, then finding the item, then its free move."""
        place, to = order.index(item), answer.index(item)
        others, rearranged = order[:place] + order[place + 1 :], answer[:to] + answer[to + 1 :]
        if others == rearranged and to <= place:
            return place + 1, answer
        arrangements = ((*rearranged[:found], item, *rearranged[found:]) for found in range(to, len(order)))
        return min(self.rejoin_cost(order, each) + each.index(item) + 1 for each in arrangements), answer

    def rejoin_cost(self, order: Order, other: Order) -> float:
        """Return how many swaps of neighbours turn one order into the other."""
        left, swaps = list(order), 0
        for item in other:
            swaps += left.index(item)
            left.remove(item)
        return swaps

    def optimum_bound(self) -> float | None:
        """Add up the optimum of each pair of items as a list by itself, which is the usual bound, if that is quick."""
        if len(self.requests) * len(self.start) > MOST_STEPS:
            return None
        # The least that a pair has cost so far, if it ends with this item ahead of that one.
        ahead: dict[Hashable, dict[Hashable, int]] = {item: {} for item in self.start}
        for first, second in combinations(self.start, 2):
            ahead[first][second], ahead[second][first] = 0, 1
        for item in self.requests:
            costs = ahead[item]
            for other, cost in costs.items():
                ahead[other][item] = behind = min(ahead[other][item], cost + 1) + 1
                costs[other] = min(cost, behind)
        return len(self.requests) + sum(min(ahead[a][b], ahead[b][a]) for a, b in combinations(self.start, 2))


class MoveToFront(OnlineAlgorithm):
    """Moves each requested item to the front. It is 2-competitive. Guidance may name any legal answer.

    References
    ----------
    Sleator and Tarjan, "Amortized efficiency of list update and paging rules", 1985.

    Examples
    --------
    >>> import oag
    >>> oag.dtb(MoveToFront, 0, game=ListUpdate([], start="abc")).step("c")
    ('c', 'a', 'b')
    """

    def propose(self, item: Hashable) -> Order:
        """Return the list with the item at its front."""
        place = self.game_state.index(item)
        return (item, *self.game_state[:place], *self.game_state[place + 1 :])

    def is_valid(self, item: Hashable, answer: Order) -> bool:
        """Allow every legal answer."""
        return True

    def commit(self, item: Hashable, answer: Order) -> None:
        """Do nothing: the game's state is all that it goes by."""


class Bit(MoveToFront):
    """Moves an item to the front at every other request for it, beginning by lot. It is 1.75-competitive.

    Parameters
    ----------
    order
        The list at first, which oag passes.

    References
    ----------
    Reingold, Westbrook and Sleator, "Randomized competitive algorithms for the list update problem", 1994.

    Examples
    --------
    >>> import oag
    >>> bit = oag.dtb(Bit, 0, game=ListUpdate([], start="abc"))
    >>> [bit.step("c") for _ in range(2)][-1]
    ('c', 'a', 'b')
    """

    def __init__(self, order: Order) -> None:
        self.moves_next = {item for item in order if self.random.random() < 0.5}

    def propose(self, item: Hashable) -> Order:
        """Return the list with the item at its front if its bit is set, and otherwise as it is."""
        return super().propose(item) if item in self.moves_next else tuple(self.game_state)

    def commit(self, item: Hashable, answer: Order) -> None:
        """Flip the item's bit."""
        self.moves_next ^= {item}
