"""The cost of moving from one state to another."""

from array import array
from collections.abc import Iterable
from numbers import Real

from oag.kernel.arrays import Floats, floats
from oag.util.errors import InputError, brief
from oag.util.names import Names, plain_list

# Small enough that no total overflows.
LARGEST_COST = 1e200


class Metric:
    """With no `table`, every move costs `switch_cost`. Otherwise `table[a * states + b]` is the cost from a to b."""

    def __init__(self, states: int, switch_cost: float, table: Floats) -> None:
        self.states = states
        self.switch_cost = switch_cost
        self.table = table
        self.is_uniform = len(table) == 0
        self.diameter = switch_cost if self.is_uniform else max(table)

    def between(self, source: int, target: int) -> float:
        if self.is_uniform:
            return 0.0 if source == target else self.switch_cost
        return self.table[source * self.states + target]

    def take_detours(self) -> int:
        """Give each pair the cost of its cheapest route (Floyd and Warshall), and say how many that lowers."""
        size, direct = self.states, list(self.table)
        for via in range(0 if self.is_uniform else size):
            for source in range(size):
                for target in range(size):
                    detour = self.table[source * size + via] + self.table[via * size + target]
                    self.table[source * size + target] = min(self.table[source * size + target], detour)
        self.diameter = self.switch_cost if self.is_uniform else max(self.table)
        return sum([self.table[cell] < direct[cell] * (1 - 1e-9) for cell in range(len(direct))])

    def __reduce__(self) -> tuple[object, ...]:
        return Metric, (self.states, self.switch_cost, array("d", self.table))


def checked_switch_cost(cost: object) -> float:
    if isinstance(cost, bool) or not isinstance(cost, Real) or not 1 / LARGEST_COST <= float(cost) <= LARGEST_COST:
        raise InputError(f"the switch cost must be a finite number above 0, not {brief(cost)}")
    return float(cost)


def make_metric(states: Names, switch_cost: float | None, distances: object) -> tuple[Metric, int]:
    """The metric, and how many of `distances` a detour beats. They are rows, or a mapping of mappings by name."""
    if switch_cost is None and distances is None:
        raise InputError("a task system needs a switch cost, or distances between its states")
    scale, size = checked_switch_cost(1.0 if switch_cost is None else switch_cost), len(states)
    if distances is None:
        return Metric(size, scale, floats()), 0
    table = floats(size * size)
    for source, row in enumerate(_in_order(distances, states, "row")):
        for target, cell in enumerate(_in_order(row, states, "column", source)):
            if not isinstance(cell, Real) or not float(cell) >= 0 or (source == target and cell != 0):
                pair = f"from {brief(states.name(source))} to {brief(states.name(target))}"
                raise InputError(
                    f"the distance {pair} must be {'0' if source == target else 'at least 0'}, not {brief(cell)}"
                )
            table[source * size + target] = scale * float(cell)
    metric = Metric(size, scale, table)
    detours = metric.take_detours()
    if not metric.diameter <= LARGEST_COST:
        raise InputError("some state cannot be reached from another: the distances of every route there are inf")
    moves = {table[cell] for cell in range(size * size) if cell % (size + 1)}
    return (Metric(size, moves.pop(), floats()) if len(moves) == 1 and 0 not in moves else metric), detours


def _in_order(cells: object, states: Names, part: str, own: int = -1) -> list[object]:
    if hasattr(cells, "iterrows"):
        cells = dict(cells.iterrows())
    if not hasattr(cells, "items"):
        if isinstance(cells, str) or not isinstance(cells, Iterable) or len(listed := plain_list(cells)) != len(states):
            raise InputError(f"the distances need a {part} for each of the {len(states)} states, not {brief(cells)}")
        return listed
    named = dict(cells.items())
    found = {own: 0.0} | dict(zip(states.find_alike(named), named.values(), strict=True))
    if missing := [name for state, name in enumerate(states.all) if state not in found]:
        raise InputError(f"the distances have no {part} for {brief(missing[0])}; they have {brief(list(named), 200)}")
    return [found[state] for state in range(len(states))]
