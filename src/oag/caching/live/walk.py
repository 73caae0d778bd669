"""Iterating over a live cache a little at a time, while it goes on changing."""

from collections.abc import Callable
from typing import Any

from oag.caching.live.key_table import ABSENT, KeyTable

STRIDE = 512


class Walk:
    """An iteration over a table's items as they were when it began, at the timer's time `began`.

    The cache calls `keep` before it changes a page, so that the walk can save the old item. `deadline(page)` is when a
    page's value expires.
    """

    def __init__(self, table: KeyTable, deadline: Callable[[int], float], began: float) -> None:
        self._table, self._deadline, self._began = table, deadline, began
        self._place, self._stop = 0, len(table)
        self._kept: dict[int, tuple[object, object] | None] = {}

    @property
    def is_over(self) -> bool:
        """Whether the walk has passed every page."""
        return self._place >= self._stop

    def _item(self, page: int) -> tuple[object, object] | None:
        """Return a page's key and value, or None if it has no value or that had expired when the walk began."""
        if self._table.values[page] is ABSENT or self._deadline(page) <= self._began:
            return None
        return self._table.keys[page], self._table.values[page]

    def keep(self, page: int) -> bool:
        """Save a page's item before it changes, if the walk has yet to reach it. Return False if the walk is over."""
        if self._place <= page < self._stop and page not in self._kept:
            self._kept[page] = self._item(page)
        return not self.is_over

    def stride(self) -> list[tuple[Any, Any]]:
        """Advance by up to `STRIDE` pages, and return their items, which may be none. The cache's lock must be held."""
        pages = range(self._place, min(self._place + STRIDE, self._stop))
        kept, values = self._kept, self._table.values
        held = [page for page in pages if values[page] is not ABSENT or page in kept]
        items = [kept.pop(page) if page in kept else self._item(page) for page in held]
        self._place = pages.stop
        return [item for item in items if item is not None]
