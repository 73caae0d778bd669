"""Online algorithms with unreliable guidance: put a predictor safely into online decisions."""

from typing import TYPE_CHECKING

from oag.core.lazy import on_demand
from oag.core.version import VERSION

__version__ = VERSION

_HOMES = {
    "File": "oag.io.file",
    "Game": "oag.core.game",
    "GuidedCache": "oag.caching.live.mapping",
    "InputError": "oag.core.errors",
    "Interrupted": "oag.evaluate.comparison",
    "Matcher": "oag.matching.matcher",
    "OnlineAlgorithm": "oag.core.algorithm",
    "Placer": "oag.mts.placer",
    "Results": "oag.evaluate.results",
    "audit": "oag.evaluate.audit",
    "best_trust": "oag.evaluate.bounds",
    "bounds": "oag.evaluate.bounds",
    "cached": "oag.caching.live.decorator",
    "caching": "oag.caching",
    "compare": "oag.api.common",
    "compare_cache": "oag.api.cache",
    "compare_match": "oag.api.match",
    "compare_mts": "oag.api.mts",
    "demo": "oag.api.demo",
    "dtb": "oag.core.compiler",
    "inspect": "oag.api.inspection",
    "matching": "oag.matching",
    "mts": "oag.mts",
    "plot": "oag.report.plots",
    "print_results": "oag.report.terminal",
    "write_report": "oag.report.page",
}

if TYPE_CHECKING:
    from oag import caching as caching
    from oag import matching as matching
    from oag import mts as mts
    from oag.api.cache import compare_cache as compare_cache
    from oag.api.common import compare as compare
    from oag.api.demo import demo as demo
    from oag.api.inspection import inspect as inspect
    from oag.api.match import compare_match as compare_match
    from oag.api.mts import compare_mts as compare_mts
    from oag.caching.live.decorator import cached as cached
    from oag.caching.live.mapping import GuidedCache as GuidedCache
    from oag.core.algorithm import OnlineAlgorithm as OnlineAlgorithm
    from oag.core.compiler import dtb as dtb
    from oag.core.errors import InputError as InputError
    from oag.core.game import Game as Game
    from oag.evaluate.audit import audit as audit
    from oag.evaluate.bounds import best_trust as best_trust
    from oag.evaluate.bounds import bounds as bounds
    from oag.evaluate.comparison import Interrupted as Interrupted
    from oag.evaluate.results import Results as Results
    from oag.io.file import File as File
    from oag.matching.matcher import Matcher as Matcher
    from oag.mts.placer import Placer as Placer
    from oag.report.page import write_report as write_report
    from oag.report.plots import plot as plot
    from oag.report.terminal import print_results as print_results
else:
    __all__ = list(_HOMES)
    __getattr__ = on_demand(__name__, _HOMES)

    def __dir__() -> list[str]:
        return __all__
