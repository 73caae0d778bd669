"""The algorithms for uniform metrical task systems, one to a file."""

from oag.core.registry import Policy, Registry
from oag.mts.algorithms.greedy import Greedy
from oag.mts.algorithms.saturation import Saturation
from oag.mts.algorithms.work_function import WorkFunction

POLICIES = Registry(
    Policy("saturation", Saturation, randomised=True), Policy("work-function", WorkFunction), Policy("greedy", Greedy)
)
