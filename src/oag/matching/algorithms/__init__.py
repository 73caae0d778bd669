"""The matching algorithms, one to a file."""

from oag.core.registry import Policy, Registry
from oag.matching.algorithms.greedy import Greedy
from oag.matching.algorithms.ranking import Ranking
from oag.matching.algorithms.uniform import Uniform

POLICIES = Registry(
    Policy("ranking", Ranking, randomised=True), Policy("greedy", Greedy), Policy("random", Uniform, randomised=True)
)
