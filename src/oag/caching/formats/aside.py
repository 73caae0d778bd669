"""Logs of a cache that its application fills: a read that missed is followed by a write.

The log is followed in a cache with room for everything. Where that misses, so did the real one, and the write that
follows is part of the same request. Where it hits, a smaller cache that missed would have been refilled.
"""

from oag.caching import kinds
from oag.kernel.arrays import Floats, Ints, flags, floats

ABSENT = kinds.ABSENT
READ = kinds.READ
WRITE = kinds.WRITE
DELETE = kinds.DELETE
RENEW = kinds.RENEW
IGNORE = kinds.IGNORE
ADD = kinds.ADD
MODIFY = kinds.MODIFY
# What is known of a key. One that is `FILLING` has been read, and its write is to come.
UNSEEN = 0
MISSING = 1
FILLING = 2
HELD = 3
NEVER = float("inf")
# A write that comes more rows than this after the read is left where it is.
LONGEST_FILL = 1000


class Unbounded:
    """Rewrites the rows' `kinds`, `lifetimes` and `sizes`. `found` and `sizes` may be empty."""

    def __init__(self, keys: int, row_kinds: Ints, found: Ints, times: Floats, lifetimes: Floats, sizes: Ints) -> None:
        self.kinds, self.found, self.times, self.lifetimes, self.sizes = row_kinds, found, times, lifetimes, sizes
        self.states = flags(keys)
        # For each key: when it expires, and the lifetime that it was last given.
        self.deadlines, self.last_lifetimes = floats(keys, NEVER), floats(keys, NEVER)
        # The misses that a write fills, those that none does, and the keys that were taken to be there all along.
        self.filled = self.unfilled = self.presumed = 0

    def follow(self, pages: Ints, following: Ints) -> None:
        """`following` has the next row of each row's key."""
        for row in range(len(pages)):
            page, kind = pages[row], self.kinds[row]
            if self.states[page] == HELD and self.deadlines[page] <= self.times[row]:
                self.states[page] = MISSING
            if kind <= READ:
                self.read(row, page, following[row])
            elif kind == DELETE:
                self.states[page] = MISSING
            elif kind == RENEW:
                self.store(row, page, self.states[page])
            elif kind == WRITE or kind > IGNORE:
                self.write(row, page, kind)

    def read(self, row: int, page: int, later: int) -> None:
        is_written = later < len(self.kinds) and self.kinds[later] in (WRITE, ADD)
        is_told = len(self.found) > 0
        if self.states[page] != HELD and (
            self.found[row] if is_told else self.states[page] == UNSEEN and not is_written
        ):
            self.presumed += not is_told
            self.states[page], self.deadlines[page] = HELD, self.times[row] + self.last_lifetimes[page]
        is_miss = self.states[page] != HELD or (is_told and not self.found[row])
        self.filled += is_miss and is_written
        self.kinds[row] = READ
        if is_miss and is_written and later - row <= LONGEST_FILL:
            self.states[page] = FILLING
            self.lifetimes[row] = self.lifetimes[later] + (self.times[later] - self.times[row])
            if len(self.sizes) > 0:
                self.sizes[row] = self.sizes[later]
        elif self.states[page] != HELD:
            self.kinds[row], self.states[page] = ABSENT, MISSING
            self.unfilled += not is_written
        elif self.lifetimes[row] == NEVER:
            self.lifetimes[row] = self.last_lifetimes[page]

    def write(self, row: int, page: int, kind: int) -> None:
        state = self.states[page]
        if kind != WRITE and (state == HELD) == (kind == ADD):
            self.kinds[row] = IGNORE
        elif kind == MODIFY:
            self.kinds[row], self.lifetimes[row] = WRITE, self.deadlines[page] - self.times[row]
            if len(self.sizes) > 0:
                # The row's size is that of the change.
                self.sizes[row] = -1
        else:
            self.kinds[row] = IGNORE if state == FILLING else WRITE
            self.store(row, page, HELD)

    def store(self, row: int, page: int, state: int) -> None:
        self.states[page] = state
        self.deadlines[page], self.last_lifetimes[page] = self.times[row] + self.lifetimes[row], self.lifetimes[row]
