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
# The shares of the time by which the first pass must end, then the exact graph, and then the search through it.
FORWARDS_UNTIL, GRAPH_UNTIL, CYCLE_UNTIL = 0.3, 0.6, 0.75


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
            return _search(_explore(game, policy, trust, limits), beta, limits)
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


def _search(forwards: Forwards, beta: float, limits: Limits) -> WorstCase:
    """Find the worst cycle exactly or, if that does not close, the worst that coarser and coarser graphs suggest."""
    backwards, scale = Backwards(forwards, beta), forwards.largest_cost or 1.0
    optima = np.array([step.optimum for step in forwards.steps])

    def worst_at(resolution: float, graph_until: float, cycle_until: float) -> tuple[list[Step], float, bool]:
        """Return the worst cycle of one graph, its cost by that graph, and whether both searches were completed."""
        graph = backwards.graph(resolution * scale, limits, graph_until)
        edges, is_complete = worst_cycle(graph, optima[graph.steps], TOLERANCE * scale, limits, cycle_until)
        cycle = [forwards.steps[step] for step in graph.steps[edges]]
        return cycle, float(graph.costs[edges].sum()), graph.is_closed and is_complete

    def requests_of(steps: list[Step]) -> list[Any]:
        return [forwards.requests[step.request] for step in steps]

    def result(cycle: list[Step], cost: float, is_exact: bool) -> WorstCase:
        ratio = ratio_of_sums(cost, sum(step.optimum for step in cycle), TOLERANCE * scale)
        lead_in = requests_of(forwards.lead_in(cycle[0].before))
        return WorstCase(round(ratio, 7), is_exact or ratio == math.inf, lead_in, requests_of(cycle))

    if trap := find_trap(backwards, TOLERANCE * scale):
        return WorstCase(math.inf, True, *map(requests_of, trap))
    cycle, cost, is_complete = worst_at(EXACT_RESOLUTION, GRAPH_UNTIL, CYCLE_UNTIL)
    if is_complete and forwards.is_closed:
        if not cycle:
            raise InputError(
                "its cost is bounded on every input, so an additive constant covers all of it. For such a game, "
                "oag.compare gives the worst_ratio over a list of inputs"
            )
        return result(cycle, cost, True)
    cycles, resolution = [cycle], 0.5
    while not is_complete and resolution > EXACT_RESOLUTION and (left := 1 - limits.used) > 0.05:
        cycles.append(worst_at(resolution, 1 - 0.6 * left, 1 - 0.4 * left)[0])
        resolution /= 4
    found = [result(each, backwards.least_cost(each), False) for each in cycles if each]
    if not any(each.ratio for each in found):
        raise InputError("no input that costs anything came round to the same situation within the limits")
    return max(found, key=lambda each: each.ratio)
