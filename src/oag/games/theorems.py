"""The algorithms of the paper's theorems for caching and task systems as plain games, for `oag bounds --exact`.

The built-in algorithms keep their state in C, where `worst_case` cannot read it. Tests hold these equal to them.
"""

from collections.abc import Callable
from itertools import product
from typing import NamedTuple

from oag.model.algorithm import OnlineAlgorithm
from oag.model.game import Game

Pages = frozenset[int]
Task = tuple[int, ...]
SWITCH_COST = 2


class SmallCase(NamedTuple):
    """A theorem's `policy` in a small `game`, and which `inputs` that game has, in words."""

    game: Game
    policy: Callable[..., object]
    inputs: str


class Paging(Game):
    """A full cache of pages, whose state is the set that it holds. An answer is the page to evict, or None on a hit."""

    def answers(self, held: Pages, page: int) -> list[int | None]:
        """List the cached pages, or only None on a hit."""
        return [None] if page in held else [*sorted(held)]

    def play(self, held: Pages, page: int, victim: int | None) -> tuple[float, Pages]:
        """Charge 1 for a miss."""
        return (0, held) if victim is None else (1, held - {victim} | {page})

    def rejoin_cost(self, held: Pages, other: Pages) -> float:
        """Return how many of their pages we lack."""
        return len(other - held)


class Marking(OnlineAlgorithm):
    """Evicts a random unmarked page. The first miss that finds every page marked begins a new phase."""

    def __init__(self, held: Pages) -> None:
        self.marked = held

    def _unmarked(self) -> list[int]:
        return sorted(self.game_state - self.marked or self.game_state)

    def propose(self, page: int) -> int | None:
        """Return a random unmarked page on a miss."""
        return None if page in self.game_state else self.random.choice(self._unmarked())

    def is_valid(self, page: int, victim: int | None) -> bool:
        """Allow the unmarked pages."""
        return victim in self._unmarked()

    def commit(self, page: int, victim: int | None) -> None:
        """Mark the page, in a new phase if a marked one had to go."""
        self.marked = frozenset({page}) if victim in self.marked else self.marked | {page}


class TaskSystem(Game):
    """A task system in which every move costs `SWITCH_COST`. The state is a number, and so is an answer."""

    def answers(self, state: int, task: Task) -> range:
        """List the states."""
        return range(len(task))

    def play(self, state: int, task: Task, target: int) -> tuple[float, int]:
        """Charge for any move, and for the task in the state moved to."""
        return self.rejoin_cost(state, target) + task[target], target

    def rejoin_cost(self, state: int, other: int) -> float:
        """Return the cost of a move."""
        return 0 if state == other else SWITCH_COST


class Saturation(OnlineAlgorithm):
    """Stays until its state has cost a whole switch in this phase, and then moves to a random one that has not.

    It needs tasks of 0 and 1, so that a phase always ends with a task.
    """

    loads: Task = ()

    def _loads_after(self, task: Task) -> Task:
        return tuple(
            min(load + cost, SWITCH_COST) for load, cost in zip(self.loads or [0] * len(task), task, strict=True)
        )

    def _valid(self, task: Task) -> list[int]:
        unsaturated = [state for state, load in enumerate(self._loads_after(task)) if load < SWITCH_COST]
        if self.game_state in unsaturated:
            return [self.game_state]
        return unsaturated or [min([self.game_state, *range(len(task))], key=task.__getitem__)]

    def propose(self, task: Task) -> int:
        """Return a random valid state."""
        return self.random.choice(self._valid(task))

    def is_valid(self, task: Task, target: int) -> bool:
        """Allow the present state if it lasts, or else any that does, or else the cheapest."""
        return target in self._valid(task)

    def commit(self, task: Task, target: int) -> None:
        """Add the task to the loads, or begin a new phase if every state is saturated."""
        loads = self._loads_after(task)
        self.loads = loads if any(loads) and min(loads) < SWITCH_COST else ()


def marking(size: int) -> SmallCase:
    """Return marking in a cache of this size, with two more pages than fit."""
    return SmallCase(Paging(range(size + 2), frozenset(range(size))), Marking, f"on {size + 2} pages")


def saturation(states: int) -> SmallCase:
    """Return saturation over this many states, with every task of 0s and 1s."""
    inputs = f"of tasks that cost 0 or 1, with switch cost {SWITCH_COST}"
    return SmallCase(TaskSystem(product((0, 1), repeat=states), 0), Saturation, inputs)
