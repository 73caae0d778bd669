"""A user's `Game` as a problem to evaluate, and `compare`, the library call that evaluates it."""

import copy
import math
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from itertools import accumulate

from oag.evaluate.comparison import Comparison
from oag.evaluate.inputs import Inputs
from oag.evaluate.options import Betas, Guides, Listener, MaxLosses, Options, Policies, Trusts, checks_keywords
from oag.evaluate.results import Results
from oag.games.parts import GameAlgorithm, GameBudget, GamePlayer
from oag.io.guidance import read_predictions
from oag.kernel.auto_trust import TrustScales
from oag.kernel.protocol import Decider, IntGuide, Player
from oag.kernel.streams import Stream
from oag.model.game import Game
from oag.model.loss import DEFAULT
from oag.util.errors import InputError, brief
from oag.util.names import plain_list
from oag.wiring.description import Description
from oag.wiring.environment import Instance
from oag.wiring.problem import Problem
from oag.wiring.registry import GuideKind, GuideRegistry, PolicyRegistry, PolicySpec
from oag.wiring.row import Facts
from oag.wiring.setting import GuideSpec, Setting

GUIDES = GuideRegistry(
    "oag.games",
    *(GuideKind(name, ".parts:GameOracle") for name in ("oracle", "judge", "hostile")),
    GuideKind("answers", ".parts:listed_names", "oag.wiring.guides:load_answers", "file:FILE"),
    GuideKind("predictions", ".parts:no_answers", ".problem:load_predictions", "predictions:FILE"),
)


class GameInstance(Instance):
    """One game of a comparison. It builds the algorithms, players and loss budgets that play that game.

    `first` is the position of its first request among the requests of all the games. `share` is the fraction of a loss
    budget's allowance that it gets.
    """

    guides = GUIDES

    def __init__(self, game: Game, first: int, share: float) -> None:
        self.game = copy.copy(game)
        self.game._to_the_end = {}
        self.maximise = game.maximise
        self.span = slice(first, first + len(game.requests))
        self.share = share

    def __len__(self) -> int:
        return len(self.game.requests)

    def algorithm(self, policy: PolicySpec, random: Stream) -> GameAlgorithm:
        """Build the user's algorithm for a policy, in the game's start state."""
        return GameAlgorithm(self.game, policy.build, random)

    def own_part(self, data: Sequence[object]) -> Sequence[object]:
        """Return this game's slice of a sequence that has a value for each request of all the games."""
        return data[self.span]

    def predictions(self, spec: GuideSpec) -> Sequence[object] | None:
        """Return this game's predictions, one per request, or None if the guide is not made of predictions."""
        return self.own_part(spec.data) if spec.kind == "predictions" else None

    def naming(self, base: GameAlgorithm) -> GameAlgorithm:
        """Return what translates between answers and their numbers: the algorithm, since that depends on its state."""
        return base

    def shown(self, base: GameAlgorithm, request: int) -> object:
        """Return the request at this position, as the user gave it."""
        return self.game.requests[request]

    def player(self, base: GameAlgorithm, decider: Decider, guide: IntGuide | None) -> Player:
        """Build the player that puts each request to `decider`, and reports the answer's cost or payoff."""
        return GamePlayer(base, decider)

    def budget(self, base: GameAlgorithm, reference: GameAlgorithm, setting: Setting) -> GameBudget:
        """Build the loss budget of `base` against the unguided `reference`, with this game's share of the allowance."""
        return GameBudget(base, reference, setting.max_loss or 0.0, self.share * (setting.allowance or 0.0))

    def optimum(self, base: GameAlgorithm | None, start: int, stop: int) -> float:
        """Return the best total for requests [start, stop), from the state of `base`, or the start state if None."""
        return self.game.optimum(self.game.start if base is None else base.state, start, stop)

    def trust_scales(self) -> TrustScales:
        """Return the half-life and the thresholds by which auto trust compares its shadow runs."""
        # The scale of a user's values is unknown, so there is no margin and no limit.
        return TrustScales(half_life=300, margin=0.0, limit=math.inf, recovery=math.inf)

    def identity(self) -> list[object]:
        """Return a fingerprint that tells this game from another: its class, its attributes and some moves' values.

        The moves are those open on the first 200 requests, when always taking the first answer and when always taking
        the last.
        """
        game, kind = self.game, type(self.game)
        attributes = {
            name: value for owner in (*reversed(kind.__mro__[:-1]), game) for name, value in vars(owner).items()
        }
        plain = [(name, value) for name, value in attributes.items() if not (name.startswith("_") or callable(value))]
        values = []
        for turn in (0, -1):
            state = game.start
            for request in game.requests[:200]:
                moves = [game.play(state, request, answer) for answer in game.answers(state, request)]
                values.append(sorted(value for value, _ in moves))
                state = moves[turn][1] if moves else state
        return [kind.__qualname__, plain, values]


class GameProblem(Problem):
    """One or more of a user's games, played one after another, as a problem to compare policies on."""

    def __init__(self, *games: Game) -> None:
        for game in games:
            if not isinstance(game, Game):
                raise InputError(f"expected an instance of oag.Game, not {brief(game)}")
            if not game.requests:
                raise InputError(f"{type(game).__name__} has no requests")
        if len({game.maximise for game in games}) != 1:
            raise InputError("compare needs one game at least, and several must all have costs or all have payoffs")
        firsts = accumulate((len(game.requests) for game in games), initial=0)
        self._instances = [
            GameInstance(game, first, 1 / len(games)) for game, first in zip(games, firsts, strict=False)
        ]
        self.shows_worst_instance = len(games) > 1
        name, maximise = type(games[0]).__name__, games[0].maximise
        self.unit = "payoff" if maximise else "cost"
        self.description = Description(name, name, PolicyRegistry(""), GUIDES, maximise)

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
    policy: Policies = None,
    guide: Guides = None,
    trust: Trusts = None,
    max_loss: MaxLosses = DEFAULT,
    allowance: float | None = None,
    beta: Betas = None,
    corruption: str = "hostile",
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
    policy
        An `OnlineAlgorithm` class, or a list of them. One that takes an argument is given the start state.
    guide
        "oracle"; a function `guide(request, valid_answers)`; {"answers": [...]} or {"predictions": [...]}; or a list.
    trust, max_loss, allowance, beta, corruption, runs, seed, window, interval, measure_beta, study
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
    return Comparison(options, [GameProblem(*games)], Inputs()).run()
