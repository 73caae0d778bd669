"""Matching one arrival at a time: `Matcher` for a service, and `algorithm` for stepping by hand."""

from collections.abc import Hashable, Iterable
from typing import Any

from oag.core.algorithm import OnlineAlgorithm
from oag.core.arrays import ints, longs
from oag.core.errors import InputError, brief
from oag.core.guides import Given
from oag.core.names import Names
from oag.core.problem import Guide
from oag.core.service import Service
from oag.core.stepping import Stepping
from oag.core.streams import Stream, root_seed
from oag.core.trust import Trust
from oag.core.typed import IntGuide
from oag.matching.algorithms import POLICIES
from oag.matching.arena import MatchingArena
from oag.matching.base import MatchingAlgorithm


class Desk(MatchingArena):
    """An arena with room for one arrival."""

    def __init__(self, nodes: Iterable[Hashable]) -> None:
        names = Names.checked(nodes, "node")
        super().__init__(longs(2), ints(len(names)), names)
        self.guidance = ints(1, -1)

    def guide(self, guide: Guide, base: Any, random: Stream, lead: IntGuide | None = None) -> IntGuide:
        return Given(self.guidance)

    def check(self, neighbours: Iterable[Hashable]) -> list[int]:
        if isinstance(neighbours, str | bytes) or not isinstance(neighbours, Iterable):
            raise InputError(f"neighbours must be a collection of nodes, not {brief(neighbours)}")
        numbers = set()
        for name in neighbours:
            if (number := self.nodes.find(name)) < 0:
                raise InputError(f"the neighbour {brief(name)} is not one of the nodes")
            numbers.add(number)
        return sorted(numbers)

    def load(self, numbers: list[int]) -> None:
        self.starts[1] = len(numbers)
        for edge, number in enumerate(numbers):
            self.neighbours[edge] = number


class Matcher(Service):
    """Matches arrivals, one at a time and irrevocably, to `nodes` that each take one. It is thread-safe.

    `policy` is "ranking", "greedy" or "random". `trust` is a number, "auto" or "auto:LOW:HIGH".

    >>> matcher = Matcher(["ann", "bob"], trust=1.0, seed=1)
    >>> matcher.match(["ann", "bob"], guidance="bob"), matcher.match(["ann", "bob"]), matcher.match(["ann"])
    ('bob', 'ann', None)
    """

    def __init__(
        self, nodes: Iterable[Hashable], trust: Trust = "auto", seed: int | None = None, *, policy: str = "ranking"
    ) -> None:
        self._desk = Desk(nodes)
        super().__init__(self._desk, POLICIES.base(policy), trust, seed)

    def match(self, neighbours: Iterable[Hashable], guidance: Hashable = None) -> Any:
        """The node that this arrival gets, or None if none of its `neighbours` is free.

        Guidance that names anything but a free neighbour is ignored.
        """
        desk = self._desk
        numbers, advised = desk.check(neighbours), desk.nodes.find(guidance)
        with self._lock:
            desk.load(numbers)
            desk.guidance[0] = advised
            return desk.nodes.name(self._serve())

    @property
    def free(self) -> list[Any]:
        """The nodes that are not matched yet."""
        base = self._assembly.base
        assert isinstance(base, MatchingAlgorithm)
        with self._lock:
            return [name for node, name in enumerate(self._desk.nodes.all) if not base.taken[node]]


class SteppedMatching(Stepping):
    may_decline = True

    def __init__(self, desk: Desk, base: MatchingAlgorithm) -> None:
        super().__init__(base, desk.nodes)
        self._desk = desk

    def freeze(self, request: Any) -> list[int]:
        return self._desk.check(request)

    def load(self, request: list[int]) -> bool:
        self._desk.load(request)
        return True


def algorithm(name: str, nodes: Iterable[Hashable], seed: int | None = None) -> OnlineAlgorithm:
    """The algorithm `name` over `nodes`. It answers a list of neighbours with a free one, or None."""
    desk = Desk(nodes)
    return SteppedMatching(desk, desk.algorithm(POLICIES.base(name), Stream(root_seed(seed), "algorithm")))
