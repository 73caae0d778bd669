"""What the objects embedded in a service share: a trust that can be read, set or left to the prober."""

from threading import RLock
from typing import Any, NoReturn

from oag.core.assembly import Assembly
from oag.core.desk import Desk
from oag.core.errors import InputError
from oag.core.problem import Guide, Setting
from oag.core.registry import Policy
from oag.core.streams import root_seed
from oag.core.trust import Auto, Trust, parse_trust

CALLER = Guide("caller", "answers")


class Service:
    """A compiled algorithm that takes its guidance from the caller. The request in hand is its request 0."""

    def __init__(self, desk: Desk, policy: Policy, trust: Trust, seed: int | None) -> None:
        self._lock = RLock()
        self._desk = desk
        self._latest: Any = None
        self._assembly = Assembly(desk, Setting(policy, CALLER, parse_trust(trust)), root_seed(seed))

    @property
    def trust(self) -> float:
        """The τ in force. Setting a number fixes it, and ends auto trust."""
        return self._assembly.trust

    @trust.setter
    def trust(self, trust: float) -> None:
        fixed = parse_trust(trust)
        if isinstance(fixed, Auto):
            raise InputError("auto trust needs every request from the first, so ask for it in the constructor")
        with self._lock:
            self._assembly.fix_trust(fixed)

    @property
    def trust_history(self) -> list[tuple[int, float]]:
        """Auto trust's latest moves, as (requests so far, new τ). Empty under a fixed trust."""
        with self._lock:
            return self._assembly.history

    def _serve(self, request: Any, guidance: Any) -> Any:
        desk = self._desk
        checked, advised = desk.check(request), desk.answers.find(guidance)
        with self._lock:
            desk.load(checked)
            desk.guidance[0] = advised
            player = self._assembly.player
            player.play(0, 1, 0.0)
            self._latest = desk.answers.name(player.answer)
            return self._latest

    def __reduce__(self) -> NoReturn:
        raise TypeError(f"a {type(self).__name__} cannot be pickled or copied")
