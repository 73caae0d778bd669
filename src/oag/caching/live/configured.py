"""A store with its settings: checking them, and building the engine that they call for."""

import time
from collections.abc import Callable
from numbers import Real
from typing import Any

from oag.caching.algorithms import POLICIES
from oag.caching.capacity import LARGEST
from oag.caching.live.arena import LiveArena
from oag.caching.live.directory import Directory
from oag.caching.live.engine import Engine
from oag.caching.live.measure import Measure
from oag.caching.live.shield import UNKNOWN, Shield
from oag.caching.live.store import Store
from oag.core.assembly import Assembly
from oag.core.errors import InputError, brief, whole
from oag.core.foreign import fresh
from oag.core.problem import Guide, Setting
from oag.core.streams import Stream, root_seed
from oag.core.trust import Auto, Trust, parse_trust


class Configured(Store):
    def __init__(
        self,
        maxsize: int,
        *,
        policy: str = "s3fifo",
        trust: Trust = "auto",
        predictor: Callable[[Any], float] | None = None,
        guide: Callable[..., Any] | None = None,
        getsizeof: Callable[[Any], float] | None = None,
        ttl: float | None = None,
        timer: Callable[[], float] = time.monotonic,
        on_evict: Callable[[Any, Any], object] | None = None,
        seed: int | None = None,
    ) -> None:
        super().__init__()
        functions = {"predictor": predictor, "guide": guide, "getsizeof": getsizeof, "on_evict": on_evict}
        for name, function in (functions | {"timer": timer}).items():
            if not callable(function) and (function is not None or name == "timer"):
                raise InputError(f"{name} must be a function, not {brief(function)}")
        if predictor is not None and guide is not None:
            raise InputError("give a predictor or a guide, not both")
        if ttl is not None and not (isinstance(ttl, Real) and float(ttl) > 0):
            raise InputError(f"ttl must be a number of seconds above 0, not {brief(ttl)}")
        self._maxsize = whole(maxsize, "maxsize", most=LARGEST)
        self._policy = POLICIES.base(policy)
        if self._policy.foreign:
            raise InputError(f"{policy} is written as an OnlineAlgorithm, which a live cache cannot run")
        if getsizeof is not None and not self._policy.sized:
            raise InputError(f"{policy} cannot run on objects of different sizes; leave out getsizeof")
        self._trust = parse_trust(trust)
        self._seed = root_seed(seed)
        self._shield = Shield(*(None if function is None else fresh(function) for function in (predictor, guide)))
        self._measure = None if getsizeof is None else Measure(getsizeof, self._maxsize)
        self._on_evict = on_evict
        self._timer, self._ttl = (None, 0.0) if ttl is None else (timer, float(ttl))
        # The guidance counts of engines that have been replaced.
        self._asked = self._followed = 0
        self._reset()

    # This is what Python's own errors call it.
    __init__.__qualname__ = "GuidedCache.__init__"

    def _reset(self) -> None:
        self._install(Directory(), self._maxsize, inherit=False)
        self._provisional = self._measure is not None and isinstance(self._trust, Auto)

    def _rebuild(self) -> None:
        """Change the guide and the shadows around the same policy, keeping the predictions that there are."""
        old = self._engine
        predictions = dict.fromkeys(old.policy.order(), UNKNOWN)
        if old.guide is not None and self._predict is not None:
            for held in (old.guide.valid, old.guide.waiting):
                predictions |= {held.items[index]: held.priorities[index] for index in range(held.count)}
        entries = self._maxsize if self._measure is None else max(1, len(predictions))
        self._install(self._directory, entries, inherit=True)
        self._provisional = False
        for page, prediction in predictions.items():
            self._engine.introduce(page, prediction)

    def _install(self, directory: Directory, entries: int, inherit: bool) -> None:
        inherited = self._engine.policy if inherit else None
        arena = LiveArena(directory, self._maxsize, entries, self._measure is not None, self._shield, inherited)
        kind = "learned" if self._shield.predictor is None and self._shield.guide is None else "own"
        setting = Setting(self._policy, Guide(kind, kind), self._trust) if self._trust != 0 else Setting(self._policy)
        engine = Engine(arena, Assembly(arena, setting, self._seed), Stream(self._seed, "sample"))
        self._asked, self._followed = self._guidance_counts()
        self._adopt(directory, engine)

    def _adopt(self, directory: Directory, engine: Engine) -> None:
        directory.engine = self._engine = engine
        predicts = engine.guide is not None and self._shield.predictor is not None
        self._predict = self._shield.predict if predicts else None
        self._directory = directory

    def _guidance_counts(self) -> tuple[int, int]:
        dtb = None if self._engine is None else self._engine.assembly.dtb
        return (self._asked + dtb.asked, self._followed + dtb.followed) if dtb else (self._asked, self._followed)

    def _set_trust(self, trust: float | Auto) -> None:
        before, self._trust = self._trust, trust
        if trust == before:
            return
        if isinstance(before, float) and isinstance(trust, float) and before > 0 and trust > 0:
            self._engine.assembly.fix_trust(trust)
        else:
            self._rebuild()
            self._provisional = self._measure is not None and isinstance(trust, Auto) and not self._evictions
