"""Approximate counts of how often keys are requested, in a few bytes for each cached key."""

from oag.kernel.arrays import flags, grown

MASK = 0xFFFFFFFFFFFFFFFF
GOLDEN = 0x9E3779B97F4A7C15


class FrequencySketch:
    """A count-min sketch, which estimates how often a key has been requested lately.

    Each key has four counters, found from its hash, the `fingerprint`. Counters stop at 15, and all are halved now and
    then so that old requests fade.
    """

    def __init__(self) -> None:
        self.counters = flags(64)
        self.entries = 4
        self.additions = 0

    def ensure_capacity(self, entries: int) -> None:
        """Double the table if it has fewer than 16 counters for each of the cache's `entries`.

        The doubled table starts as two copies of the old one, so that no count is lost.
        """
        self.entries = max(self.entries, entries)
        length = len(self.counters)
        if length < 16 * entries:
            self.counters = grown(self.counters, 2 * length)
            for cell in range(length):
                self.counters[length + cell] = self.counters[cell]

    def counter_index(self, fingerprint: int, row: int) -> int:
        """Return the index of one of a key's four counters, given the key's hash and a `row` from 0 to 3."""
        # All four lie in one block of 64, and so in one line of the processor's cache.
        mixed = ((fingerprint & MASK) * GOLDEN) & MASK
        mixed = ((mixed ^ (mixed >> 32)) * GOLDEN) & MASK
        block = ((mixed >> 16) << 6) & (len(self.counters) - 1)
        return block + 16 * row + ((mixed >> (48 + 4 * row)) & 15)

    def frequency(self, fingerprint: int) -> int:
        """Return the estimated number of recent requests for the key with this hash, from 0 to 15."""
        least = 15
        for row in range(4):
            least = min(least, self.counters[self.counter_index(fingerprint, row)])
        return least

    def add(self, fingerprint: int) -> None:
        """Count one request for the key with this hash. Halve all counters when `additions` reaches 10 per entry."""
        grew = False
        for row in range(4):
            cell = self.counter_index(fingerprint, row)
            if self.counters[cell] < 15:
                self.counters[cell] += 1
                grew = True
        self.additions += grew
        if self.additions >= 10 * self.entries:
            self.additions //= 2
            for cell in range(len(self.counters)):
                self.counters[cell] >>= 1
