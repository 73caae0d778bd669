"""Two predictors from the literature, for `{"predictor": Popu}` or `GuidedCache(..., predictor=Popu)`.

Each is called once for each request, in order, and gives the number of requests until that key's next one.
"""

from collections import Counter, deque
from collections.abc import Hashable

from oag.caching.guides.predictors import pleco_weights

__all__ = ["Pleco", "Popu"]


class Popu:
    """The POPU predictor, which expects a key to return at the rate at which it has been requested so far.

    It keeps a count for every key that it has seen.

    References
    ----------
    Antoniadis, Coester, Eliáš, Polak and Simon, "Online metric algorithms with untrusted predictions", ICML 2020.

    Examples
    --------
    >>> predict = Popu()
    >>> [predict(key) for key in "aab"]
    [1.0, 1.0, 3.0]
    """

    def __init__(self) -> None:
        self._counts: Counter[Hashable] = Counter()
        self._time = 0

    def __call__(self, key: Hashable = (), *more: Hashable, **named: Hashable) -> float:
        """Count a request for `key`, and return the predicted number of requests until its next one."""
        key = _one_key(key, more, named)
        self._time += 1
        self._counts[key] += 1
        return self._time / self._counts[key]


class Pleco:
    """The PLECO predictor, which expects recently requested keys to return sooner.

    Each of the last 4096 requests raises its key's chance, by a power law of its age with a cut-off.

    References
    ----------
    Anderson, Kumar, Tomkins and Vassilvitskii, "The dynamics of repeat consumption", WWW 2014.

    Examples
    --------
    >>> predict = Pleco()
    >>> [round(predict(key), 2) for key in "aab"]
    [0.0, 0.0, 1.59]
    """

    def __init__(self) -> None:
        self._weights = list(pleco_weights())
        self._recent: deque[Hashable] = deque()
        self._times: dict[Hashable, deque[int]] = {}
        self._time = 0
        self._total = 0.0

    def __call__(self, key: Hashable = (), *more: Hashable, **named: Hashable) -> float:
        """Record a request for `key`, and return the predicted number of requests until its next one."""
        key = _one_key(key, more, named)
        if len(self._recent) < len(self._weights):
            self._total += self._weights[self._time]
        else:
            oldest = self._recent.popleft()
            self._times[oldest].pop()
            if not self._times[oldest]:
                del self._times[oldest]
        self._time += 1
        self._recent.append(key)
        self._times.setdefault(key, deque()).appendleft(self._time)
        return self._total / sum(self._weights[self._time - time] for time in self._times[key]) - 1


def _one_key(first: Hashable, more: tuple[Hashable, ...], named: dict[str, Hashable]) -> Hashable:
    """Combine a call's arguments into one hashable key. A single argument is the key itself.

    Under `@cached`, a predictor is called with all the function's arguments.
    """
    return (first, *more, *named.items()) if more or named else first
