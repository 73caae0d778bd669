"""Recording a live cache's requests as a trace that `oag cache` replays."""

import os
import re
from contextlib import suppress
from numbers import Integral
from typing import TYPE_CHECKING, Self
from urllib.parse import quote

from oag.caching.live.awaited import MOST_AWAITED
from oag.caching.live.callbacks import log_failure
from oag.caching.live.key_table import ABSENT, KeyTable
from oag.util.errors import InputError
from oag.util.forking import mend_after_forks

if TYPE_CHECKING:
    from oag.caching.live.store import Store

# Format 2 has a column of operations. Format 3 has a column of costs, with or without that.
TRACE_FORMAT = 3
PLAIN = re.compile(r"[A-Za-z_/][A-Za-z0-9_./:@=?&+-]*")


def spell(key: object) -> str:
    """One word for a key: equal keys get the same word, and others different ones."""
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


class Recorder:
    """Writes a line for each request until it is closed. It is also a context manager."""

    FORMAT = 1
    COLUMNS = "key"

    def __init__(self, path: str | os.PathLike[str], store: "Store", ttl: float | None) -> None:
        if os.path.isfile(path) and os.path.getsize(path):
            raise InputError(f"{os.fspath(path)} already exists, and a recording would overwrite it")
        if os.fspath(path).lower().endswith((".gz", ".zst", ".xz", ".bz2")):
            raise InputError(f"a recording is plain text, so {os.fspath(path)} is the wrong name for it")
        self._sized, self._priced = store.measure is not None, store.settings.is_priced
        self._store = store
        self._file = open(path, "w", encoding="ascii", newline="\n")  # noqa: SIM115
        self._file.write(
            f"# oag trace {TRACE_FORMAT if self._priced else self.FORMAT}\n"
            + (f"# ttl {ttl:g}\n" if ttl and self.FORMAT == 1 else "")
        )
        self._file.write(self.COLUMNS + (",size" if self._sized else "") + (",cost\n" if self._priced else "\n"))
        mend_after_forks(self)

    @property
    def closed(self) -> bool:
        return self._file.closed

    def _write(self, cells: str, size: int, cost: float | str) -> None:
        if not self._file.closed:
            try:
                cells += f",{size}" if self._sized else ""
                self._file.write(f"{cells},{cost}\n" if self._priced else f"{cells}\n")
            except (OSError, ValueError):
                log_failure("A cache's recording failed, and has stopped.")
                with suppress(OSError):
                    self._file.close()

    def hit(self, key: object, size: int, cost: float) -> None:
        self._write(spell(key), size, cost)

    def missed(self, key: object, code: int) -> None:
        # An object's size and cost are not known until it is stored.
        if not self._sized and not self._priced:
            self._write(spell(key), 1, 1.0)

    def stored(self, key: object, code: int, size: int, cost: float, follows_miss: bool) -> None:
        if self._sized or self._priced or not follows_miss:
            self._write(spell(key), size, cost)

    def removed(self, key: object, operation: str) -> None:
        """This format has requests only."""

    def cleared(self, table: KeyTable) -> None:
        for key, value in zip(table.keys, table.values, strict=True):
            if value is not ABSENT:
                self.removed(key, "delete")

    def after_fork(self) -> None:
        """The recording is the parent's. The child must not write its own copy of the lines that are still buffered."""
        if not self._file.closed:
            with open(os.devnull, "w") as nowhere:
                os.dup2(nowhere.fileno(), self._file.fileno())
            self._file.close()

    def _finish(self) -> None:
        self._file.close()

    def close(self) -> None:
        self._store.act(lambda outermost: self._finish())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()


class OperationRecorder(Recorder):
    """A failed lookup is written with its store, as a `get`, which a replay fills. With no store it is a `probe`."""

    FORMAT = 2
    COLUMNS = "operation,key"

    def __init__(self, path: str | os.PathLike[str], store: "Store", ttl: float | None) -> None:
        self._awaited: dict[int, str] = {}
        super().__init__(path, store, ttl)

    def hit(self, key: object, size: int, cost: float) -> None:
        self._write(f"get,{spell(key)}", size, cost)

    def missed(self, key: object, code: int) -> None:
        if code in self._awaited or len(self._awaited) > MOST_AWAITED:
            self._give_up(code if code in self._awaited else next(iter(self._awaited)))
        self._awaited[code] = spell(key)

    def _give_up(self, code: int) -> None:
        self._write(f"probe,{self._awaited.pop(code)}", 0, "")

    def stored(self, key: object, code: int, size: int, cost: float, follows_miss: bool) -> None:
        self._write(f"{'set' if self._awaited.pop(code, None) is None else 'get'},{spell(key)}", size, cost)

    def removed(self, key: object, operation: str) -> None:
        self._write(f"{'expired' if operation == 'expire' else operation},{spell(key)}", 0, "")

    def _finish(self) -> None:
        for code in list(self._awaited):
            self._give_up(code)
        super()._finish()
