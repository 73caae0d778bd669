"""A live cache's keys and values by page number."""

from oag.kernel.arrays import Ints, flags, grown
from oag.kernel.hash_index import HashIndex

ABSENT: object = object()
# Page 0 is never cached, and stands for any key that has no page.
NOBODY = 0


class KeyTable:
    """Maps keys to page numbers, and holds each page's key and value.

    A page keeps its key only while it has a value. After that it is known by the key's hash alone, for as long as a
    policy remembers it.

    Keys are found through a `HashIndex` and not a dict, which would have to hash a key again to remove it: that is
    slower, and runs users' code on a key that may have changed.
    """

    def __init__(self) -> None:
        self.absent = ABSENT
        self.keys: list[object] = [None]
        self.values: list[object] = [ABSENT]
        self.index = HashIndex(2)
        self.index.grow(1)
        self.in_use = flags(1)
        # The free pages are chained through the index too.
        self.free = -1

    def __len__(self) -> int:
        """Return the number of pages, including free ones and page 0."""
        return len(self.keys)

    def name(self, number: int) -> object:
        """Return the key of a page, or `ABSENT` if the page no longer has one."""
        return self.keys[number]

    def find(self, name: object) -> int:
        """Return the page of the key `name`, as `search` finds it, or -1 if there is none or the key is unhashable."""
        try:
            return self.search(name, hash(name)) or -1
        except TypeError:
            return -1

    def search(self, key: object, key_hash: int) -> int:
        """Return a key's page, or else a page with the same hash that has lost its key, or else `NOBODY` (0)."""
        page, keyless = self.index.first(key_hash), NOBODY
        while page >= 0:
            if self.index.hashes[page] == key_hash:
                held = self.keys[page]
                if held is self.absent:
                    keyless = page
                elif held is key or is_equal(held, key):
                    return page
            page = self.index.chain[page]
        return keyless

    def search_quietly(self, key: object, key_hash: int) -> int:
        """Find a key's page as `search` does, but never run Python code, so that no lock is needed.

        Return -1 if the answer would need a comparison of keys that might run Python code.
        """
        page, keyless = self.index.first(key_hash), NOBODY
        while page >= 0:
            if self.index.hashes[page] == key_hash:
                held = self.keys[page]
                if held is not self.absent:
                    return page if held is key or is_plainly_equal(held, key) else -1
                keyless = page
            page = self.index.chain[page]
        return keyless

    def claim(self, key_hash: int) -> int:
        """Take a page off the free list, index it under `key_hash`, and return it. There must be a free page."""
        page = self.free
        self.free = self.index.chain[page]
        self.index.link(page, key_hash)
        self.in_use[page] = 1
        return page

    def release(self, page: int) -> None:
        """Remove a page from the index, and put it on the free list."""
        self.index.unlink(page)
        self.in_use[page] = 0
        self.index.chain[page] = self.free
        self.free = page

    def restore(self, index: HashIndex, in_use: Ints, free: int) -> None:
        """Take over a pickled table's index and free list. Its pages stay empty until `restore_item` fills them."""
        self.index, self.in_use, self.free = index, in_use, free
        self.keys += [ABSENT] * (len(in_use) - 1)
        self.values = [ABSENT] * len(self.keys)

    def restore_item(self, page: int, key: object, value: object) -> None:
        """Put a pickled item back on its page, and index it again, since this process may hash the key differently."""
        self.keys[page], self.values[page] = key, value
        self.index.rehash(page, hash(key))

    def grow(self, pages: int) -> None:
        """Enlarge the table to `pages` pages, and put the new ones on the free list."""
        before = len(self.keys)
        self.index.grow(pages)
        self.in_use = grown(self.in_use, pages)
        self.values += [ABSENT] * (pages - before)
        self.keys += [ABSENT] * (pages - before)
        for page in range(pages - 1, before - 1, -1):
            self.index.chain[page] = self.free
            self.free = page


def is_plainly_equal(held: object, key: object) -> bool:
    """Return True if two keys are equal and made only of tuples, ints, strings and identical objects.

    Unlike `==`, this never calls Python. False does not mean that they differ.
    """
    if type(held) is not type(key):
        return False
    if type(key) is not tuple:
        return (type(key) is int or type(key) is str) and held == key
    ours: tuple[object, ...] = held  # type: ignore[assignment]
    theirs: tuple[object, ...] = key
    if len(ours) != len(theirs):
        return False
    for place in range(len(ours)):
        if ours[place] is not theirs[place] and not is_plainly_equal(ours[place], theirs[place]):
            return False
    return True


def is_equal(held: object, key: object) -> bool:
    """Return whether two keys are equal, with a fast path for tuples of one element."""
    # The key of a cached function's call is a new tuple each time, most often of one argument.
    if type(held) is tuple and type(key) is tuple:
        ours: tuple[object, ...] = held
        theirs: tuple[object, ...] = key
        if len(ours) == 1 and len(theirs) == 1:
            return bool(ours[0] is theirs[0] or ours[0] == theirs[0])
    return bool(held == key)
