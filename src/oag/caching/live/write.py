"""A value on its way into a live cache."""

# Why a value is stored: the program has not said, or it loaded the value for a request that the reference would have
# missed too, or for one that the reference served.
UNSTATED = 0
BOTH_MISSED = 1
ONLY_WE_MISSED = 2


class Write:
    """One store or deletion that is to be applied to a live cache.

    The value `ABSENT` means a deletion. A negative `cost` means that the cost is not known. `cause` is one of the three
    constants above.
    """

    key: object
    key_hash: int
    value: object
    size: int
    lifetime: float
    cost: float
    cause: int
    # Whether the program gave the cost itself, so that it is no timing to be doubted.
    is_stated: bool

    def fill(self, key: object, key_hash: int, value: object, size: int, lifetime: float, cost: float) -> "Write":
        """Set the fields, with no cause and with `is_stated` False, and return this write."""
        # Not a constructor, whose arguments would be Python objects even when compiled.
        self.key, self.key_hash, self.value, self.size, self.lifetime = key, key_hash, value, size, lifetime
        self.cost, self.cause, self.is_stated = cost, UNSTATED, False
        return self
