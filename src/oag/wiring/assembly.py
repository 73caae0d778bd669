"""Combines a base algorithm, a guide, corruption, the DTB rule, the loss budget and auto trust into one run."""

from oag.kernel.auto_trust import AutoTrust
from oag.kernel.budget import LossBudget
from oag.kernel.guides import Corrupted, Judged
from oag.kernel.protocol import IntDtb, IntGuide, Player
from oag.kernel.streams import Stream
from oag.model.trust import Auto
from oag.wiring.environment import Environment, GuideContext
from oag.wiring.setting import JUDGE, GuideSpec, Setting


class Assembly:
    """All the objects needed to play one setting in one environment. Call `player.play` to serve requests.

    `base` is the base algorithm and `real` is its player. `player` is `real`, wrapped in the loss budget and auto trust
    if the setting has them. The `reference` (the unguided run that a budget compares with) and the `shadows` (auto
    trust's runs at fixed trusts, or a combiner's experts) are assemblies too. `source` is the guide before corruption.

    With `judge`, the guidance is measured against the oracle's. A shadow is given the real run's guide as `lead`, so
    that its own guide can share what that one has learned. A user's algorithm that observes predictions gets those of
    `predictor`, which a reference or a shadow is given, or else those of the setting's guide.
    """

    def __init__(
        self,
        environment: Environment,
        setting: Setting,
        seed: int,
        judge: bool = False,
        lead: IntGuide | None = None,
        predictor: GuideSpec | None = None,
    ) -> None:
        self.streams: list[Stream] = []
        self.shadows: list[Assembly] = []
        self.reference: Assembly | None = None
        self.budget: LossBudget | None = None
        self.source: IntGuide | None = None
        self.corrupted: Corrupted | None = None
        self.judged: Judged | None = None
        self.dtb: IntDtb | None = None
        self.auto_trust: AutoTrust | None = None
        self.is_auto = isinstance(setting.trust, Auto)
        self._seed = seed
        self.base = environment.algorithm(setting.policy, self._new_stream("algorithm"))
        predictor = predictor or setting.guide
        if self.base.user is not None and predictor:
            numbers = environment.predictions(predictor)
            if numbers is not None:
                self.base.user.prediction = numbers.__getitem__
        if setting.policy.experts:
            self.real = self.player = self._build_combiner(environment, setting)
            return
        self.base.budget = None if setting.max_loss is None else self.base.budget
        if setting.max_loss is not None:
            # With the same seed, the reference is exactly the run that the unguided policy's row shows.
            self.reference = Assembly(environment.reference(), Setting(setting.policy), seed, predictor=predictor)
            self.budget = self.base.budget = environment.budget(self.base, self.reference.base, setting)
        guide = self._build_guide(environment, setting, judge, lead)
        if guide is not None:
            trust = setting.constant_trust
            self.dtb = IntDtb(self.base, guide, 1.0 if trust is None else trust, self._new_stream("trust"))
        self.real = self.player = environment.player(self.base, self.dtb or self.base, guide)
        if self.reference is not None and self.budget is not None:
            self.player = environment.budgeted(self.real, self.reference.real, self.budget)
        self._without_auto_trust = self.player
        if isinstance(setting.trust, Auto) and setting.constant_trust is None:
            self.player = self.auto_trust = self._build_auto_trust(environment, setting, setting.trust)

    def _new_stream(self, purpose: str) -> Stream:
        """Create the random stream for one purpose, and keep it in `streams` so that `branch` can reseed it."""
        self.streams.append(Stream(self._seed, purpose))
        return self.streams[-1]

    def _build_guide(
        self, environment: Environment, setting: Setting, judge: bool, lead: IntGuide | None
    ) -> IntGuide | None:
        """Build the setting's guide, wrapped in corruption if β is ever above 0, and in a judge if `judge` is set.

        If the algorithm follows no guide, return None. Under a loss budget, return a guide that never advises instead,
        because the DTB rule is what enforces the budget.
        """
        if setting.guide is None or setting.policy.only_observes:
            return None if self.budget is None else IntGuide()

        def build(spec: GuideSpec, purpose: str, lead: IntGuide | None = None) -> IntGuide:
            """Build one guide for the base algorithm, with a random stream of its own."""
            random = self._new_stream(purpose)
            return environment.guide(GuideContext(environment, spec, self.base, random, lead, setting))

        if setting.beta.levels == (1.0,):
            # All guidance is corrupted, so the setting's own guide would never be asked.
            guide = build(setting.adversary, "adversary")
        else:
            guide = self.source = build(setting.guide, "guide", lead)
        if self.source is not None and any(setting.beta.levels):
            adversary = build(setting.adversary, "adversary")
            guide = self.corrupted = Corrupted(guide, adversary, setting.beta.levels[0], self._new_stream("corruption"))
        if judge:
            guide = self.judged = Judged(guide, build(JUDGE, "judge"), self.base)
        return guide

    def _build_auto_trust(self, environment: Environment, setting: Setting, auto: Auto) -> AutoTrust:
        """Build a shadow run for each trust that auto trust may choose, and return the player that chooses."""
        assert self.dtb is not None
        shadow_environment, levels = environment.shadow(setting.guide), auto.levels(environment.ladder(setting))
        for level in levels:
            fixed = setting._replace(trust=level, max_loss=None) if level else Setting(setting.policy)
            # The same seed gives shadows the same coins, so that they differ by trust and less by luck.
            self.shadows.append(
                Assembly(shadow_environment, fixed, self._seed, lead=self.source, predictor=setting.guide)
            )
        players = [shadow.real for shadow in self.shadows]
        sign = -1.0 if environment.maximise else 1.0
        return AutoTrust(self.player, self.dtb, players, levels, sign, shadow_environment.trust_scales())

    def _build_combiner(self, environment: Environment, setting: Setting) -> Player:
        """Build a run for each of the policy's experts, and return the player that follows one of them at a time."""
        for expert in setting.policy.experts:
            expert_setting = setting._replace(policy=expert) if expert.takes_guide else Setting(expert)
            self.shadows.append(Assembly(environment, expert_setting, self._seed))
        experts = [shadow.real for shadow in self.shadows]
        return environment.combined(setting.policy, self.base, experts, self._new_stream("combiner"))

    @property
    def parts(self) -> list["Assembly"]:
        """This assembly, followed by the loss budget's reference, if there is one, and the shadows."""
        if self.reference:
            return [self, self.reference, *self.shadows]
        return [self, *self.shadows]

    @property
    def trust(self) -> float:
        """The current probability τ of following guidance, or 0 if the run is not under the DTB rule."""
        return self.dtb.trust if self.dtb else 0.0

    @property
    def history(self) -> list[tuple[int, float]]:
        """Auto trust's latest changes, as (requests so far, new τ). It is empty if the setting has a fixed trust."""
        if self.auto_trust:
            return list(self.auto_trust.history)
        return [(0, self.trust)] if self.is_auto else []

    def tallies(self, time: int) -> tuple[float, int, int, float]:
        """Return four running totals after `time` requests.

        They are the sum of τ over the requests, the number of guide's answers that were judged, how many of those were
        worse than the oracle's, and the cost or payoff of the loss budget's reference.
        """
        trust = self.auto_trust.trust_sum() if self.auto_trust else self.trust * time
        judged, worse = (self.judged.judged, self.judged.worse) if self.judged else (0, 0)
        return trust, judged, worse, self.budget.base_value if self.budget else 0.0

    def fix_trust(self, trust: float, keeps_budget: bool) -> None:
        """Switch to a constant trust, and stop auto trust. Unless `keeps_budget`, remove the loss budget too."""
        assert self.dtb is not None
        if not keeps_budget:
            self._without_auto_trust, self.reference, self.budget, self.base.budget = self.real, None, None, None
        self.player, self.auto_trust, self.shadows, self.is_auto = self._without_auto_trust, None, [], False
        self.dtb.trust = trust

    def set_beta(self, beta: float) -> None:
        """Set the probability β of corrupted guidance, in this run and in its shadows."""
        for part in self.parts:
            if part.corrupted is not None:
                part.corrupted.beta = beta

    def branch(self, seed: int, time: int) -> None:
        """Reseed every random stream from `seed`, and redraw the algorithms' hidden random state.

        The answers given before request `time` stand, so the run goes on as another possible continuation of them.
        """
        for part in self.parts:
            for stream in part.streams:
                stream.reseed(seed)
            part.base.redraw(time)
