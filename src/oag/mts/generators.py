"""Generated cost tables: a row per task and a column per state."""

import numpy as np
from numpy.typing import NDArray

from oag.util.errors import whole

__all__ = ["daily", "sweep", "uniform"]


def sweep(states: int, length: int, back: bool = True) -> NDArray[np.float64]:
    """Generate tasks that each cost 1 in one state, going forward through the states and then, if `back`, backward.

    At switch cost 1 these are saturation's hardest inputs. A phase ends in the first of the cheapest states,
    which happens to be the best place for a backward pass, so the sweep without one is twice as hard.

    Parameters
    ----------
    states, length
        How many states, and tasks.
    back
        Whether every other pass goes backward.

    Returns
    -------
    array
        A row for each task, and a column for each state.

    Examples
    --------
    >>> sweep(2, 4).argmax(axis=1).tolist()
    [0, 1, 1, 0]
    """
    forward = np.arange(whole(states, "states"))
    visits = np.resize(np.concatenate([forward, forward[::-1] if back else forward]), whole(length, "length"))
    return np.asarray(visits[:, None] == forward, np.float64)


def uniform(states: int, length: int, seed: int = 0) -> NDArray[np.float64]:
    """Generate independent, uniformly random costs from 0 to 1.

    Parameters
    ----------
    states, length
        How many states, and tasks.
    seed
        The same seed gives the same table.

    Returns
    -------
    array
        A row for each task, and a column for each state.

    Examples
    --------
    >>> uniform(3, 10).shape
    (10, 3)
    """
    return np.random.default_rng(seed).random((whole(length, "length"), whole(states, "states")))


def daily(states: int, length: int, noise: float = 10.0, seed: int = 0) -> NDArray[np.float64]:
    """Generate hourly prices around 100, with a daily and a slower cycle in each state.

    `seed` draws only the noise, so the table with `noise=0` is a forecast for any other.

    Parameters
    ----------
    states, length
        How many states, and tasks.
    noise
        The standard deviation of the noise.
    seed
        The same seed gives the same table.

    Returns
    -------
    array
        A row for each task, and a column for each state.

    Examples
    --------
    >>> daily(3, 48).shape
    (48, 3)
    """
    hours = np.arange(whole(length, "length"))[:, None]
    shift = np.arange(whole(states, "states")) / states
    cycles = 30 * np.sin(2 * np.pi * (hours / 24 + shift)) + 20 * np.sin(2 * np.pi * hours / (100 + 150 * shift))
    prices: NDArray[np.float64] = 100 + cycles + noise * np.random.default_rng(seed).standard_normal(cycles.shape)
    return np.maximum(prices, 0)
