"""An algorithm in a game of the user's, deployed: what `oag.dtb` returns when it is given a game."""

import copy
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

from oag.games.description import GUIDES
from oag.games.environment import GameEnvironment
from oag.games.guides import UsersGuide
from oag.games.parts import GameAlgorithm, PythonGuide
from oag.kernel.budget import Account
from oag.kernel.protocol import IntGuide
from oag.kernel.streams import Stream
from oag.model.game import Game
from oag.model.loss import DEFAULT, MaxLoss
from oag.model.trust import Trust
from oag.util.errors import InputError, brief, unknown
from oag.util.logs import log_first_fault
from oag.wiring.assembly import Assembly
from oag.wiring.environment import GuideContext
from oag.wiring.registry import PolicyRegistry, PolicySpec
from oag.wiring.seeds import instance_seed, run_seed
from oag.wiring.service import Service, service_setting
from oag.wiring.setting import GuideSpec
from oag.wiring.user_code import call, fresh, service_policy

Guide = str | Callable[..., object] | None


class Progress(NamedTuple):
    """The user's `algorithm` and `guide` as they are now, and the game's `state`. A rebuilt run goes on from copies."""

    algorithm: Any
    guide: Any
    state: Hashable


class Caller:
    """What the caller of `step` has given with the current request, and how often guidance has failed."""

    def __init__(self) -> None:
        self.guidance: Any = None
        self.ask: Callable[[Any], Any] | None = None
        self.predictions: list[Any] = [None]
        self.faults = 0

    def guidance_for(self, request: Any) -> Any:
        """Return the caller's guidance, or None. `ask` is called at most once, however many runs want its answer."""
        if self.ask is not None:
            ask, self.ask, self.guidance = self.ask, None, None
            self.guidance = ask(request)
        return self.guidance

    def prediction(self, index: int) -> Any:
        """Return the current request's prediction, or None."""
        return self.predictions[0]

    def fault(self) -> None:
        """Count a failure of guidance, and log only the first."""
        self.faults += 1
        if self.faults == 1:
            log_first_fault("guide", "A guided algorithm")


class SafeGuide:
    """Gives the caller's guidance, or else that of the user's guide. A failure is counted, and is no guidance."""

    def __init__(self, caller: Caller, base: GameAlgorithm, guide: Callable[..., object] | None) -> None:
        self.caller, self.base = caller, base
        self.users = None if guide is None else UsersGuide(guide, base)
        base.listeners.append(self.observe)

    def observe(self, request: int) -> None:
        """Show the user's guide the current request."""
        try:
            if self.users is not None:
                self.users.observe(request)
        except Exception:
            self.caller.fault()

    def advise(self, request: int) -> int:
        """Return the number of the answer that guidance names, or -1 for none."""
        try:
            if (guidance := self.caller.guidance_for(self.base.request)) is not None:
                answer = self.base.find(guidance)
            else:
                answer = -1 if self.users is None else self.users.advise(request)
            if answer >= 0 and self.base.has_unlisted_answers:
                # An answer that nobody has listed may be one that the game or the algorithm cannot handle.
                self.base.may_name(request, answer)
                float(self.base.game.play(self.base.state, self.base.request, self.base.name(answer))[0])
        except Exception:
            self.caller.fault()
            return -1
        return answer


class LiveGame(GameEnvironment):
    """The environment of a deployed game. It holds one request at a time, which has index 0.

    With `progress`, every run that it builds goes on from there, and not from the start.
    """

    def __init__(self, game: Game, guide: Guide, caller: Caller, progress: Progress | None) -> None:
        super().__init__(game, [None], GUIDES)
        self.users_guide, self.caller, self.progress = guide, caller, progress

    def algorithm(self, policy: PolicySpec, random: Stream) -> GameAlgorithm:
        """Build the user's algorithm, at the start of the game or as it is in `progress`."""
        base = super().algorithm(policy, random)
        base.user.prediction = self.caller.prediction
        if self.progress is not None:
            base.user.algorithm, base.state = self._copy(self.progress.algorithm), self.progress.state
            if base.shows_state:
                base.user.algorithm.game_state = base.state
        return base

    def guide(self, context: GuideContext) -> IntGuide:
        """Build the guide of one run, with its own instance of the user's guide if that is a class or the game's."""
        guide = self.users_guide
        if isinstance(guide, str):
            made: Any = self.game.named_guides()[guide]()
        else:
            made = None if guide is None else fresh(guide)
        if self.progress is not None and made is not guide:
            made = self._copy(self.progress.guide)
        return PythonGuide(SafeGuide(self.caller, context.base, made))

    def _copy(self, thing: Any) -> Any:
        """Return a deep copy of a user's object that shares the game."""
        return call("copying the algorithm or its guide", copy.deepcopy, thing, {id(self.game): self.game})


class GuidedGame(Service):
    """Answers a game's requests with an algorithm under the DTB rule, with any loss budget and auto trust."""

    _format = 1
    _environment: LiveGame

    def __init__(
        self,
        policy: Callable[..., object],
        trust: Trust,
        seed: int | None,
        game: Game,
        guide: Guide,
        max_loss: MaxLoss,
        allowance: float | None,
    ) -> None:
        if not isinstance(game, Game):
            raise InputError(f"game must be an instance of oag.Game, not {brief(game)}")
        if not callable(policy):
            raise InputError(f"with a game, dtb takes a class, since several copies may run, not {brief(policy)}")
        if isinstance(guide, str) and guide not in game.named_guides():
            raise unknown("guide", guide, [*game.named_guides(), "a function"])
        if not (guide is None or isinstance(guide, str) or callable(guide)):
            raise InputError(f"guide must be a function or the name of one of the game's, not {brief(guide)}")
        game = copy.copy(game)
        game.requests = []
        self._cost = 0.0
        self._caller = Caller()
        # The account as it was before the latest step, which a step that is cut short must not change.
        self._settled: Account | None = None
        setting = service_setting(service_policy(PolicyRegistry(""), policy), trust, max_loss, allowance, False)
        names_budget = max_loss != DEFAULT or allowance is not None
        environment = LiveGame(game, guide, self._caller, None)
        super().__init__(environment, setting, seed, names_budget, guide == "learned")

    def step(
        self, request: Any, guidance: Any = None, *, ask: Callable[[Any], Any] | None = None, prediction: Any = None
    ) -> Any:
        """Answer one request, and return the answer. A request that the game refuses changes nothing.

        Parameters
        ----------
        request
            What the algorithm is asked.
        guidance
            An answer. With None, the `guide` is asked, if there is one.
        ask
            For guidance that is expensive: `ask(request)` is called only if an answer is wanted.
        prediction
            Goes to the algorithm's `observe`.
        """

        def step() -> Any:
            environment, caller, base = self._environment, self._caller, self._base
            call(f"{type(environment.game).__name__}, given {brief(request)},", self._try_request, request)
            self._settled = self._account()
            with self._changing():
                environment.requests[0] = request  # type: ignore[index]
                caller.guidance, caller.ask, caller.predictions[0] = guidance, ask, prediction
                try:
                    self._cost = self._assembly.player.play(0, 1, self._cost)
                finally:
                    caller.guidance = caller.ask = caller.predictions[0] = None
            return base.answer

        return self._locked(step)

    def _try_request(self, request: Any) -> None:
        """Play one answer and discard the result, so that a malformed request fails before anything changes."""
        game, state = self._environment.game, self._base.state
        for answer in game.answers(state, request):
            value, _ = game.play(state, request, answer)
            if value != value:
                raise ValueError("its cost is NaN")
            break

    @property
    def _base(self) -> GameAlgorithm:
        """The run whose answers the caller gets."""
        assert isinstance(self._assembly.base, GameAlgorithm)
        return self._assembly.base

    @property
    def state(self) -> Any:
        """The game's state after the answers so far."""
        return self._base.state

    @property
    def cost(self) -> float:
        """The total cost of the answers so far, or in a game of payoffs their total payoff."""
        return self._cost

    @property
    def base_cost(self) -> float | None:
        """The same total for the algorithm with no guidance, or None without a loss budget."""
        account = self._locked(self._account)
        return None if account is None else account.base_value

    @property
    def guidance_faults(self) -> int:
        """How often the guide or `ask` raised, or named something that the game could not handle."""
        return self._caller.faults

    def _progress(self) -> Progress:
        """Return the user's algorithm and guide, and the game's state, as they are now."""
        users = self._assembly.source.guide.users  # type: ignore[union-attr]
        return Progress(self._base.user.algorithm, None if users is None else users.ask.guide, self._base.state)

    def _assemble(self) -> Assembly:
        """Build a new assembly, with the seed that a comparison's first run has."""
        assert self._setting.guide is not None
        guide = GuideSpec("caller", "callable", learns=self._setting.guide.learns)
        return Assembly(
            self._environment, self._setting._replace(guide=guide), instance_seed(run_seed(self._seed, 0), 0)
        )

    def _rebuild(self, account: Account | None) -> None:
        """Go on from the user's algorithm and the game's state. The reference and shadows start again from there."""
        environment = self._environment
        environment.progress = environment.progress or self._progress()
        super()._rebuild(self._settled if self._is_damaged else account)
        environment.progress = None

    def _outside(self) -> dict[str, object]:
        """Return, by name, the objects that a snapshot refers to but does not store."""
        outside = {"game": self._environment.game, "caller": self._caller}
        guide = self._environment.users_guide
        return outside | {"guide": guide} if callable(guide) else outside

    def _arguments(self) -> dict[str, object]:
        """Return what `_resume` needs from a pickle: the game, the guide, the progress and the totals."""
        own = {"game": self._environment.game, "guide": self._environment.users_guide}
        return own | {"progress": tuple(self._progress()), "counts": [self._cost, self._caller.faults]}

    def _resume(self, arguments: dict[str, Any]) -> None:
        """Initialise an unpickled object from `arguments`, ready to be rebuilt if its snapshot cannot be read."""
        progress, counts = Progress(*arguments.pop("progress")), arguments.pop("counts")
        GuidedGame.__init__(self, **arguments)
        self._cost, self._caller.faults = counts
        self._environment.progress = progress

    _own = Service._own | {"_cost", "_caller", "_settled"}
