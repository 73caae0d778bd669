"""Opens and decompresses a file, and keeps a record of how it was read."""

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
from oag.util.words import FIRST_ROW, so_many

CHUNK = 1 << 22
# The most blocks or repeats that one row may stand for.
MOST_IN_A_ROW = 1 << 22
TOO_MANY_BLOCKS = f"the request has more than the limit of {MOST_IN_A_ROW:,} blocks"
UNREADABLE = "unreadable"
RECIPES = "docs/formats.md has recipes that turn other layouts into a plain table"
# An assumption that affects more than this share of the rows gets a warning. A rarer one gets only a notice.
MANY = 0.01
# An error suggests `--skip-bad` only if at most this share of the rows, or a single row, is bad.
FEW_BAD = 0.1
COMPRESSIONS = {
    "gzip": rb"\x1f\x8b\x08",
    "zstd": rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",
    "xz": rb"\xfd7zXZ\x00",
    "bzip2": rb"BZh[1-9](1AY&SY|\x17rE8P\x90)",
}
COMPRESSED_SUFFIXES = (".gz", ".zst", ".zstd", ".xz", ".bz2")
UNSUPPORTED_FORMATS = {
    rb"\xd0\xcf\x11\xe0": "an old Excel workbook; save it as xlsx or CSV",
    rb"(?s).{257}ustar(\x00|  )": "a tar archive; unpack it first",
}


class Reading(NamedTuple):
    """A report for the user of how a file was read.

    `how` describes the format that was found, `notices` are the warnings and remarks to check, and `unused` names the
    columns that were ignored.
    """

    file: str
    how: str
    notices: list[str]
    unused: list[str]
    # The unit of the file's costs: "" for bare numbers, or None if the file has no costs.
    unit: str | None = None


class Source:
    """An open input, which gives its decompressed bytes and collects notes on how they were read.

    For a data frame, `stream` is None and there are no bytes. `head` is the first chunk, kept for detecting the format;
    `chunks` yields it again. Readers add to `steps`, `notices` and `warnings`, and `reading` sums them up.
    """

    def __init__(self, file: File, stream: IO[bytes] | None) -> None:
        self.file = file
        self.name = file_name(file)
        self.steps: list[str] = []
        self.notices: list[str] = []
        # Notices that put the result in doubt.
        self.warnings: list[str] = []
        # How many rows were left out, for each reason.
        self.left_out: Counter[str] = Counter()
        # The reasons in `left_out` that never call for a warning.
        self.harmless: set[str] = set()
        # For each assumption that was made, how many rows it affected.
        self.assumed: Counter[str] = Counter()
        # How many of the rows in `assumed` follow the format's own rule, and so do not count towards a warning.
        self.settled: Counter[str] = Counter()
        self.rows = 0
        # What each column in use holds in the first row, for the user to check.
        self.first_values: list[str] = []
        self.unit: str | None = None
        # The names or numbers of the columns that play no part.
        self.unused: list[str] = []
        self.head = b""
        # How many bytes are read at a time after the head.
        self.stride = CHUNK
        self.compression: str | None = None
        if stream is not None:
            self._open(stream)

    def _open(self, stream: IO[bytes]) -> None:
        """Detect any compression and read the first decompressed chunk into `head`.

        Raise `InputError` if the file is empty, an old Excel workbook or a tar archive.
        """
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
        for form, what in UNSUPPORTED_FORMATS.items():
            if re.match(form, self.head):
                raise self.error(f"this is {what}")
        if self.compression:
            self.steps.append(self.compression)

    @property
    def suffix(self) -> str:
        """The file's extension in lower case, ignoring compression: ".csv" for "a.CSV.gz", or "" for none."""
        suffixes = [suffix.lower() for suffix in Path(self.name).suffixes]
        return next((suffix for suffix in reversed(suffixes) if suffix not in COMPRESSED_SUFFIXES), "")

    @property
    def reading(self) -> Reading:
        """The report of how the file has been read so far, with its warnings listed before its other notices."""
        warnings, notices = self.warnings[:], self.notices[:]
        doubts = {f"rows left out: {why}": count for why, count in self.left_out.items()}
        for what, count in (doubts | self.assumed).items():
            noun, _, rest = what.partition(" ")
            needs_warning = (
                count - self.settled[what] > MANY * self.rows
                and what.removeprefix("rows left out: ") not in self.harmless
            )
            if count:
                messages = warnings if needs_warning else notices
                messages.append(f"{so_many(count, noun)} {rest}")
        lines = [f"Warning: {self.name}: {text}" for text in warnings] + [f"{self.name}: {text}" for text in notices]
        steps = list(dict.fromkeys(self.steps))
        if self.unit:
            steps.append(f"amounts in {self.unit}")
        if self.unused:
            steps.append(f"not used: {', '.join(self.unused)}")
        how = ", ".join(steps) + (FIRST_ROW + ", ".join(self.first_values) if self.first_values else "")
        return Reading(self.name, how, list(dict.fromkeys(lines)), self.unused, self.unit)

    def assume(self, what: str, count: SupportsInt = 1, is_doubtful: bool = True) -> None:
        """Record that an assumption was made about `count` more rows, to be reported in `reading`.

        `what` begins with a plural noun, such as "rows with no size". Rows count towards a warning only if
        `is_doubtful`.
        """
        self.assumed[what] += int(count)
        if not is_doubtful:
            self.settled[what] += int(count)

    def replace_content(self, data: bytes) -> None:
        """Replace the file's whole content with `data`, such as the CSV that a workbook was converted to."""
        self.head, self._chunks = data, iter(())

    def error(self, cause: str, line: int | None = None, unit: str = "line") -> InputError:
        """Return an `InputError` whose message gives the file's name, the line if there is one, and `cause`.

        `unit` is the word that stands before the number, such as "line" or "row".
        """
        return InputError(f"{self.name}{'' if line is None else f', {unit} {line}'}: {cause}")

    def refusal(self, cause: str, line: int, bad: int, among: int, unit: str = "line") -> InputError:
        """Return the `InputError` for unreadable rows: `bad` of the `among` read together, the first at `line`.

        The message suggests `--skip-bad` only if the bad rows are few, since leaving out many would change the result.
        """
        if bad <= max(1, FEW_BAD * among) and bad < max(among, 2):
            return self.error(f"{cause}; --skip-bad leaves such rows out", line, unit)
        advice = "" if RECIPES in cause else f"; {RECIPES}"
        return self.error(f"{cause}; {bad:,} of {among:,} rows cannot be read{advice}", line, unit)

    def bad_rows(self, faults: list[tuple[int, str]], among: int) -> None:
        """Raise `InputError` for the first of `faults` or, with `skip_bad`, count them all as rows left out.

        Each fault is a line number and its cause. `among` is how many rows were read together, good and bad.
        """
        if faults and not self.file.skip_bad:
            raise self.refusal(faults[0][1], faults[0][0], len(faults), among) from None
        self.left_out[UNREADABLE] += len(faults)

    def chunks(self) -> Iterator[bytes]:
        """Yield the file's decompressed bytes in chunks, starting with `head`. The file can be read only once."""
        yield self.head
        yield from self._chunks

    def _read(self, stream: IO[bytes]) -> Iterator[bytes]:
        """Yield the stream's bytes, decompressed, `stride` at a time. Raise `InputError` if reading fails."""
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


class _ChunkReader(io.RawIOBase):
    """A read-only raw stream whose content comes from an iterable of byte strings."""

    def __init__(self, pieces: Iterable[bytes]) -> None:
        self._pieces = filter(None, pieces)
        self._unread = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        """Copy bytes from the current piece into `buffer`. Return how many were copied, which is 0 at the end."""
        unread = self._unread or memoryview(next(self._pieces, b""))
        count = min(len(unread), len(buffer))
        buffer[:count], self._unread = unread[:count], unread[count:]
        return count


def _stream_of(pieces: Iterable[bytes]) -> IO[bytes]:
    """Wrap an iterable of byte strings as a buffered binary file."""
    return io.BufferedReader(_ChunkReader(pieces))


def _decompressed(stream: IO[bytes], compression: str) -> Iterator[bytes]:
    """Yield the decompressed bytes of an xz, bzip2 or zstd file, which may be several streams joined end to end.

    Raise `EOFError` if the last stream is cut off. The libraries' own readers are not used because they mistake a
    damaged or cut-off stream for the end of the file.
    """
    zstd = zstandard.ZstdDecompressor(max_window_size=1 << 31).decompressobj
    new_decompressor: Any = {"xz": lzma.LZMADecompressor, "bzip2": bz2.BZ2Decompressor, "zstd": zstd}[compression]
    decompressor = new_decompressor()
    # zstd's decompressor takes no limit on the size of its output.
    size_limit = [] if compression == "zstd" else [CHUNK]
    while data := stream.read(1 << 14):
        # Zeros between two streams are padding.
        while data := data.lstrip(b"\0") if decompressor.eof else data:
            if decompressor.eof:
                decompressor = new_decompressor()
            yield decompressor.decompress(data, *size_limit)
            while size_limit and not decompressor.eof and not decompressor.needs_input:
                yield decompressor.decompress(b"", *size_limit)
            data = decompressor.unused_data if decompressor.eof else b""
    if not decompressor.eof:
        raise EOFError


@contextmanager
def opened(file: File) -> Iterator[Source]:
    """Open a path, standard input or a data frame as a `Source`, for the length of a `with` block.

    Raise `InputError` if the file cannot be opened.
    """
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
