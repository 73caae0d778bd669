"""Giving a live cache's keys their page numbers, and taking back the numbers that nothing needs any more."""

from oag.caching.algorithms.segmented import Segmented
from oag.caching.live.departures import Departures
from oag.caching.live.engine import Engine
from oag.caching.live.key_table import ABSENT, KeyTable

# The table grows by no more than this many pages in one operation, so that no request pauses for long.
GROWTH_STEP = 8192


class PageAllocator:
    """Hands out a table's free pages. A page that has lost its value is freed once no part of the engine knows it."""

    def __init__(self, table: KeyTable, departures: Departures, sweep_at: int = 0, reclaimed: int = 0) -> None:
        self.table = table
        self.departures = departures
        self.absent = ABSENT
        # The next page that the sweep for idle pages looks at, and how many it has freed in this round.
        self.sweep_at, self.reclaimed = sweep_at, reclaimed
        self.keeps_shadowed_keys = False

    def follow(self, engine: Engine, has_users_guide: bool) -> None:
        """Switch to the engine that decides from now on whether a page is still needed."""
        self.engine = engine
        # A user's guide is asked about the keys of auto trust's shadows too.
        self.keeps_shadowed_keys = has_users_guide and engine.auto_trust is not None

    def claim(self, key_hash: int) -> int:
        """Allocate and return a page for a new key.

        If no page is free, sweep the table for pages that nothing needs any more. Grow the table instead if it is small
        for what the engine holds, or if the last sweep freed few pages.
        """
        while self.table.free < 0:
            pages = len(self.table.keys)
            is_round_over = self.sweep_at >= pages
            if pages < 2 * self.engine.population() + 32 or (is_round_over and 8 * self.reclaimed <= pages):
                self.grow(pages + min(pages // 4 + 16, GROWTH_STEP))
                self.reclaimed = pages
            elif is_round_over:
                self.sweep_at = self.reclaimed = 0
            else:
                self.reclaimed += self.release(self.sweep_at)
                self.sweep_at += 1
        page = self.table.claim(key_hash)
        self.engine.sample_for_shadows(page)
        return page

    def grow(self, pages: int) -> None:
        """Enlarge the engine and the table to `pages` pages."""
        self.engine.grow(pages)
        self.table.grow(pages)

    def release(self, page: int) -> bool:
        """Drop the key of a page that has no value, and free the page unless the engine still remembers it.

        Return True if the page was freed. The key stays if a shadow holds the page and a user's guide may be asked
        about it.
        """
        if not self.table.in_use[page] or self.table.values[page] is not self.absent:
            return False
        key = self.table.keys[page]
        if key is not self.absent and not (self.keeps_shadowed_keys and self.engine.is_shadowed(page)):
            self.departures.hold(key)
            self.table.keys[page] = self.absent
        if self.engine.remembers(page):
            return False
        self.table.release(page)
        return True

    def release_forgotten(self) -> None:
        """Release the pages that the reference has just evicted, and the ghosts that either policy has just dropped.

        These are nearly all the pages that fall idle. `claim` sweeps up the others.
        """
        if self.engine.budget is not None:
            reference = self.engine.budget.reference
            for index in range(reference.evictions):
                self.release(reference.evicted[index])
            self.release_ghost(self.engine.their_ghosts)
        self.release_ghost(self.engine.ghosts)

    def release_ghost(self, ghosts: Segmented | None) -> None:
        """Release the page whose ghost a policy has just forgotten, if there is one."""
        if ghosts is not None and ghosts.forgotten >= 0:
            self.release(ghosts.forgotten)
            ghosts.forgotten = -1
