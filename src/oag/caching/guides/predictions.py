"""Predicted times of next requests, for a replay: from a file, a user's predictor, or a built-in one."""

import math

import numpy as np
from numpy.typing import NDArray

from oag.caching.guides.candidates import Predicted
from oag.caching.problem import CacheProblem
from oag.evaluate.imports import load
from oag.evaluate.inputs import Inputs
from oag.io.guidance import read_predictions
from oag.kernel.streams import derive
from oag.util.errors import InputError, brief
from oag.wiring.environment import GuideContext

# In lengths of the trace, as Antoniadis et al. have it. Just past the end, noise would confuse "never" with "soon".
NEVER_AGAIN = 10_000.0


def build(context: GuideContext) -> Predicted:
    return Predicted(context, context.environment.predictions(context.spec))


def load_noisy(data: str, inputs: Inputs, problem: CacheProblem) -> NDArray[np.float64]:
    """The noisy oracle: the true time plus log-normal noise. One seed gives every σ the same normal draws."""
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
    return predicted_times(data, inputs, list(map(len, problem.traces)))


def predicted_times(data: object, inputs: Inputs, lengths: list[int]) -> NDArray[np.float64]:
    times: NDArray[np.float64] = inputs.per_request(inputs.read(data, read_predictions, _times), "predictions", data)
    now = np.concatenate([np.arange(1, length + 1) for length in lengths])
    if past := int(np.count_nonzero(times < now)):
        inputs.notices.append(
            f"{past:,} predictions lie before their own request. Each should be the time of the key's next "
            "request, counting from 1, and not a gap; never is inf."
        )
    return times


def load_predictor(data: object, inputs: Inputs, problem: CacheProblem) -> NDArray[np.float64]:
    predict = load(data) if isinstance(data, str) else data
    if not callable(predict):
        raise InputError(f"a predictor is a function of the key, not {brief(data)}")
    return np.concatenate([trace.ask(predict) for trace in problem.traces])


def _times(values: object) -> NDArray[np.float64]:
    try:
        times = np.ascontiguousarray(values, np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"predictions must be numbers ({error})") from None
    if times.ndim != 1:
        raise InputError(f"predictions are one number per request, not an array of shape {times.shape}")
    if np.isnan(times).any():
        raise InputError(f"prediction {int(np.argmax(np.isnan(times))) + 1} is missing or NaN")
    return times
