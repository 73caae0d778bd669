"""A game's oracle and hostile guide: the best and the worst of all guides, if that search is within reach."""

import math
from collections.abc import Callable
from typing import Any

from oag.games.instance import MANY_REQUESTS, GameInstance
from oag.games.parts import GameAlgorithm, PythonGuide
from oag.kernel.protocol import IntGuide
from oag.util.errors import InputError
from oag.wiring.assembly import Assembly
from oag.wiring.environment import GuideContext
from oag.wiring.setting import GuideSpec, Setting

# The adversaries are tried on at most this many requests, to find the one that does most harm.
TRIAL_REQUESTS = 5_000
ROUNDING = 1e-9

# Gives the loss of each answer to a request by its number, where -1 is to name none, or None if it cannot tell.
Losses = Callable[[int], dict[int, float] | None]


class Ranking:
    """A guide that names the permitted answer with the least loss or, if `sign` is -1, the greatest.

    It goes by the first of its `measures` that can tell.
    """

    def __init__(self, base: GameAlgorithm, sign: int, *measures: Losses) -> None:
        self.base, self.sign, self.measures = base, sign, measures

    def losses(self, request: int) -> dict[int, float]:
        """Return the loss of each answer that guidance may name."""
        for measure in self.measures:
            if (losses := measure(request)) is not None:
                return losses
        raise InputError("the oracle is out of reach for this game, so guidance cannot be compared with it")

    def advise(self, request: int) -> int:
        """Return the number of the chosen answer, or -1 for none. Of equals it is the first."""
        losses = self.losses(request)
        return min(losses, key=lambda answer: self.sign * losses[answer], default=-1)

    def approves(self, request: int, answer: int) -> bool:
        """Return whether an answer, or with -1 no answer, loses no more than the best, allowing for rounding."""
        losses = self.losses(request)
        if not losses:
            return True
        least = min(losses.values())
        return losses.get(answer, math.inf) <= least + ROUNDING * abs(least)


class Planned:
    """Measures answers by a `Plan`, which allows for what the algorithm will do and permit later.

    It is made before the run of `base` begins, and follows its position.
    """

    def __init__(self, instance: GameInstance, base: GameAlgorithm, setting: Setting, beta: float) -> None:
        self.base, self.beta = base, beta
        self.trust = 1.0 if setting.constant_trust is None else setting.constant_trust
        planner = instance.planner(setting.policy.build)
        self.explorer = planner.explorer
        self.plan = planner.plan(base.user.algorithm, base.state) if self.trust > 0 else None
        self.position = -1
        if self.plan is not None:
            base.listeners.append(self._locate)

    def _locate(self, request: int) -> None:
        """Find the run's position before the algorithm sees a request."""
        self.position = self.explorer.find(self.base.user.algorithm, self.base.state)

    def __call__(self, request: int) -> dict[int, float] | None:
        """Return the answers' expected losses, or None if there is no plan or a loss budget has led off it."""
        if self.plan is None or self.position not in self.plan.layers[request]:
            # The second can also mean that the algorithm has state which is not in its attributes.
            if self.base.is_exhaustive:
                self.base.is_exhaustive = False
            return None
        moves = self.plan.layers[request][self.position]
        later = self.plan.losses(self.trust, self.beta)[request + 1]
        losses = {self.base.find(answer): self.plan.loss(outcomes, later) for answer, outcomes in moves.valid}
        permitted = {answer: loss for answer, loss in losses.items() if self.base.may_name(request, answer)}
        return permitted | {-1: self.plan.loss(moves.own, later)}


def _measure(base: GameAlgorithm, loss: Callable[[int, int, float, Any], float]) -> Losses:
    """Return a measure that scores each permitted answer by `loss(request, answer, value, state after it)`."""

    def losses(request: int) -> dict[int, float]:
        answers = base.valid_answers(request)
        return {
            each: loss(request, each, *base.game.play(base.state, base.request, base.name(each))) for each in answers
        }

    return losses


def _by_optimum(instance: GameInstance, base: GameAlgorithm) -> Losses:
    """Measure an answer by its value and the optimum after it, as if every legal answer could be named later."""
    sign = -1 if instance.maximise else 1

    def losses(request: int) -> dict[int, float] | None:
        if (rest := instance.cost_to_go) is None:
            return None
        return _measure(base, lambda request, answer, value, after: sign * (value + rest(after, request + 1)))(request)

    return losses


def _exact_beta(setting: Setting) -> float | None:
    """Return the setting's β if a plan can allow for all that happens in its runs, and otherwise None."""
    if setting.max_loss is not None or setting.constant_trust is None or len(setting.beta.levels) > 1:
        return None
    (beta,) = setting.beta.levels
    is_oracle = setting.guide is not None and setting.guide.kind == "oracle"
    return beta if (beta == 1 or is_oracle) and (beta == 0 or setting.adversary.kind == "hostile") else None


def _note_exhaustive(base: GameAlgorithm, is_exhaustive: bool) -> None:
    """Record in a run whether one more of its guides is the best or the worst of all."""
    base.is_exhaustive = is_exhaustive and base.is_exhaustive is not False


def oracle(context: GuideContext) -> IntGuide:
    """Build the guide that knows the future. It goes by a plan if there is one, and else by the optimum."""
    instance, base, setting = context.environment, context.base, context.setting
    assert setting is not None
    beta = _exact_beta(setting)
    planned = Planned(instance, base, setting, beta or 0.0)
    # A judge only watches, so it says nothing about the row's own guides.
    if context.spec.kind != "judge":
        _note_exhaustive(base, beta is not None and (planned.plan is not None or planned.trust == 0))
    return PythonGuide(Ranking(base, 1, planned, _by_optimum(instance, base)))


def hostile(context: GuideContext) -> IntGuide:
    """Build the worst guide of all if a plan gives it, and otherwise the adversary that does most harm in a trial."""
    instance, base, setting = context.environment, context.base, context.setting
    assert setting is not None
    name = context.spec.data
    if name is None:
        beta = _exact_beta(setting)
        has_plan = setting.constant_trust != 0 and (
            instance.planner(setting.policy.build).plan(base.user.algorithm, base.state) is not None
        )
        is_exhaustive = setting.constant_trust == 0 or (beta is not None and has_plan)
        _note_exhaustive(base, is_exhaustive)
        name = "plan" if is_exhaustive else _most_harmful(instance, setting, has_plan)
    return PythonGuide(Ranking(base, -1, *_adversary(name, context)))


def _adversary(name: str, context: GuideContext) -> list[Losses]:
    """Return the measures by which the adversary with this name goes."""
    instance, base, setting = context.environment, context.base, context.setting
    assert setting is not None
    sign = -1 if instance.maximise else 1
    greedy = _measure(base, lambda request, answer, value, after: sign * value)
    if name == "plan":
        beta = _exact_beta(setting)
        return [Planned(instance, base, setting, 1.0 if beta is None else beta), greedy]
    simple = {
        "optimum": _by_optimum(instance, base),
        "greedy": greedy,
        "thrifty": _measure(base, lambda request, answer, value, after: -sign * value),
        "first": _measure(base, lambda request, answer, value, after: -answer),
        "last": _measure(base, lambda request, answer, value, after: answer),
        "random": _measure(base, lambda request, answer, value, after: context.random.bits()),
    }
    return [simple[name]]


def _most_harmful(instance: GameInstance, setting: Setting, has_plan: bool) -> str:
    """Try each adversary that is within reach on the start of the game, and return the name of the worst."""
    if setting.run_key not in instance.choices:
        names = ["greedy", "thrifty", "first", "last", "random"]
        # A game's own optimum may take too long to be called for every answer.
        if not (instance.has_own_optimum and len(instance) >= MANY_REQUESTS) and instance.cost_to_go is not None:
            names.insert(0, "optimum")
        if has_plan:
            names.insert(0, "plan")

        def loss(name: str) -> float:
            trial = Assembly(instance, setting._replace(own_adversary=GuideSpec(name, "hostile", name)), 0)
            trial.set_beta(max(setting.beta.levels))
            total = trial.player.play(0, min(len(instance), TRIAL_REQUESTS), 0.0)
            return -total if instance.maximise else total

        instance.choices[setting.run_key] = max(names, key=loss)
    return instance.choices[setting.run_key]
