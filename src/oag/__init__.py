"""Online algorithms with unreliable guidance: put a predictor safely into online decisions."""

from typing import TYPE_CHECKING

from oag.util.former_homes import keep_former_homes
from oag.util.lazy import on_demand
from oag.util.version import VERSION

__version__ = VERSION

keep_former_homes()

_HOMES = {
    "File": "oag.io.file",
    "Game": "oag.model.game",
    "GuidedCache": "oag.caching.live.mapping",
    "InputError": "oag.util.errors",
    "Interrupted": "oag.evaluate.comparison",
    "Lease": "oag.prefixes.live",
    "Matcher": "oag.matching.matcher",
    "OnlineAlgorithm": "oag.model.algorithm",
    "Placer": "oag.mts.placer",
    "PrefixCache": "oag.prefixes.live",
    "Results": "oag.evaluate.results",
    "audit": "oag.evaluate.audit",
    "best_trust": "oag.evaluate.bounds",
    "bounds": "oag.evaluate.bounds",
    "cached": "oag.caching.memoize.decorator",
    "caching": "oag.caching",
    "compare": "oag.games.problem",
    "compare_cache": "oag.caching.compare",
    "compare_match": "oag.matching.compare",
    "compare_mts": "oag.mts.compare",
    "demo": "oag.evaluate.demo",
    "dtb": "oag.model.compiler",
    "games": "oag.games",
    "inspect": "oag.io.inspection",
    "matching": "oag.matching",
    "mts": "oag.mts",
    "plot": "oag.report.plots",
    "print_results": "oag.report.terminal",
    "worst_case": "oag.games.worst.search",
    "write_report": "oag.report.page",
}

if TYPE_CHECKING:
    from oag import caching as caching
    from oag import games as games
    from oag import matching as matching
    from oag import mts as mts
    from oag.caching.compare import compare_cache as compare_cache
    from oag.caching.live.mapping import GuidedCache as GuidedCache
    from oag.caching.memoize.decorator import cached as cached
    from oag.evaluate.audit import audit as audit
    from oag.evaluate.bounds import best_trust as best_trust
    from oag.evaluate.bounds import bounds as bounds
    from oag.evaluate.comparison import Interrupted as Interrupted
    from oag.evaluate.demo import demo as demo
    from oag.evaluate.results import Results as Results
    from oag.games.problem import compare as compare
    from oag.games.worst.search import worst_case as worst_case
    from oag.io.file import File as File
    from oag.io.inspection import inspect as inspect
    from oag.matching.compare import compare_match as compare_match
    from oag.matching.matcher import Matcher as Matcher
    from oag.model.algorithm import OnlineAlgorithm as OnlineAlgorithm
    from oag.model.compiler import dtb as dtb
    from oag.model.game import Game as Game
    from oag.mts.compare import compare_mts as compare_mts
    from oag.mts.placer import Placer as Placer
    from oag.prefixes.live import Lease as Lease
    from oag.prefixes.live import PrefixCache as PrefixCache
    from oag.report.page import write_report as write_report
    from oag.report.plots import plot as plot
    from oag.report.terminal import print_results as print_results
    from oag.util.errors import InputError as InputError
else:
    __all__ = list(_HOMES)
    __getattr__ = on_demand(__name__, _HOMES)

    def __dir__() -> list[str]:
        return __all__
