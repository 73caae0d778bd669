"""Predictors from the literature. Each predicts, for every request, the time of the next request for the same key.

Times start at 1, and prediction t depends on requests 1 to t alone.
"""

import math
from array import array

from oag.kernel.arrays import Floats, Ints, floats, ints

# Beyond this age, PLECO's weights add up to a few millionths of the whole.
PLECO_MEMORY = 4096


def popu(pages: Ints, distinct: int) -> Floats:
    """Return POPU's prediction, for each request, of the time at which its key is next requested.

    POPU assumes that a key returns at the rate at which it has come so far (Antoniadis et al., arXiv 2003.02144).
    `distinct` is the number of different pages.
    """
    counts = ints(distinct)
    predictions = floats(len(pages))
    for request in range(len(pages)):
        counts[pages[request]] += 1
        time = request + 1.0
        predictions[request] = time + time / counts[pages[request]]
    return predictions


def pleco_weights() -> Floats:
    """Return the weight that PLECO gives a past request, for each age below `PLECO_MEMORY`.

    The weights fall by a power law of age, with an exponential cut-off.
    """
    return array("d", [math.pow(age + 11, -1.8) * math.exp((age + 1) / -670.0) for age in range(PLECO_MEMORY)])


def pleco(pages: Ints, distinct: int) -> Floats:
    """Return PLECO's prediction, for each request, of the time at which its key is next requested.

    Each earlier request has a weight that falls with its age, by a power law with a cut-off. A key's chance of being
    requested is its share of all the weight, and the predicted wait is the inverse of that chance. `distinct` is the
    number of different pages.
    """
    memory = PLECO_MEMORY
    weights = pleco_weights()
    last = ints(distinct, -memory)
    previous = ints(len(pages))
    predictions = floats(len(pages))
    total_weight = 0.0
    for request in range(len(pages)):
        previous[request] = last[pages[request]]
        last[pages[request]] = request
        if request < memory:
            total_weight += weights[request]
        key_weight = 0.0
        earlier = request
        while request - earlier < memory:
            key_weight += weights[request - earlier]
            earlier = previous[earlier]
        predictions[request] = request + total_weight / key_weight
    return predictions


def unordered_pairs(values: Floats, scratch: Floats) -> int:
    """Return the number of pairs i < j with `values[i] >= values[j]`, that is, the inversions including ties.

    The count is made by a merge sort, which overwrites both `values` and `scratch`, an array of the same length.
    """
    count, width, length = 0, 1, len(values)
    while width < length:
        for pair in range((length + 2 * width - 1) // (2 * width)):
            start = 2 * width * pair
            middle, stop = min(start + width, length), min(start + 2 * width, length)
            left, right = start, middle
            for place in range(start, stop):
                takes_right = left == middle or (right < stop and values[right] <= values[left])
                scratch[place] = values[right if takes_right else left]
                count += takes_right * (middle - left)
                right += takes_right
                left += 1 - takes_right
        values, scratch = scratch, values
        width *= 2
    return count
