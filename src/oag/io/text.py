"""Decoding: any text file as blocks of whole lines, in UTF-8 with LF line ends."""

import codecs
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from oag.io.source import Source

LONGEST_LINE = 1 << 26
MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32",
    codecs.BOM_UTF32_BE: "UTF-32",
    codecs.BOM_UTF16_LE: "UTF-16",
    codecs.BOM_UTF16_BE: "UTF-16",
}


class Block(NamedTuple):
    """Whole lines, of which the first is line `first` of the file. Only the last block may lack a final LF."""

    first: int
    data: bytes

    def breaks(self) -> int:
        return _count(self.data, "\n")

    def lines(self, most: int = -1) -> list[str]:
        lines = self.data.split(b"\n", most)
        if not lines[-1] or 0 <= most < len(lines):
            lines.pop()
        return [line.decode() for line in lines]

    def skip(self, count: int) -> "Block":
        parts = self.data.split(b"\n", count)
        return Block(self.first + count, parts[count] if count < len(parts) else b"")


def _count(data: bytes | memoryview, character: str) -> int:
    """NumPy does this several times faster than `bytes.count`."""
    return int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord(character)))


def wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32, known by a byte-order mark or by the zero half of mostly ASCII characters."""
    for mark, encoding in MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[0:4096:2], head[1:4096:2]
    for zeros, letters, encoding in ((odd, even, "UTF-16-LE"), (even, odd, "UTF-16-BE")):
        if zeros and zeros.count(0) >= 0.7 * len(zeros) and letters.count(0) <= 0.02 * len(letters):
            return encoding
    return None


def is_binary(source: Source) -> bool:
    top = source.head.lstrip(b"\0") if source.file.skip_bad else source.head
    return source.file.encoding is None and b"\0" in top[:4096] and wide_encoding(source.head) is None


def blocks(source: Source) -> Iterator[Block]:
    encoding = source.file.encoding or wide_encoding(source.head)
    chunks = source.chunks() if encoding is None else _transcoded(source, encoding)
    legacy = unicode = False
    for first, data in _whole_lines(source, _without_holes(source, chunks) if source.file.skip_bad else chunks):
        if (zero := data.find(b"\0")) >= 0:
            line = first + data.count(b"\n", 0, zero)
            raise source.error(
                "a zero byte, so this is not text; --format, --encoding or --skip-bad may settle it", line
            )
        if not data.isascii():
            if encoding is None and (legacy or not _is_utf8(data)):
                data, legacy = _from_windows(source, Block(first, data), unicode)
            unicode = not legacy
            # Files that were joined end to end have a mark at each seam.
            data = data.removeprefix(codecs.BOM_UTF8).replace(b"\n" + codecs.BOM_UTF8, b"\n")
        yield Block(first, data)


def _without_holes(source: Source, chunks: Iterator[bytes]) -> Iterator[bytes]:
    """A crash, or truncating a log that is being written, leaves a run of zeros in it."""
    for chunk in chunks:
        if b"\0" in chunk:
            source.notices.append("runs of zero bytes were skipped")
            chunk = re.sub(rb"\0{4,}|\A\0+|\0+\Z", b"", chunk)
        yield chunk


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _from_windows(source: Source, block: Block, after_unicode: bool) -> tuple[bytes, bool]:
    """The block in UTF-8, and whether it was Windows-1252."""
    lines = list(enumerate(block.data.split(b"\n"), block.first))
    foreign = [number for number, line in lines if not line.isascii() and not _is_utf8(line)]
    cause, line = "part of the file is UTF-8 and part is not", foreign[0] if foreign else block.first
    if not after_unicode and len(foreign) == sum(not line.isascii() for _, line in lines):
        try:
            data = block.data.decode("cp1252").encode()
            source.steps.append("Windows-1252")
            return data, True
        except UnicodeDecodeError as error:
            cause, line = "neither UTF-8 nor Windows-1252", block.first + block.data.count(b"\n", 0, error.start)
    if not source.file.skip_bad:
        raise source.error(f"{cause}; name the encoding with --encoding, or get past such bytes with --skip-bad", line)
    source.assume("rows with bytes that are not UTF-8, which were read as escapes such as \\xe9", len(foreign))
    return block.data.decode(errors="backslashreplace").encode(), False


def _transcoded(source: Source, encoding: str) -> Iterator[bytes]:
    source.steps.append(encoding)
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for chunk in source.chunks():
            yield decoder.decode(chunk).encode()
        yield decoder.decode(b"", final=True).encode()
    except UnicodeError as error:
        raise source.error(f"cut off, or not valid {encoding} ({error}); --encoding may settle it") from None


def _whole_lines(source: Source, chunks: Iterator[bytes]) -> Iterator[Block]:
    first, rest, after_return = 1, b"", False
    for chunk in chunks:
        if after_return:
            chunk = chunk.removeprefix(b"\n")
        after_return = chunk.endswith(b"\r")
        if b"\r" in chunk:
            chunk = chunk.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        data = rest + chunk
        end = _safe_end(data)
        data, rest = data[:end], data[end:]
        if data:
            yield (block := Block(first, data))
            first += block.breaks()
        if len(rest) > LONGEST_LINE:
            raise source.error(f"the line is longer than the limit of {LONGEST_LINE >> 20} MiB", first)
    if rest:
        yield Block(first, rest)


def _safe_end(data: bytes) -> int:
    """Where a block may end: after its last LF, or a little earlier if that one falls inside quotes."""
    end = earlier = data.rfind(b"\n") + 1
    quotes = _count(memoryview(data)[:end], '"') if b'"' in data else 0
    for _ in range(100):
        if quotes % 2 == 0:
            return earlier or end
        start = data.rfind(b"\n", 0, earlier - 1) + 1
        quotes -= data.count(b'"', start, earlier)
        earlier = start
    return end


def opening(source: Source) -> str:
    """The start of a file as text, to tell its format by."""
    encoding = source.file.encoding or wide_encoding(source.head)
    text = (source.head if encoding else source.head.lstrip(b"\0"))[: 1 << 16].decode(encoding or "utf-8", "ignore")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff \t\n")
