"""Putting a base algorithm, a guide, corruption, the compiler and auto trust together."""

from oag.core.guides import Corrupted, Judged
from oag.core.prober import Prober
from oag.core.problem import ADVERSARIES, JUDGE, Arena, Setting
from oag.core.streams import Stream
from oag.core.trust import Auto
from oag.core.typed import IntDtb, IntGuide, Player


class Assembly:
    """One setting, ready to play. With `judge`, its guidance is measured against the oracle's."""

    def __init__(
        self, arena: Arena, setting: Setting, seed: int, judge: bool = False, lead: IntGuide | None = None
    ) -> None:
        self.streams: list[Stream] = []
        self.shadows: list[Assembly] = []
        self.source: IntGuide | None = None
        self.corrupted: Corrupted | None = None
        self.judged: Judged | None = None
        self.dtb: IntDtb | None = None
        self.prober: Prober | None = None
        self._seed = seed
        self.base = arena.algorithm(setting.policy, self._stream("algorithm"))
        guide = self._guide(arena, setting, judge, lead)
        if guide is not None:
            trust = setting.trust if isinstance(setting.trust, float) else 1.0
            self.dtb = IntDtb(self.base, guide, trust, self._stream("trust"))
        self.real = arena.player(self.base, self.dtb or self.base, guide)
        if isinstance(setting.trust, Auto):
            self._probe(arena, setting, setting.trust)

    def _stream(self, purpose: str) -> Stream:
        self.streams.append(Stream(self._seed, purpose))
        return self.streams[-1]

    def _guide(self, arena: Arena, setting: Setting, judge: bool, lead: IntGuide | None) -> IntGuide | None:
        if setting.guide is None:
            return None
        guide = self.source = arena.guide(setting.guide, self.base, self._stream("guide"), lead)
        if any(setting.beta.levels):
            adversary = arena.guide(ADVERSARIES[setting.corruption], self.base, self._stream("adversary"))
            beta = setting.beta.levels[0]
            guide = self.corrupted = Corrupted(guide, adversary, beta, self._stream("corruption"))
        if judge:
            oracle = arena.guide(JUDGE, self.base, self._stream("judge"))
            guide = self.judged = Judged(guide, oracle, self.base)
        return guide

    def _probe(self, arena: Arena, setting: Setting, auto: Auto) -> None:
        assert self.dtb is not None
        small, levels = arena.shadow(), auto.levels(arena.ladder(setting))
        for level in levels:
            fixed = setting._replace(trust=level) if level else Setting(setting.policy)
            # The same seed gives shadows the same coins, so that they differ by trust and less by luck.
            self.shadows.append(Assembly(small, fixed, self._seed, lead=self.source))
        players = [shadow.real for shadow in self.shadows]
        sign = -1.0 if arena.maximise else 1.0
        self.prober = Prober(self.real, self.dtb, players, levels, sign=sign, **small.probing()._asdict())

    @property
    def player(self) -> Player:
        return self.prober or self.real

    @property
    def trust(self) -> float:
        return self.dtb.trust if self.dtb else 0.0

    @property
    def history(self) -> list[tuple[int, float]]:
        return list(self.prober.history) if self.prober else []

    def tallies(self) -> tuple[float, int, int]:
        """So far: the sum of auto trust over requests, the guidance judged, and how much of it was worse."""
        trust = self.prober.trust_sum() if self.prober else 0.0
        return (trust, self.judged.judged, self.judged.worse) if self.judged else (trust, 0, 0)

    def fix_trust(self, trust: float) -> None:
        assert self.dtb is not None
        self.dtb.trust = trust
        self.prober, self.shadows = None, []

    def set_beta(self, beta: float) -> None:
        for part in (self, *self.shadows):
            if part.corrupted is not None:
                part.corrupted.beta = beta

    def branch(self, seed: int, time: int) -> None:
        """Keep the answers before `time`, and draw all that is still random from `seed`."""
        for part in (self, *self.shadows):
            for stream in part.streams:
                stream.reseed(seed)
            part.base.redraw(time)
