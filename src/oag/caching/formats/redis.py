"""The output of Redis's MONITOR. The command is the operation, and a value's length is its key's size."""

import math
import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from oag.caching import kinds
from oag.caching.formats.requests import UNKNOWN_SIZE, Rows
from oag.io.source import Source
from oag.io.text import blocks
from oag.util.errors import brief

LINE = re.compile(r'\+?(\d{1,12}(?:\.\d+)?) \[(\d+) [^"]*\] (".*")\s*$')
ARGUMENT = re.compile(r'"((?:[^"\\]|\\.)*)"')
# The writes that replace a whole value, and its lifetime with it. All others change a part, and keep the lifetime.
REPLACING = ("set", "setex", "psetex", "setnx", "getset", "mset", "msetnx")
COMMANDS = {
    kinds.READ: "get mget getex getrange strlen hget hmget hgetall lrange lindex smembers sismember zrange zscore",
    kinds.WRITE: " ".join(REPLACING) + " append setrange incr incrby incrbyfloat decr decrby hset hmset hincrby hdel"
    " lpush rpush lpop rpop lrem ltrim sadd srem zadd zincrby zrem",
    kinds.DELETE: "del unlink getdel",
    kinds.RENEW: "expire pexpire expireat pexpireat persist",
}
KIND_OF_COMMAND = {command: kind for kind, commands in COMMANDS.items() for command in commands.split()}
# For each way of giving a lifetime: its unit in seconds, and whether it is a time of day.
LIFETIMES = {"ex": (1, False), "px": (1e-3, False), "exat": (1, True), "pxat": (1e-3, True)}
IMPLIED = {"setex": "ex", "psetex": "px", "expire": "ex", "pexpire": "px", "expireat": "exat", "pexpireat": "pxat"}


class Command(NamedTuple):
    key: str
    size: int
    kind: int
    time: float
    lifetime: float


def looks_like_monitor(lines: list[str]) -> bool:
    return 2 * sum(LINE.match(line) is not None for line in lines) >= len(lines) > 0


def read_monitor(source: Source, sized: bool) -> Iterator[Rows]:
    source.steps.append("Redis MONITOR")
    if not source.file.operations:
        source.notices.append(
            "every command counts as one request; --operations tells reads from writes and heeds TTLs"
        )
    server = Server(source)
    for block in blocks(source):
        found: list[Command] = []
        for number, line in enumerate(block.lines(), block.first):
            try:
                found += server.hear(line) if line.strip() not in ("", "OK", "+OK") else []
            except (TypeError, ValueError, IndexError):
                source.bad_row("this is not a line of MONITOR, or it is cut off", number)
        if found:
            keys, sizes, row_kinds, times, lifetimes = zip(*found, strict=True)
            rows = Rows(
                pa.array(keys), np.array(sizes), np.array(row_kinds, np.int8), np.array(times), np.array(lifetimes)
            )
            yield rows if source.file.operations else Rows(*rows[:2])


class Server:
    """What a server with room for everything would hold, since that decides what some commands do.

    For each database and key it keeps the last write, or the read before any. It is empty without `operations`.
    """

    def __init__(self, source: Source) -> None:
        self._source = source
        self._databases: dict[str, dict[str, Command]] = {}
        self._unknown: set[str] = set()

    def hear(self, line: str) -> list[Command]:
        parts: Any = LINE.match(line)
        time, (name, *words) = float(parts[1]), ARGUMENT.findall(parts[3])
        name, prefix = name.lower(), "" if parts[2] == "0" else f"{parts[2]} "
        held, heeds = self._databases.setdefault(prefix, {}), self._source.file.operations
        if heeds and name in ("flushall", "flushdb"):
            return _flush(list(self._databases.values()) if name == "flushall" else [held], time)
        if heeds and name == "rename":
            return _rename(held, prefix + words[0] or '""', prefix + words[1] or '""', time)
        if name not in KIND_OF_COMMAND:
            self._unknown |= {name} if len(self._unknown) < 3 else set()
            reason = f"the command {brief(name.upper())} is" if name in self._unknown else "other commands are"
            unless = (
                " without --operations" if name in self._unknown and name in ("flushall", "flushdb", "rename") else ""
            )
            self._source.left_out[f"{reason} not modelled{unless}"] += 1
            return []
        commands = _commands(name, words, prefix, time)
        return [each for command in commands for each in _apply(held, command, name, words)] if heeds else commands


def _commands(name: str, words: list[str], prefix: str, time: float) -> list[Command]:
    keys, values = words[:1], [words[-1] if name in ("setex", "psetex") else "".join(words[1:2])]
    if name in ("mget", "del", "unlink"):
        keys, values = words, [""] * len(words)
    elif name.startswith("mset"):
        keys, values = words[::2], words[1::2]
    sizes = [len(re.sub(r"\\x..|\\.", ".", value)) if name in REPLACING else UNKNOWN_SIZE for value in values]
    kind, lifetime = KIND_OF_COMMAND[name], _lifetime(name, words, time)
    return [Command(prefix + key or '""', size, kind, time, lifetime) for key, size in zip(keys, sizes, strict=True)]


def _time_left(before: Command | None, now: float) -> float:
    """0 for a key that is not held."""
    return 0.0 if before is None else max(0.0, before.time + before.lifetime - now)


def _apply(held: dict[str, Command], command: Command, name: str, words: list[str]) -> list[Command]:
    before = held.get(command.key)
    left, options = _time_left(before, command.time), {word.lower() for word in words[2:] if name == "set"}
    if command.kind == kinds.DELETE:
        held.pop(command.key, None)
    elif command.kind == kinds.WRITE:
        if left and before and before.kind == kinds.WRITE and ("nx" in options or name.endswith("nx")):
            return []
        if left and (name not in REPLACING or "keepttl" in options):
            command = command._replace(lifetime=left)
        held[command.key] = command
    elif before and left and command.kind == kinds.RENEW:
        held[command.key] = before._replace(time=command.time, lifetime=command.lifetime)
    elif not left and command.kind == kinds.READ:
        held[command.key] = command
    return [command]


def _flush(databases: list[dict[str, Command]], time: float) -> list[Command]:
    deletions = [Command(key, UNKNOWN_SIZE, kinds.DELETE, time, math.inf) for held in databases for key in held]
    for held in databases:
        held.clear()
    return deletions


def _rename(held: dict[str, Command], old: str, new: str, time: float) -> list[Command]:
    before = held.pop(old, None)
    size = UNKNOWN_SIZE if before is None else before.size
    held[new] = Command(new, size, kinds.WRITE, time, _time_left(before, time) or math.inf)
    return [Command(old, UNKNOWN_SIZE, kinds.DELETE, time, math.inf), held[new]]


def _lifetime(name: str, words: list[str], now: float) -> float:
    options = [IMPLIED[name], words[1]] if name in IMPLIED else words[2:] if name == "set" else []
    for option, amount in pairwise(options):
        if option.lower() in LIFETIMES:
            unit, is_absolute = LIFETIMES[option.lower()]
            return int(amount) * unit - now * is_absolute
    return math.inf
