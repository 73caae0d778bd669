"""A user's `Game` as a problem to evaluate, and `compare`, the library call that evaluates it."""

import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from itertools import accumulate

from oag.evaluate.comparison import Comparison
from oag.evaluate.inputs import Inputs
from oag.evaluate.options import Betas, Guides, Listener, MaxLosses, Options, Policies, Trusts, checks_keywords
from oag.evaluate.results import Results
from oag.games.description import GUIDES as GUIDES
from oag.games.description import describe, guides_of
from oag.games.instance import GameInstance
from oag.io.guidance import read_predictions
from oag.kernel.streams import Stream
from oag.model.game import Game
from oag.model.guarantee import ratio_of
from oag.model.loss import DEFAULT
from oag.util.errors import InputError, brief
from oag.util.names import plain_list
from oag.wiring.environment import Instance
from oag.wiring.problem import Problem
from oag.wiring.registry import SUFFIX
from oag.wiring.row import Facts
from oag.wiring.setting import Setting
from oag.wiring.user_code import call


class GameProblem(Problem):
    """One or more of a user's games, played one after another, as a problem to compare policies on.

    With `optimum`, it looks for the optimum at once. If that is not found, `bound` is any that the games give.
    """

    def __init__(self, *games: Game, optimum: bool = True) -> None:
        for game in games:
            if not isinstance(game, Game):
                raise InputError(f"expected an instance of oag.Game, not {brief(game)}")
            if not game.requests:
                raise InputError(f"{type(game).__name__} has no requests")
        if len({game.maximise for game in games}) != 1:
            raise InputError("compare needs one game at least, and several must all have costs or all have payoffs")
        firsts = accumulate((len(game.requests) for game in games), initial=0)
        guides = guides_of(games[0])
        self._instances = [
            GameInstance(game, guides, first, 1 / len(games)) for game, first in zip(games, firsts, strict=False)
        ]
        self.name, maximise = type(games[0]).__name__, games[0].maximise
        self.unit = "payoff" if maximise else "cost"
        self.description = describe(self.name)._replace(guides=guides, maximise=maximise)
        self._notices: list[str] = []
        self.wants_optimum = optimum and self._find_optima()
        self.shows_worst_instance = len(games) > 1 and self.wants_optimum
        self.slow_to_judge = not self.wants_optimum
        self.bound = None if self.wants_optimum else self._find_bound()
        if optimum and not self.wants_optimum:
            against = "the unguided algorithm" if self.bound is None else "the game's own bound on it"
            self._notices[-1] += f" Rows are compared with {against}."

    def _find_optima(self) -> bool:
        """Find each game's optimum, and return whether all were within reach. If not, add a notice that says why."""
        optima = []
        for each in self._instances:
            try:
                optima.append(call(f"{self.name}.optimum", each.game.optimum, each.game.start, 0, len(each)))
            except InputError as error:
                if not isinstance(error.__cause__, InputError):
                    raise
                self._notices.append(f"The optimum is out of reach ({error.__cause__}).")
                return False
        for each, optimum in zip(self._instances, optima, strict=True):
            each.best = optimum
        return True

    def _find_bound(self) -> float | None:
        """Return the sum of the games' bounds on their optima, or None if one of them has none."""
        bounds = [call(f"{self.name}.optimum_bound", each.game.optimum_bound) for each in self._instances]
        known = [float(bound) for bound in bounds if bound is not None]
        return sum(known) if len(known) == len(bounds) else None

    def why_not(self, setting: Setting) -> str | None:
        """Leave out a row whose oracle is out of reach. Warn, before it runs, of one that will take quadratic time."""
        is_asked = setting.constant_trust != 0 and setting.beta.levels != (1.0,) and not setting.policy.only_observes
        if setting.guide is None or setting.guide.kind != "oracle" or not is_asked:
            return None
        for each in self._instances:
            try:
                base = each.algorithm(setting.policy, Stream(0, "algorithm"))
            except InputError:
                return None  # The row's failure will say why.
            if each.planner(setting.policy.build).plan(base.user.algorithm, base.state) is not None:
                continue
            if each.cost_to_go is None:
                return (
                    f"The oracle is out of reach for {self.name}, so its rows are left out. Give a guide of your own."
                )
            warning = (
                f"Warning: the oracle calls {self.name}.optimum for every answer to every request, so its time grows "
                "with the square of the number of requests."
            )
            if warning not in self._notices and each.has_quadratic_oracle():
                self._notices.append(warning)
                warnings.warn(warning.removeprefix("Warning: "), stacklevel=5)
        return None

    def notices(self) -> list[str]:
        """Say if the optimum is out of reach, or the oracle slow."""
        return self._notices

    def row_fields(self, value: float, optimum: float, counts: Mapping[str, float]) -> Mapping[str, object]:
        """Return a row's ratio to any bound, and whether its oracle or hostile guide was exhaustive."""
        fields: dict[str, object] = {}
        if self.bound is not None:
            fields |= {"optimum_bound": self.bound, "bound_ratio": ratio_of(value, self.bound)}
        if "not exhaustive" in counts:
            fields["exhaustive"] = counts["not exhaustive"] == 0
        return fields

    def __len__(self) -> int:
        return sum(map(len, self._instances))

    def instances(self, seed: int) -> Sequence[Instance]:
        """Return one instance for each game. They are the same whatever the seed."""
        return self._instances

    def facts(self) -> Facts:
        """Return what the results say about the input: how many requests and how many games it has."""
        return {"requests": len(self), "instances": len(self._instances)}

    def contents(self) -> list[object]:
        """Return each game's fingerprint, to tell this input from any other."""
        return [instance.identity() for instance in self._instances]

    def number_answers(self, names: list[object]) -> list[object]:
        """Return the listed answers unchanged. Their numbers depend on the state, so are looked up during play."""
        return names


def load_predictions(data: object, inputs: Inputs, problem: GameProblem) -> object:
    """Read a `predictions` guide's data from a file or a sequence. Return a list with one prediction per request."""
    return plain_list(inputs.per_request(inputs.read(data, read_predictions, plain_list), "predictions", data))


@checks_keywords
def compare(
    game: Game | Iterable[Game],
    *,
    optimum: bool = True,
    policy: Policies = None,
    guide: Guides = None,
    trust: Trusts = None,
    max_loss: MaxLosses = DEFAULT,
    allowance: float | None = None,
    beta: Betas = None,
    corruption: str | Callable[..., object] = "hostile",
    runs: int | None = None,
    seed: int | None = 0,
    window: int | None = None,
    interval: tuple[int, int] | None = None,
    measure_beta: bool = False,
    study: str | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    progress: Listener | None = None,
    resume: Results | None = None,
) -> Results:
    """Measure algorithms on a game of your own, both unguided and under the DTB rule.

    Parameters
    ----------
    game
        An `oag.Game`. Several are played one after another, and a row then has their total and their `worst_ratio`.
    optimum
        False skips the optimum, as happens anyway if it is out of reach. A row then has its `bound_ratio` to the game's
        `optimum_bound`, or failing that its `unguided_ratio`.
    policy
        An `OnlineAlgorithm` class, or a list of them. One that takes an argument is given the start state.
    guide
        "oracle"; the name of one of the game's own; a function `guide(request, valid_answers)`, which also gets the
        game's state if it has a parameter `state`; {"answers": [...]} or {"predictions": [...]}; or a list of guides.
    corruption
        What corrupted guidance names: "hostile", "random", or the answer of your own adversary, in the form of a guide.
    trust, max_loss, allowance, beta, runs, seed, window, interval, measure_beta, study
        What to measure, as for `oag.compare_cache`.
    jobs, executor, scheduler, progress, resume
        How to run it, as for `oag.compare_cache`.

    Returns
    -------
    Results
        A row for each combination of the options. If some fail there is a warning, and if all do, an `InputError`.

    Examples
    --------
    >>> import oag
    >>> class Guess(oag.Game):
    ...     def answers(self, state, coin): return ["heads", "tails"]
    ...     def play(self, state, coin, answer): return 1 + (answer != coin), state
    >>> class Heads(oag.OnlineAlgorithm):
    ...     def propose(self, coin): return "heads"
    ...     def is_valid(self, coin, answer): return True
    ...     def commit(self, coin, answer): pass
    >>> [row["ratio"] for row in compare(Guess(["heads", "tails"]), policy=Heads, trust=1.0)]
    [1.5, 1.0]
    """
    options = Options(locals())
    games = [game] if isinstance(game, Game | str) or not isinstance(game, Iterable) else game
    problem = GameProblem(*games, optimum=optimum)
    results = Comparison(options, [problem], Inputs()).run()
    if not problem.wants_optimum and problem.bound is None:
        _compare_with_unguided(results)
    return results


def _compare_with_unguided(results: Results) -> None:
    """Give each row the value of its algorithm with no guidance, and its ratio to that, where that was measured."""
    unguided = {row["policy"]: row["value"] for row in results if row["guide"] is None}
    for row in (*results, *results.study):
        if (value := unguided.get(row["policy"].removesuffix(SUFFIX))) is not None:
            fields = {"unguided_value": value, "unguided_ratio": ratio_of(row["value"], value)}
            row.update(fields)  # type: ignore[arg-type, call-overload, typeddict-item, unused-ignore]
