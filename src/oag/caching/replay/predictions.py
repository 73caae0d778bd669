"""Predicted times of next requests, for a replay: from a file, a user's predictor, or a built-in one."""

import math

import numpy as np
from numpy.typing import NDArray

from oag.caching.guides.candidates import Predicted
from oag.caching.replay.problem import CacheProblem
from oag.evaluate.imports import load
from oag.evaluate.inputs import Inputs
from oag.evaluate.predictions import predicted_times
from oag.kernel.streams import derive
from oag.util.errors import InputError, brief
from oag.wiring.environment import GuideContext

# The true time for a key that never returns, in lengths of the trace, as Antoniadis et al. have it.
# If it were just past the end, noise would confuse "never" with "soon".
NEVER_AGAIN = 10_000.0


def build(context: GuideContext) -> Predicted:
    """Build a guide that chooses evictions by the predicted next-request times that the environment supplies."""
    return Predicted(context, context.environment.predictions(context.spec))


def load_noisy(data: str, inputs: Inputs, problem: CacheProblem) -> NDArray[np.float64]:
    """Return the noisy oracle's predictions: each request's true next time plus log-normal noise.

    `data` is σ as text. One seed gives every σ the same normal draws.
    """
    try:
        sigma = float(data)
    except ValueError:
        sigma = -1.0
    if not 0 <= sigma < math.inf:
        raise InputError(f"noisy takes a σ of at least 0, as in noisy:2.5, not {brief(data)}")
    truth = np.concatenate(
        [np.where(each.next_use < len(each), each.next_use + 1.0, NEVER_AGAIN * len(each)) for each in problem.traces]
    )
    draws = np.random.default_rng(derive(inputs.seed, "noise")).standard_normal(len(truth))
    # At σ = 0 the noise would be 1 throughout, which changes no decision and only blurs the measure of error.
    return truth + np.exp(np.minimum(sigma * draws, 700.0)) if sigma else truth


def load_times(data: object, inputs: Inputs, problem: CacheProblem) -> NDArray[np.float64]:
    """Load the user's predicted next-request times, one for each request of the problem's traces."""
    return predicted_times(data, inputs, list(map(len, problem.traces)))


def load_predictor(data: object, inputs: Inputs, problem: CacheProblem) -> NDArray[np.float64]:
    """Run a user's predictor over every trace, and return its predicted next-request time for each request.

    `data` is the predictor, or a text that names one to import.
    """
    predict = load(data) if isinstance(data, str) else data
    if not callable(predict):
        raise InputError(f"a predictor is a function of the key, not {brief(data)}")
    return np.concatenate([trace.ask(predict) for trace in problem.traces])
