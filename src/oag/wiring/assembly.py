"""Putting a base algorithm, a guide, corruption, the compiler, the loss budget and auto trust together."""

from oag.kernel.auto_trust import AutoTrust
from oag.kernel.budget import LossBudget
from oag.kernel.guides import Corrupted, Judged
from oag.kernel.protocol import IntDtb, IntGuide, Player
from oag.kernel.streams import Stream
from oag.model.trust import Auto
from oag.wiring.environment import Environment, GuideContext
from oag.wiring.setting import ADVERSARIES, JUDGE, GuideSpec, Setting


class Assembly:
    """One setting, ready to play. With `judge`, its guidance is measured against the oracle's.

    A user's algorithm observes the numbers of the setting's guide, or in a run beside another those of `predictor`.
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
        self.base = environment.algorithm(setting.policy, self._stream("algorithm"))
        predictor = predictor or setting.guide
        if self.base.user is not None and predictor and (numbers := environment.predictions(predictor)) is not None:
            self.base.user.prediction = numbers.__getitem__
        if setting.policy.experts:
            self.real = self.player = self._combine(environment, setting)
            return
        self.base.budget = None if setting.max_loss is None else self.base.budget
        if setting.max_loss is not None:
            # With the same seed, it is the very run that the plain policy's row shows.
            self.reference = Assembly(environment.reference(), Setting(setting.policy), seed, predictor=predictor)
            self.budget = self.base.budget = environment.budget(self.base, self.reference.base, setting)
        guide = self._guide(environment, setting, judge, lead)
        if guide is not None:
            trust = setting.constant_trust
            self.dtb = IntDtb(self.base, guide, 1.0 if trust is None else trust, self._stream("trust"))
        self.real = self.player = environment.player(self.base, self.dtb or self.base, guide)
        if self.reference is not None and self.budget is not None:
            self.player = environment.budgeted(self.real, self.reference.real, self.budget)
        self._without_auto_trust = self.player
        if isinstance(setting.trust, Auto) and setting.constant_trust is None:
            self.player = self.auto_trust = self._probe(environment, setting, setting.trust)

    def _stream(self, purpose: str) -> Stream:
        self.streams.append(Stream(self._seed, purpose))
        return self.streams[-1]

    def _guide(self, environment: Environment, setting: Setting, judge: bool, lead: IntGuide | None) -> IntGuide | None:
        if setting.guide is None or setting.policy.only_observes:
            return None if self.budget is None else IntGuide()

        def build(spec: GuideSpec, purpose: str, lead: IntGuide | None = None) -> IntGuide:
            return environment.guide(GuideContext(environment, spec, self.base, self._stream(purpose), lead))

        if setting.beta.levels == (1.0,):
            # The guide would never be heard.
            guide = build(ADVERSARIES[setting.corruption], "adversary")
        else:
            guide = self.source = build(setting.guide, "guide", lead)
        if self.source is not None and any(setting.beta.levels):
            adversary = build(ADVERSARIES[setting.corruption], "adversary")
            guide = self.corrupted = Corrupted(guide, adversary, setting.beta.levels[0], self._stream("corruption"))
        if judge:
            guide = self.judged = Judged(guide, build(JUDGE, "judge"), self.base)
        return guide

    def _probe(self, environment: Environment, setting: Setting, auto: Auto) -> AutoTrust:
        assert self.dtb is not None
        small, levels = environment.shadow(setting.guide), auto.levels(environment.ladder(setting))
        for level in levels:
            fixed = setting._replace(trust=level, max_loss=None) if level else Setting(setting.policy)
            # The same seed gives shadows the same coins, so that they differ by trust and less by luck.
            self.shadows.append(Assembly(small, fixed, self._seed, lead=self.source, predictor=setting.guide))
        players = [shadow.real for shadow in self.shadows]
        sign = -1.0 if environment.maximise else 1.0
        return AutoTrust(self.player, self.dtb, players, levels, sign, small.trust_scales())

    def _combine(self, environment: Environment, setting: Setting) -> Player:
        for expert in setting.policy.experts:
            own = setting._replace(policy=expert) if expert.takes_guide else Setting(expert)
            self.shadows.append(Assembly(environment, own, self._seed))
        experts = [shadow.real for shadow in self.shadows]
        return environment.combined(setting.policy, self.base, experts, self._stream("combiner"))

    @property
    def parts(self) -> list["Assembly"]:
        """This run, and those that go on beside it."""
        return [self, *([self.reference] if self.reference else []), *self.shadows]

    @property
    def trust(self) -> float:
        return self.dtb.trust if self.dtb else 0.0

    @property
    def history(self) -> list[tuple[int, float]]:
        return list(self.auto_trust.history) if self.auto_trust else ([(0, self.trust)] if self.is_auto else [])

    def tallies(self, time: int) -> tuple[float, int, int, float]:
        """After `time` requests: the sum of τ, the guidance judged, how much of it was worse, the reference's value."""
        trust = self.auto_trust.trust_sum() if self.auto_trust else self.trust * time
        judged, worse = (self.judged.judged, self.judged.worse) if self.judged else (0, 0)
        return trust, judged, worse, self.budget.base_value if self.budget else 0.0

    def fix_trust(self, trust: float, keeps_budget: bool) -> None:
        assert self.dtb is not None
        if not keeps_budget:
            self._without_auto_trust, self.reference, self.budget, self.base.budget = self.real, None, None, None
        self.player, self.auto_trust, self.shadows, self.is_auto = self._without_auto_trust, None, [], False
        self.dtb.trust = trust

    def set_beta(self, beta: float) -> None:
        for part in self.parts:
            if part.corrupted is not None:
                part.corrupted.beta = beta

    def branch(self, seed: int, time: int) -> None:
        """Keep the answers before `time`, and draw all that is still random from `seed`."""
        for part in self.parts:
            for stream in part.streams:
                stream.reseed(seed)
            part.base.redraw(time)
