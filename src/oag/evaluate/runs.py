"""One run of one setting: over the whole input, window by window, or from a fixed prefix."""

import math
import time
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from oag.kernel.auto_trust import HISTORY
from oag.kernel.streams import derive
from oag.util.errors import InputError
from oag.wiring.assembly import Assembly
from oag.wiring.environment import Instance
from oag.wiring.problem import Problem
from oag.wiring.setting import Setting

Tick = Callable[[float], None]
# A run notes its value on this many equal stretches of the input, to tell a steady gain from luck.
STRETCHES = 200


class Stretch(NamedTuple):
    """What happened on some consecutive requests. `optimum` starts from the state the algorithm was in.

    The last four fields are `Assembly.tallies`.
    """

    value: float = 0.0
    optimum: float = 0.0
    floor: float = 0.0
    trust: float = 0.0
    judged: float = 0
    worse: float = 0
    base_value: float = 0.0

    def plus(self, other: "Stretch") -> "Stretch":
        return Stretch._make(mine + theirs for mine, theirs in zip(self, other, strict=True))


class Outcome(NamedTuple):
    stretches: list[Stretch]
    counts: dict[str, float]
    trust_history: list[tuple[int, float]]
    # The value of each of the problem's instances.
    parts: Sequence[float] = ()
    by_stretch: Sequence[float] = ()


class Run:
    """Plays a problem's instances one after another. `tick` hears what share of the input is done."""

    def __init__(self, problem: Problem, setting: Setting, seed: int, judge: bool, tick: Tick) -> None:
        self.time = 0
        self.parts: list[float] = []
        self.counts: Counter[str] = Counter()
        self.trust_history: list[tuple[int, float]] = []
        self._setting, self._seed, self._judge, self._tick = setting, seed, judge, tick
        self._instances = problem.instances(seed)
        self._ends = list(accumulate(map(len, self._instances)))
        self._changes = setting.beta.changes(self._ends[-1])
        # The value so far at the end of each stretch.
        self.totals = dict.fromkeys((-(-self._ends[-1] * (n + 1) // STRETCHES) for n in range(STRETCHES)), 0.0)
        self._pauses = sorted({*self._changes, *self.totals})
        self._beta = self._total = 0.0
        self._stride = 256
        self._start(0)

    def _start(self, index: int) -> None:
        self._index = index
        self.parts.append(0.0)
        self._instance: Instance = self._instances[index]
        self._first = self._ends[index] - len(self._instance)
        self._assembly = Assembly(self._instance, self._setting, derive(self._seed, str(index)), self._judge)

    def branch(self, seed: int) -> None:
        """Keep the answers so far, and draw everything that is still random from `seed`."""
        self._seed = seed
        self._assembly.branch(seed, self.time - self._first)

    def advance(self, stop: int, with_optimum: bool = False) -> Stretch:
        total = Stretch()
        while self.time < stop:
            end = self._ends[self._index]
            total = total.plus(self._within_instance(min(stop, end), with_optimum))
            if self.time == end:
                self.counts.update(self._instance.counts(self._assembly.real))
                if dtb := self._assembly.dtb:
                    self.counts.update(asked=dtb.asked, followed=dtb.followed)
                if budget := self._assembly.budget:
                    self.counts.update(allowance=budget.allowance, cap=min(budget.cap, 1e300))  # type: ignore[call-overload]
                moves = self._assembly.history or [(0, self._assembly.trust)]
                self.trust_history += [(self._first + at, trust) for at, trust in moves]
                if end < self._ends[-1]:
                    self._start(self._index + 1)
        return total

    def _within_instance(self, stop: int, with_optimum: bool) -> Stretch:
        assembly, first = self._assembly, self._first
        optimum = floor = 0.0
        if with_optimum:
            optimum = self._instance.optimum(assembly.base, self.time - first, stop - first)
            floor = self._instance.floor(self.time - first, stop - first)
        before, value = assembly.tallies(self.time - first), 0.0
        for end in self._slices(stop):
            self._beta = self._changes.get(self.time, self._beta)
            assembly.set_beta(self._beta)
            value = assembly.player.play(self.time - first, end - first, value)
            self.time = end
            if end in self.totals:
                self.totals[end] = self._total + value
        if not math.isfinite(value):
            raise InputError(f"{self._setting.policy.name} reached a total of {value}")
        self.parts[-1] += value
        self._total += value
        tallies = (now - then for now, then in zip(assembly.tallies(self.time - first), before, strict=True))
        return Stretch(value, optimum, floor, *tallies)

    def _slices(self, stop: int) -> Iterator[int]:
        """Where to pause: at each change of β and each end of a stretch, and often enough for progress and Ctrl-C."""
        while self.time < stop:
            began = time.monotonic()
            yield min([stop, self.time + self._stride, self._pauses[bisect_right(self._pauses, self.time)]])
            if time.monotonic() - began < 0.03:
                self._stride = min(4 * self._stride, 1 << 22)
            self._tick(self.time / self._ends[-1])


def whole_run(problem: Problem, setting: Setting, seed: int, window: int | None, judge: bool, tick: Tick) -> Outcome:
    """With a `window`, each stretch of that many requests is measured against its own optimum."""
    run, length = Run(problem, setting, seed, judge, tick), len(problem)
    stops = [*range(window, length, window), length] if window else [length]
    stretches = [run.advance(stop, with_optimum=window is not None) for stop in stops]
    by_stretch = [after - before for before, after in pairwise([0.0, *run.totals.values()])]
    return Outcome(stretches, dict(run.counts), run.trust_history[-HISTORY:], run.parts, by_stretch)


def continuation(
    problem: Problem, setting: Setting, prefix_seed: int, seed: int, interval: tuple[int, int], tick: Tick
) -> Outcome:
    """One sample of an interval, given the answers that `prefix_seed` leads to before it."""
    run = Run(problem, setting, prefix_seed, False, tick)
    run.advance(interval[0])
    run.branch(derive(seed, "continuation"))
    return Outcome([run.advance(interval[1], with_optimum=True)], {}, [])


def best_possible(problem: Problem, seed: int) -> Outcome:
    optimum = sum(parts := [instance.optimum(None, 0, len(instance)) for instance in problem.instances(seed)])
    if not math.isfinite(optimum):
        raise InputError(f"the optimum is {optimum}: no sequence of answers is legal")
    return Outcome([Stretch(optimum=optimum)], {}, [], parts)
