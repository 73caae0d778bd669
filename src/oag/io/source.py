"""Opening a file: its bytes, decompressed, and the record of how it was read."""

import bz2
import gzip
import io
import lzma
import re
import sys
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import chain
from pathlib import Path
from typing import IO, Any, NamedTuple

import zstandard

from oag.io.file import File, file_name, is_path
from oag.util.errors import InputError
from oag.util.words import so_many

CHUNK = 1 << 22
UNREADABLE = "unreadable"
COMPRESSIONS = {
    "gzip": rb"\x1f\x8b\x08",
    "zstd": rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",
    "xz": rb"\xfd7zXZ\x00",
    "bzip2": rb"BZh[1-9](1AY&SY|\x17rE8P\x90)",
}
COMPRESSED_SUFFIXES = (".gz", ".zst", ".zstd", ".xz", ".bz2")
FOREIGN = {
    rb"\xd0\xcf\x11\xe0": "an old Excel workbook; save it as xlsx or CSV",
    rb"(?s).{257}ustar(\x00|  )": "a tar archive; unpack it first",
}


class Reading(NamedTuple):
    """How a file was read, and what its user should check."""

    file: str
    how: str
    notices: list[str]


class Source:
    """An open file, or with no `stream` a data frame. `head` is its first chunk, which `chunks` gives again."""

    def __init__(self, file: File, stream: IO[bytes] | None) -> None:
        self.file = file
        self.name = file_name(file)
        self.steps: list[str] = []
        self.notices: list[str] = []
        # Those that put the answer in doubt.
        self.warnings: list[str] = []
        # How many rows were left out, for each reason.
        self.left_out: Counter[str] = Counter()
        self.head = b""
        # How many bytes are read at a time after the head.
        self.stride = CHUNK
        self.compression: str | None = None
        if stream is not None:
            self._open(stream)

    def _open(self, stream: IO[bytes]) -> None:
        first = stream.read(CHUNK)
        self.compression = next((name for name, form in COMPRESSIONS.items() if re.match(form, first)), None)
        # A pipe cannot seek, so its first bytes are put back in front of it.
        rewound = chain([first], iter(partial(stream.read, 1 << 16), b""))
        self._chunks = self._read(_stream_of(rewound) if self.compression else stream)
        self.head = b"" if self.compression else first
        while len(self.head) < CHUNK and (chunk := next(self._chunks, b"")):
            self.head += chunk
        if not self.head:
            raise self.error("the file is empty")
        for form, what in FOREIGN.items():
            if re.match(form, self.head):
                raise self.error(f"this is {what}")
        if self.compression:
            self.steps.append(self.compression)

    @property
    def suffix(self) -> str:
        """The file's extension, in lower case, under any that names a compression."""
        suffixes = [suffix.lower() for suffix in Path(self.name).suffixes]
        return next((suffix for suffix in reversed(suffixes) if suffix not in COMPRESSED_SUFFIXES), "")

    @property
    def reading(self) -> Reading:
        left_out = [f"{so_many(count, 'rows')} left out: {why}" for why, count in self.left_out.items() if count]
        notices = dict.fromkeys(f"Warning: {self.name}: {warning}" for warning in self.warnings)
        notices |= dict.fromkeys(f"{self.name}: {notice}" for notice in (*self.notices, *left_out))
        return Reading(self.name, ", ".join(dict.fromkeys(self.steps)), list(notices))

    def replace_content(self, data: bytes) -> None:
        """Go on with `data` as the whole file, which a library has converted."""
        self.head, self._chunks = data, iter(())

    def error(self, cause: str, line: int | None = None, unit: str = "line") -> InputError:
        return InputError(f"{self.name}{'' if line is None else f', {unit} {line}'}: {cause}")

    def bad_row(self, cause: str, line: int, unit: str = "line", count: int = 1) -> None:
        """Stop at a row that cannot be read or, under `skip_bad`, note that `count` such rows are left out."""
        if not self.file.skip_bad:
            raise self.error(f"{cause}; --skip-bad leaves such rows out", line, unit) from None
        self.left_out[UNREADABLE] += count

    def chunks(self) -> Iterator[bytes]:
        yield self.head
        yield from self._chunks

    def _read(self, stream: IO[bytes]) -> Iterator[bytes]:
        openers: dict[str, Any] = {"gzip": gzip.open, "xz": lzma.open, "bzip2": bz2.open, "zstd": _open_zstd}
        try:
            plain = openers[self.compression](stream) if self.compression else stream
            yield from iter(lambda: plain.read(self.stride), b"")
        except EOFError:
            raise self.error(f"the file is cut off: its {self.compression} data ends early") from None
        except (OSError, zlib.error, lzma.LZMAError, zstandard.ZstdError) as error:
            cause = f"its {self.compression} data is damaged" if self.compression else "it cannot be read"
            raise self.error(f"{cause} ({error})") from None


class _Pieces(io.RawIOBase):
    def __init__(self, pieces: Iterable[bytes]) -> None:
        self._pieces = filter(None, pieces)
        self._unread = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        unread = self._unread or memoryview(next(self._pieces, b""))
        count = min(len(unread), len(buffer))
        buffer[:count], self._unread = unread[:count], unread[count:]
        return count


def _stream_of(pieces: Iterable[bytes]) -> IO[bytes]:
    return io.BufferedReader(_Pieces(pieces))


def _open_zstd(stream: IO[bytes]) -> IO[bytes]:
    """zstandard's own reader takes a cut-off frame for the end of the file, so frames are followed here."""

    def pieces() -> Iterator[bytes]:
        decompressor = zstandard.ZstdDecompressor(max_window_size=1 << 31)
        frame = decompressor.decompressobj()
        while data := stream.read(1 << 14):
            while data:
                if frame.eof:
                    frame = decompressor.decompressobj()
                yield frame.decompress(data)
                data = frame.unused_data if frame.eof else b""
        if not frame.eof:
            raise EOFError

    return _stream_of(pieces())


@contextmanager
def opened(file: File) -> Iterator[Source]:
    if not is_path(file.path):
        yield Source(file, None)
        return
    with ExitStack() as stack:
        try:
            stream = sys.stdin.buffer if file.path == "-" else stack.enter_context(open(file.path, "rb"))
        except FileNotFoundError:
            raise InputError(f"{file.path}: no such file") from None
        except (OSError, ValueError) as error:
            raise InputError(f"{file.path}: cannot open it ({getattr(error, 'strerror', error)})") from None
        yield Source(file, stream)
