"""The paper's compiler, which adds the drop-or-trust-blindly (DTB) rule to an algorithm over any Python objects."""

from collections.abc import Callable
from typing import Any

from oag.kernel.streams import Stream, derive, root_seed
from oag.model.algorithm import OnlineAlgorithm, lacking_methods, seed_if_unseeded
from oag.util.errors import InputError, brief, probability


class Guided:
    """An algorithm under the DTB rule, as `oag.dtb` returns it.

    It follows valid guidance with probability `trust`, and otherwise gives the answer of the `base` algorithm.
    """

    def __init__(self, base: OnlineAlgorithm, trust: float, seed: int) -> None:
        self.base = base
        self.trust = trust
        self._coin = Stream(seed, "trust")
        self._has_choice = getattr(base, "has_choice", lambda request: True)

    @property
    def trust(self) -> float:
        """τ, the chance of following valid guidance. It can be set at any time."""
        return self._trust

    @trust.setter
    def trust(self, trust: float) -> None:
        self._trust = probability(trust, "trust")

    def step(
        self, request: Any, guidance: Any = None, *, ask: Callable[[Any], Any] | None = None, prediction: Any = None
    ) -> Any:
        """Answer one request: follow valid guidance with probability `trust`, or else let the base algorithm answer.

        Parameters
        ----------
        request
            What the algorithm is asked.
        guidance
            An answer, or None if there is no guidance.
        ask
            For guidance that is expensive: `ask(request)` is called only if a valid answer would be followed.
        prediction
            Goes to the algorithm's `observe`.

        Returns
        -------
        answer
            The answer that was given.
        """
        if prediction is not None:
            self.base.observe(request, prediction)
        answer = None
        if self._has_choice(request) and self._coin.chance(self._trust):
            answer = guidance if ask is None else ask(request)
        if answer is None or not self.base.is_valid(request, answer):
            answer = self.base.propose(request)
        self.base.commit(request, answer)
        return answer


def dtb(algorithm: OnlineAlgorithm, trust: float, seed: int | None = None) -> Guided:
    """Wrap `algorithm` in the DTB rule, so that it follows valid guidance with probability `trust`.

    Parameters
    ----------
    algorithm
        An instance of an `OnlineAlgorithm`. It answers when guidance is not followed, and either way continues from the
        answer given.
    trust
        A number from 0 to 1.
    seed
        Fixes the trust coin, and the algorithm's `random` stream if it has none yet.

    Returns
    -------
    Guided
        It has `trust`, `base` and `step`. It knows no costs, so it has neither auto trust nor a loss budget.

    References
    ----------
    Dallot, Emek, Gil, Pacut and Schmid, "Online Algorithms with Unreliable Guidance", arXiv 2602.20706.

    Examples
    --------
    >>> import oag
    >>> guided = oag.dtb(oag.caching.algorithm("lru", size=2), trust=1.0, seed=1)
    >>> [guided.step(key, guidance="b") for key in "abc"]
    [None, None, 'b']
    """
    if isinstance(algorithm, type):
        raise InputError(f"dtb takes an algorithm, not its class: pass {algorithm.__name__}(...)")
    if lacking := lacking_methods(algorithm):
        raise InputError(f"{brief(algorithm)} is not an online algorithm: it lacks {', '.join(lacking)}")
    seed = root_seed(seed)
    guided = Guided(algorithm, trust, seed)
    seed_if_unseeded(algorithm, derive(seed, "algorithm"))
    return guided
