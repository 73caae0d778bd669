"""The library call behind `oag demo`."""

from typing import Unpack

from oag.api.cache import compare_cache
from oag.api.match import compare_match
from oag.api.mts import compare_mts
from oag.api.options import Options
from oag.caching.generators import mixed
from oag.core.version import is_compiled
from oag.evaluate.results import Results
from oag.matching.generators import skewed
from oag.mts.generators import daily


def demo(**options: Unpack[Options]) -> list[Results]:
    """All three problems on generated inputs, each with a predictor that a real service could have."""
    # Plain Python is tens of times slower.
    scale = 10 if is_compiled() else 1
    options = {"runs": 5 if is_compiled() else 2, **options}

    def guided(guide: object, policy: str, trust: str) -> Options:
        return {"guide": guide, "policy": policy, "trust": trust, "beta": (0, 1), **options}

    market = 200 * scale, 200 * scale, 4
    return [
        compare_cache(
            mixed(500 * scale, 6000 * scale), 50 * scale, **guided("learned,oracle", "lru,s3fifo,s3fifo-dtb", "1,auto")
        ),
        compare_match(
            skewed(*market, skew=0.6, seed=1),
            **guided([{"history": skewed(*market, skew=0.6, seed=2)}, "oracle"], "ranking,ranking-dtb", "0.5,1"),
        ),
        compare_mts(
            daily(5, 240 * scale),
            switch_cost=100,
            **guided(
                [{"forecast": daily(5, 240 * scale, noise=0)}, "oracle"], "work-function,work-function-dtb", "1,auto"
            ),
        ),
    ]
