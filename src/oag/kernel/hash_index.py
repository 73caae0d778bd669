"""Finding numbered slots by a 64-bit hash."""

from oag.kernel import native
from oag.kernel.arrays import grown, ints, longs

MASK = 0xFFFFFFFFFFFFFFFF
GOLDEN = 0x9E3779B97F4A7C15


class HashIndex:
    """A hash table from 64-bit hashes to numbered slots, in flat arrays.

    The slots in one bucket form a chain: `first(key_hash)`, then `chain[slot]`, until -1. `hashes[slot]` is a slot's
    hash, and `spread` is the number of buckets for each slot. The table grows by linear hashing (Litwin, 1980): each
    new bucket splits one old one, so nothing is rehashed all at once.
    """

    def __init__(self, buckets_per_slot: int) -> None:
        self.spread = buckets_per_slot
        self.hashes = longs()
        self.chain = ints()
        self.heads = ints(1, -1)
        self.buckets = 1
        self.mask = 0

    def bucket(self, key_hash: int) -> int:
        """Return the index of the bucket that a hash belongs in."""
        # After one round, the bits that the mask keeps would still cluster for hashes that count up.
        mixed = ((key_hash & MASK) * GOLDEN) & MASK
        bucket = ((((mixed ^ (mixed >> 32)) * GOLDEN) & MASK) >> 32) & self.mask
        return bucket if bucket < self.buckets else bucket & (self.mask >> 1)

    def first(self, key_hash: int) -> int:
        """Return the first slot in this hash's bucket, which may have another hash, or -1 if the bucket is empty."""
        return self.heads[self.bucket(key_hash)]

    def prefetch(self, key_hash: int) -> None:
        """Start fetching this hash's bucket from memory, ahead of a lookup."""
        native.prefetch(self.heads[self.bucket(key_hash)])

    def find(self, key_hash: int) -> int:
        """Return the first slot that has exactly this hash, or -1 if there is none."""
        slot = self.first(key_hash)
        while slot >= 0 and self.hashes[slot] != key_hash:
            slot = self.chain[slot]
        return slot

    def link(self, slot: int, key_hash: int) -> None:
        """Add a slot to the index under this hash. The slot must not be in the index already."""
        bucket = self.bucket(key_hash)
        self.hashes[slot] = key_hash
        self.chain[slot] = self.heads[bucket]
        self.heads[bucket] = slot

    def unlink(self, slot: int) -> None:
        """Remove a slot from the index. The slot must be in it."""
        bucket = self.bucket(self.hashes[slot])
        before = self.heads[bucket]
        if before == slot:
            self.heads[bucket] = self.chain[slot]
        else:
            while self.chain[before] != slot:
                before = self.chain[before]
            self.chain[before] = self.chain[slot]

    def rehash(self, slot: int, key_hash: int) -> None:
        """Move a slot that is in the index to a new hash. Do nothing if its hash is the same."""
        if key_hash != self.hashes[slot]:
            self.unlink(slot)
            self.link(slot, key_hash)

    def grow(self, slots: int) -> None:
        """Make room for slots numbered below `slots`, and add buckets in proportion by splitting old ones."""
        self.hashes = grown(self.hashes, slots)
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
                self.link(slot, self.hashes[slot])
                slot = following
