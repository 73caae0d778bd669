"""The algorithms for metrical task systems, one to a file."""

from oag.wiring.registry import PolicyRegistry, PolicySpec

POLICIES = PolicyRegistry(
    __name__,
    PolicySpec("saturation", ".saturation:Saturation", randomised=True),
    PolicySpec("work-function", ".work_function:WorkFunction"),
    PolicySpec("greedy", ".threshold:Threshold"),
    PolicySpec("stay", ".threshold:Stay"),
    PolicySpec("threshold:0.25", ".threshold:Threshold", parameter=0.25),
)
