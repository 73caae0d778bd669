"""`worst_case`, which joins the two passes and the search for the worst cycle."""

import math
from collections.abc import Callable
from contextlib import nullcontext
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from oag.cli.progress import ProgressBar
from oag.games.exploring import Explorer, GlobalRandomWatch
from oag.games.seating import seat
from oag.games.worst.backwards import Backwards
from oag.games.worst.cycles import ratio_of_sums, worst_cycle
from oag.games.worst.forwards import Forwards, Step
from oag.games.worst.limits import Limits
from oag.games.worst.proof import is_upper_bound
from oag.games.worst.traps import find_trap
from oag.kernel.streams import Stream
from oag.model.algorithm import construction_random
from oag.model.game import Game
from oag.util.errors import InputError, brief, probability
from oag.util.units import byte_count
from oag.wiring.user_code import UserAlgorithm, name_of

# As shares of the largest cost: costs to go that differ by less are equal, and a cycle must gain more to be worse.
EXACT_RESOLUTION = 2.0**-30
TOLERANCE = 1e-7
# A graph at this resolution is small, and only suggests cycles. The first graphs stop at so many edges.
COARSE_RESOLUTION, FEW_EDGES = 0.125, 100_000
# The shares of the time by which these must end: the first pass, the exact graph, and the search through it.
FORWARDS_UNTIL, GRAPH_UNTIL, CYCLE_UNTIL = 0.3, 0.6, 0.75
# The share of the time that the quick ways may take.
QUICK_SHARE = 0.1


class WorstCase(NamedTuple):
    """An algorithm's worst ratio to the optimum, and the input that has it: `lead_in`, then `cycle` over and over.

    Unless `is_exact`, the search was cut short, and `ratio` is a lower bound.
    """

    ratio: float
    is_exact: bool
    lead_in: list[Any]
    cycle: list[Any]


def worst_case(
    game: Game,
    policy: Callable[..., object],
    trust: float = 0,
    beta: float = 0,
    *,
    seconds: float = 180,
    memory: int | str = "2GB",
    progress: Callable[[float], object] | None = None,
) -> WorstCase:
    """Compute an algorithm's competitive ratio exactly, over every sequence of a small game's distinct requests.

    That is exact for those requests, and so a lower bound for the problem at large. It is the ratio of expected costs
    on long inputs, where an additive constant does not count. The model is the paper's: the input is fixed in advance,
    good guidance knows all of it, and corrupted guidance is the worst. Both choose among the listed answers.

    Parameters
    ----------
    game
        An `oag.Game` with costs. Only which `requests` it has matters, and not their order.
    policy
        An `OnlineAlgorithm` class. Its attributes must take finitely many values, and it must draw from `self.random`.
    trust, beta
        τ and β. At β = 0 the ratio is the algorithm's consistency, and at β = 1 its robustness.
    seconds, memory
        Roughly the most time and memory to take. If they do not suffice, the result is the worst that was found.
    progress
        Is called with the share of the time that has been used. By default a long search shows that on standard error.

    Returns
    -------
    WorstCase
        It has the `ratio`, which may be infinite, whether that `is_exact` or only a lower bound, and the worst input as
        the lists of requests `lead_in` and `cycle`.

    Examples
    --------
    >>> from oag.games import DoubleCoverage, KServer
    >>> found = worst_case(KServer(range(4), start=[0, 3]), DoubleCoverage)
    >>> found.ratio, found.is_exact
    (2.0, True)
    """
    if not isinstance(game, Game) or not game.requests:
        raise InputError(f"worst_case needs an instance of oag.Game that has some requests, not {brief(game)}")
    if game.maximise:
        raise InputError(f"worst_case needs a game of costs, and {type(game).__name__} has payoffs")
    if not callable(policy):
        raise InputError(f"policy takes a class, since many copies must be made, not {brief(policy)}")
    if isinstance(seconds, bool) or not isinstance(seconds, Real) or not seconds > 0:
        raise InputError(f"seconds must be a number above 0, not {brief(seconds)}")
    trust, beta, most_bytes = probability(trust, "trust"), probability(beta, "beta"), byte_count(memory, "memory")
    with ProgressBar() if progress is None else nullcontext(progress) as report:
        limits = Limits(seconds, most_bytes, report)
        try:
            return Search(_explore(game, policy, trust, limits), beta, limits).run()
        except InputError as error:
            raise InputError(f"cannot find the worst case of {name_of(policy)}: {error}") from error


def _explore(game: Game, policy: Callable[..., object], trust: float, limits: Limits) -> Forwards:
    """Construct the algorithm in every way that its draws allow, and find the situations that follow."""
    explorer = Explorer(game)

    def construct() -> int:
        token = construction_random.set(explorer.dice)
        try:
            algorithm = UserAlgorithm(policy, Stream(0, "algorithm"), game.start).algorithm
        finally:
            construction_random.reset(token)
        seat(algorithm, game, game.start)
        return explorer.enter(algorithm, game.start)

    with GlobalRandomWatch():
        starts = [position for _, position in explorer.dice.outcomes(construct)]
        forwards = Forwards(explorer, starts, _distinct(game), trust)
        forwards.check_that_states_repeat()
    with GlobalRandomWatch():
        forwards.search(limits, FORWARDS_UNTIL)
    return forwards


def _distinct(game: Game) -> list[Any]:
    """Return a game's distinct requests, in the order in which they first come."""
    try:
        return list(dict.fromkeys(game.requests))
    except TypeError:
        return list({repr(request): request for request in game.requests}.values())


class Search:
    """Looks for the worst cycle among the situations that `forwards` has found. `found` has the cycles so far."""

    def __init__(self, forwards: Forwards, beta: float, limits: Limits) -> None:
        self.forwards, self.backwards, self.limits = forwards, Backwards(forwards, beta), limits
        self.scale = forwards.largest_cost or 1.0
        self.tolerance = TOLERANCE * self.scale
        self.optima = np.array([step.optimum for step in forwards.steps])
        self.found: list[tuple[float, list[Step]]] = []

    def run(self) -> WorstCase:
        """Try the quick ways to an exact answer, then the whole graph, and last the coarse graphs for a lower bound."""
        if trap := find_trap(self.backwards, self.tolerance):
            return WorstCase(math.inf, True, *map(self._requests_of, trap))
        until = self.limits.used + QUICK_SHARE
        if self._closes(EXACT_RESOLUTION, until, until, FEW_EDGES):
            return self._worst(self.forwards.is_closed)
        self._closes(COARSE_RESOLUTION, until, until, FEW_EDGES)
        if self._is_proved(until):
            return self._worst(True)
        if self._closes(EXACT_RESOLUTION, GRAPH_UNTIL, CYCLE_UNTIL):
            return self._worst(self.forwards.is_closed)
        resolution = COARSE_RESOLUTION
        while resolution > EXACT_RESOLUTION and (left := 1 - self.limits.used) > QUICK_SHARE:
            self._closes(resolution, 1 - 0.6 * left, 1 - 0.4 * left)
            resolution /= 4
        return self._worst(self._is_proved(1))

    def _closes(self, resolution: float, graph_until: float, cycle_until: float, most_edges: float = math.inf) -> bool:
        """Add the worst cycle of one graph to `found`, and return whether the graph and its search were complete."""
        graph = self.backwards.graph(resolution * self.scale, self.limits, graph_until, most_edges)
        edges, is_complete = worst_cycle(graph, self.optima[graph.steps], self.tolerance, self.limits, cycle_until)
        if cycle := [self.forwards.steps[step] for step in graph.steps[edges]]:
            # A coarse graph only suggests a cycle, whose cost must then be worked out.
            cost = graph.costs[edges].sum() if resolution == EXACT_RESOLUTION else self.backwards.least_cost(cycle)
            if ratio := ratio_of_sums(cost, sum(step.optimum for step in cycle), self.tolerance):
                self.found.append((ratio, cycle))
        return graph.is_closed and is_complete

    def _is_proved(self, until: float) -> bool:
        """Return whether it can be shown in time that no input is worse than the worst cycle found."""
        ratio = max((ratio for ratio, _ in self.found), default=0.0)
        if ratio == math.inf:
            return True
        return self.forwards.is_closed and is_upper_bound(self.backwards, ratio, self.tolerance, self.limits, until)

    def _worst(self, is_exact: bool) -> WorstCase:
        """Return the worst cycle found, or raise `InputError` if there is none."""
        if not self.found and is_exact:
            raise InputError(
                "its cost is bounded on every input, so an additive constant covers all of it. For such a game, "
                "oag.compare gives the worst_ratio over a list of inputs"
            )
        if not self.found:
            raise InputError("no input that costs anything came round to the same situation within the limits")
        ratio, cycle = max(self.found, key=lambda each: round(each[0], 7))
        lead_in = self._requests_of(self.forwards.lead_in(cycle[0].before))
        return WorstCase(round(ratio, 7), is_exact or ratio == math.inf, lead_in, self._requests_of(cycle))

    def _requests_of(self, steps: list[Step]) -> list[Any]:
        """Return the requests of some steps."""
        return [self.forwards.requests[step.request] for step in steps]
