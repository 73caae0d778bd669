# cython: binding=True
"""Lets a user drive a built-in algorithm by hand, one request at a time, with every request and answer checked."""

from oag.kernel.protocol import IntAlgorithm
from oag.kernel.streams import Stream, root_seed
from oag.model.algorithm import OnlineAlgorithm
from oag.util.errors import InputError, brief
from oag.wiring.environment import LiveEnvironment
from oag.wiring.registry import PolicySpec


def base_of(stepping: "Stepping") -> IntAlgorithm:
    """Return the wrapped algorithm. Cython needs this function's return type to reach the algorithm's C methods."""
    return stepping.base


class Stepping(OnlineAlgorithm):
    """Presents a built-in algorithm as an `OnlineAlgorithm`, checking requests and answers and translating their names.

    The current request always has index 0. Work that must be done whoever answers, such as starting a phase, happens
    when a request is first passed to any method.
    """

    def __init__(self, environment: LiveEnvironment, policy: PolicySpec, seed: int | None) -> None:
        self.base = environment.algorithm(policy, Stream(root_seed(seed), "algorithm"))
        self._environment = environment
        self._names = environment.names
        # The current request, in a tuple so that None can mean that there is no current request.
        self._in_hand: tuple[object] | None = None
        self._decides = self._has_choice = False

    def _make_current(self, request: object) -> None:
        """Check a request and, unless it is the current one already, load it and let the algorithm prepare for it."""
        wrapped = (self._environment.check(request),)
        if wrapped != self._in_hand:
            self._in_hand = None
            self._decides = self._environment.load(*wrapped)
            self._has_choice = self._decides and base_of(self).prepare(0)
            self._in_hand = wrapped

    def has_choice(self, request: object) -> bool:
        """Return whether the request needs a decision in which guidance has a choice."""
        self._make_current(request)
        return self._has_choice

    def propose(self, request: object) -> object:
        """Return the algorithm's own answer to the request, without committing it, or None if it has none to give."""
        self._make_current(request)
        return self._names.name(base_of(self).propose(0)) if self._decides else None

    def is_valid(self, request: object, answer: object) -> bool:
        """Return whether the algorithm lets guidance name this answer to the request."""
        self._make_current(request)
        number = self._names.find(answer)
        return self._decides and number >= 0 and base_of(self).is_valid(0, number)

    def commit(self, request: object, answer: object) -> None:
        """Apply an answer and finish the request. Raise InputError if the answer is not legal."""
        self._make_current(request)
        number = self._names.find(answer)
        if answer is None:
            is_legal = self._environment.may_decline or not self._decides
        else:
            is_legal = self._decides and number >= 0 and base_of(self).is_legal(0, number)
        if not is_legal:
            raise InputError(f"{brief(answer)} is not a legal answer to {brief(request)}")
        if self._decides:
            base_of(self).commit(0, number)
        self._environment.finish()
        self._in_hand = None
