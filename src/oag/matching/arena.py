"""The parts of a matching that a replay and a live service build alike."""

import copy
from typing import Self

from oag.core.arrays import Ints
from oag.core.names import Names
from oag.core.problem import Arena, Probing
from oag.core.registry import Policy
from oag.core.streams import Stream
from oag.core.typed import Decider, IntGuide
from oag.matching.algorithms.foreign import ForeignMatching
from oag.matching.base import Market, MatchingAlgorithm, Scout


class MatchingArena(Arena):
    maximise = True
    is_shadow = False

    def __init__(self, starts: Ints, neighbours: Ints, nodes: Names) -> None:
        self.starts = starts
        self.neighbours = neighbours
        self.nodes = nodes

    def algorithm(self, policy: Policy, random: Stream) -> MatchingAlgorithm:
        if policy.foreign:
            return ForeignMatching(policy.build, self.starts, self.neighbours, self.nodes, random)
        base: MatchingAlgorithm = policy.build(self.starts, self.neighbours, len(self.nodes), random)
        return base

    def player(self, base: MatchingAlgorithm, decider: Decider, guide: IntGuide | None) -> Market:
        return Scout(base, decider) if self.is_shadow else Market(decider)

    def shadow(self) -> Self:
        arena = copy.copy(self)
        arena.is_shadow = True
        return arena

    def probing(self) -> Probing:
        # Luck alone separates two runs by a multiple of this.
        spread = len(self.nodes) ** 0.5
        return Probing(half_life=max(len(self.nodes), 300), margin=0.15 * spread, limit=spread, grudge=spread)
