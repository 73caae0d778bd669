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
from typing import IO, Any, NamedTuple, SupportsInt, cast

import zstandard

from oag.io.file import File, file_name, is_path
from oag.util.errors import InputError
from oag.util.words import so_many

CHUNK = 1 << 22
UNREADABLE = "unreadable"
RECIPES = "docs/formats.md has recipes that turn other layouts into a plain table"
# What is assumed of more than this share of the rows gets a warning, and otherwise a note.
MANY = 0.01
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
    unused: list[str]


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
        # The reasons among those that put nothing in doubt.
        self.harmless: set[str] = set()
        # How often each thing was assumed, and of how many rows.
        self.assumed: Counter[str] = Counter()
        self.rows = 0
        # The names or numbers of the columns that play no part.
        self.unused: list[str] = []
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
        warnings, notices = self.warnings[:], self.notices[:]
        doubts = {f"rows left out: {why}": count for why, count in self.left_out.items()}
        for what, count in (doubts | self.assumed).items():
            noun, _, rest = what.partition(" ")
            is_grave = count > MANY * self.rows and what.removeprefix("rows left out: ") not in self.harmless
            (warnings if is_grave else notices).extend([f"{so_many(count, noun)} {rest}"] if count else [])
        lines = [f"Warning: {self.name}: {text}" for text in warnings] + [f"{self.name}: {text}" for text in notices]
        steps = [*dict.fromkeys(self.steps), *([f"not used: {', '.join(self.unused)}"] if self.unused else [])]
        return Reading(self.name, ", ".join(steps), list(dict.fromkeys(lines)), self.unused)

    def assume(self, what: str, count: SupportsInt = 1) -> None:
        """`what` begins with a plural noun, such as "rows with no size"."""
        self.assumed[what] += int(count)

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
        try:
            if self.compression == "gzip":
                stream = cast(IO[bytes], gzip.open(stream))  # noqa: SIM115
            elif self.compression:
                stream = _stream_of(_decompressed(stream, self.compression))
            yield from iter(lambda: stream.read(self.stride), b"")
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


def _decompressed(stream: IO[bytes], compression: str) -> Iterator[bytes]:
    """Every stream of a file in turn. The libraries' own readers take a damaged or cut-off one for the file's end."""
    zstd = zstandard.ZstdDecompressor(max_window_size=1 << 31).decompressobj
    begin: Any = {"xz": lzma.LZMADecompressor, "bzip2": bz2.BZ2Decompressor, "zstd": zstd}[compression]
    part, most = begin(), [] if compression == "zstd" else [CHUNK]
    while data := stream.read(1 << 14):
        # Zeros between two streams are padding.
        while data := data.lstrip(b"\0") if part.eof else data:
            part = begin() if part.eof else part
            yield part.decompress(data, *most)
            while most and not part.eof and not part.needs_input:
                yield part.decompress(b"", *most)
            data = part.unused_data if part.eof else b""
    if not part.eof:
        raise EOFError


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
