"""Interprets logs of a cache-aside cache, which its application fills: a read that missed is followed by a write.

The log is replayed in a cache with room for everything. Where that cache misses, so did the real one, and the write
that follows is part of the same request. Where it hits, a smaller cache that missed would have been refilled.
"""

from oag.caching.core import kinds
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
    """Simulates a cache of unlimited size over a log, to merge each miss with the write that fills it.

    It rewrites the rows' `kinds`, `lifetimes` and `sizes` in place. `found` says for each row whether the log shows
    that a read found a value. `found` and `sizes` may be empty.
    """

    def __init__(self, keys: int, row_kinds: Ints, found: Ints, times: Floats, lifetimes: Floats, sizes: Ints) -> None:
        self.kinds, self.found, self.times, self.lifetimes, self.sizes = row_kinds, found, times, lifetimes, sizes
        self.states = flags(keys)
        # For each key: when it expires, and the lifetime that it was last given.
        self.deadlines, self.last_lifetimes = floats(keys, NEVER), floats(keys, NEVER)
        # The misses that a write fills, those that none does, and the keys that were taken to be there all along.
        self.filled = self.unfilled = self.presumed = 0

    def follow(self, pages: Ints, following: Ints) -> None:
        """Apply every row of the log in order, tracking each key's state and rewriting the row as needed.

        `pages` has each row's key, and `following` has the next row with the same key.
        """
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
        """Classify the read in `row` as a hit, a miss that a write fills, or a read of a key that does not exist.

        `later` is the next row with the same key. A filled miss takes its size and expiry time from that write, and a
        miss that is not filled becomes `ABSENT`. If the log does not show what reads found, a key whose first row is a
        read with no write next is presumed to have been cached all along.
        """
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
        """Turn the write in `row` into a plain `WRITE`, or into `IGNORE` if it is not to be replayed.

        It is ignored if it only fills the miss before it, or if its condition fails: `ADD` needs a missing key, and
        `REPLACE` and `MODIFY` need a cached one. `MODIFY` keeps the key's expiry time.
        """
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
        """Set the state of `page`, and restart its lifetime from the time and the lifetime in `row`."""
        self.states[page] = state
        self.deadlines[page], self.last_lifetimes[page] = self.times[row] + self.lifetimes[row], self.lifetimes[row]
