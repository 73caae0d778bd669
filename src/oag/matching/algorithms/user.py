"""A user's `OnlineAlgorithm` as a matching algorithm."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from oag.kernel.streams import Stream
from oag.matching.base import MatchingAlgorithm
from oag.matching.nodes import NodeNames
from oag.util.names import Names
from oag.wiring.user_code import UserAlgorithm

if TYPE_CHECKING:
    from oag.matching.environment import MatchingEnvironment


class UserMatching(MatchingAlgorithm):
    """A request is the tuple of the arrival's neighbours, free or not, or with weights a dict from each to its weight.

    The answer is a free one, or None.
    """

    def __init__(self, factory: Callable[..., object], environment: "MatchingEnvironment", random: Stream) -> None:
        MatchingAlgorithm.__init__(self, environment, random)
        self.names: NodeNames = environment.names
        self.user = UserAlgorithm(factory, random, list(self.names.all))
        self.request: object = ()

    def prepare(self, request: int) -> bool:
        self.request = shown_arrival(self, self.names, request)
        self.user.observe(self.request, request)
        return MatchingAlgorithm.prepare(self, request) and self.user.has_choice(self.request)

    def propose(self, request: int) -> int:
        name = self.user.propose(self.request)
        node = self.names.find(name)
        if name is not None and (node < 0 or not self.is_legal(request, node)):
            raise self.user.illegal(request, name, "it must be a neighbour that is still free, or None")
        return node

    def answer_named(self, answer: int) -> object:
        return self.names.name(answer) if answer < self.nodes else None

    def is_valid(self, request: int, answer: int) -> bool:
        return self.is_legal(request, answer) and self.user.is_valid(self.request, self.answer_named(answer))

    def commit(self, request: int, answer: int) -> None:
        self.user.commit(self.request, self.answer_named(answer))
        MatchingAlgorithm.commit(self, request, answer)


def shown_arrival(base: MatchingAlgorithm, names: Names, request: int) -> object:
    edges = range(base.starts[request], base.starts[request + 1])
    neighbours = tuple([names.name(base.neighbours[edge]) for edge in edges])
    return (
        dict(zip(neighbours, [base.weights[edge] for edge in edges], strict=True)) if base.is_weighted else neighbours
    )
