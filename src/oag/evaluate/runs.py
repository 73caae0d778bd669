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
from oag.wiring.seeds import instance_seed
from oag.wiring.setting import Setting

Tick = Callable[[float], None]
# A run notes its value on this many equal stretches of the input, to tell a steady gain from luck.
STRETCHES = 200


class Stretch(NamedTuple):
    """The totals of a run over some consecutive requests.

    `value` is the algorithm's cost or payoff, `optimum` the best possible from the state that the algorithm was in, and
    `floor` what every solution pays. The last four fields come from `Assembly.tallies`: the sum of τ over the requests,
    how much guidance was judged, how much of that was worse than the oracle's, and the value of the loss budget's
    unguided reference.
    """

    value: float = 0.0
    optimum: float = 0.0
    floor: float = 0.0
    trust: float = 0.0
    judged: float = 0
    worse: float = 0
    base_value: float = 0.0

    def plus(self, other: "Stretch") -> "Stretch":
        """Return the field-by-field sum of this stretch and another."""
        return Stretch._make(mine + theirs for mine, theirs in zip(self, other, strict=True))


class Outcome(NamedTuple):
    """What one task measured. `stretches` has an entry for each window, or a single one if there are no windows."""

    stretches: list[Stretch]
    counts: dict[str, float]
    trust_history: list[tuple[int, float]]
    # The value of each of the problem's instances.
    parts: Sequence[float] = ()
    # The value on each of up to `STRETCHES` equal parts of the input.
    by_stretch: Sequence[float] = ()


class Run:
    """One run of a setting, which plays a problem's instances one after another and can stop at any request.

    `tick` is called with the share of the input that is done. With `judge`, guidance is compared with the oracle's.
    """

    def __init__(self, problem: Problem, setting: Setting, seed: int, judge: bool, tick: Tick) -> None:
        self.time = 0
        self.parts: list[float] = []
        self.counts: Counter[str] = Counter()
        self.trust_history: list[tuple[int, float]] = []
        self._setting, self._seed, self._judge, self._tick = setting, seed, judge, tick
        self._instances = problem.instances(seed)
        self._instance_ends = list(accumulate(map(len, self._instances)))
        self._beta_changes = setting.beta.changes(self._instance_ends[-1])
        # The value so far at the end of each stretch.
        self.totals = dict.fromkeys((-(-self._instance_ends[-1] * (n + 1) // STRETCHES) for n in range(STRETCHES)), 0.0)
        self._pauses = sorted({*self._beta_changes, *self.totals})
        self._beta = self._total = 0.0
        self._stride = 256
        self._start_instance(0)

    def _start_instance(self, index: int) -> None:
        """Move on to instance number `index`, and build a fresh algorithm and guide for it."""
        self._index = index
        self.parts.append(0.0)
        self._instance: Instance = self._instances[index]
        self._instance_start = self._instance_ends[index] - len(self._instance)
        self._assembly = Assembly(self._instance, self._setting, instance_seed(self._seed, index), self._judge)

    def branch(self, seed: int) -> None:
        """Reseed the run: keep the answers so far, and draw all later random numbers from `seed`."""
        self._seed = seed
        self._assembly.branch(seed, self.time - self._instance_start)

    def advance(self, stop: int, with_optimum: bool = False) -> Stretch:
        """Play on until `stop` requests of the whole input are done, and return the totals of those just played.

        Whenever an instance ends, record its counts and trust history, and start the next one. With `with_optimum`,
        also compute the optimum of the same requests.
        """
        total = Stretch()
        while self.time < stop:
            end = self._instance_ends[self._index]
            total = total.plus(self._play_within_instance(min(stop, end), with_optimum))
            if self.time == end:
                self.counts.update(self._instance.counts(self._assembly.real))
                if dtb := self._assembly.dtb:
                    self.counts.update(asked=dtb.asked, followed=dtb.followed)
                if budget := self._assembly.budget:
                    self.counts.update(allowance=budget.allowance, cap=min(budget.cap, 1e300))  # type: ignore[call-overload]
                trust_changes = self._assembly.history or [(0, self._assembly.trust)]
                self.trust_history += [(self._instance_start + at, trust) for at, trust in trust_changes]
                if end < self._instance_ends[-1]:
                    self._start_instance(self._index + 1)
        return total

    def _play_within_instance(self, stop: int, with_optimum: bool) -> Stretch:
        """Play on until time `stop`, which must lie in the current instance, and return the totals of those requests.

        Raise `InputError` if the value is not finite.
        """
        assembly, first = self._assembly, self._instance_start
        optimum = floor = 0.0
        if with_optimum:
            optimum = self._instance.optimum(assembly.base, self.time - first, stop - first)
            floor = self._instance.floor(self.time - first, stop - first)
        before, value = assembly.tallies(self.time - first), 0.0
        for end in self._pause_times(stop):
            self._beta = self._beta_changes.get(self.time, self._beta)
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

    def _pause_times(self, stop: int) -> Iterator[int]:
        """Yield the times at which to pause on the way to `stop`. The caller must play up to each before the next.

        There is a pause at each change of β and each end of a stretch, and often enough for progress reports and
        Ctrl-C. The step between pauses grows while the slices are quick.
        """
        while self.time < stop:
            began = time.monotonic()
            yield min([stop, self.time + self._stride, self._pauses[bisect_right(self._pauses, self.time)]])
            if time.monotonic() - began < 0.03:
                self._stride = min(4 * self._stride, 1 << 22)
            self._tick(self.time / self._instance_ends[-1])


def whole_run(problem: Problem, setting: Setting, seed: int, window: int | None, judge: bool, tick: Tick) -> Outcome:
    """Run a setting once over the whole input, and return the outcome.

    With a `window`, each stretch of that many requests is measured against its own optimum.
    """
    run, length = Run(problem, setting, seed, judge, tick), len(problem)
    stops = [*range(window, length, window), length] if window else [length]
    stretches = [run.advance(stop, with_optimum=window is not None) for stop in stops]
    by_stretch = [after - before for before, after in pairwise([0.0, *run.totals.values()])]
    return Outcome(stretches, dict(run.counts), run.trust_history[-HISTORY:], run.parts, by_stretch)


def continuation(
    problem: Problem, setting: Setting, prefix_seed: int, seed: int, interval: tuple[int, int], tick: Tick
) -> Outcome:
    """Run a setting up to `interval` with `prefix_seed`, then through it with `seed`, and return its outcome.

    Calls with the same `prefix_seed` share their answers before the interval, so they sample its value given that
    prefix.
    """
    run = Run(problem, setting, prefix_seed, False, tick)
    run.advance(interval[0])
    run.branch(derive(seed, "continuation"))
    return Outcome([run.advance(interval[1], with_optimum=True)], {}, [])


def best_possible(problem: Problem, seed: int) -> Outcome:
    """Compute the offline optimum of the whole input, and return an outcome with the total and each instance's part.

    Raise `InputError` if the optimum is not finite, which means that no sequence of answers is legal.
    """
    optimum = sum(parts := [instance.optimum(None, 0, len(instance)) for instance in problem.instances(seed)])
    if not math.isfinite(optimum):
        raise InputError(f"the optimum is {optimum}: no sequence of answers is legal")
    return Outcome([Stretch(optimum=optimum)], {}, [], parts)
