"""Generated traces, as arrays of integer keys."""

import numpy as np
from numpy.typing import NDArray

from oag.util.errors import whole

__all__ = ["cyclic", "mixed", "zipf"]


def cyclic(pages: int, length: int) -> NDArray[np.int64]:
    """Generate requests for pages 0, 1, ... in a loop.

    With one page more than the cache holds, this is marking's hardest input.

    Parameters
    ----------
    pages
        The length of the loop.
    length
        How many requests.

    Returns
    -------
    array
        A key for each request.

    Examples
    --------
    >>> cyclic(3, 5).tolist()
    [0, 1, 2, 0, 1]
    """
    return np.arange(whole(length, "length")) % whole(pages, "pages")


def zipf(keys: int, length: int, skew: float = 0.9, seed: int = 0) -> NDArray[np.int64]:
    """Generate independent requests, in which the i-th most popular key has a chance proportional to 1 / i**skew.

    Parameters
    ----------
    keys
        How many keys there are to choose from.
    length
        How many requests.
    skew
        How much the popular keys dominate. At 0 all keys are equally popular.
    seed
        The same seed gives the same trace.

    Returns
    -------
    array
        A key for each request.

    Examples
    --------
    >>> zipf(100, 1000).shape
    (1000,)
    """
    weights = np.cumsum(np.arange(1.0, whole(keys, "keys") + 1) ** -skew)
    draws = np.random.default_rng(seed).random(whole(length, "length")) * weights[-1]
    return np.asarray(np.searchsorted(weights, draws), np.int64)


def mixed(keys: int, length: int, seed: int = 0) -> NDArray[np.int64]:
    """Generate a service's traffic: popular keys, a batch job that loops over a tenth as many, and one-off requests.

    Parameters
    ----------
    keys
        How many popular keys there are.
    length
        How many requests.
    seed
        The same seed gives the same trace.

    Returns
    -------
    array
        A key for each request.

    Examples
    --------
    >>> mixed(100, 1000).shape
    (1000,)
    """
    trace = zipf(keys, length, seed=seed)
    source = np.random.default_rng([seed, 1]).random(length)
    looping, once = source < 0.25, source > 0.85
    trace[looping] = keys + np.arange(np.count_nonzero(looping)) % max(1, keys // 10)
    trace[once] = 2 * keys + np.arange(np.count_nonzero(once))
    return trace
