"""The paper's compiler, which adds the drop-or-trust-blindly (DTB) rule to an algorithm over any Python objects."""

from collections.abc import Callable
from typing import Any, Protocol, overload

from oag.kernel.streams import Stream, derive, root_seed
from oag.model.algorithm import OnlineAlgorithm, lacking_methods, seed_if_unseeded
from oag.model.game import Game
from oag.model.loss import DEFAULT, MaxLoss
from oag.model.trust import Trust
from oag.util.errors import InputError, brief, probability
from oag.util.lazy import locate


class Guided:
    """An algorithm under the DTB rule, as `oag.dtb` returns it.

    It follows valid guidance with probability `trust`, and otherwise gives the answer of the `base` algorithm.
    """

    def __init__(self, base: OnlineAlgorithm, trust: float, seed: int) -> None:
        self.base = base
        self.trust = trust
        self._coin = Stream(seed, "trust")
        self._has_choice = getattr(base, "has_choice", lambda request: True)

    @property
    def trust(self) -> float:
        """τ, the chance of following valid guidance. It can be set at any time."""
        return self._trust

    @trust.setter
    def trust(self, trust: float) -> None:
        self._trust = probability(trust, "trust")

    def step(
        self, request: Any, guidance: Any = None, *, ask: Callable[[Any], Any] | None = None, prediction: Any = None
    ) -> Any:
        """Answer one request: follow valid guidance with probability `trust`, or else let the base algorithm answer.

        Parameters
        ----------
        request
            What the algorithm is asked.
        guidance
            An answer, or None if there is no guidance.
        ask
            For guidance that is expensive: `ask(request)` is called only if a valid answer would be followed.
        prediction
            Goes to the algorithm's `observe`.

        Returns
        -------
        answer
            The answer that was given.
        """
        if prediction is not None:
            self.base.observe(request, prediction)
        answer = None
        if self._has_choice(request) and self._coin.chance(self._trust):
            answer = guidance if ask is None else ask(request)
        if answer is None or not self.base.is_valid(request, answer):
            answer = self.base.propose(request)
        self.base.commit(request, answer)
        return answer


class GuidedInGame(Protocol):
    """What `oag.dtb` returns if it is given a game. `oag.games.live` implements it, and describes each member."""

    trust: float

    @property
    def state(self) -> Any: ...
    @property
    def cost(self) -> float: ...
    @property
    def base_cost(self) -> float | None: ...
    @property
    def guidance_faults(self) -> int: ...
    @property
    def trust_history(self) -> list[tuple[int, float]]: ...
    def step(
        self, request: Any, guidance: Any = None, *, ask: Callable[[Any], Any] | None = None, prediction: Any = None
    ) -> Any: ...


@overload
def dtb(algorithm: OnlineAlgorithm, trust: float, seed: int | None = None) -> Guided: ...
@overload
def dtb(
    algorithm: Callable[..., object],
    trust: Trust,
    seed: int | None = None,
    *,
    game: Game,
    guide: str | Callable[..., object] | None = None,
    max_loss: MaxLoss = DEFAULT,
    allowance: float | None = None,
) -> GuidedInGame: ...
def dtb(
    algorithm: Any,
    trust: Any,
    seed: int | None = None,
    *,
    game: Game | None = None,
    guide: str | Callable[..., object] | None = None,
    max_loss: MaxLoss = DEFAULT,
    allowance: float | None = None,
) -> Guided | GuidedInGame:
    """Wrap `algorithm` in the DTB rule, so that it follows valid guidance with probability `trust`.

    Parameters
    ----------
    algorithm
        An instance of an `OnlineAlgorithm`, or with a `game` its class. It answers when guidance is not followed, and
        either way continues from the answer given.
    trust
        A number from 0 to 1. With a `game`, also "auto" or "auto:LOW:HIGH".
    seed
        Fixes the trust coin, and the algorithm's `random` stream if it has none yet. With a `game`, a seed gives the
        first run of `oag.compare` with that seed.
    game
        An `oag.Game`, which says what answers cost. Its `requests` are ignored. The options below need one.
    guide
        A guide as for `oag.compare`, or the name of one of the game's. It is asked where `step` is given no guidance.
    max_loss, allowance
        Give either to have a loss budget: the cost then never exceeds (1 + `max_loss`) × the unguided algorithm's, plus
        `allowance`. They default to 1 % and 0. The game must have a `rejoin_cost`.

    Returns
    -------
    Guided
        It has `step`, `trust` and `base`. With a `game`, it has `step`, `trust`, `state`, `cost`, `base_cost` and
        `guidance_faults`, is thread-safe, and can be pickled.

    References
    ----------
    Dallot, Emek, Gil, Pacut and Schmid, "Online Algorithms with Unreliable Guidance", arXiv 2602.20706.

    Examples
    --------
    >>> import oag
    >>> guided = oag.dtb(oag.caching.algorithm("lru", size=2), trust=1.0, seed=1)
    >>> [guided.step(key, guidance="b") for key in "abc"]
    [None, None, 'b']
    """
    if game is not None:
        deployed: GuidedInGame = locate("oag.games.live:GuidedGame")(
            algorithm, trust, seed, game, guide, max_loss, allowance
        )
        return deployed
    if guide is not None or max_loss not in (DEFAULT, None) or allowance is not None:
        raise InputError("a guide, a max_loss and an allowance need a game, which says what answers cost")
    if isinstance(algorithm, type):
        raise InputError(f"dtb takes an algorithm, not its class: pass {algorithm.__name__}(...), or a game")
    if lacking := lacking_methods(algorithm):
        raise InputError(f"{brief(algorithm)} is not an online algorithm: it lacks {', '.join(lacking)}")
    seed = root_seed(seed)
    guided = Guided(algorithm, trust, seed)
    seed_if_unseeded(algorithm, derive(seed, "algorithm"))
    return guided
