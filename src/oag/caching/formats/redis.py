"""Reads the output of Redis's MONITOR command as a trace."""

import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from oag.caching.core import kinds
from oag.caching.formats.keyspace import Effect, Keyspace
from oag.caching.formats.requests import Rows
from oag.io.source import Source
from oag.io.text import blocks
from oag.util.errors import brief

LINE = re.compile(r'\+?(\d{1,12}(?:\.\d+)?) \[(\d+) [^"]*\] (".*")\s*$')
ARGUMENT = re.compile(r'"((?:[^"\\]|\\.)*)"')
# These change no key. MONITOR shows the commands of a script or a transaction on lines of their own.
KEYLESS = re.compile(
    "ping|echo|select|auth|hello|client|info|config|command|time|dbsize|quit|reset|multi|exec|discard|(un)?watch"
    "|eval(sha)?(_ro)?|fcall(_ro)?|script|scan|keys|randomkey|publish|p?(un)?subscribe|slowlog|cluster|replconf|wait"
)
# Without operations, these would be requests that nobody made.
WHOLESALE = ("flushall", "flushdb", "rename", "renamenx")


def looks_like_monitor(lines: list[str]) -> bool:
    """Return whether there are any `lines`, and at least half of them have the form of MONITOR's output."""
    return 2 * sum(LINE.match(line) is not None for line in lines) >= len(lines) > 0


def read_monitor(source: Source, sized: bool) -> Iterator[Rows]:
    """Yield batches of rows from a MONITOR log, by running its commands on a simulated server.

    Without the `operations` option the rows have only keys and sizes, and so each counts as a request.
    """
    source.steps.append("Redis MONITOR")
    if not source.file.operations:
        source.warnings.append(
            "every command counts as one request; --operations tells reads from writes and heeds TTLs"
        )
    keyspace = Keyspace()
    for block in blocks(source):
        effects: list[Effect] = []
        lines, faults = block.lines(), []
        for number, line in enumerate(lines, block.first):
            try:
                if line.strip() not in ("", "OK", "+OK"):
                    effects += _run_line(source, keyspace, line)
            except IndexError:
                faults.append((number, "this is not a line of MONITOR, or it is cut off"))
        source.bad_rows(faults, len(lines))
        if effects:
            keys, *columns = zip(*effects, strict=True)
            sizes, row_kinds, times, lifetimes = map(np.array, columns)
            rows = Rows(pa.array(keys), sizes, row_kinds.astype(np.int8), times, lifetimes)
            yield rows._replace(found=row_kinds == kinds.READ) if source.file.operations else Rows(*rows[:2])
    if source.file.operations:
        what = "reads of keys that the log had not written, counted as misses, as on a server that began empty"
        source.assume(what, keyspace.unexplained.total())


def _run_line(source: Source, keyspace: Keyspace, line: str) -> list[Effect]:
    """Parse one line of MONITOR, run its command on `keyspace`, and return the effects that become rows.

    A command that is not modelled gives none, and is counted as left out. Raise IndexError for a malformed line.
    """
    if (parts := LINE.match(line)) is None or not (arguments := ARGUMENT.findall(parts[3])):
        raise IndexError
    name, *words = arguments
    name = name.lower()
    effects = keyspace.run(float(parts[1]), parts[2], name, words)
    if effects is None or (name in WHOLESALE and not source.file.operations):
        reason = (
            f"the command {brief(name.upper())} is not modelled{'' if effects is None else ' without --operations'}"
        )
        if KEYLESS.fullmatch(name):
            reason = "commands that change no key, such as PING"
            source.harmless.add(reason)
        if reason not in source.left_out and len(source.left_out) >= 6:
            reason = "other commands are not modelled"
        source.left_out[reason] += 1
        return []
    if source.file.operations:
        return [effect for effect in effects if effect.kind != kinds.IGNORE]
    return effects if name == "mget" else list({effect.key: effect for effect in effects}.values())
