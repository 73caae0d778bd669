"""How a program that tests for a key with `in` or `peek` goes on from there.

Such a program makes other calls when it finds the key than when it does not. Where only one of the cache and its
reference holds a key, the reference must be shown the calls that the program would have made on it. Those are taken to
be the ones that the program made the last time.
"""


class Habits:
    def __init__(self) -> None:
        # After the last test that failed, whether it stored the key, and whether it then read it back.
        self.stores = self.reads_back = False
        # After the last that succeeded, whether it read the key.
        self.reads = True
        # The page whose lookup would follow from the last test, whether that test failed, and whether the reference
        # is not to see that lookup.
        self.page = -1
        self.has_failed = self.hides_lookup = False

    def found(self, page: int, reference_loaded: bool) -> None:
        self.page, self.has_failed, self.reads = page, False, False
        self.hides_lookup = reference_loaded and not self.reads_back

    def stored(self, page: int, reference_had_it: bool) -> None:
        self.page, self.has_failed, self.stores, self.reads_back = page, True, True, False
        self.hides_lookup = reference_had_it

    def looked_up(self) -> bool:
        """The expected lookup has come. Say whether to hide it from the reference."""
        self.page = -1
        if self.has_failed:
            self.reads_back = True
        else:
            self.reads = True
        return self.hides_lookup
