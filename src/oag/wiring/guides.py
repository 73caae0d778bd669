"""The guides that every problem has: listed answers, a user's function, and random corruption."""

from typing import Any

from oag.kernel.guides import Called, Given, RandomAnswer
from oag.kernel.protocol import IntGuide
from oag.wiring.environment import GuideContext
from oag.wiring.problem import Problem
from oag.wiring.user_code import asker


def random_answer(context: GuideContext) -> IntGuide:
    """Build the guide for random corruption, which names a uniformly random valid answer."""
    return RandomAnswer(context.base, context.random)


def function(context: GuideContext) -> IntGuide:
    """Build a guide that calls a user's function. The function sees the request and the valid answers, never the
    future.
    """
    environment, base = context.environment, context.base
    ask, names = asker(context.spec.data), environment.naming(base)

    def advise(request: int) -> int:
        """Ask the user's function, and return the number of its answer, or -1 for None or an unknown name."""
        guidance = ask(environment.shown(base, request), list(map(names.name, base.valid_answers(request))))
        return -1 if guidance is None else int(names.find(guidance))

    return Called(advise)


def listed_answers(context: GuideContext) -> IntGuide:
    """Build a guide that reads its answer to each request from a list given in advance."""
    return Given(context.environment.own_part(context.spec.data))


def load_answers(data: object, inputs: Any, problem: Problem) -> object:
    """Read a user's list of answers, one for each request, and convert it to the form that `listed_answers` takes."""
    return problem.number_answers(inputs.answers(data))
