"""The guides that every problem has: listed answers, a user's function, and random corruption."""

from typing import Any

from oag.kernel.guides import Called, Given, RandomAnswer
from oag.kernel.protocol import IntGuide
from oag.wiring.environment import GuideContext
from oag.wiring.problem import Problem
from oag.wiring.user_code import asker


def random_answer(context: GuideContext) -> IntGuide:
    return RandomAnswer(context.base, context.random)


def function(context: GuideContext) -> IntGuide:
    """A user's function sees the request and the valid answers, never the future."""
    environment, base = context.environment, context.base
    ask, names = asker(context.spec.data), environment.naming(base)

    def advise(request: int) -> int:
        guidance = ask(environment.shown(base, request), list(map(names.name, base.valid_answers(request))))
        return -1 if guidance is None else int(names.find(guidance))

    return Called(advise)


def listed_answers(context: GuideContext) -> IntGuide:
    return Given(context.environment.own_part(context.spec.data))


def load_answers(data: object, inputs: Any, problem: Problem) -> object:
    return problem.number_answers(inputs.answers(data))
