"""Recording a live cache's requests as a trace that `oag cache` replays."""

import os
import re
from collections.abc import Callable
from contextlib import suppress
from numbers import Integral
from typing import NamedTuple, Self
from urllib.parse import quote

from oag.caching.live.key_table import ABSENT, KeyTable
from oag.caching.live.loads import Loads
from oag.util.errors import InputError
from oag.util.forking import mend_after_forks
from oag.util.logs import log_failure

# Format 2 has a column of operations. Formats 3 and 4 have a column of costs, with or without that. In format 3 a hit
# repeats its key's last cost, and in format 4 its cell is empty.
TRACE_FORMAT = 4
# The line which says that the costs are timings.
IN_SECONDS = "# costs in seconds"
PLAIN = re.compile(r"[A-Za-z_/][A-Za-z0-9_./:@=?&+-]*")


def spell(key: object) -> str:
    """Return the text that stands for a key in a trace. Equal keys get the same text, and others different ones.

    A key of any type but a string, a whole number, a tuple or bytes is written as its hash.
    """
    if isinstance(key, str):
        return str.__str__(key) if PLAIN.fullmatch(key) else "'" + quote(key, errors="surrogatepass")
    if isinstance(key, Integral) or (isinstance(key, float) and key.is_integer()):
        return str(int(key))
    if isinstance(key, tuple):
        return "(" + "!".join(map(spell, key)) + ")"
    if isinstance(key, bytes):
        return "~" + key.hex()
    # Only the hash is sure to be the same for equal objects.
    return f"<{hash(key) % 2**64:x}>"


class RecordedCache(NamedTuple):
    """What a recorder needs to know of its cache. `with_lock(action)` calls `action` with the cache's lock held."""

    is_sized: bool
    is_priced: bool
    measures_time: bool
    ttl: float | None
    loads: Loads
    with_lock: Callable[[Callable[[], None]], None]


class Recorder:
    """Writes a line to a trace file for each of a cache's requests, until it is closed. It is a context manager."""

    FORMAT = 1
    COLUMNS = "key"

    def __init__(self, path: str | os.PathLike[str], cache: RecordedCache) -> None:
        if os.path.isfile(path) and os.path.getsize(path):
            raise InputError(f"{os.fspath(path)} already exists, and a recording would overwrite it")
        if os.fspath(path).lower().endswith((".gz", ".zst", ".xz", ".bz2")):
            raise InputError(f"a recording is plain text, so {os.fspath(path)} is the wrong name for it")
        self._sized, self._priced = cache.is_sized, cache.is_priced
        self._cache = cache
        # A recording that was closed, or that failed, may have left misses that it never wrote.
        cache.loads.take_all_unwritten()
        self._file = open(path, "w", encoding="ascii", newline="\n")  # noqa: SIM115
        self._file.write(
            f"# oag trace {TRACE_FORMAT if self._priced else self.FORMAT}\n"
            + (f"# ttl {cache.ttl:g}\n" if cache.ttl and self.FORMAT == 1 else "")
            + (f"{IN_SECONDS}\n" if cache.measures_time else "")
        )
        self._file.write(self.COLUMNS + (",size" if self._sized else "") + (",cost\n" if self._priced else "\n"))
        mend_after_forks(self)

    @property
    def closed(self) -> bool:
        """Whether the recording has stopped, because it was closed or a write failed."""
        return self._file.closed

    def _write(self, cells: str, size: int, cost: float | None = None) -> None:
        """Write one line, with the size and any cost if the trace has those columns. If that fails, log it and stop."""
        if not self._file.closed:
            try:
                if self._sized:
                    cells += f",{size}"
                if self._priced:
                    cells += "," if cost is None else f",{cost}"
                self._file.write(f"{cells}\n")
            except (OSError, ValueError):
                log_failure("A cache's recording failed, and has stopped.")
                with suppress(OSError):
                    self._file.close()

    def hit(self, key: object, size: int) -> None:
        """Record a lookup that found its key. It loaded nothing, and so has no cost."""
        self._write(spell(key), size)

    def missed(self, key: object, key_hash: int) -> None:
        """Record a failed lookup, unless the trace has sizes or costs. Then `stored` records it instead."""
        # An object's size and cost are not known until it is stored.
        if not self._sized and not self._priced:
            self._write(spell(key), 1)

    def stored(self, key: object, key_hash: int, size: int, cost: float | None, follows_miss: bool) -> None:
        """Record a store as a request, unless `missed` has already recorded the lookup that it follows.

        `cost` is None if the value's cost was neither measured nor given.
        """
        if self._sized or self._priced or not follows_miss:
            self._write(spell(key), size, cost)

    def removed(self, key: object, operation: str) -> None:
        """Ignore a deletion or an expiry, since this format has only requests."""

    def cleared(self, table: KeyTable) -> None:
        """Report each item of a table that is being cleared as a deletion."""
        for key, value in zip(table.keys, table.values, strict=True):
            if value is not ABSENT:
                self.removed(key, "delete")

    def after_fork(self) -> None:
        """Stop recording in a forked child, and discard its copy of the buffered lines, which the parent will write."""
        if not self._file.closed:
            with open(os.devnull, "w") as nowhere:
                os.dup2(nowhere.fileno(), self._file.fileno())
            self._file.close()

    def _finish(self) -> None:
        """Close the file. The cache's lock must be held."""
        self._file.close()

    def close(self) -> None:
        """Stop recording, and close the file."""
        self._cache.with_lock(self._finish)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()


class OperationRecorder(Recorder):
    """A recorder that also writes each line's operation: `get`, `set`, `probe`, `delete` or `expired`.

    A failed lookup and its store are written together as one `get`, which a replay fills. A failed lookup with no store
    is a `probe`.
    """

    FORMAT = 2
    COLUMNS = "operation,key"

    def hit(self, key: object, size: int) -> None:
        """Record a lookup that found its key, as a `get`."""
        self._write(f"get,{spell(key)}", size)

    def missed(self, key: object, key_hash: int) -> None:
        """Hold a failed lookup back until its store. Record any earlier one that this displaces as a `probe`."""
        given_up = self._cache.loads.hold_unwritten(key_hash, spell(key))
        if given_up is not None:
            self._write(f"probe,{given_up}", 0)

    def stored(self, key: object, key_hash: int, size: int, cost: float | None, follows_miss: bool) -> None:
        """Record a store: as a `get` if it follows a failed lookup of the key, and otherwise as a `set`."""
        operation = "get" if self._cache.loads.take_unwritten(key_hash) else "set"
        self._write(f"{operation},{spell(key)}", size, cost)

    def removed(self, key: object, operation: str) -> None:
        """Record that a key was deleted or has expired. `operation` is "delete" or "expire"."""
        self._write(f"{'expired' if operation == 'expire' else operation},{spell(key)}", 0)

    def _finish(self) -> None:
        """Record each failed lookup that never got its store as a `probe`, and close the file."""
        if not self.closed:
            for spelled in self._cache.loads.take_all_unwritten():
                self._write(f"probe,{spelled}", 0)
        super()._finish()
