"""A value on its way into a live cache."""

# Why a value is stored: the program has not said, or it loaded the value for a request that the reference would have
# missed too, or for one that the reference served.
UNSTATED = 0
BOTH_MISSED = 1
ONLY_WE_MISSED = 2


class Write:
    """`code` is the key's hash. The value `ABSENT` is a deletion, and a negative `cost` is not known."""

    key: object
    code: int
    value: object
    size: int
    lifetime: float
    cost: float
    cause: int
    # Whether the program gave the cost itself, so that it is no timing to be doubted.
    is_stated: bool

    def fill(self, key: object, code: int, value: object, size: int, lifetime: float, cost: float) -> "Write":
        # Not a constructor, whose arguments would be Python objects even when compiled.
        self.key, self.code, self.value, self.size, self.lifetime = key, code, value, size, lifetime
        self.cost, self.cause, self.is_stated = cost, UNSTATED, False
        return self
