"""The kinds of row in a trace: reads, writes, deletions and so on."""

# A read of a key that does not exist: it misses in every cache, and is not filled.
ABSENT = -2
# After a READ misses, the key is stored. After a PROBE misses, it is not. A WARM read belongs to the warm-up: it is
# served like a READ, but not counted.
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
# A write that changes an existing value, and keeps its lifetime.
MODIFY = 9

NAMES = {ABSENT: "read of nothing", READ: "read", PROBE: "probe", WRITE: "write", DELETE: "delete", RENEW: "renew"}
