"""What a row of a trace does."""

# A read of a key that does not exist: it misses in every cache, and is not filled.
ABSENT = -2
# A read that misses is filled, and a probe is not. A warm read is served and not counted.
READ = 0
PROBE = 1
WARM = 2
WRITE = 3
DELETE = 4
# The key's lifetime starts again, if it is cached.
RENEW = 5
IGNORE = 6
# Writes that depend on whether the key exists. Reading a trace turns each into one of the above.
ADD = 7
REPLACE = 8
# It changes a value that exists, and keeps its lifetime.
MODIFY = 9

NAMES = {ABSENT: "read of nothing", READ: "read", PROBE: "probe", WRITE: "write", DELETE: "delete", RENEW: "renew"}
