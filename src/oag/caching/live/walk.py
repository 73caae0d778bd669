"""Iterating over a live cache a little at a time, while it goes on changing."""

import math
import weakref
from typing import Any

from oag.caching.live.contents import Contents
from oag.caching.live.key_table import ABSENT

STRIDE = 512


class Walk:
    """Gives the items as they were when it began. A page that is about to change ahead of it is set aside first."""

    def __init__(self, contents: Contents) -> None:
        self._contents = contents
        self._began = contents.engine.expiry.now if contents.engine.expiry else -math.inf
        self._place, self._stop = 0, len(contents.table)
        self._kept: dict[int, tuple[object, object] | None] = {}
        contents.walks = [*(each for each in contents.walks if each() is not None), weakref.ref(self)]

    @property
    def is_over(self) -> bool:
        return self._place >= self._stop

    def _item(self, page: int) -> tuple[object, object] | None:
        table, expiry = self._contents.table, self._contents.engine.expiry
        if table.values[page] is ABSENT or (expiry is not None and expiry.ours.times[page] <= self._began):
            return None
        return table.keys[page], table.values[page]

    def keep(self, page: int) -> bool:
        """Say whether it wants to hear of further changes."""
        if self._place <= page < self._stop and page not in self._kept:
            self._kept[page] = self._item(page)
        return not self.is_over

    def stride(self) -> list[tuple[Any, Any]]:
        """With the lock held: the next few items."""
        pages = range(self._place, min(self._place + STRIDE, self._stop))
        kept, values = self._kept, self._contents.table.values
        held = [page for page in pages if values[page] is not ABSENT or page in kept]
        items = [kept.pop(page) if page in kept else self._item(page) for page in held]
        self._place = pages.stop
        return [item for item in items if item is not None]
