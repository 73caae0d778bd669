"""Classic online problems as `Game`s, each with its classic algorithms, and the code that plays any game."""

from typing import TYPE_CHECKING

from oag.util.lazy import on_demand

_FILES = {
    "k_server": ["KServer", "DoubleCoverage"],
    "list_update": ["ListUpdate", "MoveToFront", "Bit"],
    "makespan": ["Makespan", "Graham"],
    "adwords": ["AdWords", "Msvv"],
    "keep_alive": ["KeepAlive", "BreakEven", "Karlin"],
}

if TYPE_CHECKING:
    from oag.games.adwords import AdWords as AdWords
    from oag.games.adwords import Msvv as Msvv
    from oag.games.k_server import DoubleCoverage as DoubleCoverage
    from oag.games.k_server import KServer as KServer
    from oag.games.keep_alive import BreakEven as BreakEven
    from oag.games.keep_alive import Karlin as Karlin
    from oag.games.keep_alive import KeepAlive as KeepAlive
    from oag.games.list_update import Bit as Bit
    from oag.games.list_update import ListUpdate as ListUpdate
    from oag.games.list_update import MoveToFront as MoveToFront
    from oag.games.makespan import Graham as Graham
    from oag.games.makespan import Makespan as Makespan
else:
    _HOMES = {name: f"{__name__}.{file}" for file, names in _FILES.items() for name in names}
    __all__ = list(_HOMES)
    __getattr__ = on_demand(__name__, _HOMES)
