"""A live cache's keys and values by page number."""

from oag.kernel.arrays import flags, grown
from oag.kernel.hash_index import HashIndex

ABSENT: object = object()
# Page 0 is never cached, and stands for any key that has no page.
NOBODY = 0


class KeyTable:
    """A page keeps its key only while it has a value. After that it is known by the key's hash alone, for as long as
    a policy remembers it.

    Keys are found through a `HashIndex` and not a dict, which would have to hash a key again to let it go: that is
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
        return len(self.keys)

    def name(self, number: int) -> object:
        return self.keys[number]

    def find(self, name: object) -> int:
        try:
            return self.search(name, hash(name)) or -1
        except TypeError:
            return -1

    def search(self, key: object, code: int) -> int:
        """The key's page, or else one that is known by the same hash, or else `NOBODY`."""
        page, nameless = self.index.first(code), NOBODY
        while page >= 0:
            if self.index.codes[page] == code:
                held = self.keys[page]
                if held is self.absent:
                    nameless = page
                elif held is key or is_equal(held, key):
                    return page
            page = self.index.chain[page]
        return nameless

    def search_quietly(self, key: object, code: int) -> int:
        """The same, or -1 if that might run Python code."""
        page, nameless = self.index.first(code), NOBODY
        while page >= 0:
            if self.index.codes[page] == code:
                held = self.keys[page]
                if held is not self.absent:
                    is_simple = type(key) is type(held) and (type(key) is int or type(key) is str)
                    return page if held is key or (is_simple and held == key) else -1
                nameless = page
            page = self.index.chain[page]
        return nameless

    def claim(self, code: int) -> int:
        """A free page, of which there must be one."""
        page = self.free
        self.free = self.index.chain[page]
        self.index.link(page, code)
        self.in_use[page] = 1
        return page

    def release(self, page: int) -> None:
        self.index.unlink(page)
        self.in_use[page] = 0
        self.index.chain[page] = self.free
        self.free = page

    def grow(self, pages: int) -> None:
        before = len(self.keys)
        self.index.grow(pages)
        self.in_use = grown(self.in_use, pages)
        self.values += [ABSENT] * (pages - before)
        self.keys += [ABSENT] * (pages - before)
        for page in range(pages - 1, before - 1, -1):
            self.index.chain[page] = self.free
            self.free = page


def is_equal(held: object, key: object) -> bool:
    # The key of a cached function's call is a new tuple each time, most often of one argument.
    if type(held) is tuple and type(key) is tuple:
        ours: tuple[object, ...] = held
        theirs: tuple[object, ...] = key
        if len(ours) == 1 and len(theirs) == 1:
            return bool(ours[0] is theirs[0] or ours[0] == theirs[0])
    return bool(held == key)
