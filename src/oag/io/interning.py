"""Numbers a stream of 64-bit ids 0, 1, 2, ... in order of first appearance.

Arrow can do this, but only with the whole column in memory and several times the memory per distinct id.
"""

from oag.kernel import native
from oag.kernel.arrays import Ints, grown, ints, longs

MASK = 0xFFFFFFFFFFFFFFFF
GOLDEN = 0x9E3779B97F4A7C15
BLOCK = 256


class Interner:
    """A hash table that gives each distinct 64-bit id the next free number, starting from 0.

    It uses open addressing and is at most half full. `slots` holds the numbers, with -1 for an empty slot.
    `ids[number]` is the id, as a signed integer, and `count` is how many distinct ids have been seen.
    """

    def __init__(self) -> None:
        self.count = 0
        self.bits = 10
        self.slots = ints(1 << self.bits, -1)
        self.ids = longs(1 << (self.bits - 1))
        # For the current block of ids: each id's home slot, and the positions of the ids that were not found there.
        self.homes, self.strays = longs(BLOCK), longs(BLOCK)

    def number(self, ids: Ints, numbers: Ints) -> None:
        """Write the number of each of `ids` into `numbers`, giving a new number to an id not seen before.

        Finding an id takes two fetches from memory, the second of which depends on the first. So a block of ids goes
        through each step together, and no step before the last has a branch to mispredict.
        """
        homes, strays = self.homes, self.strays
        start = 0
        while start < len(ids):
            if self.count + BLOCK > len(self.ids):
                self.enlarge()
            slots, known = self.slots, self.ids
            length, missed = min(BLOCK, len(ids) - start), 0
            for place in range(length):
                homes[place] = self.home(ids[start + place])
                native.prefetch(slots[homes[place]])
            for place in range(length):
                number = numbers[start + place] = slots[homes[place]]
                native.prefetch(known[max(number, 0)])
            for place in range(length):
                number = numbers[start + place]
                strays[missed] = place
                missed += (number < 0) | (known[max(number, 0)] != ids[start + place])
            for stray in range(missed):
                place = strays[stray]
                numbers[start + place] = self.probe(ids[start + place], homes[place])
            start += length

    def probe(self, key: int, slot: int) -> int:
        """Return the number of the id `key`, searching linearly from its home `slot`. Insert the id if it is new."""
        number = self.slots[slot]
        while number >= 0 and self.ids[number] != key:
            slot = (slot + 1) & (len(self.slots) - 1)
            number = self.slots[slot]
        if number < 0:
            number = self.slots[slot] = self.count
            self.ids[number] = key
            self.count += 1
        return number

    def home(self, key: int) -> int:
        """Hash the id `key` to its home slot, which is the first slot to look in."""
        mixed = ((key & MASK) * GOLDEN) & MASK
        return (((mixed ^ (mixed >> 32)) * GOLDEN) & MASK) >> (64 - self.bits)

    def enlarge(self) -> None:
        """Grow the hash table and reinsert every id. The ids keep their numbers."""
        # A small table grows fourfold, which halves the work of growing and leaves fewer collisions.
        self.bits += 2 if self.bits < 22 else 1
        self.slots = ints(1 << self.bits, -1)
        self.ids = grown(self.ids, 1 << (self.bits - 1))
        for number in range(self.count):
            native.prefetch(self.slots[self.home(self.ids[min(number + 16, self.count - 1)])])
            slot = self.home(self.ids[number])
            while self.slots[slot] >= 0:
                slot = (slot + 1) & (len(self.slots) - 1)
            self.slots[slot] = number
