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
    """The cost of moving between any two states.

    If `table` is empty the metric is uniform, and every move costs `switch_cost`. Otherwise `table[a * states + b]` is
    the cost from a to b. `diameter` is the cost of the most expensive move.
    """

    def __init__(self, states: int, switch_cost: float, table: Floats) -> None:
        self.states = states
        self.switch_cost = switch_cost
        self.table = table
        self.is_uniform = len(table) == 0
        self.diameter = switch_cost if self.is_uniform else max(table)

    def between(self, source: int, target: int) -> float:
        """Return the cost of moving from the state `source` to the state `target`."""
        if self.is_uniform:
            return 0.0 if source == target else self.switch_cost
        return self.table[source * self.states + target]

    def take_detours(self) -> int:
        """Lower each distance to that of the cheapest route (Floyd and Warshall), and return how many were lowered."""
        size, direct = self.states, list(self.table)
        # A uniform metric has no table, so the loop is skipped for it.
        for via in range(0 if self.is_uniform else size):
            for source in range(size):
                for target in range(size):
                    detour = self.table[source * size + via] + self.table[via * size + target]
                    self.table[source * size + target] = min(self.table[source * size + target], detour)
        self.diameter = self.switch_cost if self.is_uniform else max(self.table)
        return sum([self.table[cell] < direct[cell] * (1 - 1e-9) for cell in range(len(direct))])

    def __reduce__(self) -> tuple[object, ...]:
        """Pickle the metric with its table copied to an array, since a memoryview cannot be pickled."""
        return Metric, (self.states, self.switch_cost, array("d", self.table))


def checked_switch_cost(cost: object) -> float:
    """Return a switch cost as a float. Raise `InputError` unless it is a number from 1e-200 to 1e200."""
    if isinstance(cost, bool) or not isinstance(cost, Real) or not 1 / LARGEST_COST <= float(cost) <= LARGEST_COST:
        raise InputError(f"the switch cost must be a finite number above 0, not {brief(cost)}")
    return float(cost)


def make_metric(states: Names, switch_cost: float | None, distances: object) -> tuple[Metric, int]:
    """Check a user's switch cost and distances, and return their `Metric` and how many distances a detour has lowered.

    `distances` is None, rows in the order of the states, or a mapping of mappings by name. Each is multiplied by
    `switch_cost`, if that is given. If all moves come to cost the same, and more than 0, the metric is uniform.
    """
    if switch_cost is None and distances is None:
        raise InputError("a task system needs a switch cost, or distances between its states")
    scale, size = checked_switch_cost(1.0 if switch_cost is None else switch_cost), len(states)
    if distances is None:
        return Metric(size, scale, floats()), 0
    table = floats(size * size)
    for source, row in enumerate(_in_state_order(distances, states, "row")):
        for target, cell in enumerate(_in_state_order(row, states, "column", source)):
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
    # The distinct distances off the diagonal. If there is only one, the faster uniform metric will do.
    moves = {table[cell] for cell in range(size * size) if cell % (size + 1)}
    return (Metric(size, moves.pop(), floats()) if len(moves) == 1 and 0 not in moves else metric), detours


def _in_state_order(cells: object, states: Names, part: str, own: int = -1) -> list[object]:
    """Return the rows of a distance table, or the cells of one row, as a list in the order of the states.

    `cells` is a sequence in that order, or a mapping or data frame by name. A mapping may leave out the state numbered
    `own`, whose distance is then 0. `part` is "row" or "column", for the `InputError` if any other is missing.
    """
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
