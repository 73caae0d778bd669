"""The eviction policies, one to a file."""

from oag.caching.algorithms.arc import Arc
from oag.caching.algorithms.fifo import Fifo
from oag.caching.algorithms.guard import Guard
from oag.caching.algorithms.lmarker import LMarker
from oag.caching.algorithms.lru import Lru
from oag.caching.algorithms.marking import Marking
from oag.caching.algorithms.marking_eager import EagerMarking
from oag.caching.algorithms.predictive_marker import PredictiveMarker
from oag.caching.algorithms.s3fifo import S3Fifo
from oag.caching.algorithms.sieve import Sieve
from oag.caching.algorithms.uniform import Uniform
from oag.core.registry import Policy, Registry

POLICIES = Registry(
    Policy("lru", Lru),
    Policy("fifo", Fifo),
    Policy("random", Uniform, randomised=True),
    Policy("marking", Marking, randomised=True),
    Policy("marking-eager", EagerMarking, randomised=True, sized=False),
    Policy("s3fifo", S3Fifo),
    Policy("sieve", Sieve),
    Policy("arc", Arc, sized=False),
    Policy("blind", Lru, baseline=True),
    Policy("predictive-marker", PredictiveMarker, randomised=True, baseline=True, sized=False),
    Policy("lmarker", LMarker, randomised=True, baseline=True, sized=False),
    Policy("guard", Guard, randomised=True, baseline=True, sized=False),
)
