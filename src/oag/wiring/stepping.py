# cython: binding=True
"""The border at which a compiled algorithm takes requests and answers from a user, one at a time."""

from oag.kernel.protocol import IntAlgorithm
from oag.kernel.streams import Stream, root_seed
from oag.model.algorithm import OnlineAlgorithm
from oag.util.errors import InputError, brief
from oag.wiring.environment import LiveEnvironment
from oag.wiring.registry import PolicySpec


def base_of(stepping: "Stepping") -> IntAlgorithm:
    """Compiled, this gives the algorithm the type through which its methods can be reached."""
    return stepping.base


class Stepping(OnlineAlgorithm):
    """A built-in algorithm behind checks. The request in hand is always its request 0.

    Work that is due whoever answers, such as starting a phase, happens when a request is first mentioned.
    """

    def __init__(self, environment: LiveEnvironment, policy: PolicySpec, seed: int | None) -> None:
        self.base = environment.algorithm(policy, Stream(root_seed(seed), "algorithm"))
        self._environment = environment
        self._names = environment.names
        self._in_hand: tuple[object] | None = None
        self._decides = self._has_choice = False

    def _take(self, request: object) -> None:
        frozen = (self._environment.check(request),)
        if frozen != self._in_hand:
            self._in_hand = None
            self._decides = self._environment.load(*frozen)
            self._has_choice = self._decides and base_of(self).prepare(0)
            self._in_hand = frozen

    def has_choice(self, request: object) -> bool:
        self._take(request)
        return self._has_choice

    def propose(self, request: object) -> object:
        self._take(request)
        return self._names.name(base_of(self).propose(0)) if self._decides else None

    def is_valid(self, request: object, answer: object) -> bool:
        self._take(request)
        number = self._names.find(answer)
        return self._decides and number >= 0 and base_of(self).is_valid(0, number)

    def commit(self, request: object, answer: object) -> None:
        self._take(request)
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
