"""Reading the times at which a user predicts that each request's key will come again."""

import numpy as np
from numpy.typing import NDArray

from oag.evaluate.inputs import Inputs
from oag.io.guidance import read_predictions
from oag.util.errors import InputError


def predicted_times(data: object, inputs: Inputs, lengths: list[int]) -> NDArray[np.float64]:
    """Read a user's predictions, from a file or a sequence, and return one predicted time for each request.

    `lengths` are the lengths of the input's traces, in each of which time counts from 1. Add a notice to `inputs` if
    any prediction is earlier than its own request, which suggests that the user gave gaps instead of times.
    """
    times: NDArray[np.float64] = inputs.per_request(
        inputs.read(data, read_predictions, _as_time_array), "predictions", data
    )
    now = np.concatenate([np.arange(1, length + 1) for length in lengths])
    if too_early := int(np.count_nonzero(times < now)):
        inputs.notices.append(
            f"{too_early:,} predictions lie before their own request. Each should be the time of the key's next "
            "request, counting from 1, and not a gap; never is inf."
        )
    return times


def _as_time_array(values: object) -> NDArray[np.float64]:
    """Convert predictions to a flat array of floats. Raise `InputError` for non-numbers, NaN or any other shape."""
    try:
        times = np.ascontiguousarray(values, np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"predictions must be numbers ({error})") from None
    if times.ndim != 1:
        raise InputError(f"predictions are one number per request, not an array of shape {times.shape}")
    if np.isnan(times).any():
        raise InputError(f"prediction {int(np.argmax(np.isnan(times))) + 1} is missing or NaN")
    return times
