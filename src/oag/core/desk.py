"""An arena with room for one request, which a caller brings together with its guidance."""

from abc import abstractmethod
from typing import Any

from oag.core.arrays import ints
from oag.core.guides import Given
from oag.core.names import Names
from oag.core.problem import Arena, Guide
from oag.core.registry import Policy
from oag.core.stepping import Stepping
from oag.core.streams import Stream, root_seed
from oag.core.typed import IntGuide


class Desk(Arena):
    """`answers` name what may be answered, and so what guidance may say."""

    may_decline = False

    def __init__(self, answers: Names) -> None:
        self.answers = answers
        self.guidance = ints(1, -1)

    @abstractmethod
    def check(self, request: Any) -> Any:
        """A user's request in the form that `load` takes."""

    @abstractmethod
    def load(self, request: Any) -> None:
        """Make a checked request number 0."""

    def guide(self, guide: Guide, base: Any, random: Stream, lead: IntGuide | None = None) -> IntGuide:
        return Given(self.guidance)


class AtDesk(Stepping):
    """A built-in algorithm, to step through by hand."""

    def __init__(self, desk: Desk, policy: Policy, seed: int | None) -> None:
        super().__init__(desk.algorithm(policy, Stream(root_seed(seed), "algorithm")), desk.answers)
        self.may_decline = desk.may_decline
        self._desk = desk

    def freeze(self, request: Any) -> Any:
        return self._desk.check(request)

    def load(self, request: Any) -> bool:
        self._desk.load(request)
        return True
