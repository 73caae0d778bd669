"""The eviction policies, one to a file."""

from oag.wiring.registry import PolicyRegistry, PolicySpec

EXPERTS = ("blind", "marking")
POLICIES = PolicyRegistry(
    __name__,
    PolicySpec("lru", ".lru:Lru"),
    PolicySpec("fifo", ".fifo:Fifo"),
    PolicySpec("random", ".uniform:RandomEviction", randomised=True),
    PolicySpec("marking", ".marking:Marking", randomised=True),
    PolicySpec("marking-eager", ".marking_eager:EagerMarking", randomised=True, sized=False),
    PolicySpec("s3fifo", ".s3fifo:S3Fifo"),
    PolicySpec("sieve", ".sieve:Sieve"),
    PolicySpec("arc", ".arc:Arc", sized=False),
    PolicySpec("lfu", ".lfu:Lfu"),
    PolicySpec("wtinylfu", ".wtinylfu:WTinyLfu"),
    PolicySpec("gdsf", ".gdsf:Gdsf"),
    PolicySpec("blind", ".lru:Lru", baseline=True),
    PolicySpec("predictive-marker", ".predictive_marker:PredictiveMarker", randomised=True, baseline=True, sized=False),
    PolicySpec("lmarker", ".lmarker:LMarker", randomised=True, baseline=True, sized=False),
    PolicySpec("guard", ".guard:Guard", randomised=True, baseline=True, sized=False),
    PolicySpec("combine-leader", ".lru:Lru", randomised=True, baseline=True, sized=False, experts=EXPERTS),
    PolicySpec(
        "combine-weights", ".lru:Lru", randomised=True, baseline=True, sized=False, experts=EXPERTS, weighs_experts=True
    ),
)
