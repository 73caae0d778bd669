"""Simulates a Redis server with unlimited memory, since what a command does depends on what the server holds."""

import math
import re
from collections import Counter, deque
from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

from oag.caching.core import kinds
from oag.caching.formats.requests import UNKNOWN_SIZE

# The commands that count in the server's keyspace_hits and keyspace_misses, and do nothing else.
READS_ONE = re.compile(
    "get(range|bit)?|substr|strlen|bitcount|p?ttl|p?expiretime|type|dump|l(range|index|len|pos)"
    "|h(m?get|getall|exists|keys|vals|len|strlen|scan|randfield)|s(members|m?ismember|card|randmember|scan)"
    "|z((rev)?(range(byscore|bylex)?|rank)|m?score|card|count|scan|randmember)"
)
READS_ALL = ("mget", "exists", "touch", "sunion", "sinter", "sdiff")
# For each way of giving a lifetime: its unit in seconds, and whether it is an absolute time.
LIFETIMES = {"ex": (1, False), "px": (1e-3, False), "exat": (1, True), "pxat": (1e-3, True)}
IMPLIED = {"setex": "ex", "psetex": "px", "expire": "ex", "pexpire": "px", "expireat": "exat", "pexpireat": "pxat"}
# The conditions of SET on the old value, or on its digest.
COMPARISONS = ("ifeq", "ifne", "ifdeq", "ifdne")
Words = list[str]


class Effect(NamedTuple):
    """What a command does to one key: a row of the trace. `kind` is one of the constants in `kinds`."""

    key: str
    size: int
    kind: int
    time: float
    lifetime: float


class Value:
    """A Redis value, reduced to its type (`kind`), its size in bytes and its expiry time (`deadline`).

    A string keeps its `text` only if that is short enough to be a number. `members` maps each member of a hash, a set
    or a sorted set to its size, and `items` holds a list's items.
    """

    def __init__(self, kind: str, text: str = "", deadline: float = math.inf) -> None:
        self.kind, self.deadline = kind, deadline
        self.size, self.text = _byte_length(text), text if len(text) < 40 else "?"
        if kind != "string":
            self.members: dict[str, int] = {}
            self.items: deque[str] = deque()

    def put(self, member: str, size: int) -> None:
        """Add or replace a member of `size` bytes, and update the value's total size."""
        self.size += size - self.members.get(member, 0)
        self.members[member] = size

    def drop(self, member: str) -> None:
        """Remove a member if it is there, and update the value's total size."""
        self.size -= self.members.pop(member, 0)


class Keyspace:
    """The keys and values of a simulated Redis server, which turns commands into rows of a trace.

    A command that the server would refuse raises ValueError internally. `run` catches that, and the command has no
    further effect.
    """

    def __init__(self) -> None:
        self.values: dict[str, Value] = {}
        self.now, self.prefix = 0.0, ""
        self.effects: list[Effect] = []
        # The keys that some command has written or deleted, and for the others how often they have been read.
        self.settled: set[str] = set()
        self.unexplained: Counter[str] = Counter()
        self.was_flushed = False
        families: dict[str, Callable[[str, Words], None]] = {
            "set setnx setex psetex getset": self._set,
            "mset msetnx": self._set_several,
            "getex getdel": self._get_and_change,
            "append setrange incr incrby incrbyfloat decr decrby": self._edit_string,
            "del unlink flushall flushdb": self._delete,
            "expire pexpire expireat pexpireat persist": self._expire,
            "rename renamenx": self._rename,
            "hset hmset hsetnx hincrby hincrbyfloat hdel": self._edit_members,
            "sadd srem spop zadd zincrby zrem zpopmin zpopmax": self._edit_members,
            "lpush rpush lpushx rpushx lpop rpop lrem ltrim": self._edit_list,
        }
        self.commands = {name: command for names, command in families.items() for name in names.split()}

    def run(self, time: float, database: str, name: str, words: Words) -> list[Effect] | None:
        """Apply the command `name` with the arguments `words`. Return its effects, or None if it is not modelled.

        A command that changes nothing gives an `IGNORE` effect for its first argument.
        """
        self.now, self.prefix, self.effects = time, "" if database == "0" else f"{database} ", []
        if name in READS_ALL or READS_ONE.fullmatch(name):
            keys = words if name in READS_ALL else [words[0]]
            for key in keys:
                self._read(key)
        elif name not in self.commands:
            return None
        else:
            with suppress(ValueError, OverflowError):
                self.commands[name](name, words)
        return self.effects or [self._effect(key, kinds.IGNORE) for key in words[:1]]

    def _effect(self, key: str, kind: int, size: int = UNKNOWN_SIZE, deadline: float = math.inf) -> Effect:
        """Return an `Effect` on `key` in the current database, at the current time."""
        return Effect(self.prefix + key or '""', size, kind, self.now, deadline - self.now)

    def _find(self, key: str, kind: str | None = None) -> Value | None:
        """Return the value of `key`, or None if it is missing or has expired.

        Raise ValueError if `kind` is given and the value has another type.
        """
        value = self.values.get(self.prefix + key)
        if value is None or value.deadline <= self.now:
            return None
        if kind not in (None, value.kind):
            raise ValueError
        return value

    def _read(self, key: str) -> None:
        """Record a read of `key`: a `READ` effect if the key exists, and otherwise an `ABSENT` one.

        Reads of keys that the log has not yet written, deleted or flushed are also counted in `unexplained`.
        """
        value = self._find(key)
        if not self.was_flushed and self.prefix + key not in self.settled:
            self.unexplained[self.prefix + key] += 1
        self.effects.append(self._effect(key, kinds.READ, value.size) if value else self._effect(key, kinds.ABSENT))

    def _store(self, key: str, value: Value | None, kind: int = kinds.WRITE) -> None:
        """Store `value` under `key`, and record an effect of that `kind`.

        If the value is None, has expired or is an empty collection, delete the key instead.
        """
        if self.prefix + key not in self.settled:
            self.settled.add(self.prefix + key)
            # The last read so far was the miss that this fills.
            self.unexplained[self.prefix + key] -= self.prefix + key in self.unexplained
        if value is None or value.deadline <= self.now or not (value.kind == "string" or value.members or value.items):
            self.values.pop(self.prefix + key, None)
            self.effects.append(self._effect(key, kinds.DELETE))
        else:
            self.values[self.prefix + key] = value
            self.effects.append(self._effect(key, kind, value.size, value.deadline))

    def _deadline(self, options: Words) -> float | None:
        """Return the expiry time that an EX, PX, EXAT or PXAT among `options` sets, or None if there is none."""
        for option, amount in pairwise(options):
            if option in LIFETIMES:
                unit, is_absolute = LIFETIMES[option]
                return int(amount) * unit + self.now * (not is_absolute)
        return None

    def _set(self, name: str, words: Words) -> None:
        """Apply SET with its options and conditions, or SETNX, SETEX, PSETEX or GETSET."""
        options = [IMPLIED[name], words[1]] if name in IMPLIED else [word.lower() for word in words[2:]]
        condition = next((place for place, option in enumerate(options) if option in COMPARISONS), None)
        comparison = None if condition is None else (options[condition], words[condition + 3])
        if condition is not None:
            del options[condition : condition + 2]
        deadline, is_get = self._deadline(options), name == "getset" or "get" in options
        if any(option in LIFETIMES and int(amount) <= 0 for option, amount in pairwise(options)):
            return
        if is_get:
            self._read(words[0])
        before = self._find(words[0], "string" if is_get else None)
        if comparison is not None and not _satisfies(before, *comparison):
            return
        is_refused = (name == "setnx" or "nx" in options) if before else "xx" in options
        if not is_refused:
            kept = before.deadline if before and "keepttl" in options else math.inf
            self._store(words[0], Value("string", words[2 if name in IMPLIED else 1], deadline or kept))

    def _set_several(self, name: str, words: Words) -> None:
        """Apply MSET, or MSETNX, which stores nothing if any of its keys exists."""
        if name == "mset" or not any(map(self._find, words[::2])):
            for key, text in list(zip(words[::2], words[1::2], strict=True)):
                self._store(key, Value("string", text))

    def _get_and_change(self, name: str, words: Words) -> None:
        """Apply GETEX or GETDEL: read a string, and then change its expiry time or delete it."""
        self._read(words[0])
        value, options = self._find(words[0], "string"), [word.lower() for word in words[1:]]
        if value and (name == "getdel" or options):
            if name == "getdel":
                value.deadline = -math.inf
            else:
                value.deadline = self._deadline(options) or math.inf
            self._store(words[0], value, kinds.RENEW)

    def _edit_string(self, name: str, words: Words) -> None:
        """Apply APPEND, SETRANGE, or a command of the INCR and DECR family. A missing key is created."""
        before = self._find(words[0], "string")
        value = before or Value("string", "" if name in ("append", "setrange") else "0")
        if name == "append":
            value.size, value.text = value.size + _byte_length(words[1]), (value.text + words[1])[:40]
        elif name == "setrange":
            if not words[2]:
                return
            value.size, value.text = max(value.size, int(words[1]) + _byte_length(words[2])), "?"
        else:
            number = float if name == "incrbyfloat" else int
            sign = -1 if name.startswith("decr") else 1
            total = number(value.text) + number(words[1] if "by" in name else 1) * sign
            value = Value("string", str(total).removesuffix(".0"), value.deadline)
        self._store(words[0], value)

    def _delete(self, name: str, words: Words) -> None:
        """Apply DEL or UNLINK to the keys in `words`, or FLUSHDB or FLUSHALL to every key that they cover."""
        if name == "flushall":
            self.prefix = ""
        if name.startswith("flush"):
            is_here = re.compile("" if name == "flushall" else self.prefix or r"(?!\d+ )").match
            words, self.was_flushed = [key.removeprefix(self.prefix) for key in self.values if is_here(key)], True
        for key in words:
            self._store(key, None)

    def _expire(self, name: str, words: Words) -> None:
        """Apply PERSIST or a command of the EXPIRE family, if the key exists and any NX, XX, GT or LT holds."""
        deadline = math.inf if name == "persist" else self._deadline([IMPLIED[name], words[1]]) or -math.inf
        if value := self._find(words[0]):
            old = value.deadline
            conditions = {"nx": old == math.inf, "xx": old < math.inf, "gt": deadline > old, "lt": deadline < old}
            if all(conditions.get(word.lower()) for word in words[2:]):
                value.deadline = deadline
                self._store(words[0], value, kinds.RENEW)

    def _rename(self, name: str, words: Words) -> None:
        """Apply RENAME or RENAMENX, as a deletion of the old key and a write of the new one."""
        if (value := self._find(words[0])) and words[0] != words[1] and (name == "rename" or not self._find(words[1])):
            self._store(words[0], None)
            self._store(words[1], value)

    def _edit_members(self, name: str, words: Words) -> None:
        """Apply a command that adds, changes or removes members of a hash, a set or a sorted set.

        The log does not show which members a pop takes, only how many, so the oldest are removed.
        """
        before, rest = self._find(words[0], name[0]), words[1:]
        value, options = before or Value(name[0]), set()
        while name == "zadd" and rest[0].lower() in ("nx", "xx", "gt", "lt", "ch", "incr"):
            options.add(rest.pop(0).lower())
        if "pop" in name:
            count = int(rest[0]) if rest else 1
            for member in list(value.members)[:count]:
                value.drop(member)
        elif name[1:] in ("del", "rem"):
            for member in rest:
                value.drop(member)
        elif name == "sadd":
            for member in rest:
                value.put(member, _byte_length(member))
        elif name[0] == "z":
            # With XX, only the scores of existing members change.
            if "xx" not in options:
                for member in rest[1::2]:
                    value.put(member, _byte_length(member))
        else:
            for field, text in list(zip(rest[::2], rest[1::2], strict=True)):
                if name in ("hset", "hmset") or field not in value.members:
                    value.put(field, _byte_length(field) + _byte_length(text))
        if before or value.members:
            self._store(words[0], value)

    def _edit_list(self, name: str, words: Words) -> None:
        """Apply a push, a pop, LREM or LTRIM to a list. Only LPUSH and RPUSH create a missing list."""
        before = self._find(words[0], "list")
        if before is None and not name.endswith("push"):
            return
        value = before or Value("list")
        items = value.items
        if "push" in name:
            (items.extendleft if name[0] == "l" else items.extend)(words[1:])
            value.size += sum(map(_byte_length, words[1:]))
        elif "pop" in name:
            for _ in range(min(int(words[1]) if words[1:] else 1, len(items))):
                value.size -= _byte_length(items.popleft() if name == "lpop" else items.pop())
        else:
            value.items = deque(_trimmed(list(items), name, words))
            value.size = sum(map(_byte_length, value.items))
        self._store(words[0], value)


def _trimmed(items: Words, name: str, words: Words) -> Words:
    """Return the items that remain in a list after the command `name`, LTRIM or LREM, with the arguments `words`."""
    if name == "ltrim":
        return items[int(words[1]) : int(words[2]) + 1 or None]
    count, places = int(words[1]), [place for place, item in enumerate(items) if item == words[2]]
    gone = set(places[:count] if count > 0 else places[count:])
    return [item for place, item in enumerate(items) if place not in gone]


def _satisfies(value: Value | None, comparison: str, operand: str) -> bool:
    """Return whether SET's condition on the old value holds: IFEQ, IFNE, IFDEQ or IFDNE.

    Long values are compared by length only, and a condition on an existing value's digest is taken to hold.
    """
    if value is None:
        return comparison.endswith("ne")
    if value.kind != "string":
        raise ValueError
    is_equal = value.size == _byte_length(operand) and (value.text in (operand, "?") or value.size >= 40)
    return comparison.startswith("ifd") or is_equal == (comparison == "ifeq")


def _byte_length(text: str) -> int:
    """Return the length in bytes of an argument that MONITOR has printed, counting each escape as one byte."""
    return len(re.sub(r"\\x..|\\.", ".", text)) if "\\" in text else len(text)
