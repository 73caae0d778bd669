"""A user's `OnlineAlgorithm` as a matching algorithm."""

from collections.abc import Callable

from oag.kernel.streams import Stream
from oag.matching.base import GraphArrays, MatchingAlgorithm
from oag.matching.nodes import NodeNames
from oag.util.names import Names
from oag.wiring.user_code import UserAlgorithm


class UserMatching(MatchingAlgorithm):
    """Runs a user's `OnlineAlgorithm` as a matching algorithm, translating between node numbers and names.

    The user's code gets each request as a tuple of the arrival's neighbours, free or not, or with weights as a dict
    from each neighbour to its weight. It must answer with a free neighbour, or None.
    """

    def __init__(self, factory: Callable[..., object], environment: GraphArrays, random: Stream) -> None:
        MatchingAlgorithm.__init__(self, environment, random)
        self.names: NodeNames = environment.names
        self.user = UserAlgorithm(factory, random, list(self.names.all))
        self.request: object = ()

    def prepare(self, request: int) -> bool:
        """Show the arrival to the user's algorithm. Return whether both the graph and the algorithm leave a choice."""
        self.request = shown_arrival(self, self.names, request)
        self.user.observe(self.request, request)
        return MatchingAlgorithm.prepare(self, request) and self.user.has_choice(self.request)

    def propose(self, request: int) -> int:
        """Ask the user's algorithm for a node. Return its number, or -1 for None. Raise if the answer is illegal."""
        name = self.user.propose(self.request)
        node = self.names.find(name)
        if name is not None and (node < 0 or not self.is_legal(request, node)):
            raise self.user.illegal(request, name, "it must be a neighbour that is still free, or None")
        return node

    def answer_named(self, answer: int) -> object:
        """Return the name of an answer's node, or None if the answer is -1 or `DECLINE`."""
        return self.names.name(answer) if answer < self.nodes else None

    def is_valid(self, request: int, answer: int) -> bool:
        """Return whether the answer is legal, and the user's algorithm lets guidance name it."""
        return self.is_legal(request, answer) and self.user.is_valid(self.request, self.answer_named(answer))

    def commit(self, request: int, answer: int) -> None:
        """Tell the user's algorithm the final answer, and occupy its node if it names one."""
        self.user.commit(self.request, self.answer_named(answer))
        MatchingAlgorithm.commit(self, request, answer)


def shown_arrival(base: MatchingAlgorithm, names: Names, request: int) -> object:
    """Return an arrival as users' code sees it: a tuple of its neighbours' names, or a dict from name to weight."""
    edges = range(base.starts[request], base.starts[request + 1])
    neighbours = tuple([names.name(base.neighbours[edge]) for edge in edges])
    return (
        dict(zip(neighbours, [base.weights[edge] for edge in edges], strict=True)) if base.is_weighted else neighbours
    )
