"""The border at which a compiled algorithm takes requests and answers from a user, one at a time."""

from abc import abstractmethod
from typing import Any

from oag.core.algorithm import OnlineAlgorithm
from oag.core.errors import InputError, brief
from oag.core.names import Naming
from oag.core.typed import Handle, IntAlgorithm


class Stepping(OnlineAlgorithm):
    """An `IntAlgorithm` behind checks. The request in hand is always its request 0.

    Work that is due whoever answers, such as starting a phase, happens when a request is first mentioned.
    """

    # Whether None is a legal answer even to a request that takes a decision.
    may_decline = False

    def __init__(self, base: IntAlgorithm, names: Naming) -> None:
        self.base = base
        self._handle = Handle(base)
        self._names = names
        self._in_hand: tuple[Any] | None = None
        self._decides = self._has_choice = False

    @abstractmethod
    def load(self, request: Any) -> bool:
        """Check a request and hand it to the algorithm. Returns whether it takes a decision."""

    def freeze(self, request: Any) -> Any:
        """A value by which to tell whether a request is still the one in hand."""
        return request

    def finish(self) -> None:
        """End the request in hand, whether or not it took a decision."""

    def _take(self, request: Any) -> None:
        frozen = (self.freeze(request),)
        if frozen != self._in_hand:
            self._in_hand = None
            self._decides = self.load(*frozen)
            self._has_choice = self._decides and self._handle.prepare()
            self._in_hand = frozen

    def has_choice(self, request: Any) -> bool:
        self._take(request)
        return self._has_choice

    def propose(self, request: Any) -> Any:
        self._take(request)
        return self._names.name(self._handle.propose()) if self._decides else None

    def is_valid(self, request: Any, answer: Any) -> bool:
        self._take(request)
        number = self._names.find(answer)
        return self._decides and number >= 0 and self._handle.is_valid(number)

    def commit(self, request: Any, answer: Any) -> None:
        self._take(request)
        number = self._names.find(answer)
        if answer is None:
            is_legal = self.may_decline or not self._decides
        else:
            is_legal = self._decides and number >= 0 and self._handle.is_legal(number)
        if not is_legal:
            raise InputError(f"{brief(answer)} is not a legal answer to {brief(request)}")
        if self._decides:
            self._handle.commit(number)
        self.finish()
        self._in_hand = None
