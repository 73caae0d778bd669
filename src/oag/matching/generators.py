"""Generated graphs, as SciPy sparse matrices whose rows arrive in order."""

import numpy as np
from scipy.sparse import csr_array

from oag.util.errors import whole

__all__ = ["skewed", "uniform", "upper_triangular"]


def upper_triangular(size: int) -> csr_array:
    """Generate Ranking's hardest input, in which arrival i sees nodes i to size − 1. It has size² / 2 edges.

    Parameters
    ----------
    size
        How many arrivals, and nodes.

    Returns
    -------
    csr_array
        A row for each arrival.

    Examples
    --------
    >>> upper_triangular(4).nnz
    10
    """
    return csr_array(np.triu(np.ones((whole(size, "size", most=20_000),) * 2, np.int8)))


def uniform(arrivals: int, nodes: int, degree: int, seed: int = 0) -> csr_array:
    """Generate a random graph in which each arrival draws `degree` neighbours uniformly, with replacement.

    Parameters
    ----------
    arrivals, nodes
        How many of each.
    degree
        How many neighbours an arrival draws.
    seed
        The same seed gives the same.

    Returns
    -------
    csr_array
        A row for each arrival.

    Examples
    --------
    >>> uniform(5, 9, 2).shape
    (5, 9)
    """
    return skewed(arrivals, nodes, degree, 0.0, seed)


def skewed(arrivals: int, nodes: int, degree: int, skew: float = 0.8, seed: int = 0) -> csr_array:
    """Generate a random graph in which some nodes are more popular than others.

    Each arrival draws `degree` neighbours with replacement, node i with a chance proportional to 1 / i**skew. Graphs
    from two seeds are like two weeks of one market, so either can serve as the other's history.

    Parameters
    ----------
    arrivals, nodes
        How many of each.
    degree
        How many neighbours an arrival draws.
    skew
        At 0 all nodes are equally popular.
    seed
        The same seed gives the same.

    Returns
    -------
    csr_array
        A row for each arrival.

    Examples
    --------
    >>> skewed(5, 9, 2).shape
    (5, 9)
    """
    weights = np.cumsum(np.arange(1.0, whole(nodes, "nodes") + 1) ** -skew)
    rows = np.repeat(np.arange(whole(arrivals, "arrivals")), whole(degree, "degree"))
    columns = np.searchsorted(weights, np.random.default_rng(seed).random(len(rows)) * weights[-1])
    return csr_array((np.ones(len(rows), bool), (rows, columns)), shape=(arrivals, nodes))
