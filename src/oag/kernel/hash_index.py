"""Finding numbered slots by a 64-bit code."""

from oag.kernel import native
from oag.kernel.arrays import grown, ints, longs

MASK = 0xFFFFFFFFFFFFFFFF
GOLDEN = 0x9E3779B97F4A7C15


class HashIndex:
    """Chains of the slots whose `codes` fall into one bucket: `first(code)`, then `chain[slot]`, until -1.

    It grows by linear hashing (Litwin, 1980): each new bucket splits one old one, so nothing is rehashed all at once.
    """

    def __init__(self, buckets_per_slot: int) -> None:
        self.spread = buckets_per_slot
        self.codes = longs()
        self.chain = ints()
        self.heads = ints(1, -1)
        self.buckets = 1
        self.mask = 0

    def bucket(self, code: int) -> int:
        # After one round, the bits that the mask keeps would still cluster for codes that count up.
        mixed = ((code & MASK) * GOLDEN) & MASK
        bucket = ((((mixed ^ (mixed >> 32)) * GOLDEN) & MASK) >> 32) & self.mask
        return bucket if bucket < self.buckets else bucket & (self.mask >> 1)

    def first(self, code: int) -> int:
        return self.heads[self.bucket(code)]

    def expect(self, code: int) -> None:
        native.prefetch(self.heads[self.bucket(code)])

    def find(self, code: int) -> int:
        slot = self.first(code)
        while slot >= 0 and self.codes[slot] != code:
            slot = self.chain[slot]
        return slot

    def link(self, slot: int, code: int) -> None:
        bucket = self.bucket(code)
        self.codes[slot] = code
        self.chain[slot] = self.heads[bucket]
        self.heads[bucket] = slot

    def unlink(self, slot: int) -> None:
        bucket = self.bucket(self.codes[slot])
        before = self.heads[bucket]
        if before == slot:
            self.heads[bucket] = self.chain[slot]
        else:
            while self.chain[before] != slot:
                before = self.chain[before]
            self.chain[before] = self.chain[slot]

    def recode(self, slot: int, code: int) -> None:
        if code != self.codes[slot]:
            self.unlink(slot)
            self.link(slot, code)

    def grow(self, slots: int) -> None:
        self.codes = grown(self.codes, slots)
        self.chain = grown(self.chain, slots)
        self.heads = grown(self.heads, self.spread * slots, -1)
        while self.buckets < len(self.heads):
            if self.buckets > self.mask:
                self.mask = 2 * self.mask + 1
            parent = self.buckets & (self.mask >> 1)
            slot, self.heads[parent] = self.heads[parent], -1
            self.buckets += 1
            while slot >= 0:
                following = self.chain[slot]
                self.link(slot, self.codes[slot])
                slot = following
